//! Values that take no room, which C has no objects for.

#[derive(Clone, Copy)]
struct Empty;

struct Mostly {
    nothing: [u8; 0],
    value: u64,
    unit: (),
    marks: [Empty; 3],
}

fn mark(count: &mut u64, _: Empty) -> Empty {
    *count ^= 0x55;
    Empty
}

fn lengths(bytes: &[u8], units: &[()]) -> u64 {
    (bytes.len() * 10 + units.len()) as u64
}

pub fn erased_but_evaluated(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut value = a;
    let marks = [mark(&mut value, Empty); 3];
    let mut mostly = Mostly { nothing: [], value, unit: (), marks };
    mostly.nothing.copy_from_slice(&data[..0]);
    mark(&mut mostly.value, mostly.marks[(b % 4) as usize]);
    let maybe = if b > 1 { Some(mostly.unit) } else { None };
    mostly.value ^ lengths(&mostly.nothing, &[(); 7][2..]) ^ maybe.is_some() as u64
}
