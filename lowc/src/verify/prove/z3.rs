//! Runs z3 as a process.

use std::fmt::{self, Write as _};
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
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
const END: &str = "end-of-answer";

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

pub(in crate::verify) struct Solver {
    process: Child,
    output: BufReader<ChildStdout>,
}

impl Solver {
    pub fn start() -> Result<Solver, SolverError> {
        let mut command = Command::new(std::env::var_os("LOWC_Z3").unwrap_or("z3".into()));
        command.args(["-in", "-smt2"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().map_err(|e| SolverError::Missing(e.to_string()))?;
        let output = BufReader::new(process.stdout.take().expect("it is piped"));
        let mut solver = Solver { process, output };
        solver.exchange("")?;
        Ok(solver)
    }

    fn exchange(&mut self, commands: &str) -> Result<String, SolverError> {
        let input = self.process.stdin.as_mut().expect("it is piped");
        input.write_all(format!("{commands}\n(echo \"{END}\")\n").as_bytes())?;
        let mut answer = String::new();
        loop {
            let start = answer.len();
            if self.output.read_line(&mut answer)? == 0 {
                return Err(SolverError::Failed(format!("it stopped after saying: {answer}")));
            }
            if answer[start..].contains(END) {
                return Ok(answer[..start].trim().to_owned());
            }
        }
    }

    /// Asks again if z3 ran out of time only because the machine was busy.
    pub(super) fn check(&mut self, query: &Query) -> Result<Answer, SolverError> {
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
        let answer = self.exchange(&script)?;
        let answer = match answer.as_str() {
            "unsat" => Answer::Unsat,
            "sat" => Answer::Sat(self.model(query)?),
            "unknown" => Answer::Unknown,
            _ if answer.contains("canceled") || answer.contains("limit") => Answer::Unknown,
            _ => return Err(SolverError::Failed(answer)),
        };
        self.exchange("(pop)")?;
        Ok(answer)
    }

    /// Forgets earlier queries, so that a proof does not depend on which came before it.
    pub fn reset(&mut self) -> Result<(), SolverError> {
        self.exchange("(reset)").map(drop)
    }

    fn model(&mut self, query: &Query) -> Result<Vec<(Term, BigInt)>, SolverError> {
        let mut model = Vec::new();
        // In batches, so that neither pipe fills while the other waits.
        for leaves in query.leaves.chunks(100) {
            let commands = leaves.iter().map(|(_, name)| format!("(eval {name} :completion true)"));
            let answer = self.exchange(&commands.collect::<Vec<_>>().join("\n"))?;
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
