//! The command line, and the loop that every check shares.

mod controls;
mod memcheck;
mod operation;
mod signal;
mod subject;
mod timing;
mod trace;
mod wiping;

use std::process::ExitCode;

use flagstone_aead::Kernel;

use controls::{Leak, Leaky};
use operation::Operation;
use subject::{C, Rust, Subject};

const USAGE: &str = "usage: flagstone-leaks kernels
       flagstone-leaks valgrind|trace|wipe|timing KERNEL rust|controls|LIBRARY.so";

/// What was seen, or else the leak.
type Finding = Result<String, String>;

/// A check of one operation at one length.
type Check = fn(&dyn Subject, Operation, usize) -> Result<(), String>;

/// Between them, these reach each kernel's short, middle and bulk code, with and without a tail.
const LENGTHS: [usize; 12] = [0, 1, 16, 63, 64, 129, 255, 400, 700, 1024, 1400, 4133];

pub fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(Ok(seen)) => {
            println!("{seen}");
            ExitCode::SUCCESS
        }
        Ok(Err(leak)) => {
            println!("FAILED: {leak}");
            ExitCode::from(1)
        }
        Err(misuse) => {
            eprintln!("{misuse}");
            ExitCode::from(2)
        }
    }
}

fn run(arguments: &[&str]) -> Result<Finding, String> {
    if arguments == ["kernels"] {
        return Ok(Ok(Kernel::available().map(Kernel::name).collect::<Vec<_>>().join(" ")));
    }
    let &[check, kernel, build] = arguments else { return Err(USAGE.into()) };
    let Some(kernel) = Kernel::available().find(|available| available.name() == kernel) else {
        return Err(format!("error: this CPU, or valgrind's, cannot run the kernel {kernel:?}"));
    };
    if check == "valgrind" && !memcheck::is_running() {
        return Err("error: run this check under valgrind".into());
    }
    if build == "controls" {
        return match check {
            "valgrind" => Ok(catch_controls(kernel, memcheck::check)),
            "trace" => Ok(catch_controls(kernel, trace::check)),
            "wipe" => Ok(wiping::catch_control()),
            "timing" => Ok(timing::catch_control(kernel)),
            _ => Err(USAGE.into()),
        };
    }

    let subject: &dyn Subject = if build == "rust" { &Rust(kernel) } else { &C::load(build)? };
    if subject.kernel() != kernel.name() {
        return Ok(Err(format!("the kernel is {}, not {}", subject.kernel(), kernel.name())));
    }
    match check {
        "valgrind" => Ok(sweep(subject, memcheck::check, &LENGTHS, &[0])),
        "trace" => Ok(sweep_traces(subject)),
        "wipe" => Ok(wiping::check(subject)),
        "timing" => Ok(Ok(timing::report(subject))),
        _ => Err(USAGE.into()),
    }
}

/// A step costs microseconds, and X25519 takes half a million, so a quick trace leaves it out.
fn sweep_traces(subject: &dyn Subject) -> Finding {
    trace::check_kernel(subject)?;
    if std::env::var_os("FLAGSTONE_FULL").is_some() {
        sweep(subject, trace::check, &LENGTHS, &[0])
    } else {
        sweep(subject, trace::check, &[63, 1400], &[])
    }
}

fn sweep(subject: &dyn Subject, check: Check, with_text: &[usize], without: &[usize]) -> Finding {
    let mut cases = 0;
    for operation in Operation::ALL {
        for &len in if operation.takes_text() { with_text } else { without } {
            check(subject, operation, len)
                .map_err(|leak| format!("{operation:?} of {len} bytes: {leak}"))?;
            cases += 1;
        }
    }
    Ok(format!("no leak in {cases} cases"))
}

fn catch_controls(kernel: Kernel, check: Check) -> Finding {
    for leak in Leak::ALL {
        if check(&Leaky(leak, Rust(kernel)), leak.operation(), 64).is_ok() {
            return Err(format!("missed the control {leak:?}"));
        }
    }
    Ok(format!("caught {:?}", Leak::ALL))
}
