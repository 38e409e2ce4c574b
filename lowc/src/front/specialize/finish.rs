//! Keeps only what the roots reach, and tells ghost functions from real ones.

use std::collections::{HashMap, HashSet};

use super::Declared;
use crate::front::Result;
use crate::low::{
    AdtId, Case, ConstId, Diagnostic, Expr, ExprKind, Function, FunctionId, LocalId, LoopKind,
    Place, PlaceKind, Primitive, Program, Radix, Span, Statement, Type, Visitor, VisitorMut,
};

/// Visits a function's contract and its body.
pub fn walk_function(function: &Function, visitor: &mut impl Visitor) {
    function.contract.clauses().for_each(|condition| visitor.expr(condition));
    visitor.block(&function.body);
}

/// The program of `roots` and of the exported constants, renumbered in the order reached.
pub fn finish(all: &Program, roots: &[FunctionId]) -> Result<Program> {
    let real = real_functions(all, roots)?;
    let (program, functions, consts, adts, order) = Default::default();
    let mut copy = Renumber { all, program, functions, consts, adts, order };
    for (index, _) in all.consts.iter().enumerate().filter(|(_, constant)| constant.exported) {
        copy.constant(ConstId(index));
    }
    for &root in roots {
        copy.function(root, None);
    }
    while let Some(&(id, caller)) = copy.order.get(copy.program.functions.len()) {
        let mut function =
            Function { ghost: !real.contains(&id), caller, ..all.function(id).clone() };
        copy.ty(&mut function.result);
        let mut used =
            Declared(function.parameters.iter().copied().chain(function.contract.result).collect());
        walk_function(&function, &mut used);
        for (index, local) in function.locals.iter_mut().enumerate() {
            if used.0.contains(&LocalId(index)) {
                copy.ty(&mut local.ty)
            } else {
                local.ty = Type::Unit
            }
        }
        function.contract.clauses_mut().for_each(|condition| copy.expr(condition));
        copy.block(&mut function.body);
        copy.program.functions.push(function);
    }
    Ok(copy.program)
}

/// The functions that the API runs. They may not use what only contracts can.
fn real_functions(all: &Program, roots: &[FunctionId]) -> Result<HashSet<FunctionId>> {
    let mut waiting: Vec<FunctionId> =
        roots.iter().copied().filter(|&id| all.function(id).export.is_some()).collect();
    let mut real: HashSet<FunctionId> = waiting.iter().copied().collect();
    while let Some(id) = waiting.pop() {
        let mut code = RealCode::default();
        code.block(&all.function(id).body);
        if let Some(span) = code.ghostly {
            let error = Diagnostic::new(span, "this can be used only in contracts and ghost code")
                .help("keep specs out of the API: make them private, or `#[doc(hidden)]`");
            return Err(all.instantiated(id, error));
        }
        waiting.extend(code.callees.into_iter().filter(|&callee| real.insert(callee)));
    }
    Ok(real)
}

#[derive(Default)]
struct RealCode {
    callees: Vec<FunctionId>,
    ghostly: Option<Span>,
}

impl Visitor for RealCode {
    fn statement(&mut self, statement: &Statement) {
        if !matches!(statement, Statement::Ghost(_)) {
            statement.walk(self);
        }
    }

    fn expr(&mut self, expr: &Expr) {
        use ExprKind as E;
        let plain = matches!(expr.kind, E::Primitive(Primitive::Declassify { listed: false }, _));
        if plain
            || matches!(expr.kind, E::Primitive(Primitive::Model(_), _))
            || expr.ty == Type::Unbounded
            || matches!(expr.kind, E::Old(..) | E::Forall { .. } | E::Assume(_))
        {
            self.ghostly.get_or_insert(expr.span);
        }
        match &expr.kind {
            E::Loop(this) => {
                match &this.kind {
                    LoopKind::Forever => {}
                    LoopKind::While(condition) => self.expr(condition),
                    LoopKind::For(head) => {
                        [&head.start, &head.end].into_iter().for_each(|bound| self.expr(bound))
                    }
                }
                return self.block(&this.body);
            }
            E::Call(callee, _) => self.callees.push(*callee),
            _ => {}
        }
        expr.walk(self);
    }
}

struct Renumber<'p> {
    all: &'p Program,
    program: Program,
    functions: HashMap<FunctionId, FunctionId>,
    consts: HashMap<ConstId, ConstId>,
    adts: HashMap<AdtId, AdtId>,
    /// Each function that is reached, and the new number of its first caller.
    order: Vec<(FunctionId, Option<(FunctionId, Span)>)>,
}

impl Renumber<'_> {
    fn function(&mut self, id: FunctionId, call: Option<Span>) -> FunctionId {
        *self.functions.entry(id).or_insert_with(|| {
            self.order
                .push((id, call.map(|span| (FunctionId(self.program.functions.len()), span))));
            FunctionId(self.order.len() - 1)
        })
    }

    fn constant(&mut self, id: ConstId) -> ConstId {
        if !self.consts.contains_key(&id) {
            let mut constant = self.all.constant(id).clone();
            self.expr(&mut constant.value);
            self.consts.insert(id, ConstId(self.program.consts.len()));
            self.program.consts.push(constant);
        }
        self.consts[&id]
    }

    fn ty(&mut self, ty: &mut Type) {
        match ty {
            Type::Array(inner, _) | Type::Slice(inner) | Type::Ref(_, inner) | Type::Box(inner) => {
                self.ty(inner)
            }
            Type::Adt(id) => {
                if !self.adts.contains_key(id) {
                    let (mut adt, index) = (self.all.adt(*id).clone(), self.program.adts.len());
                    self.adts.insert(*id, AdtId(index));
                    self.program.adts.push(adt.clone());
                    adt.variants
                        .iter_mut()
                        .flat_map(|variant| &mut variant.fields)
                        .for_each(|field| self.ty(&mut field.ty));
                    self.program.adts[index] = adt;
                }
                *id = self.adts[id];
            }
            _ => {}
        }
    }
}

impl VisitorMut for Renumber<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        self.ty(&mut expr.ty);
        expr.walk_mut(self);
        match &mut expr.kind {
            ExprKind::Call(callee, _) => *callee = self.function(*callee, Some(expr.span)),
            ExprKind::Match(_, arms) => {
                for case in arms.iter_mut().flat_map(|arm| &mut arm.cases) {
                    if let Case::Int(_, Radix::Named(id)) = case {
                        *id = self.constant(*id);
                    }
                }
            }
            _ => {}
        }
    }

    fn place(&mut self, place: &mut Place) {
        self.ty(&mut place.ty);
        if let PlaceKind::Const(id) = &mut place.kind {
            *id = self.constant(*id);
        }
        place.walk_mut(self);
    }
}
