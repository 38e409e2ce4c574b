//! A subject in a shared library with libsodium's calling convention.
//!
//! A *host* process loads the library and plays the games, so a call costs no round trip. It tells
//! the supervising process of each call before making it, and so a crash or a hang has a name.
//! Further hosts then repeat each finding with fewer shapes of call, to learn which it needs.

use std::io::{self, Write};
use std::mem::discriminant;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::loaded::{CallShape, Loaded};
use super::process::Process;
use super::{Failure, program};
use crate::games::exchange::Saved;
use crate::games::referee::Settings;
use crate::games::supervisor::{Event, Sink, Supervisor, spawn};
use crate::games::table::Subject;
use crate::games::{Effort, Games, Incident, Report, findings};
use crate::lock;

/// A win's calls, in hex.
const MAX_EVENT_LEN: usize = 1 << 30;

/// Which library to load, and how to call it. This joins Flagstone's own crates, and may change.
#[derive(Clone, Debug)]
pub struct Library {
    /// The file, or a name for the loader to search for.
    pub path: PathBuf,
    /// What comes before `_encrypt_detached` and `_decrypt_detached`, or secretbox's `_detached`
    /// and `_open_detached`.
    pub prefix: String,
    /// The lengths of the key, the nonce and the tag, where the library is not to be asked.
    pub sizes: [Option<usize>; 3],
    /// Whether the output buffer is always the input buffer.
    pub in_place: bool,
    /// Whether it authenticates associated data.
    pub takes_ad: bool,
    /// How calls may vary.
    pub shapes: Vec<CallShape>,
}

/// The first line of a host's input.
#[derive(Serialize, Deserialize)]
struct Orders {
    settings: Settings,
    shapes: Vec<CallShape>,
}

struct Hosts<F> {
    command: F,
    supervisor: Supervisor,
    settings: Settings,
    shapes: Vec<CallShape>,
}

impl Library {
    /// Plays in processes that `host` starts, which must call [`Library::host`].
    pub fn supervise(self, games: Games, host: impl Fn() -> Command) -> Report {
        let (supervisor, settings) = (games.supervisor, games.referee.settings);
        let mut hosts = Hosts { command: host, supervisor, settings, shapes: self.shapes };
        let mut report = hosts.run(hosts.settings.clone(), &hosts.shapes.clone());
        hosts.supervisor.on_progress = Box::new(|_| {});
        for win in report.outcomes.iter_mut().filter(|outcome| outcome.won) {
            let (adversary, game) = (Some(win.adversary.clone()), Some(win.game));
            let saved =
                Saved { adversary, game, won: None, finding: None, calls: win.calls.clone() };
            win.needs = hosts.needs(saved, |report| report.wins().next().is_some());
        }
        findings::fold(&mut report.outcomes, report.cipher);
        if let Some(incident) = &mut report.incident
            && !matches!(incident.failure, Failure::Unusable(_) | Failure::Hung(_))
        {
            hosts.examine(incident);
        }
        report
    }

    /// Loads the library into this process, plays, and writes what happens to standard output.
    pub fn host(mut self, games: Games) -> io::Result<()> {
        let (channel, mut line) = (Mutex::new(take_stdout()?), String::new());
        io::stdin().read_line(&mut line)?;
        let mut referee = games.referee;
        Orders { settings: referee.settings, shapes: self.shapes } = serde_json::from_str(&line)?;
        // The supervisor holds our input open. Once it has gone, even a hung call must end.
        std::thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            std::process::exit(1)
        });
        let sink: Sink = Arc::new(move |event| {
            if matches!(event, Event::Returned) {
                return;
            }
            let mut line = serde_json::to_vec(&event).expect("an event is plain data");
            line.push(b'\n');
            let _ = lock(&channel).write_all(&line);
        });
        let work = move |sink| referee.run(|| Ok(Subject::of_aead(Loaded::new(self)?)), sink);
        spawn(work, sink)?.join().map_err(|_| io::Error::other("the games panicked"))
    }

    /// Loads the library into this process, which then answers as [`Games::play_program`] asks.
    pub fn serve(self) -> io::Result<()> {
        program::serve(take_stdout()?, Loaded::new(self))
    }
}

impl<F: Fn() -> Command> Hosts<F> {
    fn run(&mut self, settings: Settings, shapes: &[CallShape]) -> Report {
        let blank = settings.blank_report();
        let (_running, mut pipes) = match Process::start((self.command)()) {
            Ok(started) => started,
            Err(failure) => return self.supervisor.run(blank, |_| Err(failure)),
        };
        let orders = Orders { settings, shapes: shapes.to_vec() };
        self.supervisor.run(blank, move |sink| {
            let mut line = serde_json::to_vec(&orders).expect("orders are plain data");
            line.push(b'\n');
            pipes.send(&line);
            loop {
                // Reading in batches spares the host the cost of waking us for each call.
                if pipes.is_drained() {
                    std::thread::sleep(Duration::from_micros(500));
                }
                pipes.receive(&mut line, MAX_EVENT_LEN)?;
                match serde_json::from_slice(&line) {
                    Ok(Event::End(result)) => return result,
                    Ok(event) => sink(event),
                    Err(_) => return Err(Failure::Crashed("it corrupted its host".into())),
                }
            }
        })
    }

    /// The shapes without any one of which a finding is no longer `found`. Its saved calls are tried,
    /// unless they do not repeat: then its adversary plays again.
    fn needs(&mut self, saved: Saved, mut found: impl FnMut(Report) -> bool) -> Vec<CallShape> {
        let (only, mut needs) = (Vec::from_iter(saved.adversary.clone()), self.shapes.clone());
        let alone = Settings { only, saved: Vec::new(), ..self.settings.clone() };
        let calls = Settings { saved: vec![saved], calls_only: true, ..alone.clone() };
        let ways = [calls, alone.clone()];
        let Some(settings) = ways.into_iter().find(|way| found(self.run(way.clone(), &needs)))
        else {
            return Vec::new();
        };
        if found(self.run(settings.clone(), &[])) {
            return Vec::new();
        }
        // One call may need a second shape by chance, which its adversary can do without.
        for settings in [settings, alone] {
            for shape in needs.clone() {
                let fewer = Vec::from_iter(needs.iter().copied().filter(|&one| one != shape));
                if !fewer.is_empty() && found(self.run(settings.clone(), &fewer)) {
                    needs = fewer;
                }
            }
        }
        needs
    }

    /// Swaps an incident for one of its kind in a shorter call, if a sweep up from 0 meets one.
    /// Returns the settings that lead to it.
    fn shrink(&mut self, incident: &mut Incident) -> Settings {
        let (len, own) = (incident.last.len(), self.settings.clone());
        if len == 0 || !own.saved.is_empty() {
            return own;
        }
        let only = ["round-trip", "text-lengths"].map(String::from).into();
        let max_len = (len / 2).clamp(1 << 10, 1 << 16);
        let sweep = Settings { only, max_len, effort: Effort::Quick, ..own.clone() };
        match self.run(sweep.clone(), &self.shapes.clone()).incident {
            Some(short)
                if short.last.len() < len
                    && discriminant(&short.failure) == discriminant(&incident.failure) =>
            {
                *incident = short;
                sweep
            }
            _ => own,
        }
    }

    fn examine(&mut self, incident: &mut Incident) {
        let settings = self.shrink(incident);
        if incident.calls.is_empty() {
            // The bytes died with the host, so another one announces them before each such call.
            let only = Vec::from_iter(incident.adversary.clone());
            let settings = Settings { only, watch: Some(incident.last), ..settings };
            let again = self.run(settings, &self.shapes.clone()).incident;
            incident.calls = again.map(|again| again.calls).unwrap_or_default();
        }
        let (adversary, calls) = (incident.adversary.clone(), incident.calls.clone());
        let saved = Saved { adversary, game: None, won: None, finding: None, calls };
        // With fewer shapes the cause is plainer: a write past a buffer, say, and not just a fault.
        incident.needs = self.needs(saved, |report| match report.incident {
            None | Some(Incident { failure: Failure::Unusable(_), .. }) => false,
            Some(again) => {
                incident.failure = again.failure;
                true
            }
        });
    }
}

/// Keeps standard output for ourselves, and sends what the library prints to standard error.
#[cfg(unix)]
fn take_stdout() -> io::Result<impl Write> {
    let ours = rustix::io::dup(io::stdout())?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok(std::fs::File::from(ours))
}

#[cfg(not(unix))]
fn take_stdout() -> io::Result<impl Write> {
    Ok(io::stdout())
}
