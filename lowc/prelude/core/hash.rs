//! `Hasher`, without `Hash`.

macro_rules! writers {
    ($($name:ident $T:ty, $signed:ident $S:ty;)*) => {
        pub trait Hasher {
            fn finish(&self) -> u64;
            fn write(&mut self, bytes: &[u8]);
            #[exact] fn write_u8(&mut self, value: u8) { Hasher::write(self, &[value]) }
            $(#[exact] fn $name(&mut self, value: $T) { Hasher::write(self, &value.to_ne_bytes()) })*
            #[exact] fn write_i8(&mut self, value: i8) { Hasher::write_u8(self, value as u8) }
            $(#[exact] fn $signed(&mut self, value: $S) { Hasher::$name(self, value as $T) })*
        }
    };
}

writers! {
    write_u16 u16, write_i16 i16; write_u32 u32, write_i32 i32; write_u64 u64, write_i64 i64;
    write_u128 u128, write_i128 i128; write_usize usize, write_isize isize;
}
