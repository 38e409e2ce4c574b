//! The front end: from Rust's source text to [Low](crate::low).
//!
//! `load` reads crates, `names` resolves paths, `types` and `typing` infer each body while it is
//! still generic, and `specialize` evaluates it partially for each instance that the API reaches.
//! Every phase works on demand, so code that nothing reaches may use all of Rust.

pub mod limits;
pub mod load;
mod names;
pub mod oversize;
mod refusals;
mod specialize;
pub mod survey;
mod types;
mod typing;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use crate::low::{Diagnostic, Program, Sources, Span};
use limits::MAX_INSTANTIATION_DEPTH;
use load::Input;
use names::{DefId, Items};
use types::{Bound, Head, Header, Parameter, Signature, Ty};

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// What to lower.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Keep contracts and ghost code, and the functions that only they reach.
    pub ghost: bool,
    /// Evaluate constants for a `usize` of 32 bits.
    pub narrow: bool,
    /// Start from this function alone, by its path, instead of the whole API.
    pub root: Option<String>,
}

/// Why a program is outside the subset.
#[derive(Debug)]
pub struct Refused {
    pub errors: Vec<Diagnostic>,
    pub sources: Sources,
}

impl std::fmt::Display for Refused {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rendered: Vec<String> = self.errors.iter().map(|e| e.render(&self.sources)).collect();
        f.write_str(&rendered.join("\n\n"))
    }
}

/// Lowers a program that rustc has accepted.
pub fn lower(input: &Input, options: &Options) -> Result<Program, Refused> {
    on_large_stack(|| {
        let mut cx = Context::new(input, options);
        let program = cx.specialize(options.root.as_deref());
        let (assumed_cfgs, unreached) = (cx.assumed_cfgs(), cx.unreached());
        let is_little_endian =
            !cx.items.crates[load::CORE].cfg.assumed(&cx.items.sources).is_empty();
        let sources = cx.items.sources;
        match (cx.items.failure, program) {
            (Some(error), _) => Err(Refused { errors: vec![error], sources }),
            (None, Err(errors)) => Err(Refused { errors, sources }),
            (None, Ok(program)) => {
                let narrow = options.narrow;
                Ok(Program {
                    sources,
                    narrow,
                    assumed_cfgs,
                    is_little_endian,
                    unreached,
                    ..program
                })
            }
        }
    })
}

/// Runs `work` on a thread with room for the deepest recursion that the limits allow.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let mut work = Some(work);
    let mut run = || work.take().map(|work| work());
    let done = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
        let thread = thread.spawn_scoped(scope, &mut run).ok()?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    // Where address space is rationed, ordinary programs still fit the caller's stack.
    done.or_else(run).expect("the work runs once")
}

/// All that is known of a program so far.
struct Context {
    items: Items,
    cache: Cache,
    /// The reasons that [`Head::Error`] refers to.
    errors: Vec<Diagnostic>,
    low: specialize::Instances,
    /// How many definitions are waiting for others.
    depth: usize,
}

#[derive(Default)]
struct Cache {
    parameters: HashMap<DefId, Rc<[Rc<Parameter>]>>,
    bounds: HashMap<DefId, Rc<[Bound]>>,
    headers: HashMap<DefId, Header>,
    types: HashMap<DefId, Ty>,
    fields: HashMap<(DefId, usize), Vec<Ty>>,
    signatures: HashMap<DefId, Rc<Signature>>,
    bodies: HashMap<DefId, Rc<typing::tree::Body>>,
}

impl Context {
    fn new(input: &Input, options: &Options) -> Context {
        let (items, low) = (Items::new(input.crates.clone()), specialize::Instances::new(options));
        Context { items, low, cache: Cache::default(), errors: Vec::new(), depth: 0 }
    }

    fn assumed_cfgs(&self) -> Vec<String> {
        let written =
            self.items.crates.iter().filter(|krate| krate.origin != load::Origin::Lowstar);
        let assumed = written.flat_map(|krate| krate.cfg.assumed(&self.items.sources));
        BTreeSet::from_iter(assumed).into_iter().collect()
    }

    /// The functions of the root crate whose bodies have not been read.
    fn unreached(&self) -> Vec<(String, Span)> {
        let unread = self.items.ids().filter(|id| !self.cache.bodies.contains_key(id));
        let functions = unread.map(|id| &self.items[id]).filter(|def| {
            def.has_body()
                && def.krate == load::ROOT
                && def.provenance == names::Provenance::Written
        });
        functions.map(|def| (def.name.clone(), def.span)).collect()
    }

    fn error_type(&mut self, error: Diagnostic) -> Ty {
        self.errors.push(error);
        Head::Error(self.errors.len() - 1).into()
    }

    /// Works out something that the definition at `span` depends on.
    fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= MAX_INSTANTIATION_DEPTH {
            let error = refusals::too_deep(span, "definitions depend on each other");
            self.items.failure.get_or_insert(error);
        }
        if let Some(failure) = &self.items.failure {
            return Err(failure.clone());
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }
}
