//! What the C holds: all that the API reaches, in what order, and for which CPUs.

use std::collections::{BTreeSet, HashSet};

use crate::check::CallOrder;
use crate::cstar::{Expr, Op, Program, Stmt, Type, each_expr, each_stmt};
use crate::low::{Case, Cpu, Diagnostic, FunctionId, Radix};

/// The vector code of all these CPUs is compiled.
pub type Cpus = BTreeSet<Cpu>;

/// When an item is in use: in any of these cases. No case contains another.
#[derive(Clone, Default, PartialEq)]
pub struct Guard(BTreeSet<Cpus>);

impl Guard {
    pub fn all(cpus: Cpus) -> Guard {
        Guard(BTreeSet::from([cpus]))
    }

    pub fn is_used(&self) -> bool {
        !self.0.is_empty()
    }

    /// Adds the cases of `user` in which `cpus` are compiled too, and says whether any was new.
    fn widen(&mut self, user: &Guard, cpus: &Cpus) -> bool {
        let mut grew = false;
        for case in user.0.iter().map(|case| case | cpus) {
            if !self.0.iter().any(|known| known.is_subset(&case)) {
                self.0.retain(|known| !case.is_subset(known));
                grew = self.0.insert(case);
            }
        }
        grew
    }

    /// The CPUs that are present whenever the item is used.
    pub fn common(&self) -> Cpus {
        self.0.iter().cloned().reduce(|a, b| &a & &b).unwrap_or_default()
    }

    /// The condition of an `#if`, which is empty if none is needed.
    pub fn condition(&self) -> String {
        let case = |cpus: &Cpus| {
            let names: Vec<String> =
                cpus.iter().map(|cpu| format!("LOWSTAR_{}", cpu.0.to_uppercase())).collect();
            let all = names.join(" && ");
            if names.len() > 1 && self.0.len() > 1 { format!("({all})") } else { all }
        };
        self.0.iter().map(case).collect::<Vec<_>>().join(" || ")
    }
}

pub struct Plan {
    /// The functions to define, callees first.
    pub order: CallOrder,
    pub functions: Vec<Guard>,
    pub callees: Vec<Vec<usize>>,
    /// The types that each function names.
    pub mentions: Vec<Vec<Type>>,
    /// The constants that need an object, and not just a macro.
    pub objects: Vec<Guard>,
    pub macros: Vec<bool>,
    /// Whether some caller is compiled for a lesser CPU, and so cannot inline the function.
    pub is_entry: Vec<bool>,
    /// The structs, enums and slices of the API, then the others.
    pub public_types: Vec<Type>,
    pub private_types: Vec<Type>,
    /// The API's types that belong to other crates, and that only private fields lead to.
    pub inner_types: HashSet<Type>,
    /// The CPUs whose vectors each function uses outside `OnCpu`.
    needs: Vec<Cpus>,
}

/// Calls `visit` on each expression, with the statements of the `OnCpu` around it.
fn each_site<'a>(
    body: &'a [Stmt],
    within: Option<&'a Stmt>,
    visit: &mut impl FnMut(&Expr, Option<&'a Stmt>),
) {
    for stmt in body {
        stmt.heads().for_each(|head| head.each(&mut |node| visit(node, within)));
        let within = if let Stmt::OnCpu(..) = stmt { Some(stmt) } else { within };
        stmt.bodies().into_iter().for_each(|inner| each_site(inner, within, visit));
    }
}

/// Whether C spells a constant of this type as a macro.
pub fn is_scalar(ty: &Type) -> bool {
    matches!(ty, Type::Bool | Type::Int(_))
}

/// Adds the named types in `ty` to `found`, each after those that were there.
fn collect(program: &Program, ty: &Type, seen: &mut HashSet<Type>, found: &mut Vec<Type>) {
    match ty {
        Type::Array(inner, _) | Type::Pointer(_, inner) => collect(program, inner, seen, found),
        Type::Slice(..) | Type::Adt(_) if !seen.contains(ty) => {
            seen.insert(ty.clone());
            parts(program, ty).iter().for_each(|part| collect(program, part, seen, found));
            found.push(ty.clone());
        }
        _ => {}
    }
}

/// The types of all the fields that C gives `ty`.
pub fn parts(program: &Program, ty: &Type) -> Vec<Type> {
    let variants = match ty {
        Type::Adt(id) if program.low.adt(*id).vector.is_some() => 0,
        Type::Adt(id) => program.low.adt(*id).variants.len(),
        _ => 1,
    };
    (0..variants).flat_map(|variant| program.types.fields(ty, variant)).collect()
}

/// The named types that `types` lead to.
pub fn named_types<'a>(program: &Program, types: impl IntoIterator<Item = &'a Type>) -> Vec<Type> {
    let (mut seen, mut found) = Default::default();
    types.into_iter().for_each(|ty| collect(program, ty, &mut seen, &mut found));
    found
}

/// The types among `all` that the API does not show, although the header must define them.
fn inner_types(program: &Program, api: Vec<&Type>, all: &[Type]) -> HashSet<Type> {
    let low = program.low;
    let is_own = |ty: &&Type| match ty {
        Type::Adt(id) => {
            low.adt(*id).exported || low.adt(*id).name.module.first() == Some(&low.krate)
        }
        _ => matches!(ty, Type::Slice(_, element) if is_scalar(element)),
    };
    let mut waiting: Vec<Type> =
        api.into_iter().chain(all.iter().filter(is_own)).cloned().collect();
    let mut shown = HashSet::new();
    while let Some(ty) = waiting.pop() {
        if !shown.insert(ty.clone()) {
            continue;
        } else if let Type::Adt(id) = ty {
            let fields = low.adt(id).variants.iter().flat_map(|variant| &variant.fields);
            waiting
                .extend(fields.filter(|field| field.public).map(|field| Type::of(low, &field.ty)));
        }
        waiting.push(ty.element().clone());
    }
    all.iter().filter(|ty| !shown.contains(ty)).cloned().collect()
}

/// The CPUs whose vectors are in some of these named types.
pub fn vector_cpus(program: &Program, named: &[Type]) -> Cpus {
    let cpu = |ty: &Type| match ty {
        Type::Adt(id) => program.low.adt(*id).vector.as_ref().map(|vector| vector.cpu.clone()),
        _ => None,
    };
    named.iter().filter_map(cpu).collect()
}

impl Plan {
    pub fn of(program: &Program) -> Result<Plan, Diagnostic> {
        let low = program.low;
        let callees = |(id, function): (usize, &crate::cstar::Function)| {
            let mut callees = Vec::new();
            each_expr(&function.body, &mut |node| match node.op {
                Op::Call(callee, _) if low.functions[id].vector.is_none() => callees.push(callee.0),
                _ => {}
            });
            callees
        };
        let callees: Vec<_> = program.functions.iter().enumerate().map(callees).collect();
        let mut exports: Vec<usize> =
            (0..callees.len()).filter(|&id| low.functions[id].export.is_some()).collect();
        exports.sort_by_key(|&id| low.functions[id].span);
        let mut order = CallOrder::of(&callees, exports.iter().copied());
        order.callees_first.retain(|&id| low.functions[id].vector.is_none());
        let mut plan = Plan {
            order,
            functions: vec![Guard::default(); callees.len()],
            mentions: vec![Vec::new(); callees.len()],
            objects: vec![Guard::default(); low.consts.len()],
            macros: vec![false; low.consts.len()],
            is_entry: vec![false; callees.len()],
            public_types: Vec::new(),
            private_types: Vec::new(),
            inner_types: HashSet::new(),
            needs: low
                .functions
                .iter()
                .map(|it| it.vector.iter().map(|it| it.cpu.clone()).collect())
                .collect(),
            callees,
        };
        let mentioned = plan.find_needs(program)?;
        for &id in &exports {
            plan.refuse_vectors(program, id)?;
            plan.functions[id] = Guard::all(Cpus::new());
        }
        plan.find_guards(program);
        plan.find_types(program, &exports, mentioned);
        Ok(plan)
    }

    /// Gives the types that the functions mention.
    fn find_needs(&mut self, program: &Program) -> Result<Vec<Type>, Diagnostic> {
        let mut mentioned = Vec::new();
        for &id in &self.order.callees_first {
            let function = &program.functions[id];
            let mut types = BTreeSet::from([function.result.clone()]);
            types.extend(function.params.iter().map(|param| function.vars[param.0].ty.clone()));
            each_stmt(&function.body, &mut |stmt| {
                if let Stmt::Let(var, _) = stmt {
                    types.insert(function.vars[var.0].ty.clone());
                }
            });
            let mut boxes_vector = false;
            each_expr(&function.body, &mut |node| {
                boxes_vector |=
                    node.op == Op::Allocate && program.types.contents(node.ty.element()).vector;
                if !is_scalar(&node.ty) && !types.contains(&node.ty) {
                    types.insert(node.ty.clone());
                }
            });
            if boxes_vector {
                let error =
                    Diagnostic::new(program.low.functions[id].span, "a `Box` cannot hold vectors");
                return Err(error.help("`malloc` does not align them; keep them in a local array"));
            }
            self.needs[id] = vector_cpus(program, &named_types(program, &types));
            self.mentions[id] = named_types(program, &types);
            mentioned.extend(types);
        }
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for &id in &self.order.callees_first {
                each_site(&program.functions[id].body, None, &mut |node, within| {
                    let Op::Call(callee, _) = node.op else { return };
                    for cpu in self.needs[callee.0].clone() {
                        if !matches!(within, Some(Stmt::OnCpu(present, _)) if present.includes(&cpu))
                        {
                            grew |= self.needs[id].insert(cpu);
                        }
                    }
                });
            }
        }
        Ok(mentioned)
    }

    /// The API runs on any CPU, so the compiler must not be free to use vectors in it.
    fn refuse_vectors(&self, program: &Program, id: usize) -> Result<(), Diagnostic> {
        let Some(cpu) = self.needs[id].first() else { return Ok(()) };
        let function = program.low.function(FunctionId(id));
        let message = format!("`{}` uses {} vectors outside `Cpu::run`", function.name, cpu.0);
        let help =
            "make and use the vectors within `cpu.run(|| ..)`, which C compiles for that CPU";
        Err(Diagnostic::new(function.span, message).help(help))
    }

    /// The CPUs whose code an `OnCpu` needs.
    pub fn site(&self, stmt: Option<&Stmt>) -> Cpus {
        let Some(Stmt::OnCpu(cpu, body)) = stmt else { return Cpus::new() };
        let mut cpus = Cpus::from([cpu.clone()]);
        each_expr(body, &mut |node| {
            if let Op::Call(callee, _) = node.op {
                cpus.extend(self.needs[callee.0].iter().cloned());
            }
        });
        cpus
    }

    fn find_guards(&mut self, program: &Program) {
        let (order, mut grew) = (self.order.callees_first.clone(), true);
        while std::mem::take(&mut grew) {
            for &id in order.iter().rev() {
                let user = self.functions[id].clone();
                each_site(&program.functions[id].body, None, &mut |node, within| {
                    let cpus = self.site(within);
                    match (&node.op, node.args.first().map(|arg| (&arg.op, &arg.ty))) {
                        (Op::Call(callee, _), _) => {
                            grew |= self.functions[callee.0].widen(&user, &cpus)
                        }
                        (Op::Const(id), _) if is_scalar(&node.ty) => self.macros[id.0] = true,
                        (Op::Const(id), _) | (Op::Address, Some((Op::Const(id), _))) => {
                            self.objects[id.0].widen(&user, &cpus);
                        }
                        _ => {}
                    }
                });
            }
        }
        for &id in &order {
            each_stmt(&program.functions[id].body, &mut |stmt| {
                let Stmt::Switch(_, arms) = stmt else { return };
                for case in arms.iter().flat_map(|arm| &arm.cases) {
                    if let Case::Int(_, Radix::Named(id)) = case {
                        self.macros[id.0] = true;
                    }
                }
            });
            let present = self.functions[id].common();
            each_expr(&program.functions[id].body, &mut |node| {
                if let Op::Call(callee, _) = node.op {
                    self.is_entry[callee.0] |=
                        !self.functions[callee.0].common().is_subset(&present);
                }
            });
        }
    }

    fn find_types(&mut self, program: &Program, exports: &[usize], mentioned: Vec<Type>) {
        let (mut seen, mut public) = (HashSet::new(), Vec::new());
        for function in exports.iter().map(|&id| &program.functions[id]) {
            public.extend(
                function
                    .params
                    .iter()
                    .map(|param| &function.vars[param.0].ty)
                    .chain([&function.result]),
            );
        }
        for (id, value) in program.consts.iter().enumerate() {
            if program.low.consts[id].exported && value.ty != Type::Void {
                public.push(&value.ty);
                match is_scalar(&value.ty) {
                    true => self.macros[id] = true,
                    false => self.objects[id] = Guard::all(Cpus::new()),
                }
            }
        }
        public.iter().for_each(|ty| collect(program, ty, &mut seen, &mut self.public_types));
        self.inner_types = inner_types(program, public, &self.public_types);
        mentioned.iter().for_each(|ty| collect(program, ty, &mut seen, &mut self.private_types));
    }
}
