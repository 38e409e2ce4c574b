//! Programs that rustc and lowc both compile. Each function here fills `values`, and says how far.

#![allow(
    clippy::all,
    dead_code,
    unexpected_cfgs,
    reason = "the programs use many styles on purpose"
)]

pub(crate) mod log;

macro_rules! programs {
    ($($name:ident)*) => {
        $(
            mod $name;

            pub fn $name(seed: u32, values: &mut [u64]) -> usize {
                let mut log = log::Log::new(values);
                $name::run(seed, &mut log);
                log.len
            }
        )*

        #[cfg(not(lowc))]
        pub const ALL: &[(&str, fn(u32, &mut log::Log))] = &[$((stringify!($name), $name::run)),*];
    };
}

programs!(control iterators numbers ownership slices traits);
