//! The types of generated programs, all of which are `Copy`.

use std::fmt;

use super::Generator;

const INTS: &[&str] = &[
    "u8", "u8", "u16", "u32", "u32", "u64", "u128", "usize", "usize", "i8", "i16", "i32", "i64",
    "i128", "isize",
];
pub const FIELDS: [&str; 3] = ["int", "tag", "len"];
pub const VARIANTS: [&str; 3] = ["Default", "Tag", "Int"];

#[derive(Clone, PartialEq)]
pub enum Ty {
    Int(&'static str),
    Bool,
    Array(Box<Ty>, usize),
    Tuple(Vec<Ty>),
    Option(Box<Ty>),
    Named(usize),
}

#[derive(Clone)]
pub enum Definition {
    Struct(Vec<Ty>),
    /// Each variant has a field, or none.
    Enum(Vec<Option<Ty>>),
}

impl Ty {
    pub const U64: Ty = Ty::Int("u64");
    pub const USIZE: Ty = Ty::Int("usize");
}

pub fn bits(int: &str) -> u32 {
    int[1..].parse().unwrap_or(64)
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Int(name) => f.write_str(name),
            Ty::Bool => f.write_str("bool"),
            Ty::Array(element, len) => write!(f, "[{element}; {len}]"),
            Ty::Tuple(all) => {
                write!(f, "({})", all.iter().map(|it| format!("{it},")).collect::<String>())
            }
            Ty::Option(inner) => write!(f, "Option<{inner}>"),
            Ty::Named(id) => write!(f, "T{id}"),
        }
    }
}

impl Generator {
    pub(super) fn int(&mut self) -> &'static str {
        self.pick(INTS)
    }

    pub(super) fn ty(&mut self, depth: u32) -> Ty {
        match self.rng.u32(..if depth == 0 { 8 } else { 16 }) {
            0 => Ty::Bool,
            8..=10 => Ty::Array(Box::new(self.ty(depth - 1)), self.pick(&[0, 1, 2, 2, 3, 3, 4])),
            11 => Ty::Tuple((0..self.rng.usize(..4)).map(|_| self.ty(depth - 1)).collect()),
            12 => Ty::Option(Box::new(self.ty(depth - 1))),
            13.. if !self.definitions.is_empty() => {
                Ty::Named(self.rng.usize(..self.definitions.len()))
            }
            _ => Ty::Int(self.int()),
        }
    }

    pub(super) fn definition(&mut self) -> String {
        let (id, count) = (self.definitions.len(), self.rng.usize(1..4));
        let (text, definition) = if self.rng.bool() {
            let types: Vec<Ty> = (0..count).map(|_| self.ty(1)).collect();
            let fields: String =
                FIELDS.iter().zip(&types).map(|(name, ty)| format!("{name}: {ty}, ")).collect();
            (format!("struct T{id} {{ {fields}}}"), Definition::Struct(types))
        } else {
            let is_plain = self.one_in(3);
            let types: Vec<_> =
                (0..count).map(|_| (!is_plain && !self.one_in(3)).then(|| self.ty(1))).collect();
            let scale = self.pick(&[1, -7, 1 << 30, -(1i64 << 40)]);
            let variant = |(i, ty): (usize, &Option<Ty>)| match ty {
                Some(ty) => format!("{}({ty}), ", VARIANTS[i]),
                None if is_plain => format!("{} = {}, ", VARIANTS[i], scale * (i as i64 + 1)),
                None => format!("{}, ", VARIANTS[i]),
            };
            (
                format!(
                    "enum T{id} {{ {}}}",
                    types.iter().enumerate().map(variant).collect::<String>()
                ),
                Definition::Enum(types),
            )
        };
        self.definitions.push(definition);
        let (derives, impls) = self.impls();
        format!("{derives} #[derive(PartialEq, PartialOrd)] {text}\n{impls}")
    }

    /// The patterns of an enum, each of which binds its field to `name`.
    pub(super) fn patterns(&self, ty: &Ty, name: &str) -> Vec<(String, Option<Ty>)> {
        let pattern = |path: String, field: Option<Ty>| {
            (if field.is_some() { format!("{path}({name})") } else { path }, field)
        };
        match ty {
            Ty::Option(inner) => vec![
                pattern("Some".to_owned(), Some((**inner).clone())),
                pattern("None".to_owned(), None),
            ],
            Ty::Named(id) => match &self.definitions[*id] {
                Definition::Enum(all) => all
                    .iter()
                    .zip(VARIANTS)
                    .map(|(field, it)| pattern(format!("{ty}::{it}"), field.clone()))
                    .collect(),
                Definition::Struct(_) => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// The fields of a struct or a tuple.
    pub(super) fn fields(&self, ty: &Ty) -> Vec<(String, Ty)> {
        match ty {
            Ty::Tuple(all) => {
                all.iter().enumerate().map(|(i, it)| (i.to_string(), it.clone())).collect()
            }
            Ty::Named(id) => match &self.definitions[*id] {
                Definition::Struct(all) => {
                    FIELDS.iter().map(|it| it.to_string()).zip(all.clone()).collect()
                }
                Definition::Enum(_) => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// A `u64` that depends on all of `place`.
    pub(super) fn digest(&self, place: &str, ty: &Ty) -> String {
        let patterns = self.patterns(ty, "v");
        let parts: Vec<String> = match ty {
            Ty::Int("u128" | "i128") => {
                return format!("(({place} >> 64) as u64 ^ {place} as u64)");
            }
            Ty::Int(_) | Ty::Bool => return format!("({place} as u64)"),
            Ty::Array(element, len) => {
                (0..*len).map(|i| self.digest(&format!("{place}[{i}]"), element)).collect()
            }
            _ if patterns.is_empty() => self
                .fields(ty)
                .iter()
                .map(|(name, ty)| self.digest(&format!("{place}.{name}"), ty))
                .collect(),
            _ if patterns.iter().all(|(_, field)| field.is_none()) => {
                return format!("({place} as u64)");
            }
            _ => {
                let arm = |(i, (pattern, field)): (usize, &(String, Option<Ty>))| {
                    format!(
                        "{pattern} => {}, ",
                        field.as_ref().map_or(format!("{i}7u64"), |ty| self.digest("v", ty))
                    )
                };
                return format!(
                    "(match {place} {{ {}}})",
                    patterns.iter().enumerate().map(arm).collect::<String>()
                );
            }
        };
        parts
            .into_iter()
            .reduce(|all, part| format!("({all}.rotate_left(9) ^ {part})"))
            .unwrap_or("0u64".to_owned())
    }

    /// Often a value at which something overflows.
    pub(super) fn literal(&mut self, int: &str) -> String {
        let width = bits(int) - u32::from(int.starts_with('i'));
        match self.rng.u32(..10) {
            0 => format!("{int}::MAX"),
            1 => format!("{int}::MIN"),
            2 if int.starts_with('i') => format!("(-{}{int})", self.rng.u32(1..5)),
            2..=4 => format!("{:#x}_{int}", self.rng.u128(..) >> (128 - width)),
            5 => format!("{}{int}", 1u128 << self.rng.u32(..width)),
            _ => format!("{}{int}", self.rng.u32(..10)),
        }
    }
}
