//! Interpreters for Low and C*, which emit the paper's traces of reads, writes and branches.

mod arguments;
mod cstar;
pub mod ints;
mod layout;
mod literal;
mod low;
mod machine;
mod run;

use crate::front::on_large_stack;
use crate::low::{Diagnostic, Expr, FunctionId, Program};
use literal::Reader;
use machine::Machine;

pub use arguments::{node, reference};
pub use cstar::observe_cstar;
pub use machine::Stop;
pub use run::{Observation, observe_low, run};

/// The most steps that a constant may take.
const MAX_CONSTANT_STEPS: u64 = 50_000_000;

/// Runs a function with no parameters, and gives its result as a literal tree.
pub fn evaluate(program: &Program, id: FunctionId) -> Result<Expr, Diagnostic> {
    let function = program.function(id);
    let error = |span, stop| Diagnostic::new(span, format!("evaluating this constant {stop}"));
    on_large_stack(|| {
        let mut run = low::Interpreter::new(program, Machine::new(MAX_CONSTANT_STEPS));
        let result = run.call(id, Vec::new(), true).and_then(|value| {
            let (machine, layout) = (&mut run.machine, &mut run.layout);
            Reader { machine, layout, span: function.span }.literal(&function.result, &value)
        });
        result.map_err(|stop| error(run.stopped_at.unwrap_or(function.span), stop))
    })
}
