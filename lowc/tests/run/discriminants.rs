//! Explicit discriminants, also those that no C `enum` can hold.

#[derive(Clone, Copy, PartialEq)]
enum Small {
    Negative = -5,
    Next,
    Least = -0x8000_0000,
}

#[derive(Clone, Copy)]
#[repr(u64)]
enum Large {
    Low = 1,
    Middle = 0x8000_0000,
    High = 0xffff_ffff_0000_0001,
}

pub fn cast_to_integers(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let small = [Small::Negative, Small::Next, Small::Least][(a % 3) as usize];
    let large = [Large::Low, Large::Middle, Large::High][(b % 3) as usize];
    data.fill(match large {
        Large::Low => small as u8,
        Large::Middle => (small == Small::Next) as u8,
        Large::High => large as u8,
    });
    small as u64 ^ large as u64 ^ (small as i128 >> 70) as u64 ^ (large as i128 >> 60) as u64
}
