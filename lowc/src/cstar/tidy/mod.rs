//! Removes what translation left behind, so that the C says no more than the Rust did.

mod copies;
mod exprs;
mod flow;
mod inline;
mod overwritten;
mod prune;
mod split;
mod views;

pub use exprs::Simplifier;
pub use split::split_parameters;

use super::{Function, Options, Program, rewrite_exprs};

/// Each round finds work that the last one uncovered. Real code settles in about five.
const MAX_ROUNDS: usize = 16;

pub fn tidy(program: &mut Program, options: Options) {
    let mut pending = vec![true; program.functions.len()];
    for _ in 0..MAX_ROUNDS {
        let mut functions = std::mem::take(&mut program.functions);
        for (function, _) in functions.iter_mut().zip(&pending).filter(|(_, pending)| **pending) {
            settle(function, program, options);
        }
        program.functions = functions;
        pending = prune::parameters(program);
        prune::empty_calls(program, &mut pending);
        views::inline_views(program, &mut pending);
        if !pending.contains(&true) {
            break;
        }
    }
}

fn settle(function: &mut Function, program: &Program, options: Options) {
    for _ in 0..MAX_ROUNDS {
        let before = function.body.clone();
        simplify(function, program);
        flow::straighten(function, program, options);
        split::split_variables(function, program, options);
        inline::propagate(function);
        simplify(function, program);
        inline::inline_temporaries(function);
        copies::adopt_parameters(function);
        copies::read_originals(function);
        overwritten::drop_first_values(function, program);
        prune::variables(function);
        if function.body == before {
            break;
        }
    }
}

fn simplify(function: &mut Function, program: &Program) {
    rewrite_exprs(&mut function.body, &mut |expr| Simplifier(&program.consts).node(expr));
}

/// The little that is left to do once arrays are in memory.
pub fn finish(function: &mut Function, program: &Program) {
    simplify(function, program);
    flow::drop_last_return(&mut function.body);
}
