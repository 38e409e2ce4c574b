//! Every box is freed once, on every path.

enum List {
    End,
    Link(u8, Box<List>),
}

fn list(data: &[u8]) -> List {
    if data.is_empty() { List::End } else { List::Link(data[0], Box::new(list(&data[1..]))) }
}

fn weigh(list: &List) -> u64 {
    match list {
        List::End => 0,
        List::Link(byte, rest) => *byte as u64 + 2 * weigh(rest),
    }
}

pub fn a_recursive_type(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let whole = list(data);
    if a > b {
        return 1;
    }
    weigh(&whole)
}

pub fn replaced_and_moved(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let mut boxed = Box::new([a; 3]);
    for byte in data.iter() {
        boxed = Box::new([boxed[1], boxed[2], boxed[0] ^ *byte as u64]);
    }
    let kept = if b % 2 == 0 { Some(boxed) } else { None };
    match kept {
        Some(boxed) => boxed[2],
        None => 0,
    }
}
