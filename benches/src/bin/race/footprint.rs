//! Checks that a seal or an open uses no heap, and little stack.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use anyhow::{Result, ensure};
use flagstone_benches::Job;
use flagstone_benches::report::{size, table};

use crate::Arguments;
use crate::aead::{OPERATIONS, ours};

const STACK_LIMIT: usize = 8 << 10;

/// Lengths that between them take every path.
const LENGTHS: [usize; 6] = [0, 64, 700, 1400, 2047, 17_785];

const STACK_WORDS: usize = 1 << 14;
const PAINT: u128 = u128::MAX / 3;

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut rows = Vec::new();
    let mut is_within_limits = true;
    for &cipher in &arguments.ciphers {
        let runners = ours(arguments, cipher, true)?;
        for builds in runners.chunk_by(|a, b| a.kernel == b.kernel) {
            let (mut stack, mut heap) = (0, 0);
            for runner in builds {
                for (_, make_job) in OPERATIONS {
                    for len in LENGTHS {
                        let mut job = make_job(&*runner.entrant, len);
                        stack = stack.max(stack_used(&mut job));
                        heap += allocations(&mut job);
                    }
                }
            }
            is_within_limits &= stack < STACK_LIMIT && heap == 0;
            let name = format!("{}, {}", cipher.name(), builds[0].kernel.unwrap_or_default());
            rows.push(vec![name, size(stack), heap.to_string()]);
        }
    }
    let header = ["Kernel", "Stack, bytes", "Allocations"].map(String::from);
    arguments.report.put("memory", &table(&header, &rows))?;
    ensure!(is_within_limits, "a build allocates, or uses {STACK_LIMIT} bytes of stack or more");
    Ok(())
}

/// The most bytes of stack that a call writes to.
fn stack_used(job: &mut Job<'_>) -> usize {
    // The first call into a shared library runs the dynamic linker, whose frames are not the job's.
    job();
    let mut stack = vec![PAINT; STACK_WORDS];
    // SAFETY: the region is aligned to 16 bytes and far larger than a job needs. No job unwinds,
    // since each has just run once.
    unsafe { psm::on_stack(stack.as_mut_ptr().cast(), size_of_val(&*stack), job) };
    size_of::<u128>() * stack.iter().skip_while(|&&word| word == PAINT).count()
}

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

/// How many times a call allocates from Rust's heap.
fn allocations(job: &mut Job<'_>) -> usize {
    let before = ALLOCATIONS.get();
    job();
    ALLOCATIONS.get() - before
}

/// The system's allocator, with a count for each thread.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn a_greedy_job_is_seen() {
    use std::hint::black_box;
    let mut job: Job<'_> = Box::new(|| drop(black_box(black_box([1u8; STACK_LIMIT]).to_vec())));
    assert!((STACK_LIMIT..4 * STACK_LIMIT).contains(&stack_used(&mut job)));
    assert_eq!(allocations(&mut job), 1);
}
