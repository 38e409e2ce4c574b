//! Names that C has taken, and names that Rust may use twice.

#[derive(Clone, Copy)]
struct Keywords {
    switch: u8,
    class: u16,
    errno: u32,
    r#struct: u8,
}

#[derive(Clone, Copy)]
enum Light {
    Off,
    Default(u8),
    Tag { int: u8 },
}

#[derive(Clone, Copy)]
enum Switch {
    Off,
    Default,
}

const NULL: u64 = 7;
const SIZE_MAX: u64 = 9;
const EOF: [u8; 2] = [1, 2];

fn memcpy(int: u64) -> u64 {
    int ^ NULL
}

fn div(main: u64) -> u64 {
    main / SIZE_MAX
}

mod inner {
    pub fn div(größe: u64) -> u64 {
        größe / 2
    }
}

pub fn keywords_as_names(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let (int, errno, uint64_t, data_len) = (a as u8, b as u32, a >> 1, b as usize % 2);
    let class = Keywords { switch: int, class: 2, errno, r#struct: EOF[data_len] };
    let (linux, lowstar_rotl_u32, _Bool) = (memcpy(uint64_t), errno.rotate_left(3), data.len());
    let div = div(linux) ^ inner::div(a);
    data.fill(class.switch ^ class.r#struct);
    div ^ (class.errno ^ lowstar_rotl_u32.rotate_left(1)) as u64 ^ class.class as u64 ^ _Bool as u64
}

pub fn shadowing(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let x = a ^ 1;
    let x2 = x ^ b;
    let x = {
        let x = x.wrapping_mul(3);
        x ^ x2
    };
    for x in data.iter_mut() {
        let x2 = *x ^ x2 as u8;
        *x = x2;
    }
    x
}

pub fn shared_variant_names(a: u64, b: u64, data: &mut [u8]) -> u64 {
    let light = [Light::Off, Light::Default(a as u8), Light::Tag { int: b as u8 }][data.len() % 3];
    match (light, [Switch::Off, Switch::Default][a as usize % 2]) {
        (Light::Off, Switch::Off) => 1,
        (Light::Default(int) | Light::Tag { int }, Switch::Default) => int as u64,
        _ => 2,
    }
}
