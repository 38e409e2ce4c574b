//! Turns a value in the interpreter's memory back into an expression.

use super::ints;
use super::layout::Layout;
use super::machine::{Cell, Machine, Pointer, Stop};
use crate::low::*;

/// Arrays longer than this become `[x; N]` when their elements are equal.
const SHORT_ARRAY: usize = 4;

pub struct Reader<'a, 'm> {
    pub machine: &'m mut Machine<'a>,
    pub layout: &'m mut Layout<'a>,
    pub span: Span,
}

impl Reader<'_, '_> {
    /// The literal tree, as in [`Const::value`], for `cells` of type `ty`.
    pub fn literal(&mut self, ty: &Type, cells: &[Cell]) -> Result<Expr, Stop> {
        self.machine.enter()?;
        let kind = match ty {
            Type::Bool => ExprKind::Bool(cells[0].int()? != 0),
            Type::Int(int) => ExprKind::Int(ints::to_big(*int, cells[0].int()?), Radix::Decimal),
            Type::Array(element, len) => self.array(element, *len as usize, cells)?,
            Type::Ref(_, to) | Type::Box(to) => self.reference(to, cells)?,
            Type::Adt(id) => self.adt(*id, cells)?,
            _ => ExprKind::Unit,
        };
        self.machine.leave();
        Ok(Expr::new(kind, ty.clone(), self.span))
    }

    fn array(&mut self, element: &Type, len: usize, cells: &[Cell]) -> Result<ExprKind, Stop> {
        let size = self.layout.size(element);
        let nth = |i: usize| &cells[i * size..][..size];
        if len > SHORT_ARRAY && (size == 0 || (1..len).all(|i| nth(i) == nth(0))) {
            return Ok(ExprKind::Repeat(Box::new(self.literal(element, nth(0))?)));
        }
        let elements = (0..len).map(|i| self.literal(element, nth(i)));
        Ok(ExprKind::Array(elements.collect::<Result<_, _>>()?))
    }

    fn reference(&mut self, to: &Type, cells: &[Cell]) -> Result<ExprKind, Stop> {
        if let Type::Slice(element) = to {
            let array = Type::Array(element.clone(), cells[1].int()? as u64);
            let kind = self.reference(&array, &cells[..1])?;
            let whole = Expr::new(kind, Type::Ref(Mutability::Shared, Box::new(array)), self.span);
            return Ok(ExprKind::Primitive(Primitive::Unsize, vec![whole]));
        }
        let at = cells.first().map_or(Ok(Pointer::EMPTY), |cell| cell.pointer())?;
        let cells = self.machine.load(at, self.layout.size(to))?;
        let value = PlaceKind::Temporary(Box::new(self.literal(to, &cells)?));
        Ok(ExprKind::Borrow(Mutability::Shared, Place::new(value, to.clone(), self.span)))
    }

    fn adt(&mut self, id: AdtId, cells: &[Cell]) -> Result<ExprKind, Stop> {
        let adt = self.layout.program.adt(id);
        let variant = if adt.kind == AdtKind::Enum { cells[0].int()? as usize } else { 0 };
        let fields = adt.variants[variant].fields.iter().enumerate().map(|(i, field)| {
            let cells = &cells[self.layout.offset(id, variant, i)..][..self.layout.size(&field.ty)];
            self.literal(&field.ty, cells)
        });
        Ok(ExprKind::Construct(variant, fields.collect::<Result<_, _>>()?))
    }
}
