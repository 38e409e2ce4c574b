//! The limits past which lowc refuses a program. docs/lowc.md lists them.

pub const MAX_FILE_BYTES: u64 = 16 << 20;
/// Brackets, plus the operators of one unbroken expression.
pub const MAX_NESTING: usize = 1000;
/// Modules within modules, and macros that call macros.
pub const MAX_EXPANSION_DEPTH: usize = 128;
/// The tokens that all macros together may write.
pub const MAX_MACRO_TOKENS: usize = 1_000_000;
/// The parts of one type, written out in full.
pub const MAX_TYPE_SIZE: usize = 1000;
/// Inlined calls within each other, and definitions that need others.
pub const MAX_INSTANTIATION_DEPTH: usize = 128;
/// The instances of one generic function or type.
pub const MAX_INSTANCES: usize = 4096;
/// The expressions that inlining may add to one function.
pub const MAX_INLINED_NODES: usize = 200_000;
/// The stack of the thread that compiles: room for the deepest recursion that these limits allow.
pub const STACK_BYTES: usize = 1 << 30;
/// The elements of one array.
pub const MAX_ARRAY_LEN: i128 = 1 << 32;

/// The numbers that C must spell out to define one constant.
pub const MAX_CONSTANT_SIZE: u64 = 1 << 22;
/// The refusals that one run reports.
pub const MAX_ERRORS: usize = 100;
