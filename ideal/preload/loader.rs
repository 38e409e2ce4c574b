//! Finds the function that a call would have reached without this library.
//!
//! `RTLD_NEXT` is not enough. It does not see what a plug-in, such as a Python module, has loaded
//! for itself, and a process may hold two versions of OpenSSL.

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};

use crate::command::keeping_errno;
use crate::shared;

#[repr(C)]
struct Info {
    file: *const c_char,
    base: usize,
    symbol: *const c_char,
    start: usize,
}

/// The start of `struct link_map`, and of `struct dl_phdr_info`.
#[repr(C)]
struct Object {
    bias: usize,
    name: *const c_char,
}

type Visit = unsafe extern "C" fn(&Object, usize, &mut Vec<CString>) -> c_int;

unsafe extern "C" {
    pub fn backtrace(addresses: *mut usize, len: c_int) -> c_int;
    fn dlopen(name: *const c_char, flags: c_int) -> isize;
    fn dlclose(handle: isize) -> c_int;
    fn dlsym(handle: isize, name: *const c_char) -> usize;
    fn dlerror() -> *const c_char;
    fn dladdr1(address: usize, info: *mut Info, object: *mut *const Object, flags: c_int) -> c_int;
    fn dl_iterate_phdr(visit: Visit, names: *mut c_void) -> c_int;
}

const RTLD_DEFAULT: isize = 0;
const RTLD_NEXT: isize = -1;
const RTLD_LAZY_NOLOAD: c_int = 1 | 4;
const RTLD_DL_LINKMAP: c_int = 2;

/// What the loader knows of an address.
pub struct Place {
    /// Empty for the program itself.
    pub file: &'static CStr,
    /// The address as the file's own tables give it.
    pub offset: usize,
    pub symbol: Option<&'static CStr>,
}

pub fn place(address: usize) -> Option<Place> {
    // SAFETY: the loader fills both, and its strings last while the code at `address` does.
    unsafe {
        let (mut info, mut object) = (std::mem::zeroed::<Info>(), std::ptr::null());
        (dladdr1(address, &mut info, &mut object, RTLD_DL_LINKMAP) != 0).then(|| Place {
            file: CStr::from_ptr((*object).name),
            offset: address.wrapping_sub((*object).bias),
            symbol: (!info.symbol.is_null()).then(|| CStr::from_ptr(info.symbol)),
        })
    }
}

/// A function that every part of the process can see.
pub fn global(name: &'static CStr) -> Option<usize> {
    cached(name, 0, || symbol(RTLD_DEFAULT, name))
}

/// The function of this name that the code at `caller` was linked to.
pub fn real(name: &'static CStr, caller: usize) -> Option<usize> {
    cached(name, caller, || {
        let next = || symbol(RTLD_NEXT, name);
        let own = || symbol_in(place(caller)?.file, name);
        // OpenSSL's symbols have versions, so there the caller's own library goes first.
        let is_versioned = !name.to_bytes().starts_with(b"crypto_");
        let found = if is_versioned { own().or_else(next) } else { next().or_else(own) };
        found.or_else(|| loaded().iter().find_map(|file| symbol_in(file, name)))
    })
}

fn cached(
    name: &'static CStr,
    caller: usize,
    find: impl FnOnce() -> Option<usize>,
) -> Option<usize> {
    let key = (name.as_ptr() as usize, caller);
    let known = shared().functions.get(&key).copied();
    let address = known.unwrap_or_else(|| {
        let address = keeping_errno(find).unwrap_or(0);
        shared().functions.insert(key, address);
        address
    });
    (address != 0).then_some(address)
}

/// A symbol that is not this library's own.
fn symbol(handle: isize, name: &CStr) -> Option<usize> {
    // SAFETY: the handle is open. The error is cleared, so that the program does not find it.
    let address = unsafe { (dlsym(handle, name.as_ptr()), dlerror()).0 };
    let ours = place(symbol as *const () as usize)?.file;
    place(address).filter(|place| place.file != ours).map(|_| address)
}

/// Searches a loaded file and what it needs. If that finds it, the file stays loaded for good.
fn symbol_in(file: &CStr, name: &CStr) -> Option<usize> {
    // SAFETY: this loads nothing, and closes only what it opened.
    unsafe {
        let handle = if file.is_empty() { 0 } else { dlopen(file.as_ptr(), RTLD_LAZY_NOLOAD) };
        let found = (handle != 0).then(|| symbol(handle, name))?;
        if found.is_none() {
            dlclose(handle);
        }
        found
    }
}

fn loaded() -> Vec<CString> {
    unsafe extern "C" fn visit(object: &Object, _: usize, names: &mut Vec<CString>) -> c_int {
        names.push(CStr::from_ptr(object.name).into());
        0
    }
    let mut names = Vec::new();
    // SAFETY: `visit` gets back the pointer that is given here.
    unsafe { dl_iterate_phdr(visit, (&raw mut names).cast()) };
    names
}

thread_local! {
    /// The real function that this thread is in, or 0.
    static INSIDE: Cell<usize> = const { Cell::new(0) };
}

/// One call to a function of this library.
pub struct Call {
    pub name: &'static CStr,
    /// Where it returns to.
    pub caller: usize,
    pub real: usize,
    /// The real function that made it, or 0. A library's calls to itself are only passed on.
    pub outer: usize,
}

impl Call {
    /// Inlined, so that the second frame is the caller's.
    #[inline(always)]
    pub fn begin(name: &'static CStr) -> Self {
        let (outer, mut frames) = (INSIDE.get(), [0; 2]);
        if outer == 0 {
            // SAFETY: there is room for two.
            unsafe { backtrace(frames.as_mut_ptr(), 2) };
        }
        let Some(real) = real(name, frames[1].max(outer)) else {
            eprintln!("flagstone: the program called {name:?}, which none of its libraries has");
            std::process::abort();
        };
        INSIDE.set(real);
        Self { name, caller: frames[1], real, outer }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        INSIDE.set(self.outer);
    }
}

/// Defines a C function. Its body has the [`Call`], and a closure that passes the call on.
macro_rules! hook {
    ($name:expr, ($($argument:ident: $kind:ty),*) -> $result:ty, |$call:ident, $pass:ident| $body:expr) => {
        const _: () = {
            const NAME: &CStr = match CStr::from_bytes_with_nul(concat!($name, "\0").as_bytes()) {
                Ok(name) => name,
                Err(_) => panic!("a name has a NUL"),
            };

            #[unsafe(export_name = $name)]
            unsafe extern "C" fn hook($($argument: $kind),*) -> $result {
                type Real = unsafe extern "C" fn($($kind),*) -> $result;
                let $call = &crate::loader::Call::begin(NAME);
                let $pass = || std::mem::transmute::<usize, Real>($call.real)($($argument),*);
                if $call.outer != 0 || crate::command::connect().is_none() { $pass() } else { $body }
            }
        };
    };
}

/// Calls the C function at an address.
macro_rules! call {
    ($address:expr, fn($($kind:ty),*) -> $result:ty $(, $argument:expr)*) => {
        std::mem::transmute::<usize, unsafe extern "C" fn($($kind),*) -> $result>($address)($($argument),*)
    };
}
