//! Single-steps the real code on several secrets, and compares what each run exposes.

use std::cell::RefCell;
use std::collections::HashMap;

use iced_x86::{
    Decoder, Instruction, InstructionInfoFactory, Mnemonic, OpAccess, Register, UsedMemory,
};
use libc::{
    REG_R8, REG_RAX, REG_RBP, REG_RBX, REG_RCX, REG_RDI, REG_RDX, REG_RIP, REG_RSI, REG_RSP,
};
use libc::{c_int, siginfo_t, ucontext_t};

use super::operation::{Cipher, Family, Inputs, Operation};
use super::secrets::Secrets;
use super::signal;
use super::subject::Subject;

type Registers = [libc::greg_t; 23];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Event {
    Instruction(u64),
    Address(u64),
    /// Division takes a time that depends on its operands.
    Operand(u64),
}

pub fn check(subject: &dyn Subject, operation: Operation, len: usize) -> Result<(), String> {
    let secrets = [Secrets::Zeros, Secrets::Ones, Secrets::Random(1)];
    let mut code = Code::default();
    let traces = record(subject, operation, len, &secrets, &mut code)?;
    for (trace, secrets) in traces.iter().zip(secrets).skip(1) {
        if *trace != traces[0] {
            let same = trace.iter().zip(&traces[0]).take_while(|(a, b)| a == b).count();
            let last = trace[..same].iter().rev().find_map(|event| match event {
                Event::Instruction(address) => Some(*address),
                _ => None,
            });
            let place = locate(last.unwrap_or(0));
            return Err(format!("the traces of Zeros and {secrets:?} part at {place}"));
        }
    }
    Ok(())
}

/// Tells the kernel by the multiplications that really ran.
pub fn check_kernel(subject: &dyn Subject, family: Family) -> Result<(), String> {
    let cipher = if family == Family::Aes { Cipher::Aes128 } else { Cipher::ChaCha };
    let mut code = Code::default();
    record(subject, Operation::Seal(cipher), 4096, &[Secrets::Zeros], &mut code)?;
    let marks = [
        ("avx512", Mnemonic::Vpmadd52luq, 512),
        ("avx2", Mnemonic::Vpmuludq, 256),
        ("vaes512", Mnemonic::Vpclmulqdq, 512),
        ("vaes256", Mnemonic::Vpclmulqdq, 256),
        ("aesni", Mnemonic::Pclmulqdq, 128),
    ];
    let mark = marks.into_iter().find(|&(_, mnemonic, bits)| {
        let mut seen = code.0.values().map(|(instruction, _)| instruction);
        seen.any(|it| it.mnemonic() == mnemonic && 8 * it.op0_register().size() == bits)
    });
    let found = mark.map_or("portable", |(name, ..)| name);
    if found == subject.kernel(family) { Ok(()) } else { Err(format!("the {found} kernel ran")) }
}

/// Each instruction that has run, with the memory that it uses.
#[derive(Default)]
struct Code(HashMap<u64, (Instruction, Vec<UsedMemory>)>);

impl Code {
    fn at(&mut self, address: u64) -> &(Instruction, Vec<UsedMemory>) {
        self.0.entry(address).or_insert_with(|| {
            // SAFETY: this address has run, and no instruction is longer than 15 bytes.
            let bytes = unsafe { std::slice::from_raw_parts(address as *const u8, 15) };
            let instruction = Decoder::with_ip(64, bytes, address, 0).decode();
            let mut memory =
                InstructionInfoFactory::new().info(&instruction).used_memory().to_vec();
            memory.retain(|used| used.access() != OpAccess::NoMemAccess);
            (instruction, memory)
        })
    }
}

/// A trace for each of `secrets`, which all lie at the same addresses.
fn record(
    subject: &dyn Subject,
    operation: Operation,
    len: usize,
    secrets: &[Secrets],
    code: &mut Code,
) -> Result<Vec<Vec<Event>>, String> {
    let mut inputs = Inputs::new(operation, len, Secrets::Random(0));
    // A first call also binds symbols and detects the CPU.
    assert_eq!(subject.run(operation, &mut inputs) == 0, operation.succeeds());
    signal::handle(libc::SIGTRAP, on_step);
    let mut traces = Vec::new();
    for &secrets in secrets {
        inputs.refill(operation, secrets);
        step_through(subject, operation, &mut inputs);
        traces.push(events(&STEPS.take(), code)?);
    }
    Ok(traces)
}

thread_local! {
    /// The registers before each instruction.
    static STEPS: RefCell<Vec<Registers>> = const { RefCell::new(Vec::new()) };
}

/// The code under test never allocates, so this handler may.
extern "C" fn on_step(_: c_int, _: &siginfo_t, context: &mut ucontext_t) {
    STEPS.with_borrow_mut(|steps| steps.push(context.uc_mcontext.gregs));
}

/// Runs the operation with the CPU's trap flag set.
#[inline(never)]
fn step_through(subject: &dyn Subject, operation: Operation, inputs: &mut Inputs) {
    // SAFETY: `on_step` takes each trap.
    unsafe {
        std::arch::asm!("pushfq", "bts qword ptr [rsp], 8", "popfq");
        subject.run(operation, inputs);
        std::arch::asm!("pushfq", "btr qword ptr [rsp], 8", "popfq");
    }
}

fn events(steps: &[Registers], code: &mut Code) -> Result<Vec<Event>, String> {
    assert!(steps.len() > 100, "this machine does not single-step");
    let mut events = Vec::new();
    for registers in steps {
        let rip = registers[REG_RIP as usize] as u64;
        let (instruction, memory) = code.at(rip);
        events.push(Event::Instruction(rip));
        for used in memory {
            let address = used.virtual_address(0, |register, _, _| value(registers, register));
            let gather = || format!("a gather or scatter at {}", locate(rip));
            events.push(Event::Address(address.ok_or_else(gather)?));
        }
        if matches!(instruction.mnemonic(), Mnemonic::Div | Mnemonic::Idiv) {
            let operands = [Register::RAX, Register::RDX, instruction.op0_register()];
            events.extend(operands.iter().filter_map(|&r| value(registers, r)).map(Event::Operand));
        }
    }
    Ok(events)
}

/// A general register, or the base of a segment.
fn value(registers: &Registers, register: Register) -> Option<u64> {
    const LOW: [c_int; 8] =
        [REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI];
    if register.is_segment_register() {
        return Some(0);
    }
    register.is_gpr().then(|| {
        let number = register.full_register().number();
        let slot =
            LOW.get(number).map_or_else(|| REG_R8 as usize + number - 8, |&slot| slot as usize);
        registers[slot] as u64 & (u64::MAX >> (64 - 8 * register.size()))
    })
}

/// A file and an offset, as `addr2line` takes them.
fn locate(address: u64) -> String {
    // SAFETY: on success dladdr fills `info`, whose name is a C string.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(address as _, &mut info) == 0 {
            return format!("{address:#x}");
        }
        let file = std::ffi::CStr::from_ptr(info.dli_fname).to_string_lossy();
        format!("{file}+{:#x}", address - info.dli_fbase as u64)
    }
}
