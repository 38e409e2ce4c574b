//! Runs each adversary's study and rounds, and decides who won.
//!
//! An adversary's own search proves nothing. Only the referee's hidden coins and the oracle's log
//! decide, so the bound on false alarms holds for any adversary.

use super::adversary::Reason;
use super::battery::{CHACHA_ANSWERS, GCM_ANSWERS};
use super::stats::{guesses_beat_luck, wins_beat_luck};
use super::supervisor::{Event, Sink};
use super::table::{Subject, Table};
use super::{Adversary, Effort, Failure, Game, Interval, Oracle, Outcome, Report, Sizes, Stop};
use crate::Cipher;

/// Enough for a flawless guesser to win.
const MIN_ROUNDS: u64 = 40;
const MAX_ROUNDS: u64 = 200;

pub(super) struct Referee {
    pub seed: u64,
    pub effort: Effort,
    pub max_len: usize,
    pub cipher: Option<Cipher>,
    pub only: Vec<String>,
    pub adversaries: Vec<Box<dyn Adversary + Send>>,
}

#[derive(Default)]
struct Score {
    rounds: u64,
    wins: u64,
    decided: bool,
}

impl Referee {
    pub fn blank_report(&self) -> Report {
        Report::new(self.seed, self.effort, self.max_len)
    }

    pub fn run(
        mut self,
        subject: impl FnOnce() -> Result<Subject, Failure>,
        sink: Sink,
    ) -> Result<(), Failure> {
        if !(1 << 10..=1 << 26).contains(&self.max_len) {
            let detail = format!("the longest text must be 1 KiB to 64 MiB, not {}", self.max_len);
            return Err(Failure::Unusable(detail));
        }
        let mut table = Table::new(subject, self.max_len, sink.clone())?;
        table.cipher = self.cipher.unwrap_or_default();
        self.select(table.sizes(), table.cipher)?;
        let adversaries = self.adversaries.len();
        sink(Event::Ready { sizes: table.sizes(), max_len: table.max_len, adversaries });
        sink(Event::Returned);
        for adversary in &mut self.adversaries {
            sink(Event::Playing(adversary.name().to_owned()));
            let mut oracle = Oracle::new(table, &**adversary, self.seed, self.effort);
            let mut score = Score::default();
            let result = play(&mut **adversary, &mut oracle, &mut score);
            let transcript;
            (table, transcript) = oracle.finish();
            let foul = match (table.failure.take(), result) {
                (Some(failure), _) | (_, Err(Stop(Reason::Failure(failure)))) => {
                    return Err(failure);
                }
                (None, Err(Stop(Reason::Rule(rule)))) => Some(rule),
                (None, Ok(())) => None,
            };
            let game = adversary.game();
            sink(Event::Played(Box::new(Outcome {
                adversary: adversary.name().to_owned(),
                game,
                won: score.decided,
                rounds: score.rounds,
                advantage: Interval::advantage(score.wins, score.rounds, game.is_guessing()),
                finding: adversary.finding().filter(|_| score.decided),
                transcript: if score.decided { transcript } else { Vec::new() },
                foul,
            })));
        }
        Ok(())
    }

    fn select(&mut self, sizes: Option<Sizes>, cipher: Cipher) -> Result<(), Failure> {
        let only = &self.only;
        let other = if cipher.is_aes_gcm() { CHACHA_ANSWERS } else { GCM_ANSWERS };
        self.adversaries.retain(|adversary| {
            let game = adversary.game();
            let asked = self.cipher.is_some() && game == Game::KnownAnswers;
            let named = only.iter().any(|name| name == adversary.name());
            let usual = only.is_empty() && game != Game::KnownAnswers;
            (asked || named || usual)
                && adversary.name() != other
                && (sizes.is_some() || game.is_on_records())
        });
        let plays = |name: &&String| self.adversaries.iter().any(|one| one.name() == *name);
        if let Some(name) = only.iter().find(|name| !plays(name)) {
            return Err(Failure::Unusable(format!(
                "no adversary for this subject is named {name:?}"
            )));
        }
        let compares = self.adversaries.iter().any(|one| one.game() == Game::KnownAnswers);
        match sizes {
            Some(sizes) if compares && sizes != Sizes::of(cipher) => Err(Failure::Unusable(
                format!("{cipher}'s known answers do not fit a subject with a {sizes}"),
            )),
            _ => Ok(()),
        }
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
