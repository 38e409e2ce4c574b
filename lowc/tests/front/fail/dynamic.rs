pub trait Shape {
    fn area(&self) -> u32;
}

pub fn area(shape: &dyn Shape) -> u32 {
    shape.area()
}

pub fn apply(f: fn(u8) -> u8) -> u8 {
    f(1)
}

pub fn chosen(wanted: bool, n: u8) -> u8 {
    let add = if wanted { Some(|x: u8| x + n) } else { None };
    add.map_or(0, |add| add(1))
}

pub fn owning(b: Box<u8>) -> u8 {
    let take = move || *b;
    take()
}

pub fn unpack(boxes: [Box<u8>; 2]) -> u8 {
    let [first, _] = boxes;
    *first
}
