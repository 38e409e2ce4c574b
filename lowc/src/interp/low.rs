//! The interpreter for Low. It checks every obligation, those on secrets included.

use std::collections::HashMap;

use super::ints::{self, BIT};
use super::layout::Layout;
use super::machine::{Cell, Event, Machine, Pointer, Stop, Value, int, pointer, slice};
use crate::cstar::TEMPORARY;
use crate::low::*;

pub struct Interpreter<'a> {
    pub machine: Machine<'a>,
    pub layout: Layout<'a>,
    /// The innermost expression at which a run stopped.
    pub stopped_at: Option<Span>,
    program: &'a Program,
    consts: HashMap<ConstId, Pointer>,
    frame: Frame<'a>,
}

/// A frame with no locals is that of a constant, whose temporaries live for ever.
#[derive(Default)]
struct Frame<'a> {
    locals: &'a [Local],
    /// Names the temporaries, if it is a constant's.
    constant: Option<&'a str>,
    buffers: Vec<Option<Pointer>>,
    temporaries: Vec<(*const Place, Pointer)>,
}

/// The ways in which an expression can fail to give a value.
enum Exit {
    Break(Label, Value),
    Continue(Label),
    Return(Value),
    Stop(Stop),
}

impl From<Stop> for Exit {
    fn from(stop: Stop) -> Exit {
        Exit::Stop(stop)
    }
}

type Flow<T = Value> = Result<T, Exit>;

/// An evaluated place.
struct Location {
    at: Pointer,
    /// The number of elements, if it is an array or a slice.
    len: usize,
    /// Whether it was reached through a pointer or an index, so that using it is an event.
    indirect: bool,
}

fn array_len(ty: &Type) -> usize {
    match ty.pointee().unwrap_or(ty) {
        Type::Array(_, len) => *len as usize,
        _ => 1,
    }
}

/// Where a reference of type `ty` points, and to how many elements.
fn target(ty: &Type, value: &[Cell]) -> Result<(Pointer, usize), Stop> {
    Ok(match value {
        [] => (Pointer::EMPTY, array_len(ty)),
        [at] => (at.pointer()?, array_len(ty)),
        [at, len, ..] => (at.pointer()?, len.int()? as usize),
    })
}

fn require(holds: bool, why: &str) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::trap(why)) }
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, machine: Machine<'a>) -> Self {
        let (layout, consts, frame) = (Layout::new(program), HashMap::new(), Frame::default());
        Interpreter { machine, layout, stopped_at: None, program, consts, frame }
    }

    /// Calls a function, and keeps its frame if `keep_frame`, for a result that borrows from it.
    pub fn call(
        &mut self,
        id: FunctionId,
        args: Vec<Value>,
        keep_frame: bool,
    ) -> Result<Value, Stop> {
        let function = self.program.function(id);
        let buffers = vec![None; function.locals.len()];
        let frame =
            Frame { locals: &function.locals, constant: None, buffers, temporaries: Vec::new() };
        let caller = std::mem::replace(&mut self.frame, frame);
        self.machine.frame += 1;
        for (&parameter, arg) in function.parameters.iter().zip(args) {
            let at = self.local(parameter)?;
            self.machine.store(at, &arg)?;
        }
        let result = match self.block(&function.body) {
            Ok(value) | Err(Exit::Return(value)) => value,
            Err(Exit::Stop(stop)) => return Err(stop),
            Err(_) => return Err(Stop::Undefined("a jump leaves its function")),
        };
        self.machine.frame -= 1;
        let frame = std::mem::replace(&mut self.frame, caller);
        let temporaries = frame.temporaries.into_iter().map(|(_, at)| at);
        for at in frame.buffers.into_iter().flatten().chain(temporaries).filter(|_| !keep_frame) {
            self.machine.free(at)?;
        }
        Ok(result)
    }

    fn int_type(&self, ty: &Type) -> IntType {
        ty.int().map_or(BIT, |int| self.program.sized(int))
    }

    fn local(&mut self, id: LocalId) -> Result<Pointer, Stop> {
        if let Some(at) = self.frame.buffers[id.0] {
            return Ok(at);
        }
        let local = &self.frame.locals[id.0];
        let at = self.machine.allocate(&local.name, self.layout.size(&local.ty))?;
        Ok(*self.frame.buffers[id.0].insert(at))
    }

    fn block(&mut self, block: &'a Block) -> Flow {
        for statement in &block.statements {
            match statement {
                Statement::Let(id, Some(expr)) => {
                    let (value, at) = (self.expr(expr)?, self.local(*id)?);
                    self.machine.store(at, &value)?;
                }
                Statement::Expr(expr) => drop(self.expr(expr)?),
                Statement::Let(_, None) | Statement::Ghost(_) => {}
            }
        }
        self.optional(block.tail.as_deref())
    }

    fn optional(&mut self, expr: Option<&'a Expr>) -> Flow {
        expr.map_or(Ok(Value::new()), |expr| self.expr(expr))
    }

    fn expr(&mut self, expr: &'a Expr) -> Flow {
        let value = self.machine.enter().map_err(Exit::Stop).and_then(|()| self.evaluate(expr));
        self.machine.leave();
        if let Err(Exit::Stop(_)) = value {
            self.stopped_at.get_or_insert(expr.span);
        }
        value
    }

    fn scalar(&mut self, expr: &'a Expr) -> Flow<u128> {
        Ok(self.expr(expr)?.first().unwrap_or(&Cell::Unwritten).int()?)
    }

    fn branch(&mut self, condition: &'a Expr) -> Flow<bool> {
        let holds = self.scalar(condition)? != 0;
        Ok(self.machine.branch(holds))
    }

    fn all(&mut self, exprs: &'a [Expr]) -> Flow<Vec<Value>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn evaluate(&mut self, expr: &'a Expr) -> Flow {
        Ok(match &expr.kind {
            ExprKind::Unit => Value::new(),
            ExprKind::Bool(value) => int(*value),
            ExprKind::Int(value, _) => int(ints::from_big(value)),
            ExprKind::Read(place) => {
                let location = self.place(place)?;
                self.read(&location, &place.ty)?
            }
            ExprKind::Borrow(_, place) => {
                let Location { at, len, .. } = self.place(place)?;
                self.reference(&expr.ty, at, len)
            }
            ExprKind::Len(place) => int(self.place(place)?.len as u128),
            ExprKind::Array(elements) => self.all(elements)?.into_iter().flatten().collect(),
            ExprKind::Repeat(element) => {
                let element = self.expr(element)?;
                self.machine.repeat(&element, array_len(&expr.ty))?
            }
            ExprKind::Construct(variant, fields) => {
                let fields = self.all(fields)?.into_iter().flatten().collect();
                self.layout.construct(adt(&expr.ty)?, *variant, fields)
            }
            ExprKind::IsVariant(place, variant) => int(self.subject(place)? == *variant as u128),
            ExprKind::Unary(op, a) => int(ints::unary(*op, self.int_type(&a.ty), self.scalar(a)?)?),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => match self.branch(a)? {
                holds if holds == (*op == BinaryOp::Or) => int(holds),
                _ => self.expr(b)?,
            },
            ExprKind::Binary(op, a, b) => {
                int(ints::binary(*op, self.int_type(&a.ty), self.scalar(a)?, self.scalar(b)?)?)
            }
            ExprKind::Cast(a) => {
                let value = match (self.scalar(a)?, &a.ty) {
                    (tag, Type::Adt(id)) => {
                        ints::from_big(&self.program.adt(*id).variants[tag as usize].discriminant)
                    }
                    (value, _) => value,
                };
                int(ints::wrap(self.int_type(&expr.ty), value))
            }
            ExprKind::Call(id, args) => {
                let args = self.all(args)?;
                self.call(*id, args, false)?
            }
            ExprKind::Primitive(primitive, args) => {
                let values = self.all(args)?;
                self.primitive(primitive, args, values, &expr.ty)?
            }
            ExprKind::Assign(place, value) => {
                let (value, location) = (self.expr(value)?, self.place(place)?);
                self.write(&location, &place.ty, &value)?
            }
            ExprKind::Update(op, place, value) => {
                let (b, location) = (self.scalar(value)?, self.place(place)?);
                let a = self.read(&location, &place.ty)?[0].int()?;
                let value = int(ints::binary(*op, self.int_type(&place.ty), a, b)?);
                self.write(&location, &place.ty, &value)?
            }
            _ => return self.control(expr),
        })
    }

    fn control(&mut self, expr: &'a Expr) -> Flow {
        match &expr.kind {
            ExprKind::Block(label, block) => match self.block(block) {
                Err(Exit::Break(to, value)) if Some(to) == *label => Ok(value),
                other => other,
            },
            ExprKind::If(condition, then, otherwise) => {
                let taken = if self.branch(condition)? { then } else { otherwise };
                self.block(taken)
            }
            ExprKind::Match(place, arms) => {
                let (subject, ty) = (self.subject(place)?, self.int_type(&place.ty));
                let index = arms.iter().position(|arm| ints::accepts(&arm.cases, ty, subject));
                let index = index.ok_or(Stop::Undefined("no arm matches"))?;
                self.machine.record(Event::Arm(index));
                self.block(&arms[index].body)
            }
            ExprKind::Loop(this) => match self.repeat(this) {
                Err(Exit::Break(to, value)) if to == this.label => Ok(value),
                other => other.map(|()| Value::new()),
            },
            ExprKind::Break(label, value) => {
                Err(Exit::Break(*label, self.optional(value.as_deref())?))
            }
            ExprKind::Continue(label) => Err(Exit::Continue(*label)),
            ExprKind::Return(value) => Err(Exit::Return(self.optional(value.as_deref())?)),
            ExprKind::Assert(condition, why) => {
                require(self.branch(condition)?, why)?;
                Ok(Value::new())
            }
            ExprKind::Panic(why) => Err(Stop::trap(why).into()),
            ExprKind::OnCpu(_, inner) => self.expr(inner),
            _ => Err(Stop::Undefined("ghost code is run").into()),
        }
    }

    fn repeat(&mut self, this: &'a Loop) -> Flow<()> {
        let LoopKind::For(head) = &this.kind else {
            loop {
                if let LoopKind::While(condition) = &this.kind
                    && !self.branch(condition)?
                {
                    return Ok(());
                }
                self.turn(this)?;
            }
        };
        let (start, end) = (self.scalar(&head.start)?, self.scalar(&head.end)?);
        let ty = self.int_type(&head.start.ty);
        let is_empty =
            ints::binary(if head.inclusive { BinaryOp::Gt } else { BinaryOp::Ge }, ty, start, end)?
                != 0;
        let last = end.wrapping_sub(u128::from(!head.inclusive));
        let mut distance = (!is_empty).then_some(0u128);
        while let Some(gone) = distance.filter(|&gone| gone <= last.wrapping_sub(start)) {
            self.machine.branch(true);
            let counter =
                if head.reverse { last.wrapping_sub(gone) } else { start.wrapping_add(gone) };
            let at = self.local(head.counter)?;
            self.machine.store(at, &int(counter))?;
            self.turn(this)?;
            distance = gone.checked_add(head.step.into());
        }
        self.machine.branch(false);
        Ok(())
    }

    fn turn(&mut self, this: &'a Loop) -> Flow<()> {
        self.machine.spend(1)?;
        match self.block(&this.body) {
            Err(Exit::Continue(label)) if label == this.label => Ok(()),
            other => other.map(drop),
        }
    }

    /// The integer in a place, or the tag of the enum there. The branch on a tag is its event.
    fn subject(&mut self, place: &'a Place) -> Flow<u128> {
        let location = self.place(place)?;
        let value = match place.ty {
            Type::Adt(_) => self.machine.load(location.at, 1)?,
            _ => self.read(&location, &place.ty)?,
        };
        Ok(value[0].int()?)
    }

    /// References are public and fixed in size, and moving one is not an event.
    fn read(&mut self, from: &Location, ty: &Type) -> Result<Value, Stop> {
        let size = self.layout.size(ty);
        if from.indirect && ty.pointee().is_none() {
            self.machine.read(from.at, size)
        } else {
            self.machine.load(from.at, size)
        }
    }

    fn write(&mut self, to: &Location, ty: &Type, value: &[Cell]) -> Result<Value, Stop> {
        if to.indirect && ty.pointee().is_none() {
            self.machine.write(to.at, value)?
        } else {
            self.machine.store(to.at, value)?
        }
        Ok(Value::new())
    }

    fn reference(&mut self, ty: &Type, at: Pointer, len: usize) -> Value {
        match self.layout.size(ty) {
            0 => Value::new(),
            1 => pointer(at),
            _ => slice(at, len),
        }
    }

    fn place(&mut self, place: &'a Place) -> Flow<Location> {
        let len = array_len(&place.ty);
        let direct = |at| Location { at, len, indirect: false };
        Ok(match &place.kind {
            PlaceKind::Local(id) => direct(self.local(*id)?),
            PlaceKind::Const(id) => direct(self.constant(*id)?),
            PlaceKind::Temporary(expr) => direct(self.temporary(place, expr)?),
            PlaceKind::Deref(expr) => {
                let (at, len) = target(&expr.ty, &self.expr(expr)?)?;
                Location { at, len, indirect: true }
            }
            PlaceKind::Field { base, variant, field } => {
                let whole = self.place(base)?;
                let at = whole.at.add(self.layout.offset(adt(&base.ty)?, *variant, *field));
                Location { at, len, ..whole }
            }
            PlaceKind::Index(base, index) => {
                let (whole, index) = (self.place(base)?, self.scalar(index)? as usize);
                require(index < whole.len, "index out of bounds")?;
                Location {
                    at: whole.at.add(index * self.layout.size(&place.ty)),
                    len,
                    indirect: true,
                }
            }
            PlaceKind::Subslice { base, start, end } => {
                let whole = self.place(base)?;
                let start = start.as_ref().map_or(Ok(0), |start| self.scalar(start))? as usize;
                let end =
                    end.as_ref().map_or(Ok(whole.len as u128), |end| self.scalar(end))? as usize;
                require(start <= end && end <= whole.len, "range out of bounds")?;
                let at = whole.at.add(start * self.layout.stride(&base.ty));
                Location { at, len: end - start, indirect: true }
            }
        })
    }

    fn constant(&mut self, id: ConstId) -> Flow<Pointer> {
        if let Some(&at) = self.consts.get(&id) {
            return Ok(at);
        }
        let constant = self.program.constant(id);
        let (user, depth) =
            (std::mem::take(&mut self.frame), std::mem::take(&mut self.machine.frame));
        self.frame.constant = Some(&constant.name.ident);
        let value = self.expr(&constant.value)?;
        (self.frame, self.machine.frame) = (user, depth);
        let at = self.machine.global(&constant.name.ident, &value)?;
        Ok(*self.consts.entry(id).or_insert(at))
    }

    fn temporary(&mut self, place: &'a Place, expr: &'a Expr) -> Flow<Pointer> {
        let value = self.expr(expr)?;
        let mut known = self.frame.temporaries.iter();
        let at = match known.rfind(|(node, _)| std::ptr::eq(*node, place)) {
            Some(&(_, at)) => at,
            None => {
                let at =
                    self.machine.allocate(self.frame.constant.unwrap_or(TEMPORARY), value.len())?;
                self.frame.temporaries.push((place, at));
                at
            }
        };
        self.machine.store(at, &value)?;
        Ok(at)
    }

    fn primitive(
        &mut self,
        primitive: &Primitive,
        args: &[Expr],
        mut values: Vec<Value>,
        ty: &Type,
    ) -> Result<Value, Stop> {
        let Some(first) = args.first() else {
            // `CpuPresent`: the models run everywhere.
            return Ok(int(true));
        };
        let (value, from) = (std::mem::take(&mut values[0]), &first.ty);
        Ok(match primitive {
            Primitive::FromBytes(endian) => {
                int(ints::from_bytes(*endian, self.int_type(ty), value)?)
            }
            Primitive::ToBytes(endian) => {
                ints::to_bytes(*endian, self.int_type(from), value[0].int()?)
            }
            Primitive::CountOnes | Primitive::LeadingZeros | Primitive::TrailingZeros => {
                int(ints::count(primitive, self.int_type(from), value[0].int()?))
            }
            Primitive::Classify | Primitive::Declassify { .. } | Primitive::Barrier => value,
            Primitive::Overlaps => int(false),
            Primitive::BoxNew | Primitive::BoxRepeat if self.layout.size(ty) == 0 => Value::new(),
            Primitive::BoxNew | Primitive::BoxRepeat => {
                let count = values.get(1).map_or(Ok(1), |count| count[0].int())? as usize;
                let at = self.machine.allocate_box(value.len().saturating_mul(count))?;
                match primitive {
                    Primitive::BoxNew => {
                        drop(self.write(&Location { at, len: 1, indirect: true }, from, &value)?)
                    }
                    _ => self.machine.fill(at, &value, count)?,
                }
                self.reference(ty, at, count)
            }
            Primitive::BoxFree => {
                if let Some(at) = value.first() {
                    self.machine.free_box(at.pointer()?)?;
                }
                Value::new()
            }
            _ => {
                let (at, len) = target(from, &value)?;
                let whole = Location { at, len, indirect: true };
                self.buffer_primitive(primitive, whole, from, values.get(1).map_or(&[], |v| v), ty)?
            }
        })
    }

    /// The primitives whose first operand is a reference, of type `from`.
    fn buffer_primitive(
        &mut self,
        primitive: &Primitive,
        Location { at, len, .. }: Location,
        from: &Type,
        second: &[Cell],
        ty: &Type,
    ) -> Result<Value, Stop> {
        let chunk = |ty: &Type| ty.pointee().and_then(Type::element).map_or(1, array_len);
        match primitive {
            Primitive::Unsize => return Ok(slice(at, len)),
            Primitive::AsArray => {
                require(array_len(ty) <= len, "the slice is shorter than the array")?;
                return Ok(self.reference(ty, at, len));
            }
            Primitive::AsChunks => return Ok(slice(at, len / chunk(ty))),
            Primitive::Flatten => return Ok(slice(at, len.saturating_mul(chunk(from)))),
            Primitive::CopyFromSlice => {
                let (source, source_len) = target(from, second)?;
                require(len == source_len, "the slices differ in length")?;
                let value = self.machine.read(source, len * self.layout.stride(from))?;
                self.machine.write(at, &value)?;
            }
            Primitive::Fill => self.machine.fill(at, second, len)?,
            Primitive::Wipe => {
                let size = match from.pointee() {
                    Some(Type::Int(_)) => 1,
                    _ => len * self.layout.stride(from),
                };
                self.machine.fill(at, &int(0u8), size)?;
            }
            _ => return Err(Stop::Undefined("ghost code is run")),
        }
        Ok(Value::new())
    }
}

fn adt(ty: &Type) -> Result<AdtId, Stop> {
    match ty {
        Type::Adt(id) => Ok(*id),
        _ => Err(Stop::Undefined("a field belongs to no struct")),
    }
}
