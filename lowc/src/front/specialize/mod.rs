//! The partial evaluator: makes a Low function of each instance that the API reaches.
//!
//! It runs a typed body on [`Value`]s, which are known in part, and leaves behind the statements
//! that must wait for run time. Constant conditions choose their branch before it is looked at.
//! Closures and the prelude are inlined, so iterators dissolve into counted loops.

mod call;
mod constant;
mod control;
mod drop_flags;
mod drops;
mod expr;
mod face;
mod finish;
mod ghost;
mod implied;
mod instances;
mod intrinsic;
mod loops;
mod matches;
mod naming;
mod operator;
mod outline;
mod pattern;
mod place;
mod pointers;
mod roots;
mod tidy;
mod types;
mod value;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::types::Ty;
use super::typing::tree::{Body, Target};
use super::{Context, Result};
use crate::front::names::DefId;
use crate::low::*;
pub use instances::Instances;
use value::Value;

/// What is said of a variable whose `let` was refused.
const UNBOUND: &str = "this variable has no value here";

/// Why lowering did not come to a value.
enum Stop {
    /// The last statement never finishes, so what follows it is dead.
    Diverged,
    Error(Box<Diagnostic>),
}

type Flow<T = Value> = Result<T, Stop>;

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Error(Box::new(error))
    }
}

/// One Low function in the making.
struct Lowering<'a> {
    cx: &'a mut Context,
    id: FunctionId,
    locals: Vec<Local>,
    parameters: usize,
    /// The locals that the source does not name.
    temporaries: HashSet<LocalId>,
    contract: Contract,
    /// The statements of the innermost open block.
    out: Vec<Statement>,
    frame: Frame,
    exits: Vec<control::Exit>,
    labels: usize,
    loops: Vec<loops::Open>,
    drops: drops::Ownership,
    ghost: bool,
    /// Whether the code being lowered is in a loop, or in a branch chosen at run time.
    conditional: bool,
    /// How many calls are being inlined, and how many expressions inlining has added.
    depth: usize,
    inlined: usize,
    /// Why the function is refused, so far.
    errors: Vec<Diagnostic>,
}

/// The body being run: the function's own, or one that is inlined into it.
struct Frame {
    body: Rc<Body>,
    args: Rc<[Ty]>,
    /// Where each variable is.
    variables: HashMap<usize, Value>,
    /// Indexes into `exits`. An inlined body leaves by one when it returns.
    targets: HashMap<Target, usize>,
    exit: Option<usize>,
    /// For library code, the call in the user's code, which all of it is attributed to.
    site: Option<Span>,
    types: HashMap<Ty, Ty>,
    /// The inlined call whose text this is, if the user wrote that and ghost code is kept.
    call: Option<Rc<ghost::InlinedCall>>,
}

impl Frame {
    fn new(body: Rc<Body>, args: Rc<[Ty]>, site: Option<Span>) -> Frame {
        let (variables, targets, types) = Default::default();
        Frame { body, args, variables, targets, exit: None, site, types, call: None }
    }
}

impl<'a> Lowering<'a> {
    fn new(cx: &'a mut Context, id: FunctionId, frame: Frame) -> Lowering<'a> {
        Lowering {
            cx,
            id,
            locals: Vec::new(),
            parameters: 0,
            temporaries: HashSet::new(),
            contract: Contract::default(),
            out: Vec::new(),
            frame,
            exits: Vec::new(),
            labels: 0,
            loops: Vec::new(),
            drops: drops::Ownership::default(),
            ghost: false,
            conditional: false,
            depth: 0,
            inlined: 0,
            errors: Vec::new(),
        }
    }

    /// Declares the parameters, which come before all other locals, and lowers the body.
    fn function(&mut self, id: DefId) -> Flow {
        let body = self.frame.body.clone();
        let mut arguments = Vec::new();
        for pattern in &body.parameters {
            let ty = self.ty(&pattern.ty, pattern.span)?;
            let (name, mutable) = match pattern.variable().map(|index| &body.variables[index]) {
                Some(variable) => (&*variable.name, variable.mutable),
                None => ("argument", pattern.borrows_in_place()),
            };
            arguments.push(self.declare(name, &ty, mutable, pattern.span)?);
        }
        self.parameters = self.locals.len();
        self.implied_contracts(id, &Vec::from_iter(arguments.iter().map(|(_, at)| at.clone())))?;
        for (pattern, (local, argument)) in body.parameters.iter().zip(arguments) {
            self.own(local, &argument.ty, true, self.drops.innermost());
            match pattern.variable() {
                Some(variable) => drop(self.frame.variables.insert(variable, argument)),
                None => self.bind(pattern, &argument, pattern::Binding::parameter(self))?,
            }
        }
        self.value(&body.value)
    }

    /// Runs `lower`, and stores what it leaves behind as the function's body.
    fn complete(mut self, lower: impl FnOnce(&mut Self) -> Flow) -> Result<(), Vec<Diagnostic>> {
        let mut body =
            self.branch(lower).and_then(|branch| self.close(branch)).unwrap_or_else(|error| {
                self.refuse(error);
                Block::default()
            });
        if self.errors.is_empty()
            && let Err(error) = self.elaborate_drops(&mut body)
        {
            self.refuse(error);
        }
        if !self.errors.is_empty() {
            return Err(self.errors);
        }
        let function = &mut self.cx.low.program.functions[self.id.0];
        function.parameters = (0..self.parameters).map(LocalId).collect();
        (function.locals, function.contract, function.body) = (self.locals, self.contract, body);
        tidy::tidy(function, &self.temporaries);
        // Only C needs that, and in another function `old` would mean another time.
        if !self.cx.low.ghost {
            self.cx.outline(self.id);
        }
        Ok(())
    }

    /// Notes a refusal, unless it repeats an earlier one or follows from it.
    fn refuse(&mut self, error: Diagnostic) {
        if !self.errors.iter().any(|known| known.span == error.span || error.message == UNBOUND) {
            self.errors.push(error);
        }
    }

    /// The concrete type that `ty` stands for in this frame.
    fn ty(&mut self, ty: &Ty, span: Span) -> Result<Ty> {
        if let Some(known) = self.frame.types.get(ty) {
            return Ok(known.clone());
        }
        let span = self.span(span);
        let inferred = self.frame.body.resolve(ty).substitute(&self.frame.args);
        let concrete = self.cx.concrete(&inferred, span)?;
        self.frame.types.insert(ty.clone(), concrete.clone());
        Ok(concrete)
    }

    fn span(&self, span: Span) -> Span {
        self.frame.site.unwrap_or(span)
    }

    fn is_library(&self) -> bool {
        self.frame.site.is_some()
    }

    /// A new local, which the caller declares, and its location.
    fn declare(
        &mut self,
        name: &str,
        ty: &Ty,
        mutable: bool,
        span: Span,
    ) -> Result<(LocalId, Value)> {
        // Dropping a value borrows it mutably.
        let mutable = mutable || self.needs_drop(ty);
        let low = self.cx.low_type(ty, span)?;
        let place = self.local(name, low, mutable, span);
        Ok((LocalId(self.locals.len() - 1), Value::at(place, ty.clone())))
    }

    fn local(&mut self, name: &str, ty: Type, mutable: bool, span: Span) -> Place {
        self.locals.push(Local { name: name.to_owned(), ty: ty.clone(), mutable, span });
        Place::new(PlaceKind::Local(LocalId(self.locals.len() - 1)), ty, span)
    }

    /// Evaluates `expr` now, into a local that may be merged back into its only use.
    fn temporary(&mut self, name: &str, expr: Expr, mutable: bool) -> Place {
        let id = LocalId(self.locals.len());
        let place = self.local(name, expr.ty.clone(), mutable, expr.span);
        self.temporaries.insert(id);
        self.out.push(Statement::Let(id, Some(expr)));
        place
    }

    fn emit(&mut self, kind: ExprKind, span: Span) -> Value {
        self.out.push(unit_statement(kind, span));
        Value::unit(span)
    }

    fn diverge<T>(&mut self, kind: ExprKind, span: Span) -> Flow<T> {
        self.out.push(Statement::Expr(Expr::new(kind, Type::Never, span)));
        Err(Stop::Diverged)
    }

    /// An expression of type `ty`. One that has no value is run at once.
    fn residual(&mut self, kind: ExprKind, ty: &Ty, span: Span) -> Flow {
        match self.cx.low_type(ty, span)? {
            Type::Never => self.diverge(kind, span),
            Type::Unit => Ok(Value { ty: ty.clone(), ..self.emit(kind, span) }),
            low => Ok(Value::new(Expr::new(kind, low, span), ty.clone())),
        }
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }
}

fn integer(value: impl Into<num_bigint::BigInt>, ty: Type, span: Span) -> Expr {
    Expr::new(ExprKind::Int(value.into(), Radix::Decimal), ty, span)
}

fn boolean(value: bool, span: Span) -> Expr {
    Expr::new(ExprKind::Bool(value), Type::Bool, span)
}

fn yielding(tail: Expr) -> Block {
    Block { statements: Vec::new(), tail: Some(Box::new(tail)) }
}

fn borrow(mutability: Mutability, place: Place) -> Expr {
    let (ty, span) = (Type::Ref(mutability, Box::new(place.ty.clone())), place.span);
    match place.kind {
        PlaceKind::Deref(pointer) if pointer.ty == ty => *pointer,
        _ => Expr::new(ExprKind::Borrow(mutability, place), ty, span),
    }
}

fn dereference(pointer: Expr) -> Place {
    let (ty, span) = (pointer.ty.pointee().cloned().unwrap_or(Type::Never), pointer.span);
    match pointer.kind {
        ExprKind::Borrow(_, place) => place,
        _ => Place::new(PlaceKind::Deref(Box::new(pointer)), ty, span),
    }
}

fn unit_statement(kind: ExprKind, span: Span) -> Statement {
    Statement::Expr(Expr::new(kind, Type::Unit, span))
}

/// A visitor that calls a function on every expression, outermost first.
struct Each<F>(F);

impl<F: FnMut(&Expr)> Visitor for Each<F> {
    fn expr(&mut self, expr: &Expr) {
        (self.0)(expr);
        expr.walk(self);
    }
}

/// A visitor that calls a function on every use of a local.
struct EachLocal<F>(F);

impl<F: FnMut(LocalId, Span)> Visitor for EachLocal<F> {
    fn place(&mut self, place: &Place) {
        if let PlaceKind::Local(local) = place.kind {
            (self.0)(local, place.span);
        }
        place.walk(self);
    }
}

/// A visitor that collects the locals that some code declares.
#[derive(Default)]
struct Declared(HashSet<LocalId>);

impl Visitor for Declared {
    fn statement(&mut self, statement: &Statement) {
        if let Statement::Let(local, _) = statement {
            self.0.insert(*local);
        }
        statement.walk(self);
    }

    fn expr(&mut self, expr: &Expr) {
        if let ExprKind::Forall { variable, .. } = &expr.kind {
            self.0.insert(*variable);
        } else if let ExprKind::Loop(this) = &expr.kind
            && let LoopKind::For(head) = &this.kind
        {
            self.0.insert(head.counter);
        }
        expr.walk(self);
    }
}
