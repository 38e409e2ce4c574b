pub fn float(x: u32) -> u32 {
    (x as f64).sqrt() as u32
}

pub fn grows(x: u8) -> usize {
    let mut all = Vec::new();
    all.push(x);
    all.len()
}

pub fn collects(xs: &[u8]) -> usize {
    xs.iter().collect::<Vec<_>>().len()
}

pub fn prints(x: u8) {
    println!("{x}");
}

pub fn text() -> String {
    String::new()
}

pub fn shared(x: u8) -> u8 {
    std::cell::Cell::new(x).get()
}

pub fn address(x: u32) -> usize {
    (prints as fn(u8)) as usize + x as usize
}
