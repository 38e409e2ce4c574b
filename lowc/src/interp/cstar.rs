//! The interpreter for C*. It is as strict as C: a variable dies with its block, and an operation
//! whose obligation fails without a check is a fault. Only the tests of the translation need it.

use std::collections::HashMap;

use super::ints::{self, BIT};
use super::layout::Layout;
use super::machine::{Cell, Event, Machine, Pointer, Stop, Value, int, pointer};
use super::run::{Observation, arguments, machine, results};
use crate::cstar::{Expr, Function, Loop, Op, Program, Stmt, Type, VarId};
use crate::low::{self, BinaryOp, ConstId, FunctionId, Label, Primitive};

/// Calls a function of the API, at any stage between stratification and C.
pub fn observe_cstar<'a>(
    program: &'a Program<'a>,
    id: FunctionId,
    args: &[low::Expr],
    trace: bool,
) -> Observation<'a> {
    let (machine, layout) = (machine(trace), Layout::new(program.low));
    let mut run =
        Interpreter { machine, layout, program, consts: HashMap::new(), frame: Frame::default() };
    let outcome = run.call_from_c(id, args);
    Observation { outcome, trace: run.machine.trace.unwrap_or_default(), stopped_at: None }
}

struct Interpreter<'a> {
    machine: Machine<'a>,
    layout: Layout<'a>,
    program: &'a Program<'a>,
    consts: HashMap<ConstId, Pointer>,
    frame: Frame<'a>,
}

#[derive(Default)]
struct Frame<'a> {
    function: Option<&'a Function>,
    /// The constant being laid out, if there is no function.
    constant: &'a str,
    buffers: Vec<Option<Pointer>>,
    scope: Vec<VarId>,
}

enum Jump {
    Break(Label),
    Continue(Label),
    Return(Value),
}

type Flow = Result<Option<Jump>, Stop>;

fn unchecked(_: Stop) -> Stop {
    Stop::Undefined("an obligation fails, and nothing checked it")
}

impl<'a> Interpreter<'a> {
    fn call_from_c(&mut self, id: FunctionId, args: &[low::Expr]) -> Result<String, Stop> {
        let (source, function) = (self.program.low.function(id), &self.program.functions[id.0]);
        let values = arguments(&mut self.machine, source, &mut self.layout, args)?;
        let size = self.layout.size(&source.result);
        let out = (function.result == Type::Void && size > 0)
            .then(|| self.machine.allocate("out", size))
            .transpose()?;
        let mut passed: Vec<Value> = out.map(pointer).into_iter().collect();
        for (value, arg) in values.iter().zip(args).filter(|(value, _)| !value.is_empty()) {
            match (&arg.ty, &function.vars[function.params[passed.len()].0].ty) {
                (low::Type::Array(..), Type::Pointer(..)) => {
                    passed.push(pointer(self.machine.global("array", value)?))
                }
                (_, Type::Pointer(..)) => {
                    passed.extend(value.iter().map(|&cell| Value::from_slice(&[cell])))
                }
                _ => passed.push(value.clone()),
            }
        }
        let result = self.call(id, passed)?;
        let result = out.map_or(Ok(result), |at| self.machine.load(at, size))?;
        if self.machine.boxes > 0
            && !self.program.types.contents(&Type::of(self.program.low, &source.result)).pointer
        {
            return Err(Stop::Undefined("a box is never freed"));
        }
        results(&mut self.machine, source, &mut self.layout, &values, &result)
    }

    fn call(&mut self, id: FunctionId, args: Vec<Value>) -> Result<Value, Stop> {
        let function = &self.program.functions[id.0];
        let frame = Frame {
            function: Some(function),
            buffers: vec![None; function.vars.len()],
            ..Frame::default()
        };
        let caller = std::mem::replace(&mut self.frame, frame);
        self.machine.frame += 1;
        self.machine.enter()?;
        for (&id, arg) in function.params.iter().zip(args) {
            self.declare(id, &arg)?;
        }
        let result = match self.stmts(&function.body)? {
            Some(Jump::Return(value)) => value,
            None if function.result == Type::Void => Value::new(),
            _ => return Err(Stop::Undefined("a function ends with no result")),
        };
        self.end_scope(0)?;
        self.machine.leave();
        self.machine.frame -= 1;
        self.frame = caller;
        Ok(result)
    }

    fn size(&mut self, ty: &Type) -> usize {
        match ty {
            Type::Void => 0,
            Type::Bool | Type::Int(_) | Type::Pointer(..) => 1,
            Type::Slice(..) => 2,
            Type::Array(element, len) => self.size(element) * *len as usize,
            Type::Adt(id) => self.layout.adt_size(*id),
        }
    }

    fn offset(&mut self, whole: &Type, variant: usize, field: usize) -> usize {
        if let Type::Adt(id) = whole { self.layout.offset(*id, variant, field) } else { field }
    }

    fn declare(&mut self, id: VarId, value: &[Cell]) -> Result<(), Stop> {
        let var =
            &self.frame.function.ok_or(Stop::Undefined("a constant has a variable"))?.vars[id.0];
        let size = self.size(&var.ty);
        let at = self.machine.allocate(&var.name, size)?;
        self.frame.buffers[id.0] = Some(at);
        self.frame.scope.push(id);
        self.machine.store(at, value)
    }

    fn end_scope(&mut self, outer: usize) -> Result<(), Stop> {
        let ended = self.frame.scope.split_off(outer);
        ended
            .into_iter()
            .filter_map(|id| self.frame.buffers[id.0].take())
            .try_for_each(|at| self.machine.free(at))
    }

    fn stmts(&mut self, body: &'a [Stmt]) -> Flow {
        let outer = self.frame.scope.len();
        let jump = body.iter().find_map(|stmt| self.stmt(stmt).transpose()).transpose()?;
        self.end_scope(outer)?;
        Ok(jump)
    }

    fn stmt(&mut self, stmt: &'a Stmt) -> Flow {
        self.machine.spend(1)?;
        match stmt {
            Stmt::Let(id, value) => {
                let value = value.as_ref().map_or(Ok(Value::new()), |value| self.expr(value))?;
                self.declare(*id, &value)?;
            }
            Stmt::Assign(place, value) => {
                let (value, at) = (self.expr(value)?, self.place(place)?);
                self.write(place, at, &value)?;
            }
            Stmt::Update(op, place, value) => {
                let (b, at) = (self.scalar(value)?, self.place(place)?);
                let a = self.read(place, at)?[0].int()?;
                self.write(
                    place,
                    at,
                    &int(ints::binary(*op, place.ty.int().unwrap_or(BIT), a, b)
                        .map_err(unchecked)?),
                )?;
            }
            Stmt::Eval(expr) => drop(self.expr(expr)?),
            Stmt::Check(test) => {
                let trace = self.machine.trace.take();
                let holds = self.scalar(test);
                self.machine.trace = trace;
                if holds? == 0 {
                    return Err(Stop::trap("a check failed"));
                }
            }
            Stmt::Trap(why) => return Err(Stop::trap(why)),
            Stmt::If(test, yes, no) => {
                return if self.branch(test)? { self.stmts(yes) } else { self.stmts(no) };
            }
            Stmt::Switch(subject, arms) => {
                let (value, ty) = (self.subject(subject)?, subject.ty.int().unwrap_or(BIT));
                let index = arms.iter().position(|arm| ints::accepts(&arm.cases, ty, value));
                let index = index.ok_or(Stop::Undefined("no arm matches"))?;
                self.machine.record(Event::Arm(index));
                return self.stmts(&arms[index].body);
            }
            Stmt::Loop(this) => {
                let outer = self.frame.scope.len();
                let jump = self.repeat(this)?;
                return self.end_scope(outer).map(|()| jump);
            }
            Stmt::Block(label, body) => {
                return Ok(self
                    .stmts(body)?
                    .filter(|jump| !matches!(jump, Jump::Break(to) if to == label)));
            }
            Stmt::Break(label) => return Ok(Some(Jump::Break(*label))),
            Stmt::Continue(label) => return Ok(Some(Jump::Continue(*label))),
            Stmt::Return(value) => {
                return Ok(Some(Jump::Return(
                    value.as_ref().map_or(Ok(Value::new()), |value| self.expr(value))?,
                )));
            }
            Stmt::OnCpu(_, body) => return self.stmts(body),
            Stmt::Remark(_) => {}
        }
        Ok(None)
    }

    fn repeat(&mut self, this: &'a Loop) -> Flow {
        if let Some((id, start)) = &this.counter {
            let start = self.expr(start)?;
            self.declare(*id, &start)?;
        }
        while this.test.as_ref().map_or(Ok(true), |test| self.branch(test))? {
            self.machine.spend(1)?;
            match self.stmts(&this.body)? {
                Some(Jump::Break(label)) if label == this.label => break,
                Some(Jump::Continue(label)) if label == this.label => {}
                None => {}
                jump => return Ok(jump),
            }
            self.stmts(&this.step)?;
        }
        Ok(None)
    }

    fn branch(&mut self, test: &'a Expr) -> Result<bool, Stop> {
        let holds = self.scalar(test)? != 0;
        Ok(self.machine.branch(holds))
    }

    fn scalar(&mut self, expr: &'a Expr) -> Result<u128, Stop> {
        self.expr(expr)?.first().unwrap_or(&Cell::Unwritten).int()
    }

    fn pointer(&mut self, expr: &'a Expr) -> Result<Pointer, Stop> {
        self.expr(expr)?.first().unwrap_or(&Cell::Unwritten).pointer()
    }

    /// An integer, or the tag of an enum. The branch on a tag is its event.
    fn subject(&mut self, subject: &'a Expr) -> Result<u128, Stop> {
        if !subject.is_place() || !matches!(subject.ty, Type::Adt(_)) {
            return self.scalar(subject);
        }
        let at = self.place(subject)?;
        self.machine.load(at, 1)?[0].int()
    }

    fn read(&mut self, place: &Expr, at: Pointer) -> Result<Value, Stop> {
        let size = self.size(&place.ty);
        if place.is_indirect() && !place.ty.is_pointer() {
            self.machine.read(at, size)
        } else {
            self.machine.load(at, size)
        }
    }

    fn write(&mut self, place: &Expr, at: Pointer, value: &[Cell]) -> Result<(), Stop> {
        if place.is_indirect() && !place.ty.is_pointer() {
            self.machine.write(at, value)
        } else {
            self.machine.store(at, value)
        }
    }

    fn place(&mut self, place: &'a Expr) -> Result<Pointer, Stop> {
        match (&place.op, &place.args[..]) {
            (Op::Var(id), _) => {
                self.frame.buffers[id.0].ok_or(Stop::Undefined("a variable is out of scope"))
            }
            (Op::Const(id), _) => self.constant(*id),
            (Op::Deref, [to]) => self.pointer(to),
            (Op::Index, [to, index]) => self.element(to, index),
            (Op::Field(variant, field), [whole]) => {
                Ok(self.place(whole)?.add(self.offset(&whole.ty, *variant, *field)))
            }
            _ if self.frame.function.is_none() => {
                let value = self.expr(place)?;
                self.machine.global(self.frame.constant, &value)
            }
            _ => Err(Stop::Undefined("a value is used as a place")),
        }
    }

    fn element(&mut self, to: &'a Expr, index: &'a Expr) -> Result<Pointer, Stop> {
        let (at, index) = (self.pointer(to)?, self.scalar(index)? as usize);
        Ok(at.add(index.saturating_mul(self.size(to.ty.element()))))
    }

    fn constant(&mut self, id: ConstId) -> Result<Pointer, Stop> {
        if let Some(&at) = self.consts.get(&id) {
            return Ok(at);
        }
        let constant = &self.program.low.constant(id).name.ident;
        let user = std::mem::replace(&mut self.frame, Frame { constant, ..Frame::default() });
        let value = self.expr(&self.program.consts[id.0])?;
        self.frame = user;
        Ok(*self.consts.entry(id).or_insert(self.machine.global(constant, &value)?))
    }

    fn all(&mut self, exprs: &'a [Expr]) -> Result<Vec<Value>, Stop> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn expr(&mut self, expr: &'a Expr) -> Result<Value, Stop> {
        if expr.is_place() {
            let at = self.place(expr)?;
            return self.read(expr, at);
        }
        let kind = |expr: &Expr| expr.ty.int().unwrap_or(BIT);
        Ok(match (&expr.op, &expr.args[..]) {
            (Op::Nothing, _) => Value::new(),
            (Op::Bool(value), _) => int(*value),
            (Op::Int(value, _), _) => int(ints::from_big(value)),
            (Op::Field(variant, field), [whole]) => {
                let (start, size) = (self.offset(&whole.ty, *variant, *field), self.size(&expr.ty));
                Value::from_slice(&self.expr(whole)?[start..][..size])
            }
            (Op::Address, [place]) => pointer(self.place(place)?),
            (Op::Offset, [to, count]) => pointer(self.element(to, count)?),
            (
                Op::Reinterpret | Op::Scalar(Primitive::Barrier | Primitive::Declassify { .. }),
                [same],
            ) => self.expr(same)?,
            (Op::Empty, _) => pointer(Pointer::EMPTY),
            (Op::Repeat, [one]) => {
                let one = self.expr(one)?;
                self.machine.repeat(&one, expr.ty.array_len().unwrap_or(0) as usize)?
            }
            (Op::Array | Op::Construct(_), parts) => {
                let cells = self.all(parts)?.into_iter().flatten().collect();
                match (&expr.op, &expr.ty) {
                    (Op::Construct(variant), Type::Adt(id)) => {
                        self.layout.construct(*id, *variant, cells)
                    }
                    _ => cells,
                }
            }
            (Op::Is(variant), [subject]) => int(self.subject(subject)? == *variant as u128),
            (Op::Unary(op), [a]) => {
                int(ints::unary(*op, kind(a), self.scalar(a)?).map_err(unchecked)?)
            }
            (Op::Binary(op @ (BinaryOp::And | BinaryOp::Or)), [a, b]) => match self.branch(a)? {
                holds if holds == (*op == BinaryOp::Or) => int(holds),
                _ => self.expr(b)?,
            },
            (Op::Binary(op), [a, b]) => {
                int(ints::binary(*op, kind(a), self.scalar(a)?, self.scalar(b)?)
                    .map_err(unchecked)?)
            }
            (Op::Fits(op), [a, b]) => {
                int(ints::binary(*op, kind(a), self.scalar(a)?, self.scalar(b)?).is_ok())
            }
            (Op::Cast, [a]) => int(ints::wrap(
                kind(expr),
                match (self.scalar(a)?, &a.ty) {
                    (tag, Type::Adt(id)) => ints::from_big(
                        &self.program.low.adt(*id).variants[tag as usize].discriminant,
                    ),
                    (value, _) => value,
                },
            )),
            (Op::Conditional, [test, yes, no]) => {
                if self.branch(test)? {
                    self.expr(yes)?
                } else {
                    self.expr(no)?
                }
            }
            (Op::Call(id, _), args) => {
                let args = self.all(args)?;
                self.call(*id, args)?
            }
            (Op::FromBytes(endian), [bytes]) => {
                let mut cells = self.expr(bytes)?;
                if bytes.ty.is_pointer() {
                    cells = self.machine.read(cells[0].pointer()?, kind(expr).bits as usize / 8)?;
                }
                int(ints::from_bytes(*endian, kind(expr), cells)?)
            }
            (Op::ToBytes(endian), [a]) => ints::to_bytes(*endian, kind(a), self.scalar(a)?),
            (Op::Scalar(primitive), [a]) => int(ints::count(primitive, kind(a), self.scalar(a)?)),
            (Op::Scalar(primitive), _) => int(*primitive != Primitive::Overlaps),
            (Op::Allocate, [count]) => {
                let size =
                    (self.scalar(count)? as usize).saturating_mul(self.size(expr.ty.element()));
                pointer(self.machine.allocate_box(size)?)
            }
            _ => self.effect(expr).map(|()| Value::new())?,
        })
    }

    /// The effects on the memory at a first operand.
    fn effect(&mut self, expr: &'a Expr) -> Result<(), Stop> {
        let (to, stride) = (self.pointer(&expr.args[0])?, self.size(expr.args[0].ty.element()));
        match (&expr.op, &expr.args[1..]) {
            (Op::StoreBytes(endian), [a]) => {
                let bytes = ints::to_bytes(*endian, a.ty.int().unwrap_or(BIT), self.scalar(a)?);
                self.machine.write(to, &bytes)
            }
            (Op::Copy { may_overlap }, [from, count]) => {
                let (from, size) = (self.pointer(from)?, self.scalar(count)? as usize * stride);
                if !may_overlap && to.overlaps(from, size) {
                    return Err(Stop::Undefined("the two sides of a copy overlap"));
                }
                let cells = self.machine.read(from, size)?;
                self.machine.write(to, &cells)
            }
            (Op::SetTag(variant), _) => self.machine.store(to, &int(*variant as u128)),
            (Op::Fill, [one, count]) => {
                let (one, size) = (self.expr(one)?, self.scalar(count)? as usize * stride);
                self.machine.fill(to, &one, size / one.len())
            }
            (Op::Wipe, [count]) => {
                let size = self.scalar(count)? as usize * stride;
                self.machine.fill(to, &int(0u8), size)
            }
            (Op::Free, _) => self.machine.free_box(to),
            _ => Err(Stop::Undefined("an operation has the wrong operands")),
        }
    }
}
