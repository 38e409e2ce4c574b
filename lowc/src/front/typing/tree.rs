//! The typed tree: one body, still generic, with every name resolved and every coercion explicit.

use num_bigint::BigInt;

use crate::front::names::DefId;
use crate::front::types::{Head, Ty, has};
use crate::low::{BinaryOp, Mutability, Radix, Span, UnaryOp};

/// A function's body, or a constant's value.
pub struct Body {
    pub variables: Vec<Variable>,
    pub parameters: Vec<Pattern>,
    pub value: Node,
    pub result: Ty,
    pub closures: Vec<Closure>,
    /// The value of each inference variable in the types below.
    pub inferred: Vec<Ty>,
    /// Whether it is the prelude's, and may call other methods than `core` does.
    pub is_approximate: bool,
}

pub struct Variable {
    pub name: String,
    pub ty: Ty,
    pub mutable: bool,
    /// Whether lowc made it up, as it does for `?`.
    pub hidden: bool,
    pub span: Span,
}

pub struct Closure {
    pub parameters: Vec<Pattern>,
    pub value: Node,
    pub is_move: bool,
    /// The variables from outside that it uses.
    pub captures: Vec<usize>,
}

pub struct Node {
    pub kind: Kind,
    pub ty: Ty,
    pub span: Span,
}

/// Operators, indexing and `*` may be built in or overloaded. Only concrete types tell which.
pub enum Kind {
    /// `()`, or a function as a value.
    Unit,
    Bool(bool),
    Int(BigInt, Radix),
    /// A reference to a byte string or a string.
    Bytes(Vec<u8>),
    Variable(usize),
    Const(DefId, Vec<Ty>),
    ConstParameter(Ty),
    ConstBlock(Box<Node>),
    /// A variant of a struct, tuple or enum. `base` supplies the fields that are not listed.
    Construct {
        variant: usize,
        fields: Vec<(usize, Node)>,
        base: Option<Box<Node>>,
    },
    Array(Vec<Node>),
    Repeat(Box<Node>),
    Field(Box<Node>, usize),
    Index(Box<Node>, Box<Node>),
    Deref(Box<Node>),
    Borrow(Mutability, Box<Node>),
    /// From a reference to an array, to one to a slice.
    Unsize(Box<Node>),
    Unary(UnaryOp, Box<Node>),
    Binary(BinaryOp, Box<Node>, Box<Node>),
    Update(BinaryOp, Box<Node>, Box<Node>),
    Assign(Box<Node>, Box<Node>),
    Cast(Box<Node>),
    Call(DefId, Vec<Ty>, Vec<Node>),
    /// Calls a closure, or a function that was passed as a value.
    CallValue(Box<Node>, Vec<Node>),
    Closure(usize),
    Block(Option<Target>, Vec<Stmt>, Option<Box<Node>>),
    If(Box<Node>, Box<Node>, Option<Box<Node>>),
    /// `let` in a condition.
    Let(Box<Pattern>, Box<Node>),
    Match(Box<Node>, Vec<Arm>),
    /// `loop`, or `while` with its condition.
    Loop(Target, Option<Box<Node>>, Box<Node>),
    /// The pattern, the iterator after `into_iter`, and the body.
    For(Target, Box<Pattern>, Box<Node>, Box<Node>),
    Break(Target, Option<Box<Node>>),
    Continue(Target),
    Return(Option<Box<Node>>),
    Assert(Box<Node>, String),
    Panic(String),
    Requires(Box<Node>, String),
    Ensures(Box<Node>, String),
    Invariant(Box<Node>),
    Decreases(Vec<Node>),
    Ghost(Box<Node>),
    /// Outside the subset, for the reason that its type holds.
    Error,
}

/// A loop or a labelled block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Target(pub usize);

pub enum Stmt {
    Let { pattern: Box<Pattern>, value: Option<Node>, otherwise: Option<Node> },
    Expr(Node),
}

pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Node>,
    pub body: Node,
}

pub struct Pattern {
    pub kind: PatternKind,
    pub ty: Ty,
    pub span: Span,
}

pub enum PatternKind {
    Wild,
    Bind {
        variable: usize,
        by_ref: Option<Mutability>,
        inner: Option<Box<Pattern>>,
    },
    Deref(Box<Pattern>),
    /// A variant of a struct, tuple or enum, with patterns for some of its fields.
    Variant(usize, Vec<(usize, Pattern)>),
    Const(Node),
    Range {
        low: Option<Node>,
        high: Option<Node>,
        inclusive: bool,
    },
    Or(Vec<Pattern>),
    Slice {
        prefix: Vec<Pattern>,
        rest: Option<Box<Pattern>>,
        suffix: Vec<Pattern>,
    },
}

impl Body {
    pub fn empty() -> Body {
        let (variables, parameters, closures, inferred) = Default::default();
        let value = Node::new(Kind::Unit, Ty::unit(), Span::default());
        Body {
            variables,
            parameters,
            value,
            result: Ty::unit(),
            closures,
            inferred,
            is_approximate: false,
        }
    }

    /// One of this body's types, without inference variables.
    pub fn resolve(&self, ty: &Ty) -> Ty {
        match ty.head() {
            _ if !ty.has(has::VAR) => ty.clone(),
            Head::Var(index) => self.inferred.get(index).unwrap_or(ty).clone(),
            _ => ty.map(|arg| self.resolve(arg)),
        }
    }
}

impl Node {
    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Node> {
        use Kind as K;
        match &self.kind {
            K::Construct { fields, base, .. } => {
                fields.iter().map(|(_, field)| field).chain(base.as_deref()).collect()
            }
            K::Array(all) | K::Call(_, _, all) => all.iter().collect(),
            K::CallValue(callee, all) => [&**callee].into_iter().chain(all).collect(),
            K::Repeat(a)
            | K::Field(a, _)
            | K::Deref(a)
            | K::Borrow(_, a)
            | K::Unsize(a)
            | K::Unary(_, a)
            | K::Cast(a)
            | K::Let(_, a)
            | K::Assert(a, _)
            | K::Break(_, Some(a))
            | K::Return(Some(a))
            | K::Loop(_, None, a) => vec![a],
            K::Index(a, b)
            | K::Binary(_, a, b)
            | K::Update(_, a, b)
            | K::Assign(a, b)
            | K::If(a, b, None)
            | K::Loop(_, Some(a), b)
            | K::For(_, _, a, b) => vec![a, b],
            K::If(a, b, Some(c)) => vec![a, b, c],
            K::Match(value, arms) => [&**value]
                .into_iter()
                .chain(arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body])))
                .collect(),
            K::Block(_, statements, tail) => {
                let inside = statements.iter().flat_map(|statement| match statement {
                    Stmt::Let { value, otherwise, .. } => [value.as_ref(), otherwise.as_ref()],
                    Stmt::Expr(node) => [Some(node), None],
                });
                inside.flatten().chain(tail.as_deref()).collect()
            }
            _ => Vec::new(),
        }
    }

    fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(self) || self.children().into_iter().any(|child| child.any(test))
    }

    /// Whether it holds a `return`, a `break` or a `continue`.
    pub fn may_leave(&self) -> bool {
        self.any(&|node| matches!(node.kind, Kind::Return(_) | Kind::Break(..) | Kind::Continue(_)))
    }

    /// Whether evaluating it might change a variable.
    pub fn may_write(&self, body: &Body) -> bool {
        let lends = |ty: &Ty| {
            !matches!(
                body.resolve(ty).head(),
                Head::Int(_) | Head::Bool | Head::Ref(Mutability::Shared)
            )
        };
        self.any(&|node| match &node.kind {
            Kind::Call(_, _, arguments) => arguments.iter().any(|argument| lends(&argument.ty)),
            // An overloaded operator is a call, and a temporary may have a destructor.
            Kind::Unary(_, a) => lends(&a.ty),
            Kind::Binary(_, a, b) => lends(&a.ty) || lends(&b.ty),
            Kind::Construct { .. } | Kind::Block(..) => true,
            kind => matches!(
                kind,
                Kind::Assign(..) | Kind::Update(..) | Kind::CallValue(..) | Kind::For(..)
            ),
        })
    }

    /// The links of a `let` chain. Any other condition is one link.
    pub fn conjuncts(&self) -> Vec<&Node> {
        let Kind::Binary(BinaryOp::And, left, right) = &self.kind else { return vec![self] };
        let mut links = left.conjuncts();
        links.push(right);
        if links.iter().any(|link| matches!(link.kind, Kind::Let(..))) { links } else { vec![self] }
    }

    pub fn new(kind: Kind, ty: Ty, span: Span) -> Node {
        Node { kind, ty, span }
    }

    /// Puts this node inside another with the same span.
    pub fn wrap(self, ty: Ty, kind: impl FnOnce(Box<Node>) -> Kind) -> Node {
        let span = self.span;
        Node::new(kind(Box::new(self)), ty, span)
    }

    pub fn borrow(self, mutability: Mutability) -> Node {
        let ty = self.ty.clone().reference(mutability);
        self.wrap(ty, |place| Kind::Borrow(mutability, place))
    }

    pub fn is_place(&self) -> bool {
        matches!(self.kind, Kind::Variable(_) | Kind::Field(..) | Kind::Index(..) | Kind::Deref(_))
    }
}

impl Pattern {
    /// Whether `test` holds of this pattern or of any within it.
    pub fn any(&self, test: &mut impl FnMut(&Pattern) -> bool) -> bool {
        test(self)
            || match &self.kind {
                PatternKind::Bind { inner: Some(inner), .. } | PatternKind::Deref(inner) => {
                    inner.any(test)
                }
                PatternKind::Variant(_, fields) => fields.iter().any(|(_, field)| field.any(test)),
                PatternKind::Or(all) => all.iter().any(|one| one.any(test)),
                PatternKind::Slice { prefix, rest, suffix } => {
                    prefix.iter().chain(rest.as_deref()).chain(suffix).any(|one| one.any(test))
                }
                _ => false,
            }
    }

    pub fn binds(&self) -> bool {
        self.any(&mut |pattern| matches!(pattern.kind, PatternKind::Bind { .. }))
    }

    /// Whether it may fail to match.
    pub fn looks(&self) -> bool {
        use PatternKind as P;
        self.any(&mut |pattern| !matches!(pattern.kind, P::Wild | P::Bind { .. } | P::Deref(_)))
    }

    /// The variable that takes the whole value, if that is all that this does.
    pub fn variable(&self) -> Option<usize> {
        if let PatternKind::Bind { variable, by_ref: None, inner: None } = self.kind {
            Some(variable)
        } else {
            None
        }
    }

    pub fn variables(&self) -> std::collections::BTreeSet<usize> {
        let mut all = std::collections::BTreeSet::new();
        self.any(&mut |pattern| {
            if let PatternKind::Bind { variable, .. } = pattern.kind {
                all.insert(variable);
            }
            false
        });
        all
    }

    /// Whether it borrows mutably from the value itself, and not from what that refers to.
    pub fn borrows_in_place(&self) -> bool {
        match &self.kind {
            PatternKind::Deref(_) => false,
            PatternKind::Variant(_, fields) => {
                fields.iter().any(|(_, field)| field.borrows_in_place())
            }
            _ => self.borrows() == Some(Mutability::Mutable),
        }
    }

    /// The strongest borrow that it takes of what it matches.
    pub fn borrows(&self) -> Option<Mutability> {
        [Mutability::Mutable, Mutability::Shared].into_iter().find(|&wanted| {
            self.any(&mut |p| matches!(p.kind, PatternKind::Bind { by_ref, .. } if by_ref == Some(wanted)))
        })
    }
}

/// The trait and the method that overload an operator. Those of `op=` add `Assign` and `_assign`.
pub fn overload(op: BinaryOp) -> (&'static str, &'static str) {
    use BinaryOp as B;
    match op {
        B::Add => ("Add", "add"),
        B::Sub => ("Sub", "sub"),
        B::Mul => ("Mul", "mul"),
        B::Div => ("Div", "div"),
        B::Rem => ("Rem", "rem"),
        B::BitAnd => ("BitAnd", "bitand"),
        B::BitOr => ("BitOr", "bitor"),
        B::BitXor => ("BitXor", "bitxor"),
        B::Shl => ("Shl", "shl"),
        B::Shr => ("Shr", "shr"),
        B::Ne => ("PartialEq", "ne"),
        B::Lt => ("PartialOrd", "lt"),
        B::Le => ("PartialOrd", "le"),
        B::Gt => ("PartialOrd", "gt"),
        B::Ge => ("PartialOrd", "ge"),
        _ => ("PartialEq", "eq"),
    }
}

pub fn unary_overload(op: UnaryOp) -> (&'static str, &'static str) {
    match op {
        UnaryOp::Not => ("Not", "not"),
        UnaryOp::Neg => ("Neg", "neg"),
    }
}
