//! The meaning of Low's built-in operations.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use super::memory::{Location, Pointer};
use super::value::{Value, cells_of};
use super::{Executor, Run};
use crate::low::{BinaryOp, Endian, Expr, IntType, Mutability, Primitive, Span, Type};
use crate::verify::plan::Role;
use crate::verify::term::{BitOp, Carryless, Linear, Node, Term};

/// The largest exponent of a ghost power.
const MAX_EXPONENT: u32 = 1024;

impl<'p> Executor<'p, '_> {
    pub(super) fn primitive(
        &mut self,
        primitive: &Primitive,
        mut values: Vec<Value<'p>>,
        operands: &'p [Expr],
        expr: &'p Expr,
    ) -> Run<Value<'p>> {
        let (ty, span) = (&expr.ty, expr.span);
        Ok(match primitive {
            Primitive::Unsize | Primitive::AsArray | Primitive::AsChunks | Primitive::Flatten => {
                let from = self.pointer(&values[0], &operands[0])?;
                self.reshape(primitive, &from, ty, span)?
            }
            Primitive::CopyFromSlice => {
                let to = self.pointer(&values[0], &operands[0])?;
                let from = self.pointer(&values[1], &operands[1])?;
                let same = self.terms().eq(to.to.len, from.to.len);
                self.oblige(same, span, "these slices are equally long")?;
                // Either length will do, and a constant one keeps the cells apart.
                let len = if from.to.len.small().is_some() { from.to.len } else { to.to.len };
                let to = Pointer { to: Location { len, ..to.to.clone() }, ..*to };
                let source = self.whole(&from.to);
                self.overwrite(&to, &source, from.to.offset, span)?;
                Value::Undefined
            }
            Primitive::Fill => {
                let to = self.pointer(&values[0], &operands[0])?;
                let len = self.prover.terms.as_usize(to.to.len).unwrap_or(usize::MAX);
                let source = self.repeated(to.target, &values[1], len);
                self.overwrite(&to, &source, Term::ZERO, span)?;
                Value::Undefined
            }
            Primitive::Wipe => {
                let to = self.pointer(&values[0], &operands[0])?;
                if to.target.element().is_some() {
                    let zeros = vec![self.terms().filled(Term::ZERO)];
                    let zeros = Value::Columns(cells_of(to.target).0, zeros.into());
                    self.overwrite(&to, &zeros, Term::ZERO, span)?;
                } else {
                    self.write(&to.to, to.target, Value::Int(Term::ZERO), span)?;
                }
                Value::Undefined
            }
            Primitive::FromBytes(endian) => {
                let mut bytes = Vec::new();
                self.scalars(&values[0], &operands[0].ty, &mut bytes);
                Value::Int(self.pack(bytes, *endian, ty))
            }
            Primitive::ToBytes(endian) => {
                let word = self.int(&values[0]);
                let mut bytes: Vec<Value> =
                    (0..cells_of(ty).1).map(|i| Value::Int(self.field(word, 8 * i, 8))).collect();
                if *endian == Endian::Big {
                    bytes.reverse();
                }
                Value::cells(bytes)
            }
            Primitive::CountOnes | Primitive::LeadingZeros | Primitive::TrailingZeros => {
                let (word, int) = (self.int(&values[0]), operands[0].ty.int());
                Value::Int(self.count(primitive, word, int.expect("it takes an integer")))
            }
            Primitive::Classify | Primitive::Declassify { .. } | Primitive::Barrier => {
                values.swap_remove(0)
            }
            Primitive::Overlaps | Primitive::CpuPresent(_) if self.trial.is_some() => {
                Value::Bool(Term::FALSE)
            }
            // A spec must give equal results for equal values, wherever they lie.
            Primitive::Overlaps if matches!(self.plan.role(self.root), Role::Spec { .. }) => {
                return Err(self.unsupported(span, "a test for overlap in a spec"));
            }
            Primitive::Overlaps => {
                self.need_unknowns(span, "a test for overlap")?;
                Value::Bool(self.unknown_truth("the buffers overlap".to_owned()))
            }
            Primitive::CpuPresent(cpu) => {
                self.need_unknowns(span, "a test of the CPU")?;
                Value::Bool(self.unknown_truth(format!("the CPU has {}", cpu.0)))
            }
            Primitive::BoxNew | Primitive::BoxRepeat => {
                let target = ty.pointee().expect("it makes a box");
                let len = values.get(1).map(|len| self.int(len));
                let contents = match len {
                    Some(len) => {
                        self.check_size(len, target, span)?;
                        let len = self.prover.terms.as_usize(len).unwrap_or(usize::MAX);
                        self.repeated(target, &values[0], len)
                    }
                    None => values.swap_remove(0),
                };
                let at = Location::of(self.allocate(contents, target, "box"));
                Pointer::value(Location { len: len.unwrap_or(Term::ZERO), ..at }, target, false)
            }
            Primitive::BoxFree => Value::Undefined,
            Primitive::Model(op) => self.model(*op, values, operands, expr)?,
            Primitive::Pow => {
                let (base, exponent) = (self.int(&values[0]), self.int(&values[1]));
                Value::Int(self.power(base, exponent, span)?)
            }
            Primitive::Carryless(op) => {
                let (a, b) = (self.int(&values[0]), self.int(&values[1]));
                Value::Int(match op {
                    BinaryOp::Add => self.terms().bits(BitOp::Xor, a, b),
                    BinaryOp::Mul => self.terms().carryless(Carryless::Mul, a, b),
                    _ => self.terms().carryless(Carryless::Rem, a, b),
                })
            }
            Primitive::RemEuclid => {
                let (a, b) = (self.int(&values[0]), self.int(&values[1]));
                let zero = self.terms().eq(b, Term::ZERO);
                let nonzero = self.terms().not(zero);
                self.oblige(nonzero, span, "this divisor is not zero")?;
                Value::Int(self.terms().rem(a, b))
            }
        })
    }

    /// Rust panics rather than allocate more than `isize::MAX` bytes.
    fn check_size(&mut self, len: Term, slice: &Type, span: Span) -> Run<()> {
        let (each, most) = (self.most_bytes(slice), &self.range(IntType::USIZE).high / 2u8);
        let (size, most) = (self.terms().scale(len, &each), self.terms().int(most));
        let fits = self.terms().le(size, most);
        self.oblige(fits, span, "this box is no larger than `isize::MAX` bytes")
    }

    /// A bound on the size of `ty`, or of an element if it is a slice, however rustc pads it.
    fn most_bytes(&self, ty: &Type) -> BigInt {
        const WIDEST: u32 = 64;
        match ty {
            Type::Int(int) => (self.bits(*int) / 8).into(),
            Type::Array(element, len) => self.most_bytes(element) * len,
            Type::Slice(element) => self.most_bytes(element),
            Type::Adt(id) => {
                let fields = self.program.adt(*id).variants.iter().flat_map(|v| &v.fields);
                fields.map(|field| self.most_bytes(&field.ty) + WIDEST).sum::<BigInt>() + WIDEST
            }
            _ => WIDEST.into(),
        }
    }

    /// The same cells, as elements of another size.
    fn reshape(
        &mut self,
        how: &Primitive,
        from: &Pointer<'p>,
        ty: &'p Type,
        span: Span,
    ) -> Run<Value<'p>> {
        let target = ty.pointee().expect("it makes a pointer");
        let len = self.len(&from.to, from.target);
        let fixed = |this: &mut Self, ty: Option<&Type>| this.len(&from.to, ty.expect("an array"));
        let len = match how {
            Primitive::AsArray => {
                let needed = fixed(self, Some(target));
                let enough = self.terms().le(needed, len);
                self.oblige(enough, span, "this slice is long enough")?;
                Term::ZERO
            }
            Primitive::AsChunks => {
                let each = fixed(self, target.element());
                self.terms().div(len, each)
            }
            Primitive::Flatten => {
                let each = fixed(self, from.target.element());
                let len = self.terms().mul(len, each);
                self.exact(len, &Type::Int(IntType::USIZE), span, "this length does not overflow")?
            }
            _ => len,
        };
        let shared = matches!(ty, Type::Ref(Mutability::Shared, _));
        Ok(Pointer::value(Location { len, ..from.to.clone() }, target, shared))
    }

    fn pack(&mut self, mut bytes: Vec<Term>, endian: Endian, ty: &Type) -> Term {
        if endian == Endian::Big {
            bytes.reverse();
        }
        let mut sum = Linear::default();
        for (i, byte) in bytes.iter().enumerate() {
            self.prover.terms.accumulate(&mut sum, *byte, &(BigInt::one() << (8 * i)));
        }
        let mut word = self.terms().sum(sum);
        // The bytes of a word make that word again.
        if let Node::Mod(whole, _) = *self.prover.terms.node(bytes[0])
            && bytes.iter().enumerate().all(|(i, byte)| self.field(whole, 8 * i, 8) == *byte)
        {
            word = whole;
        }
        ty.int().map_or(word, |int| self.wrap(word, int))
    }

    /// `len` bits of `word`, from bit `start` up.
    fn field(&mut self, word: Term, start: usize, len: usize) -> Term {
        let shifted = self.terms().div_by(word, BigInt::one() << start);
        self.terms().rem_by(shifted, BigInt::one() << len)
    }

    fn count(&mut self, what: &Primitive, word: Term, ty: IntType) -> Term {
        let bits = self.bits(ty) as usize;
        (1..=bits).fold(Term::ZERO, |total, n| {
            let end = match what {
                Primitive::LeadingZeros => self.field(word, bits - n, n),
                Primitive::TrailingZeros => self.field(word, 0, n),
                _ => {
                    let bit = self.field(word, n - 1, 1);
                    return self.terms().add(total, bit);
                }
            };
            let is_clear = self.terms().eq(end, Term::ZERO);
            let one = self.bit(is_clear);
            self.terms().add(total, one)
        })
    }

    fn power(&mut self, base: Term, exponent: Term, span: Span) -> Run<Term> {
        let most = self.range_here(exponent).and_then(|range| range.high.to_u32());
        let Some(most) = most.filter(|most| *most <= MAX_EXPONENT) else {
            let what = format!("a power whose exponent may be over {MAX_EXPONENT}");
            return Err(self.unsupported(span, &what));
        };
        Ok(self.by_cases(exponent, most + 1, |this, n| {
            let terms = this.terms();
            (0..u32::BITS - n.leading_zeros()).rev().fold(Term::ONE, |power, bit| {
                let square = terms.mul(power, power);
                if n >> bit & 1 == 1 { terms.mul(square, base) } else { square }
            })
        }))
    }
}
