//! Marks secrets as undefined, so that valgrind reports each branch and address that they reach.
//!
//! The code under test has no annotations. Only a verdict may draw reports, and so any other count
//! of them is a leak.

use libc::{c_int, siginfo_t, ucontext_t};

use super::operation::{Cipher, Inputs, Operation};
use super::secrets::Secrets;
use super::signal;
use super::subject::Subject;

// From valgrind.h and memcheck.h.
const RUNNING_ON_VALGRIND: usize = 0x1001;
const COUNT_ERRORS: usize = 0x1201;
const MAKE_MEM_UNDEFINED: usize = 0x4d43_0001;
const MAKE_MEM_DEFINED: usize = 0x4d43_0002;

pub fn is_running() -> bool {
    request(RUNNING_ON_VALGRIND, &mut [0u8; 0]) != 0
}

pub fn check(subject: &dyn Subject, operation: Operation, len: usize) -> Result<(), String> {
    signal::handle(libc::SIGILL, redo_vmovq);
    let mut inputs = Inputs::new(operation, len, Secrets::Random(1));
    for secret in inputs.secrets() {
        request(MAKE_MEM_UNDEFINED, secret);
    }
    let (reports, status) = count_reports(subject, operation, &mut inputs);
    assert_eq!(status == 0, operation.succeeds());

    let verdicts = match operation {
        Operation::Seal(_) | Operation::PublicKey => 0,
        Operation::X25519 => 1,
        _ => branches_on_verdict(subject, operation, len)?,
    };
    if reports == verdicts {
        Ok(())
    } else {
        Err(format!("secrets reach {reports} branches or addresses, not {verdicts}"))
    }
}

/// Counts the branches on the verdict, of which the optimizer may merge some. It hides only one end
/// of a good tag at a time, since a verdict needs both, and a comparison that stops early does not.
fn branches_on_verdict(
    subject: &dyn Subject,
    operation: Operation,
    len: usize,
) -> Result<usize, String> {
    let cipher = operation.cipher().expect("an operation with a tag");
    let [first, last] = [0, 15].map(|at| {
        let mut inputs = Inputs::new(Operation::Open(cipher), len, Secrets::Random(1));
        request(MAKE_MEM_UNDEFINED, &mut inputs.tag[at]);
        count_reports(subject, operation, &mut inputs).0
    });
    let in_the_source = match cipher {
        _ if operation == Operation::AesVerify => 0..=1,
        // One decides whether to decrypt, and one whether to zero the text.
        Cipher::ChaCha | Cipher::XChaCha => 1..=2,
        _ => 1..=1,
    };
    if first == last && in_the_source.contains(&first) {
        Ok(first)
    } else {
        Err(format!("the ends of the tag reach {first} and {last} branches or addresses"))
    }
}

/// Also returns the operation's status.
fn count_reports(subject: &dyn Subject, operation: Operation, inputs: &mut Inputs) -> (usize, i32) {
    let before = request(COUNT_ERRORS, &mut ());
    let mut status = subject.run(operation, inputs);
    let reports = request(COUNT_ERRORS, &mut ()) - before;
    request(MAKE_MEM_DEFINED, &mut status);
    (reports, status)
}

/// A client request about the bytes of `value`. Without valgrind it returns 0.
fn request<T: ?Sized>(code: usize, value: &mut T) -> usize {
    let arguments = [code, (&raw mut *value).cast::<u8>() as usize, size_of_val(value), 0, 0, 0];
    let mut result = 0;
    // SAFETY: the rotations add up to 128 bits, so on a real CPU this changes only the flags.
    unsafe {
        std::arch::asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") arguments.as_ptr(),
            inout("rdx") result,
        );
    }
    result
}

/// Debian 12's valgrind cannot decode one of the two encodings of `vmovq xmm, xmm`, which LLVM
/// uses. This resumes at a copy in the other encoding, so valgrind still follows the secret.
extern "C" fn redo_vmovq(_: c_int, _: &siginfo_t, context: &mut ucontext_t) {
    let rip = &mut context.uc_mcontext.gregs[libc::REG_RIP as usize];
    // SAFETY: `rip` points at code.
    let bytes = unsafe { *(*rip as *const [u8; 4]) };
    let [0xc5, 0x79, 0xd6, registers @ 0xc0..=0xff] = bytes else {
        panic!("valgrind cannot run the instruction that starts {bytes:02x?}");
    };
    let vmovq = [0xc4, 0xc1, 0x7a, 0x7e, 0xc0 | (registers & 7) << 3 | (registers >> 3) & 7];
    let jump = [0xff, 0x25, 0, 0, 0, 0];
    let copy = [&vmovq[..], &jump, &(*rip + 4).to_le_bytes()].concat();
    let access = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the copy fits in the new page.
    unsafe {
        let page = libc::mmap(std::ptr::null_mut(), copy.len(), access, flags, -1, 0);
        assert_ne!(page, libc::MAP_FAILED);
        page.copy_from(copy.as_ptr().cast(), copy.len());
        *rip = page as i64;
    }
}
