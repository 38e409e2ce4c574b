//! `lowc verify`: proves every obligation and contract of a Low program.
//!
//! `plan` picks the functions that are proved on their own. `exec` runs each on unknown arguments,
//! which gives goals made of `term`s, and `prove` decides those. Nothing here knows any function by
//! its name, except the markers `opaque` and `reveal` of `lowstar::contract`.

mod exec;
mod plan;
mod prove;
mod report;
mod term;

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::low::{FunctionId, Program};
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
}

impl Default for Options {
    fn default() -> Options {
        Options { only: Vec::new(), pointer_bits: 64 }
    }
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

    let next = AtomicUsize::new(0);
    let work = || {
        let (mut solver, mut proofs) = (Solver::start()?, Vec::new());
        while let Some(&id) = roots.get(next.fetch_add(1, Ordering::Relaxed)) {
            let stop_all = |_: &_| next.store(roots.len(), Ordering::Relaxed);
            proofs.push((id, exec::prove(&plan, id, &mut solver).inspect_err(stop_all)?));
        }
        Ok::<_, SolverError>(proofs)
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut proofs = std::thread::scope(|scope| {
        let spawn =
            |_| std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
        let workers: Vec<_> =
            (0..cores.min(roots.len()).clamp(1, MAX_WORKERS)).map(spawn).collect();
        let mut proofs = Vec::new();
        for worker in workers {
            proofs.extend(worker?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok::<_, SolverError>(proofs)
    })?;
    proofs.sort_by_key(|(id, _)| (program.function(*id).span, *id));
    Ok(Report::new(&plan, proofs))
}
