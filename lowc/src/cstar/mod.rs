//! C*, the paper's statement language, and the passes that bring it close to C.

mod alias;
mod arrays;
mod hoist;
mod ir;
mod returns;
mod stratify;
mod tidy;
mod types;
mod usage;
mod validate;
mod walk;
mod wipes;

pub use ir::*;
pub use tidy::Simplifier;
pub use types::*;
pub use usage::Usage;
pub use validate::validate;
pub use walk::*;

use crate::check::Checks;
use crate::low;

/// The name of a variable or a buffer that has none in the source.
pub const TEMPORARY: &str = "tmp";

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Every obligation was proved, so none is checked.
    pub verified: bool,
    /// Split local structs into their fields, and return structs through pointers.
    pub erase_structs: bool,
}

/// The paper's translation. The result has the same traces as `source`.
pub fn translate(source: &low::Program, options: Options) -> Program<'_> {
    let mut program = stratify::stratify(source, &Checks::of(source, options.verified));
    for function in &mut program.functions {
        hoist::hoist(function, &program.types);
    }
    program
}

/// Brings a translated program to a form that C can spell, showing it to `inspect` after each pass.
pub fn lower(program: &mut Program, options: Options, inspect: &mut dyn FnMut(&str, &Program)) {
    inspect("stratification", program);
    tidy::split_parameters(program, options);
    inspect("splitting parameters", program);
    tidy::tidy(program, options);
    inspect("tidying", program);

    let exposure = wipes::Exposure::of(program);
    let passing = |id| returns::passing(program, id, &exposure, options);
    let passing: Vec<_> = (0..program.functions.len()).map(passing).collect();
    let mut functions = std::mem::take(&mut program.functions);
    for (id, function) in functions.iter_mut().enumerate() {
        if passing[id] != returns::Passing::ByValue {
            returns::return_through_pointer(function, passing[id]);
        }
        arrays::place_arrays(function, program, &passing);
        tidy::finish(function, program);
        wipes::wipe(function, id, program, &exposure);
    }
    program.functions = functions;
    inspect("placing arrays", program);
}
