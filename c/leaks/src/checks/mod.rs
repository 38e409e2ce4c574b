//! The command line, and the loop that every check shares.

mod controls;
mod memcheck;
mod operation;
mod remains;
mod secrets;
mod signal;
mod subject;
mod timing;
mod trace;
mod wiping;

use std::process::ExitCode;

use controls::{Leak, Leaky};
use operation::{Family, Operation};
use subject::{C, Finding, Rust, Subject};

const USAGE: &str = "usage: flagstone-leaks kernels chacha|aes
       flagstone-leaks valgrind|trace|wipe|timing KERNEL rust|controls|LIBRARY.so";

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
    match arguments {
        ["kernels", "chacha"] => return Ok(Ok(Family::ChaCha.kernels().join(" "))),
        ["kernels", "aes"] => return Ok(Ok(Family::Aes.kernels().join(" "))),
        _ => {}
    }
    let &[check, kernel, build] = arguments else { return Err(USAGE.into()) };
    let mut families = vec![Family::ChaCha, Family::Aes];
    families.retain(|family| family.kernels().contains(&kernel));
    if families.is_empty() {
        return Err(format!("error: this CPU, or valgrind's, cannot run the kernel {kernel:?}"));
    }
    let rust = Rust::on(kernel);
    if check == "valgrind" && !memcheck::is_running() {
        return Err("error: run this check under valgrind".into());
    }
    if build == "controls" {
        return match check {
            "valgrind" => Ok(catch_controls(rust, &families, memcheck::check)),
            "trace" => Ok(catch_controls(rust, &families, trace::check)),
            "wipe" => Ok(wiping::catch_control()),
            "timing" => Ok(timing::catch_control(rust, families[0])),
            _ => Err(USAGE.into()),
        };
    }

    let subject: &dyn Subject = if build == "rust" { &rust } else { &C::load(build)? };
    if let Some(other) = families.iter().map(|&it| subject.kernel(it)).find(|&it| it != kernel) {
        return Ok(Err(format!("the kernel is {other}, not {kernel}")));
    }
    let mut operations = Operation::ALL.to_vec();
    operations.retain(|operation| families.contains(&operation.family()));
    match check {
        "valgrind" => Ok(sweep(subject, &operations, memcheck::check, &LENGTHS, &[0])),
        "trace" => Ok(sweep_traces(subject, &families, &operations)),
        "wipe" => Ok(wiping::check(subject)),
        "timing" => Ok(Ok(timing::report(subject, &operations))),
        _ => Err(USAGE.into()),
    }
}

/// A step costs microseconds, and X25519 takes half a million, so a quick trace leaves it out.
fn sweep_traces(subject: &dyn Subject, families: &[Family], operations: &[Operation]) -> Finding {
    families.iter().try_for_each(|&family| trace::check_kernel(subject, family))?;
    if std::env::var_os("FLAGSTONE_FULL").is_some() {
        sweep(subject, operations, trace::check, &LENGTHS, &[0])
    } else {
        sweep(subject, operations, trace::check, &[63, 1400], &[])
    }
}

fn sweep(
    subject: &dyn Subject,
    operations: &[Operation],
    check: Check,
    with_text: &[usize],
    without: &[usize],
) -> Finding {
    let mut cases = 0;
    for &operation in operations {
        for &len in if operation.takes_text() { with_text } else { without } {
            check(subject, operation, len)
                .map_err(|leak| format!("{operation:?} of {len} bytes: {leak}"))?;
            cases += 1;
        }
    }
    Ok(format!("no leak in {cases} cases"))
}

fn catch_controls(rust: Rust, families: &[Family], check: Check) -> Finding {
    for &family in families {
        for leak in Leak::ALL {
            if check(&Leaky(leak, rust), leak.operation(family), 64).is_ok() {
                return Err(format!("missed the control {leak:?} of {family:?}"));
            }
        }
    }
    Ok(format!("caught {:?}", Leak::ALL))
}
