//! The library that `flagstone ideal` preloads. It stands in front of libsodium's and OpenSSL's
//! AEAD functions, passes each call on, and tells the command about it.
//!
//! `build.rs` compiles it. It is an example in Cargo's eyes only so that it is linted.

#![cfg(watch)]
#![allow(unsafe_code, reason = "this library is called by C, and calls C")]
#![allow(
    unsafe_op_in_unsafe_fn,
    clippy::missing_safety_doc,
    reason = "every unsafe function has the contract of the C function that it stands in for"
)]

mod command;
#[macro_use]
mod loader;
mod evp;
mod sodium;
mod stack;
#[path = "../src/watch/wire.rs"]
mod wire;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::c_int;
use std::sync::{Mutex, MutexGuard, PoisonError};

unsafe extern "C" {
    fn pthread_atfork(
        prepare: extern "C" fn(),
        parent: extern "C" fn(),
        child: extern "C" fn(),
    ) -> c_int;
}

/// All that threads share, under one lock so that a fork can hold it. The lock is never held while
/// the loader, the program or the command runs.
struct Shared {
    /// Real functions, by their names and the addresses that called them.
    functions: BTreeMap<(usize, usize), usize>,
    /// The lines of backtraces, by address.
    frames: BTreeMap<usize, String>,
    /// OpenSSL's contexts that hold an AEAD, by address.
    contexts: BTreeMap<usize, Box<evp::Context>>,
}

fn shared() -> MutexGuard<'static, Shared> {
    static SHARED: Mutex<Shared> = Mutex::new(Shared {
        functions: BTreeMap::new(),
        frames: BTreeMap::new(),
        contexts: BTreeMap::new(),
    });
    SHARED.lock().unwrap_or_else(PoisonError::into_inner)
}

thread_local! {
    static FORKING: Cell<Option<MutexGuard<'static, Shared>>> = const { Cell::new(None) };
}

extern "C" fn before_fork() {
    let _ = FORKING.try_with(|forking| forking.set(Some(shared())));
}

extern "C" fn in_parent() {
    let _ = FORKING.try_with(Cell::take);
}

extern "C" fn in_child() {
    in_parent();
    shared().contexts.values_mut().for_each(|context| context.forget_message());
}

extern "C" fn start() {
    command::connect();
    // SAFETY: this library is never unloaded.
    unsafe { pthread_atfork(before_fork, in_parent, in_child) };
}

extern "C" fn end() {
    let contexts = std::mem::take(&mut shared().contexts);
    contexts.into_values().for_each(|mut context| context.abandon_message());
}

#[used]
#[unsafe(link_section = ".init_array")]
static START: extern "C" fn() = start;

#[used]
#[unsafe(link_section = ".fini_array")]
static END: extern "C" fn() = end;

/// A C buffer, whose pointer may be null if it is empty.
unsafe fn bytes<'a>(pointer: *const u8, len: usize) -> &'a [u8] {
    if pointer.is_null() { &[] } else { std::slice::from_raw_parts(pointer, len) }
}

/// A copy of a key, which is wiped on drop.
#[derive(Clone, Default)]
struct Key(Vec<u8>);

impl Drop for Key {
    fn drop(&mut self) {
        // SAFETY: each is a valid byte.
        self.0.iter_mut().for_each(|byte| unsafe { std::ptr::write_volatile(byte, 0) });
    }
}
