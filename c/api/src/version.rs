//! The library's version. The Makefile and CMake read it from the header.

/// The first part of the version.
pub const VERSION_MAJOR: u32 = 0;
/// Its second part.
pub const VERSION_MINOR: u32 = 1;
/// Its third part.
pub const VERSION_PATCH: u32 = 0;
/// The version of this header as one number, for `#if`: 1.2.3 is 10203.
pub const VERSION: u32 = 10_000 * VERSION_MAJOR + 100 * VERSION_MINOR + VERSION_PATCH;

/// The FLAGSTONE_VERSION of the library that runs, which may be later than the header's.
pub fn version_number() -> u32 {
    VERSION
}
