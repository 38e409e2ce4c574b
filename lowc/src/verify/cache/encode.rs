//! Hashes all that code means to the verifier, and none of its names, places or comments.
//!
//! Each node is written before its operands, with their number, so no two trees have one encoding.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use sha2::{Digest as _, Sha256};

use crate::low::{
    AdtId, Block, Case, ConstId, Contract, Counted, Expr, ExprKind, Function, FunctionId, Local,
    LocalId, Loop, LoopKind, Place, PlaceKind, Primitive, Program, Statement, Type, Visitor,
};

pub(super) type Digest = [u8; 32];

/// Gathers what `Hash` writes, with its small numbers short.
#[derive(Default)]
pub(super) struct Bytes(pub Vec<u8>);

impl Bytes {
    pub fn put(&mut self, value: impl Hash) {
        value.hash(self);
    }

    pub fn digest(&self) -> Digest {
        Sha256::digest(&self.0).into()
    }
}

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn write_usize(&mut self, mut value: usize) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn write_isize(&mut self, value: isize) {
        self.write_usize(value as usize);
    }

    fn finish(&self) -> u64 {
        unreachable!("only the bytes are read")
    }
}

/// A function's contract, or its body.
pub(super) struct Piece {
    pub digest: Digest,
    /// The functions that it calls, which the digest knows by their places here, and whether ghost
    /// code does.
    pub calls: Vec<(FunctionId, bool)>,
}

struct Encoder<'p> {
    program: &'p Program,
    locals: &'p [Local],
    bytes: Bytes,
    calls: Vec<(FunctionId, bool)>,
    adts: Vec<AdtId>,
    constants: Vec<ConstId>,
    in_ghost: bool,
}

/// The signature and contract of `function`, and then its body.
pub(super) fn pieces(program: &Program, function: &Function) -> [Piece; 2] {
    let piece = |write: &dyn Fn(&mut Encoder)| {
        let (bytes, calls, adts, constants, in_ghost) = Default::default();
        let locals = &function.locals;
        let mut encoder = Encoder { program, locals, bytes, calls, adts, constants, in_ghost };
        write(&mut encoder);
        Piece { digest: encoder.bytes.digest(), calls: encoder.calls }
    };
    [piece(&|it| it.face(function)), piece(&|it| it.block(&function.body))]
}

/// The place of `item` in `seen`, and whether it has just been added.
fn number<T: PartialEq>(seen: &mut Vec<T>, item: T) -> (usize, bool) {
    match seen.iter().position(|other| *other == item) {
        Some(at) => (at, false),
        None => {
            seen.push(item);
            (seen.len() - 1, true)
        }
    }
}

impl Encoder<'_> {
    fn face(&mut self, function: &Function) {
        let Contract {
            requires,
            ensures,
            result,
            decreases,
            requires_text: _,
            ensures_text: _,
            is_inherited: _,
        } = &function.contract;
        let counts = [requires.len(), ensures.len(), decreases.len(), function.parameters.len()];
        self.bytes.put((counts.map(Some), result.is_some()));
        function.parameters.iter().chain(result).for_each(|local| self.local(*local));
        self.ty(&function.result);
        self.ghostly(|this| function.contract.clauses().for_each(|clause| this.expr(clause)));
    }

    fn ghostly(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.in_ghost, true);
        write(self);
        self.in_ghost = outer;
    }

    fn local(&mut self, local: LocalId) {
        self.bytes.put(local);
        self.ty(&self.locals[local.0].ty);
    }

    fn ty(&mut self, ty: &Type) {
        self.bytes.put(discriminant(ty));
        match ty {
            Type::Unit | Type::Never | Type::Bool | Type::Unbounded => {}
            Type::Int(int) => self.bytes.put((int.bits as usize, int.signed, int.pointer_sized)),
            Type::Array(_, len) => self.bytes.put(len),
            Type::Ref(mutability, _) => self.bytes.put(mutability),
            Type::Slice(_) | Type::Box(_) => {}
            Type::Adt(id) => self.adt(*id),
        }
        ty.element().or(ty.pointee()).into_iter().for_each(|inner| self.ty(inner));
    }

    fn adt(&mut self, id: AdtId) {
        // Spelling out the types that hold nothing makes all CPU tokens alike.
        let adt = self.program.adt(id);
        let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
        let place = fields.any(|field| field.ty != Type::Unit).then(|| number(&mut self.adts, id));
        self.bytes.put(place);
        if place.is_none_or(|(_, is_new)| is_new) {
            self.bytes.put((discriminant(&adt.kind), adt.vector.is_some(), adt.variants.len()));
            for variant in &adt.variants {
                self.bytes.put((&variant.discriminant, variant.fields.len()));
                variant.fields.iter().for_each(|field| self.ty(&field.ty));
            }
        }
    }

    fn loop_head(&mut self, this: &Loop) {
        let Loop { label, kind, invariants, decreases, is_library: _, body } = this;
        self.bytes.put((label, discriminant(kind), invariants.len(), decreases.len()));
        match kind {
            LoopKind::Forever => {}
            LoopKind::While(condition) => self.expr(condition),
            LoopKind::For(Counted { counter, start, end, inclusive, step, reverse }) => {
                self.bytes.put((inclusive, step, reverse));
                self.local(*counter);
                self.expr(start);
                self.expr(end);
            }
        }
        self.ghostly(|this| invariants.iter().chain(decreases).for_each(|it| this.expr(it)));
        self.block(body);
    }

    fn case(&mut self, case: &Case) {
        self.bytes.put(discriminant(case));
        match case {
            Case::Variant(variant) => self.bytes.put(variant),
            Case::Int(value, _) => self.bytes.put(value),
            Case::Range(low, high, _) => self.bytes.put((low, high)),
        }
    }
}

impl Visitor for Encoder<'_> {
    fn block(&mut self, block: &Block) {
        self.bytes.put((block.statements.len(), block.tail.is_some()));
        block.walk(self);
    }

    fn statement(&mut self, statement: &Statement) {
        self.bytes.put(discriminant(statement));
        match statement {
            Statement::Let(local, value) => {
                self.bytes.put(value.is_some());
                self.local(*local);
            }
            Statement::Expr(_) => {}
            Statement::Ghost(all) => {
                self.bytes.put(all.len());
                return self.ghostly(|this| statement.walk(this));
            }
        }
        statement.walk(self);
    }

    fn place(&mut self, place: &Place) {
        self.bytes.put(discriminant(&place.kind));
        self.ty(&place.ty);
        match &place.kind {
            PlaceKind::Local(local) => self.bytes.put(local),
            PlaceKind::Const(id) => {
                let (at, is_new) = number(&mut self.constants, *id);
                self.bytes.put(at);
                if is_new {
                    self.expr(&self.program.constant(*id).value);
                }
            }
            PlaceKind::Temporary(_) | PlaceKind::Deref(_) | PlaceKind::Index(_, _) => {}
            PlaceKind::Field { base: _, variant, field } => self.bytes.put((variant, field)),
            PlaceKind::Subslice { base: _, start, end } => {
                self.bytes.put((start.is_some(), end.is_some()));
            }
        }
        place.walk(self);
    }

    fn expr(&mut self, expr: &Expr) {
        use ExprKind as E;
        self.bytes.put(discriminant(&expr.kind));
        self.ty(&expr.ty);
        match &expr.kind {
            E::Unit | E::Read(_) | E::Len(_) | E::Repeat(_) | E::Cast(_) | E::Assign(_, _) => {}
            E::If(_, _, _) | E::Assert(_, _) | E::Panic(_) | E::OnCpu(_, _) | E::Assume(_) => {}
            E::Bool(value) => self.bytes.put(value),
            E::Int(value, _) => self.bytes.put(value),
            E::Borrow(mutability, _) => self.bytes.put(mutability),
            E::Array(all) => self.bytes.put(all.len()),
            E::Construct(variant, all) => self.bytes.put((variant, all.len())),
            E::IsVariant(_, variant) => self.bytes.put(variant),
            E::Unary(op, _) => self.bytes.put(op),
            E::Binary(op, _, _) | E::Update(op, _, _) => self.bytes.put(op),
            E::Call(id, all) => {
                self.bytes.put((number(&mut self.calls, (*id, self.in_ghost)).0, all.len()));
            }
            E::Primitive(Primitive::CpuPresent(_), all) => self.bytes.put(("CPU", all.len())),
            E::Primitive(primitive, all) => self.bytes.put((format!("{primitive:?}"), all.len())),
            E::Block(label, _) => self.bytes.put(label),
            E::Match(_, arms) => {
                self.bytes.put(arms.len());
                for arm in arms {
                    self.bytes.put(arm.cases.len());
                    arm.cases.iter().for_each(|case| self.case(case));
                }
            }
            E::Loop(this) => return self.loop_head(this),
            E::Break(label, value) => self.bytes.put((label, value.is_some())),
            E::Continue(label) => self.bytes.put(label),
            E::Return(value) => self.bytes.put(value.is_some()),
            E::Old(entry, _) => self.bytes.put(entry.map(|it| (it.label, it.first_local))),
            E::Entry(entry) => self.bytes.put((entry.label, entry.first_local)),
            E::Ensure(_) => return self.ghostly(|this| expr.walk(this)),
            E::Forall { variable, start: _, end: _, body: _ } => self.local(*variable),
        }
        expr.walk(self);
    }
}
