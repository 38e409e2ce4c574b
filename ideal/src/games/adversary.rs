//! The games, and what it takes to play one.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Failure, Oracle};

/// What an adversary may ask of the [`Oracle`], and how it wins.
///
/// In a *guessing* game a fair coin picks the real world or the other one for each round, and the
/// adversary must say which. In the others, the oracle itself sees the win.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Game {
    /// Seal and open. Win if a sealed message does not open to its plaintext.
    Correctness,
    /// Guess whether [`Oracle::keystream`] is the subject's, or random bytes.
    Prf,
    /// Guess whether [`Oracle::key_ignores`] asks the subject, or always says no.
    RelatedKeys,
    /// Seal at most once a key. Win if another message opens.
    OneTime,
    /// IND$-CPA: guess whether ciphertexts and tags are the subject's, or random bytes.
    IndCpa,
    /// INT-CTXT: seal and open. Win if a message opens that was not sealed.
    IntCtxt,
    /// IND-CCA: guess whether your plaintexts are sealed, or random ones. Open any other message.
    IndCca,
    /// Write and read records. Win if the reader takes any record but the next, or takes a stream
    /// for complete that is not.
    Stream,
    /// Guess whether [`Oracle::write_either`] writes its first content, or its second.
    LengthHiding,
    /// Win if [`Oracle::seal_with_key`] differs from the cipher that the subject is meant to be.
    KnownAnswers,
}

impl Game {
    pub(super) fn is_guessing(self) -> bool {
        use Game::*;
        matches!(self, Prf | RelatedKeys | IndCpa | IndCca | LengthHiding)
    }

    pub(super) fn is_on_records(self) -> bool {
        matches!(self, Self::Stream | Self::LengthHiding)
    }
}

/// A player. It studies the subject once, and then plays up to 200 rounds, each under a fresh key.
///
/// ```
/// use flagstone_ideal::games::{Adversary, Flagstone, Game, Games, Oracle, Stop};
///
/// struct ZeroTag;
///
/// impl Adversary for ZeroTag {
///     fn name(&self) -> &str {
///         "zero-tag"
///     }
///
///     fn game(&self) -> Game {
///         Game::IntCtxt
///     }
///
///     fn play(&mut self, oracle: &mut Oracle) -> Result<bool, Stop> {
///         let nonce = oracle.fresh_nonce();
///         let mut message = oracle.seal(&nonce, b"", b"hello")?;
///         message.tag.fill(0);
///         Ok(oracle.open(&message)?.accepted)
///     }
/// }
///
/// Games::new().adversary(ZeroTag).only("zero-tag").play(Flagstone).assert_passed();
/// ```
pub trait Adversary {
    /// What reports and [`Games::only`](super::Games::only) call it.
    fn name(&self) -> &str;

    /// The game that it plays.
    fn game(&self) -> Game;

    /// Looks for a weakness, in the real world and under keys that no round uses. A forgery made
    /// here counts.
    fn study(&mut self, oracle: &mut Oracle) -> Result<(), Stop> {
        let _ = oracle;
        Ok(())
    }

    /// Plays one round. In a guessing game it returns whether it thinks that the world is the real
    /// one. The other games ignore the result.
    fn play(&mut self, oracle: &mut Oracle) -> Result<bool, Stop>;

    /// What it found, in a sentence for the report of its win.
    fn finding(&self) -> Option<String> {
        None
    }
}

/// Why the oracle gave no answer: the query broke a rule of the game, or the subject failed.
#[derive(Clone, Debug)]
pub struct Stop(pub(super) Reason);

#[derive(Clone, Debug)]
pub(super) enum Reason {
    Rule(String),
    Failure(Failure),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self(Reason::Failure(failure))
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Reason::Rule(rule) => write!(f, "against the rules: {rule}"),
            Reason::Failure(failure) => failure.fmt(f),
        }
    }
}

impl std::error::Error for Stop {}

impl fmt::Display for Game {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Correctness => "correctness",
            Self::Prf => "PRF",
            Self::RelatedKeys => "related keys",
            Self::OneTime => "one-time MAC",
            Self::IndCpa => "IND$-CPA",
            Self::IntCtxt => "INT-CTXT",
            Self::IndCca => "IND-CCA",
            Self::Stream => "stream",
            Self::LengthHiding => "length hiding",
            Self::KnownAnswers => "known answers",
        })
    }
}
