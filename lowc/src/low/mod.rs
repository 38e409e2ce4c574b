//! Low, the paper's λow*: a first-order, monomorphic, typed language of structured expressions.
//!
//! What the front end guarantees of every [`Program`]:
//!
//! - rustc accepted its source, so references are live, `&mut` never aliases, and no local is
//!   read before it is written.
//! - There are no generics, traits, closures, patterns, iterators or implicit conversions. Drops
//!   are explicit calls. A move is a copy.
//! - Types agree exactly, except that an expression of type [`Type::Never`] may stand anywhere.
//! - Operands are evaluated from left to right, as written in each node, unless it says otherwise.
//! - Zero-sized values are still present; see [`Program::is_zero_sized`].
//! - Names are those of the source. They are not unique, and may be keywords of C.
//!
//! Whatever panics in a debug build of Rust is an *obligation*, named at the node that has it.

mod expr;
mod types;
mod walk;
mod width;

pub use crate::diagnostic::{Diagnostic, Sources, Span};
pub use expr::*;
pub use types::*;
pub use walk::*;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub usize);
    )*};
}

ids! {
    /// An index into [`Program::functions`].
    FunctionId;
    /// An index into [`Program::adts`].
    AdtId;
    /// An index into [`Program::consts`].
    ConstId;
    /// An index into [`Function::locals`].
    LocalId;
    /// Names a loop or a block. Unique within its function.
    Label;
}

/// All that the API of one crate reaches. The order of items is deterministic.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// An identifier: the stem of the C files, and the prefix of their public names.
    pub name: String,
    /// The name of the crate itself.
    pub krate: String,
    /// The crate's doc comment.
    pub docs: String,
    pub adts: Vec<Adt>,
    pub consts: Vec<Const>,
    pub functions: Vec<Function>,
    pub sources: Sources,
    /// Whether constants were evaluated for a `usize` of 32 bits. The C is never made from that.
    pub narrow: bool,
    /// Each answer to a `cfg` that a build by rustc may not share, as a report words it.
    pub assumed_cfgs: Vec<String>,
    /// What the header says that the proofs took on trust.
    pub trusted: Vec<String>,
    /// Whether it uses the target's own byte order, as `to_ne_bytes` does.
    pub is_little_endian: bool,
    /// The public functions that are not in the API, since they are generic or a trait's.
    pub left_out: Vec<String>,
    /// The crate's functions that nothing reaches.
    pub unreached: Vec<(String, Span)>,
}

/// Where an item stood in the source, from which to make a readable and unique name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Name {
    /// The crate, then the modules, then the enclosing function if there is one.
    pub module: Vec<String>,
    /// The `Self` type of a method or associated constant, as an identifier.
    pub owner: Option<String>,
    pub ident: String,
    /// Generic arguments, each as part of an identifier: `u32x16`, `4`, `Real`.
    pub arguments: Vec<String>,
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(owner) = &self.owner {
            write!(f, "{owner}::")?;
        }
        f.write_str(&self.ident)?;
        if !self.arguments.is_empty() {
            write!(f, "<{}>", self.arguments.join(", "))?;
        }
        Ok(())
    }
}

/// A named constant or an immutable static.
#[derive(Clone, Debug)]
pub struct Const {
    pub name: Name,
    pub docs: String,
    /// Whether the header shows it.
    pub exported: bool,
    /// Evaluated: only `Unit`, `Bool`, `Int`, `Array`, `Repeat`, `Construct`, `Borrow` of a
    /// `Temporary`, and `Primitive::Unsize`.
    pub value: Expr,
    pub span: Span,
}

/// One instance of a function.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub docs: String,
    /// `Some("f")` for a function of the API, whose C symbol is the program's name, `_`, `f`.
    pub export: Option<String>,
    pub inline: Inline,
    pub face: Face,
    pub parameters: Vec<LocalId>,
    pub result: Type,
    /// Parameters and locals alike. Each other local is declared once, by a `Let`, `For` or
    /// `Forall`, or else is unused.
    pub locals: Vec<Local>,
    pub contract: Contract,
    pub body: Block,
    /// Set for a vector primitive. C calls the named function, and `body` is its model.
    pub vector: Option<Vector>,
    /// Whether only contracts and ghost code reach it. Never so once ghost code is erased.
    pub ghost: bool,
    /// The call that first asked for this instance.
    pub caller: Option<(FunctionId, Span)>,
    /// The function's name in the source.
    pub span: Span,
}

/// What a function's signature asks of C, beyond its types.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Face {
    /// It is `#[must_use]`.
    pub must_use: bool,
    /// Its result is written `&CChar`.
    pub returns_text: bool,
    /// The first parameter that is written `&mut AnyBytes`.
    pub any_bytes: Option<usize>,
}

/// The function's `#[inline]` attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Inline {
    #[default]
    Unmarked,
    Hint,
    Always,
    Never,
}

/// A parameter or a local variable.
#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub ty: Type,
    /// If false, it is written once and never borrowed mutably.
    pub mutable: bool,
    pub span: Span,
}

/// What a function asks and promises. Once ghost code is erased, only `requires_text` is left.
#[derive(Clone, Debug, Default)]
pub struct Contract {
    /// Conditions on the parameters at entry.
    pub requires: Vec<Expr>,
    /// The source of each `requires!`, for the header.
    pub requires_text: Vec<String>,
    /// Conditions at exit. A parameter means its value on entry, and what a `&mut` parameter
    /// points to means its final contents.
    pub ensures: Vec<Expr>,
    /// The source of each `ensures!`, for the report.
    pub ensures_text: Vec<String>,
    /// Holds the result while `ensures` is evaluated.
    pub result: Option<LocalId>,
    /// Integers, as they are on entry. In each recursive call the first that changes falls.
    pub decreases: Vec<Expr>,
    /// Whether some of this is a trait's.
    pub is_inherited: bool,
}

impl Contract {
    pub fn clauses(&self) -> impl Iterator<Item = &Expr> {
        self.requires.iter().chain(&self.ensures).chain(&self.decreases)
    }

    pub fn clauses_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.requires.iter_mut().chain(&mut self.ensures).chain(&mut self.decreases)
    }
}

/// The C face of a vector type or primitive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vector {
    /// `lowstar_u32x16`, or `lowstar_u32x16_add`.
    pub c_name: String,
    pub cpu: Cpu,
}

/// The name, in lower case, of a CPU token that lowstar declares.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cpu(pub String);

impl Cpu {
    /// The token whose type has this name.
    pub fn named(name: &str) -> Option<Cpu> {
        lowstar::source::Token::all().any(|it| it.name == name).then(|| Cpu(name.to_lowercase()))
    }

    fn token(&self) -> Option<&'static lowstar::source::Token> {
        lowstar::source::Token::all().find(|token| token.name.eq_ignore_ascii_case(&self.0))
    }

    /// Whether this CPU has the instructions of another.
    pub fn includes(&self, other: &Cpu) -> bool {
        self.token().zip(other.token()).is_some_and(|(own, other)| own.includes(other))
    }

    /// What C calls this CPU's vector with this model, if it has one.
    pub fn vector(&self, model: &str, lanes: i128) -> Option<&'static str> {
        Some(self.token()?.vectors.iter().find(|it| (it.0, it.1) == (model, lanes))?.2)
    }
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0]
    }

    pub fn adt(&self, id: AdtId) -> &Adt {
        &self.adts[id.0]
    }

    pub fn constant(&self, id: ConstId) -> &Const {
        &self.consts[id.0]
    }

    /// Whether a value of `ty` holds no information, so that C has no object for it.
    pub fn is_zero_sized(&self, ty: &Type) -> bool {
        match ty {
            Type::Unit | Type::Never => true,
            Type::Array(element, len) => *len == 0 || self.is_zero_sized(element),
            Type::Adt(id) => {
                let adt = self.adt(*id);
                let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
                adt.kind != AdtKind::Enum && fields.all(|field| self.is_zero_sized(&field.ty))
            }
            _ => false,
        }
    }

    /// Adds to an error in `function` the calls that instantiated it, if it is generic.
    pub fn instantiated(&self, mut function: FunctionId, mut error: Diagnostic) -> Diagnostic {
        const MAX_NOTES: usize = 6;
        while let Some((caller, span)) = self.function(function).caller {
            let name = &self.function(function).name;
            if name.arguments.is_empty() || error.notes.len() >= MAX_NOTES {
                break;
            }
            if error.notes.iter().all(|(noted, _)| *noted != span) {
                error = error.note(span, format!("`{name}` is instantiated here"));
            }
            function = caller;
        }
        error
    }
}

impl Function {
    pub fn local(&self, id: LocalId) -> &Local {
        &self.locals[id.0]
    }
}
