//! Loads a shared library, and calls its functions by name.

use std::ffi::OsStr;

use crate::tools::built_for_each_kernel;

pub struct Library(libloading::Library);

/// What C takes in an integer register. A slice is a pointer and then a length.
pub trait Argument {
    fn words(self) -> Vec<usize>;
}

macro_rules! arguments {
    ($($({$($generics:tt)*})? $name:ident: $ty:ty => $words:expr;)*) => {$(
        impl<$($($generics)*)?> Argument for $ty {
            fn words(self) -> Vec<usize> {
                let $name = self;
                $words.to_vec()
            }
        }
    )*};
}

arguments! {
    word: usize => [word];
    bytes: &[u8] => [bytes.as_ptr() as usize, bytes.len()];
    bytes: &mut [u8] => [bytes.as_mut_ptr() as usize, bytes.len()];
    {T, const N: usize} array: &[T; N] => [array.as_ptr() as usize];
    {T, const N: usize} array: &mut [T; N] => [array.as_mut_ptr() as usize];
}

/// `call!(library, "name", arguments…)` returns an `int`, which means nothing if C returns `void`.
macro_rules! call {
    ($library:expr, $name:expr $(, $argument:expr)* $(,)?) => {{
        let words: &[Vec<usize>] = &[$($crate::library::Argument::words($argument)),*];
        $library.call($name, &words.concat()) as i32
    }};
}
pub(crate) use call;

impl Library {
    pub fn load(path: impl AsRef<OsStr>) -> Self {
        // SAFETY: ours and libsodium run nothing of note when they load.
        Self(unsafe { libloading::Library::new(path.as_ref()) }.unwrap())
    }

    /// libflagstone on each kernel that this CPU runs.
    pub fn for_each_kernel() -> impl Iterator<Item = Self> {
        built_for_each_kernel().iter().map(|(kernels, build)| {
            let library = Self::load(build.join("libflagstone.so"));
            assert_eq!(library.kernels(), *kernels);
            println!("kernels {kernels:?}");
            library
        })
    }

    /// The kernels that run ChaCha20 and AES.
    pub fn kernels(&self) -> [&'static str; 2] {
        ["flagstone_kernel", "flagstone_aes_kernel"]
            .map(|name| flagstone_vectors::KERNELS[call!(self, name) as usize])
    }

    /// Calls a function of integers and pointers. The test answers for their validity.
    pub fn call(&self, name: &str, words: &[usize]) -> usize {
        #[rustfmt::skip]
        type Function = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize, usize, usize, usize, usize) -> usize;
        let mut w = [0; 10];
        w[..words.len()].copy_from_slice(words);
        // SAFETY: 64-bit Linux passes each such argument in its own word, and ignores spare ones.
        unsafe {
            let function = self.0.get::<Function>(name.as_bytes()).unwrap();
            function(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9])
        }
    }

    /// Where a function is.
    pub fn address(&self, name: &str) -> usize {
        // SAFETY: nothing is read through the pointer.
        *unsafe { self.0.get::<*const ()>(name.as_bytes()) }.unwrap() as usize
    }

    /// A `flagstone_key`.
    pub fn key(&self, bytes: &[u8; 32]) -> [u8; 33] {
        let mut key = [0; 33];
        call!(self, "flagstone_key_init", &mut key, bytes);
        key
    }
}
