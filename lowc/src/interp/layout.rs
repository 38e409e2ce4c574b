//! How values lie in the interpreters' memory: a cell for each scalar, a tag before a variant.

use std::collections::HashMap;

use super::machine::{Cell, Value};
use crate::cstar::is_erased;
use crate::low::{AdtId, AdtKind, Program, Type};

pub struct Layout<'a> {
    pub program: &'a Program,
    sizes: HashMap<AdtId, usize>,
}

impl<'a> Layout<'a> {
    pub fn new(program: &'a Program) -> Self {
        Layout { program, sizes: HashMap::new() }
    }

    pub fn size(&mut self, ty: &Type) -> usize {
        match ty {
            Type::Unit | Type::Never | Type::Slice(_) => 0,
            Type::Bool | Type::Int(_) | Type::Unbounded => 1,
            Type::Array(element, len) => self.size(element).saturating_mul(*len as usize),
            Type::Ref(_, to) | Type::Box(to) if matches!(**to, Type::Slice(_)) => 2,
            Type::Ref(..) | Type::Box(_) => usize::from(!is_erased(self.program, ty)),
            Type::Adt(id) => self.adt_size(*id),
        }
    }

    /// The size of an element of an array or slice, perhaps behind a reference.
    pub fn stride(&mut self, ty: &Type) -> usize {
        let element = ty.pointee().unwrap_or(ty).element();
        element.map_or(0, |element| self.size(element))
    }

    pub fn adt_size(&mut self, id: AdtId) -> usize {
        if let Some(&size) = self.sizes.get(&id) {
            return size;
        }
        let variants = self.program.adt(id).variants.iter().enumerate();
        let size = variants.map(|(v, variant)| self.offset(id, v, variant.fields.len())).max();
        *self.sizes.entry(id).or_insert(size.unwrap_or(0))
    }

    pub fn offset(&mut self, id: AdtId, variant: usize, field: usize) -> usize {
        let adt = self.program.adt(id);
        let before = adt.variants[variant].fields[..field].iter();
        let tag = usize::from(adt.kind == AdtKind::Enum);
        before.fold(tag, |sum, field| sum.saturating_add(self.size(&field.ty)))
    }

    /// A value of a variant, from the cells of its fields.
    pub fn construct(&mut self, id: AdtId, variant: usize, mut fields: Value) -> Value {
        if self.program.adt(id).kind == AdtKind::Enum {
            fields.insert(0, Cell::Int(variant as u128));
        }
        fields.resize(self.adt_size(id), Cell::Unwritten);
        fields
    }
}
