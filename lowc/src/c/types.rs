//! How C spells and defines types: structs, enums and tagged unions.

use std::collections::{HashMap, HashSet};

use super::Unit;
use super::items::Section;
use super::literals::integer;
use super::names::{Names, snake};
use super::plan::{Guard, named_types, parts, vector_cpus};
use super::text::Text;
use crate::cstar::{Program, Type};
use crate::low::{Adt, AdtId, AdtKind, IntType, Mutability, Span};

/// The names of the members that hold one variant. A struct has one variant, with no `name`.
pub struct Members {
    name: Option<String>,
    /// Empty if `name` is the variant's only, positional field.
    fields: Vec<String>,
}

pub fn members(program: &Program, names: &Names, id: AdtId) -> Vec<Members> {
    let adt = program.low.adt(id);
    let snakes: Vec<String> = adt.variants.iter().map(|variant| snake(&variant.name)).collect();
    let variants = names.members(["tag"].into_iter().chain(snakes.iter().map(String::as_str)));
    let members = |(variant, name): (&crate::low::Variant, String)| {
        let name = (adt.kind == AdtKind::Enum).then_some(name);
        let is_wrapper =
            name.is_some() && matches!(&variant.fields[..], [only] if only.name == "0");
        let fields = variant.fields.iter().filter(|_| !is_wrapper).map(|field| &field.name[..]);
        Members { name, fields: names.members(fields) }
    };
    adt.variants.iter().zip(variants.into_iter().skip(1)).map(members).collect()
}

impl Members {
    pub fn variant(&self) -> Option<&str> {
        self.name.as_deref()
    }

    pub fn field(&self, field: usize) -> Option<&str> {
        self.fields.get(field).map(String::as_str)
    }
}

pub fn int_name(int: IntType) -> String {
    match (int.pointer_sized, int.signed) {
        (true, false) => "size_t".to_owned(),
        (true, true) => "ptrdiff_t".to_owned(),
        _ if int.bits == 128 => format!("lowstar_{int}"),
        (false, false) => format!("uint{}_t", int.bits),
        (false, true) => format!("int{}_t", int.bits),
    }
}

/// The type that holds an enum's discriminants, if C's `int` cannot.
pub fn wide_tag(adt: &Adt) -> Option<IntType> {
    let holds = |bits, signed| {
        let int = IntType { signed, ..IntType::unsigned(bits) };
        adt.variants.iter().all(|variant| int.contains(&variant.discriminant)).then_some(int)
    };
    let wide =
        holds(32, false).or(holds(64, false)).or(holds(64, true)).or(Some(IntType::unsigned(128)));
    wide.filter(|_| holds(32, true).is_none())
}

/// What has been written so far.
#[derive(Default)]
pub struct Defined {
    /// `false` for a struct that is only declared.
    types: HashMap<Type, bool>,
    tags: HashSet<Span>,
    pub section: Section,
    /// The macros, the objects and the functions that have been written or declared.
    pub macros: HashSet<usize>,
    pub objects: HashSet<usize>,
    pub functions: HashSet<usize>,
}

impl Unit<'_> {
    /// `ty name`, as C writes it inside out.
    pub fn declare(&self, ty: &Type, is_const: bool, name: &str) -> String {
        let qualifier = if is_const { "const " } else { "" };
        let base = match ty {
            Type::Array(element, len) if name.starts_with('*') => {
                return self.declare(element, is_const, &format!("({name})[{len}]"));
            }
            Type::Array(element, len) => {
                return self.declare(element, is_const, &format!("{name}[{len}]"));
            }
            Type::Pointer(mutability, to) => {
                return self.declare(
                    to,
                    *mutability == Mutability::Shared,
                    &format!("*{qualifier}{name}"),
                );
            }
            Type::Void => "void".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Int(int) => int_name(*int),
            Type::Slice(..) | Type::Adt(_) => self.names.types[ty].clone(),
        };
        let gap = if name.is_empty() || name.starts_with('[') { "" } else { " " };
        format!("{qualifier}{base}{gap}{name}")
    }

    pub fn spell(&self, ty: &Type) -> String {
        self.declare(ty, false, "")
    }

    /// Defines a named type, after those that it holds.
    pub fn define_type(&self, ty: &Type, defined: &mut Defined, out: &mut Text) {
        let is_vector = matches!(ty, Type::Adt(id) if self.program.low.adt(*id).vector.is_some());
        if is_vector || defined.types.get(ty) == Some(&true) {
            return;
        }
        for part in parts(self.program, ty) {
            self.prepare(&part, false, defined, out);
        }
        let adt =
            if let Type::Adt(id) = ty { Some((*id, self.program.low.adt(*id))) } else { None };
        let name = &self.names.types[ty];
        if let Some((_, adt)) =
            adt.filter(|(_, adt)| adt.kind == AdtKind::Enum && defined.tags.insert(adt.span))
        {
            defined.section.leave(out);
            self.define_tag(adt, ty, out);
        }
        let is_declared = defined.types.insert(ty.clone(), true).is_some();
        let cpus = vector_cpus(self.program, &named_types(self.program, [ty]));
        defined.section.enter(&Guard::all(cpus), out);
        if let Some((_, adt)) = adt.filter(|(id, _)| self.program.is_plain(*id)) {
            let tag = &self.names.tag(adt).name;
            if tag != name {
                out.line(&format!("typedef {tag} {name};"));
            }
            return;
        }
        out.docs(&self.type_docs(ty));
        out.open(&format!("{}struct {name}", if is_declared { "" } else { "typedef " }));
        match adt {
            Some((id, adt)) if adt.kind == AdtKind::Enum => self.define_variants(id, adt, out),
            Some((id, _)) => self.define_fields(id, 0, out),
            None => {
                for (field, name) in self.program.types.fields(ty, 0).iter().zip(["ptr", "len"]) {
                    out.line(&format!("{};", self.declare(field, false, name)));
                }
            }
        }
        out.close(&if is_declared { "};".to_owned() } else { format!("}} {name};") });
    }

    /// Makes `ty` usable as a field. Behind a pointer, a struct need only be declared.
    fn prepare(&self, ty: &Type, is_pointee: bool, defined: &mut Defined, out: &mut Text) {
        let is_struct =
            |id: &AdtId| !self.program.is_plain(*id) && self.program.low.adt(*id).vector.is_none();
        match ty {
            Type::Array(element, _) => self.prepare(element, false, defined, out),
            Type::Pointer(_, to) => self.prepare(to, true, defined, out),
            Type::Adt(id) if is_pointee && is_struct(id) && !defined.types.contains_key(ty) => {
                defined.types.insert(ty.clone(), false);
                defined.section.leave(out);
                out.blank();
                out.line(&format!("typedef struct {0} {0};", self.names.types[ty]));
            }
            Type::Adt(id) if is_pointee && is_struct(id) => {}
            Type::Adt(_) | Type::Slice(..) => self.define_type(ty, defined, out),
            _ => {}
        }
    }

    fn type_docs(&self, ty: &Type) -> String {
        let Type::Adt(id) = ty else { return String::new() };
        let adt = self.program.low.adt(*id);
        if adt.exported { adt.docs.clone() } else { self.private_docs(&adt.docs) }
    }

    fn define_tag(&self, adt: &Adt, instance: &Type, out: &mut Text) {
        let tag = self.names.tag(adt);
        out.blank();
        if tag.name == self.names.types[instance] {
            out.docs(&self.type_docs(instance));
        }
        let variants = adt.variants.iter().zip(&tag.constants);
        if let Some(int) = wide_tag(adt) {
            out.line(&format!("typedef {} {};", int_name(int), tag.name));
            for (variant, name) in variants {
                out.docs(&variant.docs);
                out.define(
                    name,
                    &integer(&variant.discriminant, crate::low::Radix::Hex, int).bracketed(),
                );
            }
            return;
        }
        let is_counting =
            adt.variants.iter().enumerate().all(|(i, variant)| variant.discriminant == i.into());
        out.open("typedef enum");
        for (variant, name) in variants {
            out.docs(&variant.docs);
            let value = integer(
                &variant.discriminant,
                crate::low::Radix::Decimal,
                IntType { signed: true, ..IntType::U32 },
            );
            out.line(&if is_counting {
                format!("{name},")
            } else {
                format!("{name} = {},", value.text)
            });
        }
        out.close(&format!("}} {};", tag.name));
    }

    fn define_fields(&self, id: AdtId, variant: usize, out: &mut Text) {
        let (members, fields) =
            (&self.members[&id][variant], &self.program.low.adt(id).variants[variant].fields);
        for (i, ty) in self.program.types.fields(&Type::Adt(id), variant).iter().enumerate() {
            if *ty != Type::Void {
                out.docs(&fields[i].docs);
                out.line(&format!(
                    "{};",
                    self.declare(
                        ty,
                        false,
                        members.field(i).or(members.variant()).unwrap_or_default()
                    )
                ));
            }
        }
    }

    fn define_variants(&self, id: AdtId, adt: &Adt, out: &mut Text) {
        out.line(&format!("{} tag;", self.names.tag(adt).name));
        let has_data = |&variant: &usize| {
            self.program.types.fields(&Type::Adt(id), variant).iter().any(|ty| *ty != Type::Void)
        };
        let variants: Vec<usize> = (0..adt.variants.len()).filter(has_data).collect();
        if variants.len() > 1 {
            out.open("union");
        }
        for &variant in &variants {
            let members = &self.members[&id][variant];
            if members.fields.is_empty() {
                self.define_fields(id, variant, out);
            } else {
                out.open("struct");
                self.define_fields(id, variant, out);
                out.close(&format!("}} {};", members.variant().unwrap_or_default()));
            }
        }
        if variants.len() > 1 {
            out.close("} as;");
        }
    }

    /// Whether the variants of an enum share a union, which is its member `as`.
    pub fn has_union(&self, id: AdtId) -> bool {
        self.program.types.variants_with_data(id) > 1
    }
}
