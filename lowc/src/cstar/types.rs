//! The types of C*, and how Low's map to them: secrecy and zero-sized data are erased.

use crate::low::{self, AdtId, AdtKind, IntType, Mutability};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    /// What is left of a type that holds no information.
    #[default]
    Void,
    Bool,
    /// Never secret.
    Int(IntType),
    Array(Box<Type>, u64),
    /// A reference to an array becomes a pointer to its first element.
    Pointer(Mutability, Box<Type>),
    /// A struct whose fields [`POINTER`] and [`LEN`] are a pointer and a count of elements.
    Slice(Mutability, Box<Type>),
    Adt(AdtId),
}

pub const POINTER: usize = 0;
pub const LEN: usize = 1;

/// Whether `ty` holds no information. A reference to nothing holds none either.
pub fn is_erased(program: &low::Program, ty: &low::Type) -> bool {
    fn visit(program: &low::Program, ty: &low::Type, path: &mut Vec<AdtId>) -> bool {
        match ty {
            low::Type::Unit | low::Type::Never | low::Type::Array(_, 0) => true,
            low::Type::Array(inner, _) | low::Type::Ref(_, inner) | low::Type::Box(inner) => {
                visit(program, inner, path)
            }
            low::Type::Adt(id) if !path.contains(id) => {
                let adt = program.adt(*id);
                path.push(*id);
                let erased = adt.variants.iter().all(|variant| {
                    let mut fields = variant.fields.iter();
                    adt.kind != AdtKind::Enum && fields.all(|field| visit(program, &field.ty, path))
                });
                path.pop();
                erased
            }
            _ => false,
        }
    }
    visit(program, ty, &mut Vec::new())
}

impl Type {
    pub const U8: Type = Type::Int(IntType::U8);
    pub const USIZE: Type = Type::Int(IntType::USIZE);

    pub fn of(program: &low::Program, ty: &low::Type) -> Type {
        let pointer = |mutability, to: &low::Type| match to {
            // A slice of nothing is only its length, and its pointer is never followed.
            low::Type::Slice(element) if is_erased(program, element) => {
                Type::Slice(mutability, Box::new(Type::U8))
            }
            low::Type::Slice(element) => {
                Type::Slice(mutability, Box::new(Type::of(program, element)))
            }
            _ => Type::of(program, to).pointer(mutability),
        };
        match ty {
            _ if is_erased(program, ty) => Type::Void,
            low::Type::Bool => Type::Bool,
            low::Type::Int(int) => Type::Int(IntType { secret: false, ..*int }),
            low::Type::Array(element, len) => {
                Type::Array(Box::new(Type::of(program, element)), *len)
            }
            low::Type::Ref(mutability, to) => pointer(*mutability, to),
            low::Type::Box(to) => pointer(Mutability::Mutable, to),
            low::Type::Adt(id) => Type::Adt(*id),
            _ => Type::Void,
        }
    }

    /// The type of this type's address.
    pub fn pointer(self, mutability: Mutability) -> Type {
        match self {
            Type::Array(element, _) => Type::Pointer(mutability, element),
            _ => Type::Pointer(mutability, Box::new(self)),
        }
    }

    pub fn int(&self) -> Option<IntType> {
        match self {
            Type::Int(int) => Some(*int),
            _ => None,
        }
    }

    pub fn array_len(&self) -> Option<u64> {
        match self {
            Type::Array(_, len) => Some(*len),
            _ => None,
        }
    }

    /// What an array holds, or what a pointer or a slice points to.
    pub fn element(&self) -> &Type {
        match self {
            Type::Array(inner, _) | Type::Pointer(_, inner) | Type::Slice(_, inner) => inner,
            _ => &Type::Void,
        }
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self, Type::Pointer(..) | Type::Slice(..))
    }

    pub fn mutability(&self) -> Mutability {
        match self {
            Type::Pointer(mutability, _) | Type::Slice(mutability, _) => *mutability,
            _ => Mutability::Shared,
        }
    }
}

/// What a type holds by value, at any depth.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub array: bool,
    pub pointer: bool,
    pub mutable_pointer: bool,
    pub vector: bool,
    /// Without padding, and without vectors, which live in registers.
    pub bytes: u64,
    /// The size of the largest array, or of the secret integers that one struct has as fields.
    pub longest_run: u64,
    /// The size of the largest array of bytes.
    pub longest_string: u64,
}

/// The fields and contents of every struct and enum.
pub struct Types {
    fields: Vec<Vec<Vec<Type>>>,
    contents: Vec<Option<Contents>>,
    variants_with_data: Vec<usize>,
}

impl Types {
    pub fn new(program: &low::Program) -> Types {
        let variant = |variant: &low::Variant| {
            variant.fields.iter().map(|field| Type::of(program, &field.ty)).collect()
        };
        let fields = program.adts.iter().map(|adt| adt.variants.iter().map(variant).collect());
        let fields: Vec<Vec<Vec<Type>>> = fields.collect();
        let has_data = |fields: &&Vec<Type>| fields.iter().any(|ty| *ty != Type::Void);
        let mut types = Types {
            variants_with_data: fields
                .iter()
                .map(|all| all.iter().filter(has_data).count())
                .collect(),
            fields,
            contents: vec![None; program.adts.len()],
        };
        for id in 0..program.adts.len() {
            types.measure(program, &Type::Adt(AdtId(id)));
        }
        types
    }

    fn measure(&mut self, program: &low::Program, ty: &Type) {
        match ty {
            Type::Array(element, _) => self.measure(program, element),
            Type::Adt(id) if self.contents[id.0].is_none() => {
                let mut whole =
                    Contents { vector: program.adt(*id).vector.is_some(), ..Contents::default() };
                let fields = if whole.vector { Vec::new() } else { self.fields[id.0].concat() };
                for field in fields {
                    self.measure(program, &field);
                    let part = self.contents(&field);
                    whole.array |= part.array;
                    whole.pointer |= part.pointer;
                    whole.mutable_pointer |= part.mutable_pointer;
                    whole.vector |= part.vector;
                    whole.longest_run = whole.longest_run.max(part.longest_run);
                    whole.longest_string = whole.longest_string.max(part.longest_string);
                    whole.bytes = whole.bytes.saturating_add(part.bytes);
                }
                for variant in &program.adt(*id).variants {
                    let ints = variant.fields.iter().filter_map(|field| field.ty.int());
                    let secret = ints.filter(|int| int.secret).map(|int| u64::from(int.bits / 8));
                    whole.longest_run = whole.longest_run.max(secret.sum());
                }
                self.contents[id.0] = Some(whole);
            }
            _ => {}
        }
    }

    pub fn contents(&self, ty: &Type) -> Contents {
        let plain = |bytes| Contents { bytes, ..Contents::default() };
        match ty {
            Type::Void => plain(0),
            Type::Bool => plain(1),
            Type::Int(int) => plain(u64::from(int.bits / 8)),
            Type::Array(element, len) => {
                let one = self.contents(element);
                let bytes = one.bytes.saturating_mul(*len);
                let longest_string = if one.bytes == 1 { bytes } else { one.longest_string };
                Contents { array: true, bytes, longest_run: bytes, longest_string, ..one }
            }
            Type::Pointer(mutability, _) | Type::Slice(mutability, _) => {
                let mutable_pointer = *mutability == Mutability::Mutable;
                Contents { pointer: true, mutable_pointer, ..plain(8) }
            }
            Type::Adt(id) => self.contents[id.0].unwrap_or_default(),
        }
    }

    pub fn variants_with_data(&self, id: AdtId) -> usize {
        self.variants_with_data[id.0]
    }

    /// The fields of a slice, a struct or a variant. Erased ones keep their positions.
    pub fn fields(&self, ty: &Type, variant: usize) -> Vec<Type> {
        match ty {
            Type::Slice(mutability, element) => {
                vec![Type::Pointer(*mutability, element.clone()), Type::USIZE]
            }
            Type::Adt(id) => self.fields[id.0][variant].clone(),
            _ => Vec::new(),
        }
    }
}
