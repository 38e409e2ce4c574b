//! Runs z3 as a process.

use std::fmt::{self, Write as _};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use num_bigint::BigInt;
use num_traits::One;

use super::Encoding;
use crate::verify::term::Term;

/// z3's own count of its steps, so that a busy machine gets the same answers as an idle one. What a
/// proof takes varies severalfold between versions of z3, so these leave room.
const COARSE_STEPS: u64 = 4_000_000;
const EXACT_STEPS: u64 = 600_000;
const BIT_STEPS: u64 = 30_000_000;
/// Some of z3's loops do not count their steps. No proof should come near this much CPU time.
const BACKSTOP: Duration = Duration::from_secs(30);
/// z3 can only watch the clock. These are its time limits for each try, in backstops.
const PATIENCE: [u32; 3] = [2, 16, 128];
/// How long z3 may be silent past its time limit, without using the CPU either.
const GRACE: Duration = Duration::from_secs(if cfg!(test) { 3 } else { 15 });
const END: &str = "end-of-answer";
const MAX_ANSWER_BYTES: u64 = 1 << 20;

/// z3 could not be run, or did not answer as z3 does.
#[derive(Clone, Debug)]
pub(crate) enum SolverError {
    Missing(String),
    Failed(String),
}

impl fmt::Display for SolverError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SolverError::Missing(why) => write!(
                f,
                "proofs need z3, which could not be run: {why}\n\
                 Install it with `apt-get install z3` or `brew install z3`, or set LOWC_Z3 to its path."
            ),
            SolverError::Failed(why) => write!(f, "z3 failed: {}", why.escape_debug()),
        }
    }
}

impl From<io::Error> for SolverError {
    fn from(error: io::Error) -> SolverError {
        SolverError::Failed(error.to_string())
    }
}

/// Declarations and assertions in SMT-LIB.
#[derive(Default)]
pub(super) struct Query {
    pub text: String,
    /// The terms whose values make up a model, and their names.
    pub leaves: Vec<(Term, String)>,
    pub encoding: Encoding,
    pub names: usize,
}

impl Query {
    pub fn declare(&mut self, sort: &str) -> String {
        self.names += 1;
        let _ = writeln!(self.text, "(declare-const t{} {sort})", self.names);
        format!("t{}", self.names)
    }

    pub fn define(&mut self, sort: &str, value: &str) -> String {
        let name = self.declare(sort);
        self.assert(&format!("(= {name} {value})"));
        name
    }

    pub fn assert(&mut self, fact: &str) {
        let _ = writeln!(self.text, "(assert {fact})");
    }
}

pub(super) enum Answer {
    Unsat,
    Sat(Vec<(Term, BigInt)>),
    Unknown,
}

/// After one failure z3's state is unknown, so every later request fails too.
pub(in crate::verify) struct Solver {
    process: Child,
    /// A thread of its own writes and reads, since either can block for ever.
    scripts: Sender<String>,
    answers: Receiver<Result<String, SolverError>>,
    failure: Option<SolverError>,
}

/// Sends z3 `commands`, and reads all that it says to them.
fn converse(
    input: &mut impl Write,
    output: &mut impl BufRead,
    commands: &str,
) -> Result<String, SolverError> {
    input.write_all(format!("{commands}\n(echo \"{END}\")\n").as_bytes())?;
    let (mut output, mut answer) = (output.take(MAX_ANSWER_BYTES), String::new());
    loop {
        let start = answer.len();
        if output.read_line(&mut answer)? == 0 {
            let said: String = answer.chars().take(200).collect();
            return Err(SolverError::Failed(format!("it did not finish its answer: {said}")));
        }
        if answer[start..].trim().trim_matches('"') == END {
            return Ok(answer[..start].trim().to_owned());
        }
    }
}

impl Solver {
    pub fn start() -> Result<Solver, SolverError> {
        let mut command = Command::new(std::env::var_os("LOWC_Z3").unwrap_or("z3".into()));
        command.args(["-in", "-smt2"]);
        Solver::from_command(command)
    }

    pub(super) fn from_command(mut command: Command) -> Result<Solver, SolverError> {
        // z3 reports errors on its output. A stuck child of it must not hold our own pipes open.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn().map_err(|e| SolverError::Missing(e.to_string()))?;
        let mut input = process.stdin.take().expect("it is piped");
        let mut output = BufReader::new(process.stdout.take().expect("it is piped"));
        let ((scripts, requests), (replies, answers)) =
            (mpsc::channel::<String>(), mpsc::channel());
        let mut solver = Solver { process, scripts, answers, failure: None };
        std::thread::Builder::new().spawn(move || {
            requests.iter().try_for_each(|it| replies.send(converse(&mut input, &mut output, &it)))
        })?;
        solver.command("")?;
        Ok(solver)
    }

    /// What tells this solver from any other.
    pub fn identity(&mut self) -> Result<String, SolverError> {
        let version = self.exchange("(get-info :version)".to_owned(), Duration::ZERO)?;
        Ok(format!("{:?} {version}", std::env::var_os("LOWC_Z3")))
    }

    /// The first failure, if there has been one.
    pub fn health(&self) -> Result<(), SolverError> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, SolverError>,
    ) -> Result<T, SolverError> {
        self.health()?;
        work(self).inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// What z3 says to `commands`, for which it was given `limit`.
    fn exchange(&mut self, commands: String, limit: Duration) -> Result<String, SolverError> {
        let failed = |why: &str| SolverError::Failed(why.to_owned());
        self.scripts.send(commands).map_err(|_| failed("it stopped"))?;
        let mut answer = self.answers.recv_timeout(limit.max(Duration::from_secs(1)));
        // On a busy machine z3 may be slow to notice its limit, but then it is seen to run.
        let overdue = answer.is_err().then(|| self.cpu_time()).flatten();
        let mut used = overdue;
        while let Err(RecvTimeoutError::Timeout) = answer {
            answer = self.answers.recv_timeout(GRACE);
            let before = std::mem::replace(&mut used, self.cpu_time());
            if used <= before || used > overdue.map(|then| then + BACKSTOP) {
                break;
            }
        }
        answer.map_err(|_| failed("it stopped answering"))?
    }

    /// Gives a command to which z3 says nothing unless it fails.
    fn command(&mut self, command: &str) -> Result<(), SolverError> {
        let answer = self.exchange(command.to_owned(), Duration::ZERO)?;
        if answer.is_empty() { Ok(()) } else { Err(SolverError::Failed(answer)) }
    }

    pub(super) fn check(&mut self, query: &Query) -> Result<Answer, SolverError> {
        self.guarded(|this| this.check_patiently(query))
    }

    /// Asks again if z3 ran out of time only because the machine was busy.
    fn check_patiently(&mut self, query: &Query) -> Result<Answer, SolverError> {
        for limit in PATIENCE.map(|times| BACKSTOP * times) {
            let (start, before) = (Instant::now(), self.cpu_time());
            let answer = self.check_within(query, limit)?;
            let was_starved = matches!(answer, Answer::Unknown)
                && start.elapsed() >= limit
                && before.zip(self.cpu_time()).is_some_and(|(then, now)| now < then + BACKSTOP);
            if !was_starved {
                return Ok(answer);
            }
        }
        Err(SolverError::Failed("the machine gave it almost no time".to_owned()))
    }

    /// How long z3 has run, if the system tells as Linux does.
    fn cpu_time(&self) -> Option<Duration> {
        let times = std::fs::read_to_string(format!("/proc/{}/schedstat", self.process.id()));
        Some(Duration::from_nanos(times.ok()?.split(' ').next()?.parse().ok()?))
    }

    fn check_within(&mut self, query: &Query, limit: Duration) -> Result<Answer, SolverError> {
        let (steps, tactic) = match query.encoding {
            Encoding::Coarse => (COARSE_STEPS, "(then simplify solve-eqs smt)"),
            Encoding::Exact => (EXACT_STEPS, "(then simplify solve-eqs smt)"),
            Encoding::BitVectors => (BIT_STEPS, "(then simplify solve-eqs simplify bit-blast sat)"),
        };
        let script = format!(
            "(push)\n{}(set-option :rlimit {steps})\n(check-sat-using (try-for {tactic} {}))\n(set-option :rlimit 0)",
            query.text,
            limit.as_millis()
        );
        let answer = self.exchange(script, limit)?;
        let ran_out = |line: &str| {
            line == "unknown" || line.contains("canceled") || line.contains("resource limit")
        };
        let answer = match answer.as_str() {
            "unsat" => Answer::Unsat,
            "sat" => Answer::Sat(self.model(query)?),
            _ if !answer.is_empty() && answer.lines().all(ran_out) => Answer::Unknown,
            _ => return Err(SolverError::Failed(answer)),
        };
        self.command("(pop)")?;
        Ok(answer)
    }

    /// Forgets earlier queries, so that a proof does not depend on which came before it.
    pub fn reset(&mut self) -> Result<(), SolverError> {
        self.guarded(|this| this.command("(reset)"))
    }

    fn model(&mut self, query: &Query) -> Result<Vec<(Term, BigInt)>, SolverError> {
        let mut model = Vec::new();
        // In batches, so that neither pipe fills while the other waits.
        for leaves in query.leaves.chunks(100) {
            let commands = leaves.iter().map(|(_, name)| format!("(eval {name} :completion true)"));
            let answer = self.exchange(commands.collect::<Vec<_>>().join("\n"), BACKSTOP)?;
            if answer.contains("(error") {
                return Err(SolverError::Failed(answer));
            }
            let values = leaves.iter().zip(answer.lines());
            model.extend(values.filter_map(|((term, _), text)| Some((*term, parse(text)?))));
        }
        Ok(model)
    }
}

/// Reads an integer, or a bit vector as a signed one.
fn parse(text: &str) -> Option<BigInt> {
    for (prefix, bits) in [("#x", 4), ("#b", 1)] {
        if let Some(digits) = text.strip_prefix(prefix) {
            let value = BigInt::parse_bytes(digits.as_bytes(), 1 << bits)?;
            let width = digits.len() as u64 * bits;
            return Some(if value.bit(width - 1) {
                value - (BigInt::one() << width)
            } else {
                value
            });
        }
    }
    text.replace(['(', ')', ' '], "").parse().ok()
}

impl Drop for Solver {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
