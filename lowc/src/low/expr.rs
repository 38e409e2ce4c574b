//! The expressions, places and statements of Low.

use num_bigint::BigInt;

use super::{ConstId, Cpu, FunctionId, Label, LocalId, Mutability, Span, Type};

/// Statements, then the block's value: unit if there is no tail.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub tail: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// Declares a local until the end of the block.
    Let(LocalId, Option<Expr>),
    /// Evaluates, and discards the value.
    Expr(Expr),
    /// `ghost!`. Its locals stay in scope for later ghost code. Absent once erased.
    Ghost(Vec<Statement>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Unit,
    Bool(bool),
    /// Within the range of its type, which may be secret or unbounded.
    Int(BigInt, Radix),
    /// Copies the value out of a place, which is not a slice.
    Read(Place),
    Borrow(Mutability, Place),
    /// The length of a place that is a slice.
    Len(Place),
    Array(Vec<Expr>),
    /// `[x; N]`, where `x` is evaluated once. The type gives `N`.
    Repeat(Box<Expr>),
    /// A value of the `Adt` that the type names: the variant's index, then all its fields in the
    /// order of their declaration.
    Construct(usize, Vec<Expr>),
    /// Whether the enum in a place is the variant with this index.
    IsVariant(Place, usize),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `as`, to this expression's type, from an integer, a `bool` or an enum without fields.
    /// Never from secret to public, except to [`Type::Unbounded`], which keeps the value.
    Cast(Box<Expr>),
    Call(FunctionId, Vec<Expr>),
    Primitive(Primitive, Vec<Expr>),
    /// `place = value`. The value is evaluated first.
    Assign(Place, Box<Expr>),
    /// `place op= value` on integers or `bool`. The value is evaluated first.
    Update(BinaryOp, Place, Box<Expr>),
    /// `Break` with the label leaves the block.
    Block(Option<Label>, Block),
    /// A missing `else` is an empty block.
    If(Box<Expr>, Block, Block),
    /// Runs the first arm that accepts an integer or an enum's variant. The arms are exhaustive.
    /// Arms reach the fields of a variant through [`PlaceKind::Field`].
    Match(Place, Vec<Arm>),
    Loop(Box<Loop>),
    /// Only a `Block` and a [`LoopKind::Forever`] take a value.
    Break(Label, Option<Box<Expr>>),
    Continue(Label),
    Return(Option<Box<Expr>>),
    /// Obligation: the condition holds. The text says what went wrong if it does not.
    Assert(Box<Expr>, String),
    /// Obligation: never reached.
    Panic(String),
    /// `cpu.run(|| ..)`: the operand only calls functions, which may use this CPU's vectors.
    OnCpu(Cpu, Box<Expr>),
    /// Ghost: the operand as it was on entry to the function, or at the latest such `Entry`.
    Old(Option<Entry>, Box<Expr>),
    /// Ghost: an inlined function begins here.
    Entry(Entry),
    /// Ghost: an inlined function has ended. Obligation: it kept this promise.
    Ensure(Box<Expr>),
    /// Ghost: whether `body` holds for every `variable` in `start..end`.
    Forall {
        variable: LocalId,
        start: Box<Expr>,
        end: Box<Expr>,
        body: Box<Expr>,
    },
    /// Ghost: a fact taken on trust.
    Assume(Box<Expr>),
}

/// The start of one inlined call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub label: Label,
    /// The first local of the callee's body. Those before it are its arguments, or its caller's.
    pub first_local: LocalId,
}

/// How a literal was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    Decimal,
    /// Hexadecimal, octal or binary.
    Hex,
    /// `b'a'`, `'a'`, or a byte of a string.
    Character,
    /// As the name of this constant. Only a [`Case::Int`] is written so.
    Named(ConstId),
}

/// Somewhere that holds a value. Its base is evaluated before its indexes.
#[derive(Clone, Debug)]
pub struct Place {
    pub kind: PlaceKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PlaceKind {
    Local(LocalId),
    /// Never written or borrowed mutably.
    Const(ConstId),
    /// A fresh object that holds the value. A borrow of it may outlive the enclosing block, but
    /// not the function, nor the next evaluation of this node.
    Temporary(Box<Expr>),
    /// What a reference or a box points to.
    Deref(Box<Expr>),
    /// A field of a struct or tuple (variant 0), or of the variant that an enum is known to be.
    Field {
        base: Box<Place>,
        variant: usize,
        field: usize,
    },
    /// An element of an array or slice. Obligation: the index is below the length.
    Index(Box<Place>, Box<Expr>),
    /// Part of an array or slice, as a slice. Obligation: `start <= end <= length`.
    Subslice {
        base: Box<Place>,
        start: Option<Box<Expr>>,
        end: Option<Box<Expr>>,
    },
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// Alternatives. An arm with none accepts everything, and comes last.
    pub cases: Vec<Case>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub enum Case {
    Variant(usize),
    Int(BigInt, Radix),
    /// Both ends are included.
    Range(BigInt, BigInt, Radix),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub label: Label,
    pub kind: LoopKind,
    /// Ghost: hold each time the loop decides whether to go on, the last time included. There
    /// the counter of a `For` has the value for the coming turn, so `end` after an ordinary loop.
    pub invariants: Vec<Expr>,
    /// Ghost: integers, as they are when the body begins. In each turn the first that changes falls.
    pub decreases: Vec<Expr>,
    /// Whether `core` or the compiler wrote it, so that the user cannot give it an invariant.
    pub is_library: bool,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub enum LoopKind {
    Forever,
    While(Expr),
    For(Counted),
}

/// The head of a counted loop. Its bounds are evaluated once, and its body leaves `counter` alone.
#[derive(Clone, Debug)]
pub struct Counted {
    pub counter: LocalId,
    pub start: Expr,
    pub end: Expr,
    /// `start..=end`. Counting never overflows, even if `end` is the largest value of its type.
    pub inclusive: bool,
    /// At least 1, and within the counter's type. A step past the largest value ends the loop.
    pub step: u64,
    /// Visits the same values from last to first. Only with a step of 1.
    pub reverse: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    /// On `bool` or an integer.
    Not,
    /// Obligation: no overflow.
    Neg,
}

/// Both operands have one type, except that the amount of a shift or rotation is any public
/// integer. Comparisons take public integers, unbounded integers or `bool`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    /// Obligation, as for `Sub` and `Mul`: no overflow.
    Add,
    Sub,
    Mul,
    /// Rounds toward zero. Obligation, as for `Rem`: no zero divisor, and not `MIN / -1`.
    Div,
    Rem,
    WrappingAdd,
    WrappingSub,
    WrappingMul,
    /// On integers or `bool`, as are `BitOr` and `BitXor`.
    BitAnd,
    BitOr,
    BitXor,
    /// Drops the bits that leave. Obligation, as for `Shr`: `0 <= amount < bits`.
    Shl,
    Shr,
    /// The amount is a `u32`, taken modulo the width.
    RotateLeft,
    RotateRight,
    Min,
    Max,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// `&&`: the right operand is evaluated only if it is needed. Likewise `Or`.
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Endian {
    Little,
    Big,
}

/// The built-in operations. Below, `&` stands for either kind of reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// `(&[T; N]) -> &[T]`.
    Unsize,
    /// `(&[T]) -> &[T; N]`: the first `N` elements. Obligation: there are that many.
    AsArray,
    /// `(&[T]) -> &[[T; N]]`: as many whole chunks as fit. `N` is not 0.
    AsChunks,
    /// `(&[[T; N]]) -> &[T]`.
    Flatten,
    /// `(&mut [T], &[T])`. Obligation: the lengths are equal.
    CopyFromSlice,
    /// `(&mut [T], T)`.
    Fill,
    /// `(&mut T)`: zeroes integers, or arrays or a slice of them, in a way that C must keep.
    Wipe,
    /// `([u8; N]) -> integer`. The bytes are secret if the integer is. Likewise `ToBytes`.
    FromBytes(Endian),
    ToBytes(Endian),
    /// `(public integer) -> u32`, as are the next two.
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    /// The same bits at a type that differs only in being secret: an integer, an array of them,
    /// or a reference to an array or slice of them, which then aliases its operand.
    Classify,
    /// The inverse of `Classify`. `lowc check` lists each one that has `listed` set.
    Declassify {
        listed: bool,
    },
    /// `(integer) -> integer`: the identity, hidden from the optimizer.
    Barrier,
    /// `() -> bool`.
    CpuPresent(Cpu),
    /// `(&[u8], &mut [u8]) -> bool`: whether they share a byte, as only a caller in C can arrange.
    Overlaps,
    /// `(T) -> Box<T>`. Traps if memory runs out.
    BoxNew,
    /// `(T, usize) -> Box<[T]>`. Traps if the size overflows or memory runs out.
    BoxRepeat,
    /// `(Box<T>)`: frees the memory. Its contents have been dropped already.
    BoxFree,
    /// Ghost: `(Unbounded, u32) -> Unbounded`.
    Pow,
    /// Ghost: `(Unbounded, Unbounded) -> Unbounded`, never negative. Obligation: no zero divisor.
    RemEuclid,
    /// Ghost: `(Unbounded, Unbounded) -> Unbounded`: `Add`, `Mul` or `Rem` of polynomials over GF(2).
    Carryless(BinaryOp),
    /// Ghost.
    Model(ModelOp),
}

/// The leaves of `lowstar::model`. A map is a struct of one array, which stands for an endless one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelOp {
    /// `(V) -> Map<V>`.
    Filled,
    /// `(Map<V>, Unbounded) -> V`.
    Get,
    /// `(Map<V>, Unbounded, V) -> Map<V>`.
    With,
    /// `(&[u8]) -> Unbounded`: the number of this string, among all strings.
    Number,
    /// `(Unbounded, usize) -> &[u8]`: the start of the string with this number.
    Bytes,
    /// `() -> T`: any value.
    Any,
    /// `() -> T`: reads the one ghost variable of this type.
    Load,
    /// `(T)`: writes it.
    Store,
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        Expr { kind, ty, span }
    }
}

impl Place {
    pub fn new(kind: PlaceKind, ty: Type, span: Span) -> Place {
        Place { kind, ty, span }
    }

    /// The expression that reads this place.
    pub fn read(self) -> Expr {
        let (ty, span) = (self.ty.clone(), self.span);
        Expr::new(ExprKind::Read(self), ty, span)
    }
}

impl BinaryOp {
    pub fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }
}
