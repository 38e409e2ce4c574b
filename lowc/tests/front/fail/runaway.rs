fn grow<T: Copy>(x: T, depth: u32) -> u32 {
    if depth == 0 { 0 } else { grow((x, x), depth - 1) }
}

pub fn f(depth: u32) -> u32 {
    grow(0u8, depth)
}
