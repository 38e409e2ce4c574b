//! Compiles the committed C as the Makefile does: optimized, whatever Cargo's profile.

fn main() {
    println!("cargo::rerun-if-changed=generated");
    println!("cargo::rerun-if-changed=src/kernels.c");
    cc::Build::new()
        .file("src/kernels.c")
        .include("generated")
        .std("c11")
        .opt_level(2)
        .debug(false)
        .force_frame_pointer(false)
        .compile("flagstone");
}
