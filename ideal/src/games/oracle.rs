//! What an adversary talks to. It holds the key and the hidden coin, and enforces the rules.

mod aead;
mod answers;
mod stream;

use std::collections::HashMap;
use std::fmt;

use super::adversary::Reason;
use super::table::Table;
use super::transcript::Transcript;
use super::{Adversary, Coins, Effort, Exchange, Game, Interval, Sizes, Stop};
use crate::Cipher;
pub use aead::{Message, Opened};
pub(super) use answers::reference_seal;

/// An [`Adversary`]'s only way to the subject.
///
/// Each method names the games that offer it. A query outside them, or against their rules, returns
/// a [`Stop`], and reaches no subject.
pub struct Oracle {
    table: Table,
    game: Game,
    effort: Effort,
    coins: Coins,
    /// Draws the keys, the worlds, and the other world's answers.
    hidden: Coins,
    real: bool,
    key: Vec<u8>,
    log: HashMap<Vec<u8>, aead::Entry>,
    last_nonce: Vec<u8>,
    link: stream::Link,
    /// One forgery may lead to more, even in a sound MAC. So a key counts once.
    key_is_beaten: bool,
    wins: u64,
    luck: f64,
    transcript: Transcript,
    /// The calls of the first round that was won, or else those of a forgery in the study.
    calls: Vec<Exchange>,
    has_round: bool,
    /// How often a random forgery passes, if that was measured.
    pub(super) chance: Option<Interval>,
}

impl Oracle {
    /// The AEAD's sizes. They are all 0 if the subject is only a record layer.
    pub fn sizes(&self) -> Sizes {
        self.table.sizes().unwrap_or(Sizes::new(0, 0, 0))
    }

    /// Whether the subject takes associated data. If not, every query's must be empty.
    pub fn takes_ad(&self) -> bool {
        self.table.takes_ad
    }

    /// The most bytes of text, or of associated data, in one query.
    pub fn max_len(&self) -> usize {
        self.table.max_len
    }

    /// How hard the user wants adversaries to try.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// The adversary's own randomness, which follows from the run's seed and its name.
    pub fn coins(&mut self) -> &mut Coins {
        &mut self.coins
    }

    /// Moves to a fresh secret key in the same world, and forgets all that the old one sealed.
    pub fn rekey(&mut self) -> Result<(), Stop> {
        self.log.clear();
        self.link = stream::Link::default();
        self.key_is_beaten = false;
        if self.game.is_on_records() {
            self.key = self.hidden.bytes(self.table.layer().key_len());
            self.table.records(|layer| layer.connect(&self.key))?;
            self.transcript.clear();
            self.transcript.record(|| format!("connect key={}", const_hex::encode(&self.key)));
        } else {
            self.key = self.hidden.bytes(self.sizes().key);
        }
        if !self.game.is_guessing() {
            self.table.record(self.table.is_recording());
        }
        Ok(())
    }

    /// Adds a line to the transcript of a guessing game, to point at what matters in it.
    pub fn note(&mut self, line: impl fmt::Display) {
        self.transcript.record(|| line.to_string());
    }

    pub(super) fn new(table: Table, adversary: &dyn Adversary, seed: u64, effort: Effort) -> Self {
        let coins = |role| Coins::new(&[role, &seed.to_le_bytes(), adversary.name().as_bytes()]);
        let mut transcript = Transcript::default();
        transcript.recording = adversary.game() == Game::Stream;
        Self {
            table,
            game: adversary.game(),
            effort,
            coins: coins(b"adversary"),
            hidden: coins(b"referee"),
            real: true,
            key: Vec::new(),
            log: HashMap::new(),
            last_nonce: Vec::new(),
            link: stream::Link::default(),
            key_is_beaten: false,
            wins: 0,
            luck: 0.0,
            transcript,
            calls: Vec::new(),
            has_round: false,
            chance: None,
        }
    }

    pub(super) fn end_study(&mut self) {
        self.transcript.end_study();
    }

    /// Returns whether this round's world is the real one.
    pub(super) fn begin_round(&mut self) -> Result<bool, Stop> {
        self.real = !self.game.is_guessing() || self.hidden.toss();
        self.transcript.recording |= self.game.is_guessing();
        self.transcript.clear();
        self.rekey()?;
        self.table.record(self.real && !self.has_round);
        Ok(self.real)
    }

    /// What the game of known answers compares the subject with.
    pub(super) fn cipher(&self) -> Cipher {
        self.table.cipher
    }

    /// The keys that have been beaten.
    pub(super) fn wins(&self) -> u64 {
        self.wins
    }

    /// The sum of every attempt's chance against a sound subject.
    pub(super) fn luck(&self) -> f64 {
        self.luck
    }

    pub(super) fn key_is_beaten(&self) -> bool {
        self.key_is_beaten
    }

    pub(super) fn keep_transcript(&mut self) {
        self.transcript.keep_recent();
        self.keep_calls();
    }

    pub(super) fn finish(mut self) -> (Table, Vec<String>, Vec<Exchange>) {
        self.table.record(false);
        (self.table, self.transcript.into_lines(), self.calls)
    }

    fn keep_calls(&mut self) {
        if let Some(calls) = self.table.record(false) {
            (self.calls, self.has_round) = (calls, true);
        }
    }

    fn win(&mut self) {
        self.keep_calls();
        self.wins += u64::from(!self.key_is_beaten);
        self.key_is_beaten = true;
    }

    fn offer(&self, query: &str, games: &[Game]) -> Result<(), Stop> {
        rule(games.contains(&self.game), format_args!("the {} game has no {query}", self.game))
    }
}

fn rule(holds: bool, rule: impl fmt::Display) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop(Reason::Rule(rule.to_string()))) }
}

impl fmt::Debug for Oracle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Oracle").field("game", &self.game).finish_non_exhaustive()
    }
}
