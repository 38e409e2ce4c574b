//! An effect survives when its value is not needed.

fn bump(count: &mut u64) -> u64 {
    *count = count.wrapping_add(1);
    *count
}

fn ignore(_: u64) -> u64 {
    3
}

pub fn zero_times_a_call(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut count = a;
    let zero = 0 * bump(&mut count) + (bump(&mut count) & 0);
    let never = bump(&mut count) > b && false;
    let _ = [bump(&mut count); 0];
    let kept = (bump(&mut count), 5).1 + ignore(bump(&mut count));
    data.fill(never as u8);
    count ^ zero ^ kept
}

pub fn an_unused_panic(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let _ = data[2];
    let _unused = a / b;
    ignore(a - b)
}
