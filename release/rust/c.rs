// Written by freeze.py at the release. Do not edit it to make a change pass.
use flagstone_c::Key as _;
const _: () = { fn f(x: &flagstone_c::Key) { match x { flagstone_c::Key { .. } => { } } } };
const _: () = { fn f(a0: &[u8; 32]) -> flagstone_c::Key { <flagstone_c::Key>::new(a0) } };
const _: () = { fn f(a0: &[u8; 32], a1: flagstone_aead::Kernel) -> flagstone_c::Key { <flagstone_c::Key>::with_kernel(a0, a1) } };
const _: () = { fn f<'s>(a0: &'s flagstone_c::Key) -> &'static str { <flagstone_c::Key>::kernel_name(a0) } };
const _: () = { fn f<'s>(a0: &'s flagstone_c::Key, a1: &flagstone_aead::Nonce, a2: &[u8], a3: &mut [u8]) -> std::result::Result<flagstone_aead::Tag, flagstone_aead::Error> { <flagstone_c::Key>::seal_in_place_detached(a0, a1, a2, a3) } };
const _: () = { fn f<'s>(a0: &'s flagstone_c::Key, a1: &flagstone_aead::Nonce, a2: &[u8], a3: &mut [u8], a4: &flagstone_aead::Tag) -> std::result::Result<(), flagstone_aead::Error> { <flagstone_c::Key>::open_in_place_detached(a0, a1, a2, a3, a4) } };
const _: () = { fn is() where flagstone_c::Key: std::marker::Send {} };
const _: () = { fn is() where flagstone_c::Key: std::marker::Sync {} };
const _: () = { fn is() where flagstone_c::Key: std::marker::Unpin {} };
const _: () = { fn is() where flagstone_c::Key: std::panic::UnwindSafe {} };
const _: () = { fn is() where flagstone_c::Key: std::panic::RefUnwindSafe {} };
const _: () = { fn is() where flagstone_c::Key: flagstone_record::Cipher<Flag = flagstone_aead::Real> {} };
const _: () = { fn is() where flagstone_c::Key: std::fmt::Debug {} };
use flagstone_c::kernel_name as _;
const _: () = { fn f() -> &'static str { flagstone_c::kernel_name() } };
