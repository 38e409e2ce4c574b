//! Runs each adversary's study and rounds, and decides who won.
//!
//! An adversary's own search proves nothing. Only the referee's hidden coins and the oracle's log
//! decide, so the bound on false alarms holds for any adversary.

use serde::{Deserialize, Serialize};

use super::adversary::Reason;
use super::battery::{AGAINST, CHACHA_ANSWERS, GCM_ANSWERS, ON_AD};
use super::exchange::Saved;
use super::recognize::recognize;
use super::stats::{guesses_beat_luck, wins_beat_luck};
use super::supervisor::{Call, Event, Sink};
use super::table::{Subject, Table, of_other};
use super::{
    Adversary, Aead, Effort, Failure, Game, Interval, Oracle, Outcome, Report, Sizes, Stop,
};
use crate::Cipher;

/// Enough for a flawless guesser to win.
const MIN_ROUNDS: u64 = 40;
const MAX_ROUNDS: u64 = 200;

pub(super) struct Referee {
    pub settings: Settings,
    pub adversaries: Vec<Box<dyn Adversary + Send>>,
    pub other: Option<Box<StartOther>>,
}

type StartOther = dyn FnOnce() -> Result<Box<dyn Aead>, Failure> + Send;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Settings {
    pub seed: u64,
    pub effort: Effort,
    pub max_len: usize,
    /// What the user says that the subject is.
    pub cipher: Option<Cipher>,
    pub only: Vec<String>,
    pub skip: Vec<String>,
    /// Findings to replay, in place of a run.
    pub saved: Vec<Saved>,
    /// Whether a finding whose calls do not recur is dropped, and not played again.
    pub calls_only: bool,
    /// As for [`Table::new`].
    pub watch: Option<Call>,
}

impl Settings {
    pub fn blank_report(&self) -> Report {
        Report::new(self.seed, self.effort, self.max_len)
    }
}

#[derive(Default)]
struct Score {
    rounds: u64,
    wins: u64,
    decided: bool,
}

impl Referee {
    pub fn run(
        mut self,
        subject: impl FnOnce() -> Result<Subject, Failure>,
        sink: Sink,
    ) -> Result<(), Failure> {
        let Settings { seed, effort, max_len, calls_only, watch, .. } = self.settings;
        if !(1 << 10..=1 << 26).contains(&max_len) {
            let detail = format!("the longest text must be 1 KiB to 64 MiB, not {max_len}");
            return Err(Failure::Unusable(detail));
        }
        // Saved calls are made with as few before them as can be.
        let max_len = if calls_only { 1 << 10 } else { max_len };
        let mut table = Table::new(subject, max_len, watch, sink.clone())?;
        let (cipher, recognized) =
            if calls_only { (None, false) } else { self.identify(&mut table)? };
        table.cipher = cipher.unwrap_or_default();
        sink(Event::Ready { sizes: table.sizes(), max_len: table.max_len, cipher, recognized });
        sink(Event::Returned);
        if !self.settings.saved.is_empty() {
            self.settings.only = self.replay(&mut table, &sink)?;
            if calls_only || self.settings.only.is_empty() {
                return Ok(());
            }
        }
        self.select(&table, cipher)?;
        self.start_other(&mut table, &sink)?;
        sink(Event::Planned(self.adversaries.len()));
        for adversary in &mut self.adversaries {
            sink(Event::Playing(adversary.name().to_owned()));
            let mut oracle = Oracle::new(table, &**adversary, seed, effort);
            let mut score = Score::default();
            let result = play(&mut **adversary, &mut oracle, &mut score);
            let (chance, transcript, calls);
            (chance, (table, transcript, calls)) = (oracle.chance, oracle.finish());
            let foul = match (table.failure.take(), result) {
                (Some(failure), _) | (_, Err(Stop(Reason::Failure(failure)))) => {
                    return Err(failure);
                }
                (None, Err(Stop(Reason::Rule(rule)))) => Some(rule),
                (None, Ok(())) => None,
            };
            let (game, rounds) = (adversary.game(), score.rounds);
            let advantage = Interval::advantage(score.wins, rounds, game.is_guessing());
            let mut outcome =
                Outcome { rounds, advantage, foul, ..Outcome::blank(adversary.name(), game) };
            if score.decided {
                let finding = adversary.finding();
                outcome = Outcome { won: true, finding, transcript, calls, chance, ..outcome };
            }
            sink(Event::Played(Box::new(outcome)));
        }
        Ok(())
    }

    /// The cipher that the subject is held to, and whether its own seals showed that.
    fn identify(&self, table: &mut Table) -> Result<(Option<Cipher>, bool), Failure> {
        let Some(sizes) = table.sizes() else { return Ok((None, false)) };
        let is_named = |name: &str| self.settings.only.iter().any(|only| only == name);
        let claim = match self.settings.cipher {
            Some(claim) => claim,
            None => match recognize(table)? {
                Some(cipher) if !(cipher.is_aes_gcm() && is_named(CHACHA_ANSWERS)) => {
                    return Ok((Some(cipher), true));
                }
                // An adversary that needs answers, and is asked for by name, gets the default's.
                _ if self.adversaries.iter().any(|one| {
                    let is_other = [AGAINST, GCM_ANSWERS].contains(&one.name());
                    one.game() == Game::KnownAnswers && is_named(one.name()) && !is_other
                }) =>
                {
                    Cipher::default()
                }
                _ => return Ok((None, false)),
            },
        };
        if sizes != Sizes::of(claim) {
            let detail = format!("{claim}'s known answers do not fit a subject with a {sizes}");
            return Err(Failure::Unusable(detail));
        }
        Ok((Some(claim), false))
    }

    /// Reports each saved finding that still stands, and returns the adversaries of the others.
    fn replay(&self, table: &mut Table, sink: &Sink) -> Result<Vec<String>, Failure> {
        let Settings { only, skip, saved, calls_only, .. } = &self.settings;
        let (mut again, mut is_empty) = (Vec::new(), true);
        for saved in saved {
            let name = saved.adversary.clone().unwrap_or_default();
            if skip.contains(&name) || !only.is_empty() && !only.contains(&name) {
                continue;
            }
            is_empty = false;
            sink(Event::Playing(super::subjects::printable(&name)));
            // It may have been the other subject that was wrong.
            let is_moot = name == AGAINST && self.other.is_some() && !calls_only;
            match saved.replay(table)? {
                Some(outcome) if !is_moot => sink(Event::Played(Box::new(outcome))),
                _ => again.extend(saved.adversary.clone()),
            }
        }
        if is_empty {
            Err(Failure::Unusable("no saved finding is left to replay".into()))
        } else {
            Ok(again)
        }
    }

    fn select(&mut self, table: &Table, cipher: Option<Cipher>) -> Result<(), Failure> {
        let Settings { only, skip, saved, .. } = &self.settings;
        let unusable = |detail: String| Err(Failure::Unusable(detail));
        let has = |all: &[Box<dyn Adversary + Send>], name: &str| {
            all.iter().any(|one| one.name() == name)
        };
        if let Some(name) = skip.iter().find(|name| !has(&self.adversaries, name)) {
            return unusable(format!("no adversary is named {name:?}"));
        }
        let is_claimed = self.settings.cipher.is_some() && saved.is_empty();
        self.adversaries.retain(|adversary| {
            let (name, game) = (adversary.name(), adversary.game());
            let applies = match name {
                _ if table.sizes().is_none() => game.is_on_records(),
                AGAINST => self.other.is_some(),
                CHACHA_ANSWERS => cipher.is_some_and(|cipher| !cipher.is_aes_gcm()),
                GCM_ANSWERS => cipher.is_some_and(Cipher::is_aes_gcm),
                _ if game == Game::KnownAnswers => cipher.is_some(),
                _ => table.takes_ad || !ON_AD.contains(&name),
            };
            let is_asked = is_claimed && [CHACHA_ANSWERS, GCM_ANSWERS].contains(&name);
            let is_in = |names: &[String]| names.iter().any(|one| one == name);
            applies && (only.is_empty() || is_in(only) || is_asked) && !is_in(skip)
        });
        match only.iter().find(|name| !has(&self.adversaries, name) && !skip.contains(name)) {
            Some(name) => unusable(format!("no adversary for this subject is named {name:?}")),
            None if self.adversaries.is_empty() => unusable("every adversary is skipped".into()),
            None => Ok(()),
        }
    }

    fn start_other(&mut self, table: &mut Table, sink: &Sink) -> Result<(), Failure> {
        let is_needed = self.adversaries.iter().any(|one| one.name() == AGAINST);
        if let (Some(start), Some(own)) = (self.other.take().filter(|_| is_needed), table.sizes()) {
            sink(Event::Calling(Call::Other(0)));
            let sizes = table.other.insert(start().map_err(of_other)?).sizes();
            sink(Event::Returned);
            if sizes != own {
                return Err(of_other(Failure::Unusable(format!("it has a {sizes}, not a {own}"))));
            }
        }
        Ok(())
    }
}

fn play(adversary: &mut dyn Adversary, oracle: &mut Oracle, score: &mut Score) -> Result<(), Stop> {
    let guessing = adversary.game().is_guessing();
    let has_won = |oracle: &Oracle, score: &Score| match guessing {
        true => guesses_beat_luck(score.wins, score.rounds),
        false => wins_beat_luck(oracle.wins(), oracle.luck()),
    };
    oracle.rekey()?;
    let studied = adversary.study(oracle);
    score.decided = has_won(oracle, score);
    studied?;
    oracle.end_study();
    while score.rounds < if score.decided { MIN_ROUNDS } else { MAX_ROUNDS } {
        let (real, wins) = (oracle.begin_round()?, oracle.wins());
        let guess = adversary.play(oracle)?;
        if guessing && real && guess {
            oracle.keep_transcript();
        }
        score.rounds += 1;
        score.wins += u64::from(if guessing { guess == real } else { oracle.wins() > wins });
        score.decided |= has_won(oracle, score);
    }
    Ok(())
}
