//! The table of instances: each is declared when first called, and lowered when it is reached.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::{Each, Frame, Lowering, finish, pointers};
use crate::front::limits::{MAX_ERRORS, MAX_INSTANCES};
use crate::front::load::syntax;
use crate::front::names::{DefId, Namespace};
use crate::front::types::{Bound, Infer, Selection, Ty};
use crate::front::typing::tree::Body;
use crate::front::{Context, Result, refusals};
use crate::low::{
    Block, Contract, Diagnostic, Expr, ExprKind, Function, FunctionId, Inline, IntType, Name,
    Place, Program, Span, Type,
};

/// An item, and its generic arguments.
type Instance = (DefId, Vec<Ty>);

/// All that has been specialized, whether or not the API turns out to reach it.
#[derive(Default)]
pub struct Instances {
    pub(super) program: Program,
    /// Whether contracts and ghost code are kept.
    pub(super) ghost: bool,
    pub(super) constants: HashMap<FunctionId, Expr>,
    /// The constants without a name, by their values and places, for instances to share.
    pub(super) anonymous: HashMap<String, Place>,
    pub(super) types: HashMap<Ty, Type>,
    pub(super) destructible: HashMap<Ty, bool>,
    pub(super) pointers: Vec<pointers::Family>,
    functions: HashMap<Key, FunctionId>,
    states: Vec<State>,
    counts: HashMap<DefId, usize>,
    implementations: HashMap<Instance, Instance>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Item(DefId, Vec<Ty>),
    /// The function that drops a value of this type.
    Destructor(Ty),
    /// The function that calls a pointer of this type.
    Dispatcher(Ty),
}

enum State {
    Declared(Key),
    Lowering,
    Lowered,
    /// Lowered, as is all that it calls.
    Reached,
    Failed(Vec<Diagnostic>),
}

impl Instances {
    pub fn new(options: &crate::front::Options) -> Instances {
        let program = Program { narrow: options.narrow, ..Program::default() };
        Instances { program, ghost: options.ghost, ..Instances::default() }
    }

    /// `int`, with the bits that it has on the target.
    pub fn sized(&self, int: IntType) -> IntType {
        self.program.sized(int)
    }

    pub(super) fn int(&self, ty: &Type) -> Option<IntType> {
        ty.int().map(|int| self.sized(int))
    }

    /// Adds a function whose body the caller supplies.
    pub(super) fn add_function(
        &mut self,
        name: Name,
        result: Type,
        caller: Option<(FunctionId, Span)>,
        span: Span,
    ) -> FunctionId {
        self.states.push(State::Lowered);
        self.program.functions.push(Function {
            name,
            docs: String::new(),
            export: None,
            inline: Inline::Unmarked,
            face: crate::low::Face::default(),
            parameters: Vec::new(),
            result,
            locals: Vec::new(),
            contract: Contract::default(),
            body: Block::default(),
            vector: None,
            ghost: false,
            caller,
            span,
        });
        FunctionId(self.program.functions.len() - 1)
    }

    pub(super) fn declare_dispatcher(&mut self, id: FunctionId, ty: Ty) {
        self.declare(id, Key::Dispatcher(ty));
    }

    /// Adds to an error in a function how the API comes to it.
    fn traced(&self, id: FunctionId, error: Diagnostic) -> Diagnostic {
        const LONGEST: usize = 12;
        let callers = |&id: &FunctionId| self.program.function(id).caller.map(|(caller, _)| caller);
        let name = |id| {
            format!(
                "`{}`",
                Name { arguments: Vec::new(), ..self.program.function(id).name.clone() }
            )
        };
        let mut chain: Vec<String> = std::iter::successors(Some(id), callers).map(name).collect();
        chain.reverse();
        chain.dedup();
        if chain.len() > LONGEST {
            chain.splice(LONGEST / 2..chain.len() - LONGEST / 2, ["...".to_owned()]);
        }
        match self.program.instantiated(id, error) {
            error if chain.len() < 2 => error,
            error => error.note(Span::default(), format!("reached by {}", chain.join(" > "))),
        }
    }

    fn declare(&mut self, id: FunctionId, key: Key) -> FunctionId {
        self.functions.insert(key.clone(), id);
        self.states[id.0] = State::Declared(key);
        id
    }
}

impl Context {
    /// Counts one more instance of a generic item.
    pub(super) fn count_instance(&mut self, id: DefId, span: Span) -> Result<()> {
        let count = self.low.counts.entry(id).or_default();
        *count += 1;
        if *count > MAX_INSTANCES && !self.items[id].is_builtin() {
            let message =
                format!("`{}` has more than {MAX_INSTANCES} instances", self.items[id].name);
            return Err(Diagnostic::limit(span, message)
                .help("a generic function that calls itself at larger types never ends"));
        }
        Ok(())
    }

    /// The function for an item, or the one that computes a constant.
    pub(super) fn instance(
        &mut self,
        id: DefId,
        args: Vec<Ty>,
        caller: Option<(FunctionId, Span)>,
    ) -> Result<FunctionId> {
        let key = Key::Item(id, args.clone());
        if let Some(&known) = self.low.functions.get(&key) {
            return Ok(known);
        }
        let span = self.items[id].span;
        self.count_instance(id, caller.map_or(span, |(_, call)| call))?;
        let result = self.result_type(id, &args, span)?;
        let (result, (name, vector)) = (self.low_type(&result, span)?, self.item_name(id, &args));
        let function = self.low.add_function(name, result, caller, span);
        let face = self.face(id);
        let (def, low) = (&self.items[id], &mut self.low.program.functions[function.0]);
        (low.docs, low.vector, low.face) = (def.docs(), vector, face);
        let inline = def.attribute("inline").or(def.attribute("function"));
        low.inline =
            inline.map_or(Inline::Unmarked, |meta| match syntax::arguments(meta).first() {
                Some(how) if how.path().is_ident("always") => Inline::Always,
                Some(_) => Inline::Never,
                None => Inline::Hint,
            });
        Ok(self.low.declare(function, key))
    }

    pub(super) fn destructor(
        &mut self,
        ty: &Ty,
        caller: Option<(FunctionId, Span)>,
        span: Span,
    ) -> FunctionId {
        let key = Key::Destructor(ty.clone());
        if let Some(&known) = self.low.functions.get(&key) {
            return known;
        }
        let Name { module, ident, arguments, .. } = self.type_name(ty);
        let name = Name { module, owner: Some(ident), ident: "destroy".to_owned(), arguments };
        let function = self.low.add_function(name, Type::Unit, caller, span);
        self.low.program.functions[function.0].docs =
            "Runs the destructors of a value, which must not be used again.".to_owned();
        self.low.declare(function, key)
    }

    /// Lowers a function and all that it calls, or gives every reason not to.
    pub(super) fn reach(&mut self, root: FunctionId) -> Result<(), Vec<Diagnostic>> {
        let (mut waiting, mut seen, mut errors) = (vec![root], HashSet::from([root]), Vec::new());
        while let Some(id) = waiting.pop() {
            if let State::Declared(key) = &self.low.states[id.0] {
                let key = key.clone();
                self.low.states[id.0] = State::Lowering;
                self.low.states[id.0] = match self.lower_instance(id, key) {
                    Ok(()) => State::Lowered,
                    Err(all) => {
                        State::Failed(all.into_iter().map(|it| self.low.traced(id, it)).collect())
                    }
                };
            }
            let (functions, mut callees) = (&self.low.program.functions, Vec::new());
            match &self.low.states[id.0] {
                State::Reached => {}
                State::Lowered => finish::walk_function(
                    &functions[id.0],
                    &mut Each(|expr: &Expr| {
                        if let ExprKind::Call(callee, _) = expr.kind {
                            callees.push(callee);
                        }
                    }),
                ),
                // It has no body, but what it asked for is known.
                State::Failed(own) => {
                    errors.extend_from_slice(own);
                    let is_asked =
                        |it: &FunctionId| functions[it.0].caller.is_some_and(|it| it.0 == id);
                    callees.extend((id.0..functions.len()).map(FunctionId).filter(is_asked));
                }
                _ => {
                    let error =
                        Diagnostic::new(functions[id.0].span, "this constant depends on itself");
                    errors.push(error);
                }
            }
            if errors.len() >= MAX_ERRORS || errors.last().is_some_and(|error| error.is_limit) {
                break;
            }
            callees.retain(|&callee| seen.insert(callee));
            waiting.extend(callees.into_iter().rev());
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        seen.into_iter().for_each(|id| self.low.states[id.0] = State::Reached);
        Ok(())
    }

    fn lower_instance(&mut self, id: FunctionId, key: Key) -> Result<(), Vec<Diagnostic>> {
        let bare = |span| Frame::new(Rc::new(Body::empty()), Rc::new([]), Some(span));
        let span = self.low.program.function(id).span;
        match key {
            Key::Item(def, args) => {
                let frame =
                    Frame::new(self.body(def).map_err(|error| vec![error])?, args.into(), None);
                Lowering::new(self, id, frame).complete(|this| this.function(def))
            }
            Key::Destructor(ty) => {
                Lowering::new(self, id, bare(span)).complete(|this| this.destructor(&ty, span))
            }
            Key::Dispatcher(ty) => {
                Lowering::new(self, id, bare(span)).complete(|this| this.dispatcher(&ty, span))
            }
        }
    }

    /// The impl for a bound on concrete types, and its arguments.
    pub(super) fn find_impl(&mut self, bound: &Bound, span: Span) -> Option<Instance> {
        let mut infer = Infer::new(self, span);
        let Selection::Impl(id) = infer.select(bound, true) else { return None };
        let own = infer.match_impl(id, &bound.args)?;
        let bounds = infer.cx.bounds(id);
        infer.require_all(&bounds, &own);
        infer.solve_pending();
        Some((id, own.iter().map(|arg| infer.resolve(arg)).collect()))
    }

    /// The item that a member of a trait stands for at these types.
    pub(super) fn implementation(
        &mut self,
        id: DefId,
        args: Vec<Ty>,
        span: Span,
    ) -> Result<Instance> {
        let Some(of_trait) = self.items.container(id).filter(|&outer| self.items[outer].is_trait())
        else {
            return Ok((id, args));
        };
        if let Some(known) = self.low.implementations.get(&(id, args.clone())) {
            return Ok(known.clone());
        }
        let (outer, own) = args.split_at(self.parameters(of_trait).len());
        let bound = Bound::new(of_trait, outer.to_vec());
        let found = self.find_impl(&bound, span);
        let (block, mut all) =
            found.ok_or_else(|| refusals::missing_impl(span, &self.items, &bound))?;
        all.extend_from_slice(own);
        let found = match self.items[block].member(Namespace::Value, &self.items[id].name) {
            Some(member) => {
                (member, all.iter().map(|arg| self.concrete(arg, span)).collect::<Result<_>>()?)
            }
            None => (id, args.clone()),
        };
        self.low.implementations.insert((id, args), found.clone());
        Ok(found)
    }
}
