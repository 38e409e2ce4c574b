//! The expressions and statements of C*.
//!
//! A statement has at most one effect, and its other operands cannot see that effect. So the order
//! in which C evaluates operands never matters.

use num_bigint::BigInt;

use super::{Type, Types};
use crate::low::{
    self, BinaryOp, Case, ConstId, Cpu, Endian, FunctionId, Label, Mutability, Primitive, Radix,
    UnaryOp,
};

/// Functions, constants and types have the indexes that they have in Low.
pub struct Program<'a> {
    pub low: &'a low::Program,
    pub types: Types,
    /// A constant that is a reference is held as what it refers to.
    pub consts: Vec<Expr>,
    pub functions: Vec<Function>,
}

impl Program<'_> {
    /// Whether a type is an enum that holds nothing but its tag.
    pub fn is_plain(&self, id: low::AdtId) -> bool {
        self.low.adt(id).kind == low::AdtKind::Enum && self.types.variants_with_data(id) == 0
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Function {
    pub params: Vec<VarId>,
    /// The pairs of parameters that were slices: a pointer and a length.
    pub slices: Vec<(VarId, VarId)>,
    pub result: Type,
    pub vars: Vec<Var>,
    pub body: Vec<Stmt>,
    /// The first label that is not in use.
    pub next_label: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub usize);

#[derive(Clone, Debug, PartialEq)]
pub struct Var {
    pub name: String,
    pub ty: Type,
    /// If false, it keeps the first value that anything reads from it.
    pub mutable: bool,
    /// Whether lowc made it up, so that no reader will miss it.
    pub synthetic: bool,
    /// For a pointer that stands for an array, the array's length.
    pub extent: Option<u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    pub ty: Type,
}

/// What an expression does with its operands, which are listed in brackets.
#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    /// The value of type `Void`.
    Nothing,
    Bool(bool),
    Int(BigInt, Radix),
    Var(VarId),
    Const(ConstId),
    /// `[pointer]`. If the type is an array, it is the one whose first element is there.
    Deref,
    /// `[pointer, index]`.
    Index,
    /// `[struct]`, by variant and position.
    Field(usize, usize),
    /// `[place]`. The address of an array is that of its first element.
    Address,
    /// `[pointer, count]`.
    Offset,
    /// `[pointer]`, as a pointer to longer or shorter runs of the same elements.
    Reinterpret,
    /// A pointer to no elements.
    Empty,
    /// `[elements..]`.
    Array,
    /// `[element]`.
    Repeat,
    /// `[fields..]` of a struct, a slice or a variant.
    Construct(usize),
    /// `[enum]`: whether it is this variant.
    Is(usize),
    Unary(UnaryOp),
    /// Where Low has an obligation, it has been checked or settled by now.
    Binary(BinaryOp),
    /// `[left, right]`: whether the operation's obligation holds.
    Fits(BinaryOp),
    Cast,
    /// `[test, yes, no]`.
    Conditional,
    Call(FunctionId, Purity),
    /// `[array]`, or later `[pointer]`.
    FromBytes(Endian),
    ToBytes(Endian),
    /// `[integer]`: counting bits, a barrier or a declassification. Or `[]`: `CpuPresent`.
    /// Or `[pointer, length, pointer, length]`: `Overlaps`.
    Scalar(Primitive),
    /// `[pointer, integer]`. This and all below it are effects.
    StoreBytes(Endian),
    /// `[to, from, count]`.
    Copy {
        may_overlap: bool,
    },
    /// `[pointer]` to an enum whose fields are written next.
    SetTag(usize),
    /// `[to, element, count]`. A zero also fills arrays of arrays.
    Fill,
    /// `[to, count]`.
    Wipe,
    /// `[count]`: a pointer to the heap.
    Allocate,
    /// `[pointer]`.
    Free,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purity {
    /// Only gives a value.
    Total,
    /// Writes nothing that its caller can see, but may trap or run for ever.
    Partial,
    Effectful,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Stmt {
    /// Declares a variable until the end of the enclosing list.
    Let(VarId, Option<Expr>),
    /// Place, then value. The value is evaluated first, as in `Update`.
    Assign(Expr, Expr),
    Update(BinaryOp, Expr, Expr),
    Eval(Expr),
    /// Traps unless the condition holds. It only repeats reads, so it leaves no trace.
    Check(Expr),
    /// Traps, for this reason.
    Trap(String),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    Switch(Expr, Vec<Arm>),
    Loop(Box<Loop>),
    Block(Label, Vec<Stmt>),
    Break(Label),
    Continue(Label),
    Return(Option<Expr>),
    /// Statements that are compiled only where this CPU's vectors are.
    OnCpu(Cpu, Vec<Stmt>),
    /// A comment from the source, or if it is empty a blank line.
    Remark(String),
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub cases: Vec<Case>,
    pub body: Vec<Stmt>,
}

impl PartialEq for Arm {
    /// Passes never change the cases of an arm that they keep.
    fn eq(&self, other: &Arm) -> bool {
        self.body == other.body
    }
}

/// C's `for`.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub label: Label,
    /// A loop that has one is sure to end, and only such a loop has a `step`.
    pub counter: Option<(VarId, Expr)>,
    pub test: Option<Expr>,
    pub body: Vec<Stmt>,
    /// Only `Assign` and `Update`.
    pub step: Vec<Stmt>,
}

impl Function {
    pub fn add(&mut self, var: Var) -> Expr {
        self.vars.push(var);
        self.var(VarId(self.vars.len() - 1))
    }

    /// A new synthetic variable, and the expression that names it.
    pub fn temporary(&mut self, name: &str, ty: Type) -> (VarId, Expr) {
        let var = Var { name: name.to_owned(), ty, mutable: false, synthetic: true, extent: None };
        (VarId(self.vars.len()), self.add(var))
    }

    pub fn var(&self, id: VarId) -> Expr {
        Expr::new(Op::Var(id), [], self.vars[id.0].ty.clone())
    }

    pub fn label(&mut self) -> Label {
        self.next_label += 1;
        Label(self.next_label - 1)
    }
}

impl Expr {
    pub const NOTHING: Expr = Expr { op: Op::Nothing, args: Vec::new(), ty: Type::Void };

    pub fn new(op: Op, args: impl Into<Vec<Expr>>, ty: Type) -> Expr {
        Expr { op, args: args.into(), ty }
    }

    pub fn int(value: impl Into<BigInt>, ty: Type) -> Expr {
        Expr::new(Op::Int(value.into(), Radix::Decimal), [], ty)
    }

    /// The integer of a `case`, as it was written.
    pub fn case(value: &BigInt, radix: Radix, ty: &Type) -> Expr {
        let op = match radix {
            Radix::Named(id) => Op::Const(id),
            _ => Op::Int(value.clone(), radix),
        };
        Expr::new(op, [], ty.clone())
    }

    pub fn size(value: u64) -> Expr {
        Expr::int(value, Type::USIZE)
    }

    pub fn bool(value: bool) -> Expr {
        Expr::new(Op::Bool(value), [], Type::Bool)
    }

    pub(crate) fn not(self) -> Expr {
        Expr::new(Op::Unary(UnaryOp::Not), [self], Type::Bool)
    }

    pub fn binary(self, op: BinaryOp, right: Expr) -> Expr {
        let ty = if op.is_comparison() { Type::Bool } else { self.ty.clone() };
        Expr::new(Op::Binary(op), [self, right], ty)
    }

    pub fn cast(self, ty: Type) -> Expr {
        if self.ty == ty { self } else { Expr::new(Op::Cast, [self], ty) }
    }

    pub fn address(self, mutability: Mutability) -> Expr {
        let ty = self.ty.clone().pointer(mutability);
        Expr::new(Op::Address, [self], ty)
    }

    pub fn deref(self, ty: Type) -> Expr {
        Expr::new(Op::Deref, [self], ty)
    }

    pub fn index(self, index: Expr) -> Expr {
        let ty = self.ty.element().clone();
        Expr::new(Op::Index, [self, index], ty)
    }

    pub fn offset(self, count: Expr) -> Expr {
        let ty = self.ty.clone();
        Expr::new(Op::Offset, [self, count], ty)
    }

    pub fn field(self, variant: usize, field: usize, ty: Type) -> Expr {
        Expr::new(Op::Field(variant, field), [self], ty)
    }

    /// The slice of `len` elements at this pointer.
    pub fn slice(self, len: Expr) -> Expr {
        let ty = Type::Slice(self.ty.mutability(), Box::new(self.ty.element().clone()));
        Expr::new(Op::Construct(0), [self, len], ty)
    }

    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::NOTHING)
    }

    pub fn literal(&self) -> Option<&BigInt> {
        match &self.op {
            Op::Int(value, _) => Some(value),
            _ => None,
        }
    }

    pub fn is(&self, value: u64) -> bool {
        self.literal().is_some_and(|literal| *literal == value.into())
    }

    pub fn as_var(&self) -> Option<VarId> {
        match self.op {
            Op::Var(id) => Some(id),
            _ => None,
        }
    }
}

impl Stmt {
    pub fn effect(op: Op, args: impl Into<Vec<Expr>>) -> Stmt {
        Stmt::Eval(Expr::new(op, args, Type::Void))
    }

    /// `for (counter = start; test; step) body`.
    pub fn counted(
        label: Label,
        counter: (VarId, Expr),
        test: Expr,
        step: Vec<Stmt>,
        body: Vec<Stmt>,
    ) -> Stmt {
        Stmt::Loop(Box::new(Loop { label, counter: Some(counter), test: Some(test), body, step }))
    }
}
