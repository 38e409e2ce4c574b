pub fn outer(x: u32) -> u32 {
    let first = (x as f32) as u32;
    let second = middle(x);
    if x > 1 {
        println!("{x}");
    }
    first + second
}

fn middle(x: u32) -> u32 {
    inner(x) + 1
}

fn inner(x: u32) -> u32 {
    std::cell::Cell::new(x).get()
}

struct Sink(usize);

impl core::fmt::Write for Sink {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}

pub fn of_a_missing_trait() -> bool {
    use core::fmt::Write;
    Sink(0).write_str("a").is_ok()
}
