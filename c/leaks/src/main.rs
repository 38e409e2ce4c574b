//! Looks for leaks in the machine code.

fn main() {}
