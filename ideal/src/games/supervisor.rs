//! Watches the games from another thread, so that a subject which never returns gets a verdict.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

use super::{Exchange, Failure, Incident, Outcome, Report, Sizes};
use crate::{Cipher, lock, panic_message};

const TICK: Duration = Duration::from_millis(50);

/// C code may keep a whole message on its stack.
const STACK_LEN: usize = 64 << 20;

/// How far a run has come.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The adversary in play.
    pub adversary: String,
    /// How many have finished.
    pub done: usize,
    /// How many there are.
    pub total: usize,
    /// Calls to the subject so far.
    pub calls: u64,
}

/// A call to the subject, with the lengths of the associated data and the text.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Call {
    Start,
    Seal(usize, usize),
    Open(usize, usize),
    Records,
    Other(usize),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Event {
    Ready {
        sizes: Option<Sizes>,
        max_len: usize,
        cipher: Option<Cipher>,
        recognized: bool,
    },
    /// This many more adversaries will play.
    Planned(usize),
    Playing(String),
    Calling(Call),
    /// The arguments of the last call.
    Bytes(Box<Exchange>),
    Returned,
    Played(Box<Outcome>),
    End(Result<(), Failure>),
}

pub(super) type Sink = Arc<dyn Fn(Event) + Send + Sync>;

pub(super) struct Supervisor {
    pub timeout: Duration,
    pub on_progress: Box<dyn FnMut(&Progress)>,
}

struct State {
    report: Report,
    progress: Progress,
    call: Call,
    bytes: Option<Box<Exchange>>,
    /// How long the call has run, if it still does. Ticks are counted, and the clock is not read,
    /// so that suspending the process causes no timeout.
    waited: Option<Duration>,
    end: Option<Result<(), Failure>>,
}

/// Runs `work` on a thread, and ends its events with [`Event::End`].
pub(super) fn spawn(
    work: impl FnOnce(Sink) -> Result<(), Failure> + Send + 'static,
    sink: Sink,
) -> io::Result<JoinHandle<()>> {
    thread::Builder::new().name("games".into()).stack_size(STACK_LEN).spawn(move || {
        let result = catch_unwind(AssertUnwindSafe(|| work(sink.clone())));
        sink(Event::End(result.unwrap_or_else(|panic| {
            Err(Failure::Unusable(format!("an adversary panicked: {}", panic_message(&*panic))))
        })));
    })
}

impl Supervisor {
    pub fn new() -> Self {
        Self { timeout: Duration::from_secs(10), on_progress: Box::new(|_| {}) }
    }

    pub fn run(
        &mut self,
        report: Report,
        work: impl FnOnce(Sink) -> Result<(), Failure> + Send + 'static,
    ) -> Report {
        let (progress, waited) = (Progress::default(), Some(Duration::ZERO));
        let state = State { report, progress, call: Call::Start, bytes: None, waited, end: None };
        let state = Arc::new(Mutex::new(state));
        let (shared, this_thread) = (state.clone(), thread::current());
        let sink: Sink = Arc::new(move |event| {
            let ends = matches!(event, Event::End(_));
            lock(&shared).apply(event);
            if ends {
                this_thread.unpark();
            }
        });
        let end = match spawn(work, sink) {
            Ok(_) => self.watch(&state),
            Err(error) => Err(Failure::Unusable(format!("cannot start a thread: {error}"))),
        };
        let state = lock(&state);
        let incident = end.err().map(|failure| Incident {
            failure,
            adversary: Some(state.progress.adversary.clone()).filter(|name| !name.is_empty()),
            call: state.call.to_string(),
            calls: state.bytes.iter().map(|call| (**call).clone()).collect(),
            needs: Vec::new(),
            last: state.call,
        });
        state.report.clone().concluded(state.progress.calls, incident)
    }

    fn watch(&mut self, state: &Mutex<State>) -> Result<(), Failure> {
        loop {
            thread::park_timeout(TICK);
            let mut state = lock(state);
            if let Some(end) = state.end.take() {
                return end;
            }
            state.waited = state.waited.map(|waited| waited + TICK);
            let limit = self.timeout.saturating_mul(1 + (state.call.len() >> 20) as u32);
            if state.waited.is_some_and(|waited| waited > limit.saturating_add(TICK)) {
                let hint = match state.call {
                    Call::Start => " (does it flush its output?)",
                    _ => "",
                };
                return Err(Failure::Hung(format!("no answer in {limit:?}{hint}")));
            }
            let progress = state.progress.clone();
            drop(state);
            (self.on_progress)(&progress);
        }
    }
}

impl State {
    fn apply(&mut self, event: Event) {
        match event {
            Event::Ready { sizes, max_len, cipher, recognized } => {
                (self.report.sizes, self.report.max_len) = (sizes, max_len);
                (self.report.cipher, self.report.recognized) = (cipher, recognized);
                self.bytes = None;
            }
            Event::Planned(more) => self.progress.total = self.progress.done + more,
            Event::Bytes(call) => self.bytes = Some(call),
            Event::Playing(name) => self.progress.adversary = name,
            Event::Calling(call) => {
                (self.call, self.bytes, self.waited) = (call, None, Some(Duration::ZERO));
                self.progress.calls += 1;
            }
            Event::Returned => self.waited = None,
            Event::Played(outcome) => {
                self.report.outcomes.push(*outcome);
                self.progress.done += 1;
            }
            Event::End(result) => self.end = Some(result),
        }
    }
}

impl Call {
    pub fn len(self) -> usize {
        match self {
            Self::Seal(ad, text) | Self::Open(ad, text) => ad + text,
            Self::Other(len) => len,
            Self::Start | Self::Records => 0,
        }
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (verb, ad, text) = match self {
            Self::Start => return f.write_str("its start"),
            Self::Records => return f.write_str("a call to the record layer"),
            Self::Other(_) => return f.write_str("a call to the other subject"),
            Self::Seal(ad, text) => ("a seal", ad, text),
            Self::Open(ad, text) => ("an open", ad, text),
        };
        write!(f, "{verb} of {text} bytes, with {ad} of associated data")?;
        let is_long = self.len() > 1024;
        f.write_str(if is_long { " (if that is past its limit, lower max-len)" } else { "" })
    }
}
