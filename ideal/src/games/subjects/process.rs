//! A child process that is spoken to in lines, and ends when its run does.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::sleep;
use std::time::Duration;

use super::Failure;
use crate::lock;

/// Ends the child on drop, which also frees a thread that waits on its [`Pipes`].
pub(crate) struct Process(Arc<Mutex<Child>>);

pub(crate) struct Pipes {
    child: Arc<Mutex<Child>>,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Process {
    pub fn start(mut command: Command) -> Result<(Self, Pipes), Failure> {
        // A group of its own, so that what a wrapper script starts ends with it.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(|error| {
                Failure::Unusable(format!("cannot start {:?}: {error}", command.get_program()))
            })?;
        let input = child.stdin.take().expect("it is piped");
        let output = BufReader::with_capacity(1 << 16, child.stdout.take().expect("it is piped"));
        let child = Arc::new(Mutex::new(child));
        Ok((Self(child.clone()), Pipes { child, input, output }))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // A child that sees its input end gets a moment to finish, and so to write its own reports.
        let _ = exit_status(&self.0, 20);
        let mut child = lock(&self.0);
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
        }
        let _ = child.kill();
        let _ = child.wait();
    }
}

/// Waits up to `ticks` hundredths of a second for the child to end.
fn exit_status(child: &Mutex<Child>, ticks: u32) -> Option<std::process::ExitStatus> {
    (0..ticks).find_map(|_| {
        let status = lock(child).try_wait().ok().flatten();
        if status.is_none() {
            sleep(Duration::from_millis(10));
        }
        status
    })
}

impl Pipes {
    /// A child that has gone shows in the next `receive`, after any last words.
    pub fn send(&mut self, line: &[u8]) {
        let _ = self.input.write_all(line);
    }

    /// Reads the next line that is not blank, of at most `limit` bytes.
    pub fn receive(&mut self, line: &mut Vec<u8>, limit: usize) -> Result<(), Failure> {
        line.clear();
        while line.trim_ascii().is_empty() {
            line.clear();
            match (&mut self.output).take(limit as u64).read_until(b'\n', line) {
                Ok(0) | Err(_) => return Err(self.gone()),
                Ok(len) if len == limit => {
                    return Err(Failure::Nonsense(format!("a line of over {limit} bytes")));
                }
                Ok(_) => {}
            }
        }
        Ok(())
    }

    pub fn is_drained(&self) -> bool {
        self.output.buffer().is_empty()
    }

    fn gone(&self) -> Failure {
        Failure::Crashed(match exit_status(&self.child, 100) {
            Some(status) => format!("its process ended with {status}"),
            None => "it closed its standard output".into(),
        })
    }
}
