//! Function pointers, generic associated types, macros as types and patterns, and checked `unsafe`.

type Step = fn(u64, &mut [u8]) -> u64;

fn halve(x: u64, _: &mut [u8]) -> u64 {
    x / 2
}

fn scatter<const N: usize>(x: u64, data: &mut [u8]) -> u64 {
    data[N] ^= x as u8;
    x
}

fn again(x: u64, data: &mut [u8]) -> u64 {
    if x < 9 { x } else { STEPS[2](x >> 8, data) }
}

const STEPS: [Step; 3] = [halve, scatter::<1>, again];

#[derive(Clone)]
struct Machine {
    step: Step,
    wrap: Option<fn(u64) -> Option<u64>>,
}

pub fn a_pointer_is_stored_and_chosen(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut machine = Machine { step: STEPS[(b % 3) as usize], wrap: None };
    if a % 2 == 1 {
        machine.wrap = Some(Some);
    }
    let first = (machine.clone().step)(a, data);
    machine.step = |x, data| x ^ data.len() as u64;
    let either = if b > 2 { halve } else { scatter::<0> };
    let wrapped = machine.wrap.and_then(|wrap| wrap(first));
    either((machine.step)(first, data), data) ^ wrapped.unwrap_or(5)
}

pub fn an_argument_changes_the_pointer(a: u64, _: u64, data: &mut [u8]) -> u64 {
    let mut step = halve as Step;
    let first = step(
        {
            step = again;
            a
        },
        data,
    );
    first ^ step(a, data)
}

trait Storage {
    type Of<T: Copy, const N: usize>: AsRef<[T]>;
    fn make<T: Copy, const N: usize>(item: T) -> Self::Of<T, N>;
}

struct Repeated;

impl Storage for Repeated {
    type Of<T: Copy, const N: usize> = [T; N];

    fn make<T: Copy, const N: usize>(item: T) -> [T; N] {
        [item; N]
    }
}

fn total<S: Storage<Of<u8, 2> = [u8; 2]>>(a: u64) -> u64 {
    let wide: <S as Storage>::Of<u64, 3> = S::make::<u64, 3>(a);
    wide.as_ref()[2] ^ u64::from(S::make::<u8, 2>(a as u8)[1])
}

pub fn an_associated_type_has_parameters(a: u64, _: u64, data: &mut [u8]) -> u64 {
    total::<Repeated>(a)
}

macro_rules! pair {
    ($T:ty) => { ($T, $T) };
}

macro_rules! small {
    () => { 0 | 1 };
}

pub fn a_macro_is_a_type_or_a_pattern(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let both: pair!(u64) = (a, b);
    match both {
        (small!(), other) => other,
        _ => 7,
    }
}

fn bump(mut limbs: [u64; 2], by: &u64) -> [u64; 2] {
    limbs[0] ^= *by;
    limbs[1] = limbs[1].wrapping_add(*by);
    limbs
}

pub fn an_array_is_changed_and_returned(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut limbs = bump([a, b], &b);
    let kept = bump(limbs, &a);
    limbs = bump(bump(limbs, &1), &2);
    limbs = bump(limbs, &limbs[0]);
    limbs[0] ^ limbs[1].rotate_left(9) ^ kept[1]
}

pub fn an_array_is_overwritten_in_part(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (mut whole, mut most, mut early) = ([7u64; 4], [7u64; 4], [7u64; 2]);
    for i in 0..4 {
        whole[i] = a;
    }
    for i in 0..3 {
        most[i] = b;
    }
    for i in 0..2 {
        if a == 1 {
            break;
        }
        early[i] = b;
    }
    whole[3] ^ most[3] ^ early[1]
}

pub fn unsafe_code_keeps_its_promise(a: u64, _: u64, data: &mut [u8]) -> u64 {
    let last = if data.is_empty() { 0 } else { unsafe { *data.get_unchecked(data.len() - 1) } };
    let text = core::str::from_utf8(data).map_or_else(|error| error.valid_up_to() + 99, str::len);
    u64::from(last) << 8 | text as u64
}
