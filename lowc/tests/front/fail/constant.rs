fn first<const N: usize>(bytes: [u8; N]) -> u8 {
    const { assert!(N >= 4, "too short") };
    bytes[0]
}

pub fn f() -> u8 {
    first([1, 2])
}
