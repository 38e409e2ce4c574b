# shellcheck shell=bash
# Sourced by the scripts that build the C library.

# c_build COMPILER OPTIMIZATION [PIN]
# Makes the libraries, and prints their folder. c/tests/c/tools.rs uses the same folders and
# command, so that each build is made once.
c_build() {
    local build
    build=$(realpath -m "${CARGO_TARGET_DIR:-target}/tmp/c/$1$2${3:+-$3}")
    make -sC c BUILD="$build" CC="$1" CFLAGS="$2" CPPFLAGS=-Werror KERNEL="${3-}" \
        "$build/libflagstone.so" >&2 && echo "$build"
}
