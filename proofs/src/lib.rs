//! All of Flagstone that is proved. `lowc verify proofs` proves each function once, however many of
//! these crates use it.

#![no_std]

pub mod connection;
mod idealization;
pub mod records;

pub use flagstone_aead as aead;
pub use flagstone_c_api as c;
pub use flagstone_nacl as nacl;
pub use flagstone_record as record;
