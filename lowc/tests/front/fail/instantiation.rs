trait Flag {
    const IDEAL: bool;
}

struct Real;
struct Ideal;

impl Flag for Real {
    const IDEAL: bool = false;
}

impl Flag for Ideal {
    const IDEAL: bool = true;
}

fn sample<F: Flag>(x: u32) -> u32 {
    if F::IDEAL { std::process::id() } else { x }
}

fn seal<F: Flag>(x: u32) -> u32 {
    sample::<F>(x) ^ 1
}

pub fn real(x: u32) -> u32 {
    seal::<Real>(x)
}

pub fn ideal(x: u32) -> u32 {
    seal::<Ideal>(x)
}
