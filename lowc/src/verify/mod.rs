//! `lowc verify`: proves every obligation and contract of a Low program.
//!
//! `plan` picks the functions that are proved on their own. `exec` runs each on unknown arguments,
//! which gives goals made of `term`s, and `prove` decides those. `cache` remembers the results.
//! Nothing here knows any function by its name, except the markers of `lowstar::contract`.

mod cache;
mod exec;
mod markers;
mod plan;
mod prove;
mod report;
mod term;

use std::io;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use crate::low::{FunctionId, Program};
use cache::{Cache, Key};
use exec::Proof;
use plan::Plan;
use prove::Solver;
pub(crate) use prove::SolverError;
pub(crate) use report::{Report, assumptions};

/// Terms nest as deep as a function is long. Only the pages in use are touched.
const STACK_SIZE: usize = 1 << 30;
const MAX_WORKERS: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// If there are any, only the functions whose full names contain one of these are proved.
    pub only: Vec<String>,
    /// The width of `usize`.
    pub pointer_bits: u32,
    /// The folder that keeps proofs between runs.
    pub cache: Option<PathBuf>,
    /// Told how many proofs are done, of how many, and the name of the one that begins.
    pub progress: Option<fn(usize, usize, &str)>,
}

impl Default for Options {
    fn default() -> Options {
        Options { only: Vec::new(), pointer_bits: 64, cache: None, progress: None }
    }
}

/// The proofs of one run.
struct Work<'p> {
    plan: &'p Plan<'p>,
    options: &'p Options,
    cache: Cache<'p>,
    /// What is left to prove. The functions of a group have one digest, and so can share a proof.
    groups: Vec<Vec<(FunctionId, Key)>>,
    next: AtomicUsize,
    proofs: Mutex<Vec<(FunctionId, Proof)>>,
    total: usize,
    /// The first failure to write to the cache.
    unsaved: Mutex<Option<io::Error>>,
}

/// Proves `program`, whose ghost code has not been erased.
pub(crate) fn verify(program: &Program, options: &Options) -> Result<Report, SolverError> {
    let plan = Plan::new(program, options.pointer_bits);
    let is_wanted = |id: &FunctionId| {
        let name = report::full_name(program, *id);
        options.only.is_empty() || options.only.iter().any(|part| name.contains(part))
    };
    let roots: Vec<FunctionId> =
        plan.ids().filter(|id| plan.stands_alone(*id)).filter(is_wanted).collect();

    let cache = Cache::new(&plan, options.cache.as_deref(), Solver::start()?.identity()?);
    let (mut proofs, mut groups, mut places) = (Vec::new(), Vec::new(), FxHashMap::default());
    for &id in &roots {
        let key = cache.key(id);
        if let Some(proof) = cache.load(&key) {
            proofs.push((id, proof));
            continue;
        }
        let at = *places.entry(key.digest).or_insert(groups.len());
        groups.resize_with(groups.len().max(at + 1), Vec::new);
        groups[at].push((id, key));
    }
    let (reused, total) = (proofs.len(), roots.len());
    let (next, proofs, unsaved) = (AtomicUsize::new(0), Mutex::new(proofs), Mutex::new(None));
    let work = Work { plan: &plan, options, cache, groups, next, proofs, total, unsaved };
    work.on_all_cores()?;

    let mut proofs = work.proofs.into_inner().expect("no worker panicked");
    proofs.sort_by_key(|(id, _)| (program.function(*id).span, *id));
    let mut report = Report::new(&plan, proofs);
    if let Some(folder) = &options.cache {
        report.note_cache(folder, reused, work.unsaved.into_inner().expect("no worker panicked"));
    }
    Ok(report)
}

impl Work<'_> {
    fn on_all_cores(&self) -> Result<(), SolverError> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let stop_all = |_: &_| self.next.store(self.groups.len(), Ordering::Relaxed);
        std::thread::scope(|scope| {
            let spawn = |_| {
                let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
                thread.spawn_scoped(scope, || self.take_groups().inspect_err(stop_all))
            };
            let count = cores.min(self.groups.len()).min(MAX_WORKERS);
            Vec::from_iter((0..count).map(spawn)).into_iter().try_for_each(|worker| {
                worker?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    fn take_groups(&self) -> Result<(), SolverError> {
        let mut solver = Solver::start()?;
        while let Some(group) = self.groups.get(self.next.fetch_add(1, Ordering::Relaxed)) {
            let mut entry: Option<String> = None;
            for (id, key) in group {
                let proof = match entry.as_ref().and_then(|entry| key.proof(entry)) {
                    Some(shared) => shared,
                    None => {
                        let proof = self.prove(*id, &mut solver)?;
                        entry = key.entry(&proof);
                        if let Some(Err(error)) = entry.as_ref().map(|it| self.cache.store(key, it))
                        {
                            self.unsaved.lock().expect("no worker panicked").get_or_insert(error);
                        }
                        proof
                    }
                };
                self.proofs.lock().expect("no worker panicked").push((*id, proof));
            }
        }
        Ok(())
    }

    fn prove(&self, id: FunctionId, solver: &mut Solver) -> Result<Proof, SolverError> {
        if let Some(progress) = self.options.progress {
            let done = self.proofs.lock().expect("no worker panicked").len();
            progress(done, self.total, &report::full_name(self.plan.program, id));
        }
        exec::prove(self.plan, id, solver)
    }
}
