pub fn unchecked(xs: &[u8]) -> u8 {
    unsafe { *xs.as_ptr() }
}

pub fn raw(p: *const u8) -> bool {
    p.is_null()
}

pub union Either {
    byte: u8,
}

pub fn overlay(byte: u8) -> Either {
    Either { byte }
}

pub async fn later() {}
