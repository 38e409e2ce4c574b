//! Rust's types: how they are written, unified, and matched to impls.

mod generics;
mod infer;
mod solve;
mod written;

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::names::{DefId, Items};
use crate::low::{IntType, Mutability};

pub use generics::{Bound, Header, Parameter, Signature};
pub use infer::Infer;
pub use solve::Selection;

/// A type, or the value of a const parameter: a head applied to arguments.
#[derive(Clone, Debug)]
pub struct Ty(Rc<Data>);

#[derive(Debug)]
struct Data {
    head: Head,
    args: Vec<Ty>,
    size: usize,
    flags: u8,
    hash: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Bool,
    Char,
    Str,
    Int(IntType),
    Unbounded,
    Never,
    Tuple,
    /// Of an element and a length.
    Array,
    Slice,
    Ref(Mutability),
    Adt(DefId),
    /// A function, or a constructor, as a value.
    Function(DefId),
    /// A closure in a body. Of its parameters as a tuple, its result, and the body's generics.
    Closure(DefId, usize),
    /// A function pointer. Of its parameters as a tuple, and its result.
    FnPointer,
    /// An associated type, of its trait's arguments and then its own.
    Projection(DefId),
    /// A generic parameter. Those of a trait or impl come before those of its members.
    Param(usize),
    Const(i128),
    /// To be inferred.
    Var(usize),
    /// `_`, before it is given a variable.
    Hole,
    /// Outside the subset, for the reason at this index. Harmless unless live code needs it.
    Error(usize),
}

/// What a type has somewhere inside.
pub mod has {
    pub const VAR: u8 = 1;
    pub const PARAM: u8 = 2;
    pub const PROJECTION: u8 = 4;
    pub const HOLE: u8 = 8;
    pub const ERROR: u8 = 16;
    pub const CLOSURE: u8 = 32;
}

impl PartialEq for Ty {
    fn eq(&self, other: &Ty) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || self.0.hash == other.0.hash
                && self.head() == other.head()
                && self.args() == other.args()
    }
}

impl Eq for Ty {}

impl Hash for Ty {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl From<Head> for Ty {
    fn from(head: Head) -> Ty {
        Ty::new(head, Vec::new())
    }
}

impl Head {
    /// What impls for types with this head are filed under.
    pub fn key(self) -> Option<Head> {
        match self {
            Head::Int(_) | Head::Var(_) => Some(Head::Int(IntType::U8)),
            Head::Ref(_) => Some(Head::Ref(Mutability::Shared)),
            _ => Some(self),
        }
    }
}

impl Ty {
    pub fn new(head: Head, args: Vec<Ty>) -> Ty {
        let own = match head {
            Head::Var(_) => has::VAR,
            Head::Param(_) => has::PARAM,
            Head::Projection(_) => has::PROJECTION,
            Head::Hole => has::HOLE,
            Head::Error(_) => has::ERROR,
            Head::Closure(..) => has::CLOSURE,
            _ => 0,
        };
        let flags = args.iter().fold(own, |flags, arg| flags | arg.0.flags);
        let size = args.iter().fold(1usize, |size, arg| size.saturating_add(arg.size()));
        let mut hasher = std::hash::DefaultHasher::new();
        (head, &args).hash(&mut hasher);
        Ty(Rc::new(Data { head, args, size, flags, hash: hasher.finish() }))
    }

    pub fn unit() -> Ty {
        Head::Tuple.into()
    }

    pub fn usize() -> Ty {
        Head::Int(IntType::USIZE).into()
    }

    pub fn reference(self, mutability: Mutability) -> Ty {
        Ty::new(Head::Ref(mutability), vec![self])
    }

    pub fn slice(self) -> Ty {
        Ty::new(Head::Slice, vec![self])
    }

    pub fn array(self, len: usize) -> Ty {
        Ty::new(Head::Array, vec![self, Head::Const(len as i128).into()])
    }

    pub fn head(&self) -> Head {
        self.0.head
    }

    pub fn args(&self) -> &[Ty] {
        &self.0.args
    }

    pub fn arg(&self, index: usize) -> Ty {
        self.0.args[index].clone()
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn has(&self, flags: u8) -> bool {
        self.0.flags & flags != 0
    }

    /// The same head, applied to changed arguments.
    pub fn map(&self, change: impl FnMut(&Ty) -> Ty) -> Ty {
        Ty::new(self.head(), self.args().iter().map(change).collect())
    }

    /// Puts `args` in place of the generic parameters.
    pub fn substitute(&self, args: &[Ty]) -> Ty {
        match self.head() {
            _ if !self.has(has::PARAM) => self.clone(),
            Head::Param(index) => args.get(index).unwrap_or(self).clone(),
            _ => self.map(|arg| arg.substitute(args)),
        }
    }

    /// The first part that is outside the subset.
    pub fn error(&self) -> Option<usize> {
        match self.head() {
            Head::Error(index) => Some(index),
            _ => self.args().iter().find(|arg| arg.has(has::ERROR))?.error(),
        }
    }

    /// As Rust writes it, for messages.
    pub fn show(&self, items: &Items) -> String {
        self.show_with(items, &|_| "_".to_owned())
    }

    /// The same, where `name` knows the parameters and the variables.
    pub fn show_with(&self, items: &Items, name: &dyn Fn(&Ty) -> String) -> String {
        const LONGEST: usize = 24;
        let arg = |arg: &Ty| {
            if arg.size() > LONGEST { "…".to_owned() } else { arg.show_with(items, name) }
        };
        let args: Vec<String> = self.args().iter().map(arg).collect();
        match self.head() {
            Head::Bool => "bool".to_owned(),
            Head::Char => "char".to_owned(),
            Head::Str => "str".to_owned(),
            Head::Int(int) => int.to_string(),
            Head::Unbounded => "Int".to_owned(),
            Head::Never => "!".to_owned(),
            Head::Tuple => format!("({})", args.join(", ")),
            Head::Array => format!("[{}]", args.join("; ")),
            Head::Slice => format!("[{}]", args[0]),
            Head::Ref(Mutability::Shared) => format!("&{}", args[0]),
            Head::Ref(Mutability::Mutable) => format!("&mut {}", args[0]),
            Head::Adt(id) | Head::Function(id) if args.is_empty() => items[id].name.clone(),
            Head::Adt(id) | Head::Function(id) => {
                format!("{}<{}>", items[id].name, args.join(", "))
            }
            Head::Closure(..) => "{closure}".to_owned(),
            Head::Projection(id) => format!("{}::{}", args[0], items[id].name),
            Head::Const(value) => value.to_string(),
            Head::FnPointer => format!("fn{} -> {}", args[0], args[1]),
            Head::Param(_) | Head::Var(_) | Head::Hole | Head::Error(_) => name(self),
        }
    }
}

/// The type that a name means when nothing else is called so. Only lowc's own prelude can name
/// lowstar's types this way.
pub fn primitive(name: &str, builtin: bool) -> Option<Head> {
    match name {
        "bool" => return Some(Head::Bool),
        "char" => return Some(Head::Char),
        "str" => return Some(Head::Str),
        "unbounded" if builtin => return Some(Head::Unbounded),
        _ => {}
    }
    let public = name.strip_prefix("secret_").filter(|_| builtin);
    let (sign, width) = public.unwrap_or(name).split_at_checked(1)?;
    let int = match width {
        "size" => IntType::USIZE,
        "8" | "16" | "32" | "64" | "128" => IntType::unsigned(width.parse().ok()?),
        _ => return None,
    };
    let int = IntType { signed: sign == "i", secret: public.is_some(), ..int };
    matches!(sign, "u" | "i").then_some(Head::Int(int))
}
