//! Known answers and comparisons that every build of the ciphers must pass, in Rust or in C.
//!
//! Each `check_*` function panics at the first wrong answer. The `check_shared_*` ones read
//! OpenSSL's and BoringSSL's test files from the folder that `FLAGSTONE_VECTORS` names.

mod answers;
mod compare;
mod fenced;
mod files;
mod kernels;
mod quic;
mod subject;
mod traffic;

pub use answers::{
    check_shared_aead, check_shared_chacha20, check_shared_poly1305, check_wycheproof,
};
pub use compare::{check_aead, check_poly1305_carries, check_spec};
pub use files::shared_folder;
pub use kernels::{KERNELS, kernels_here, not_run};
pub use quic::{QuicPacket, check_quic_packets, quic_packets};
pub use subject::{Aead, Call, Cipher, Spec, sized};
pub use traffic::{Captured, shared_aes_gcm_traffic, shared_chacha_traffic};
