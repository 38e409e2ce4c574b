//! A call to an AEAD with all its bytes, and the findings that are saved as such calls.

use serde::{Deserialize, Serialize};

use super::table::Table;
use super::{Effort, Failure, Game, Interval, Message, Opened, Outcome, transcript};
use crate::Cipher;

/// Which function of an AEAD was called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Op {
    /// It was given the plaintext, and gave the ciphertext and the tag.
    Seal,
    /// It was given the ciphertext and the tag, and left the plaintext in its buffer.
    Open,
}

/// One call to the subject, and its answer. In JSON, bytes are strings of hex digits.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are an AEAD's arguments")]
pub struct Exchange {
    pub op: Op,
    #[serde(with = "hex")]
    pub key: Vec<u8>,
    #[serde(with = "hex")]
    pub nonce: Vec<u8>,
    #[serde(with = "hex")]
    pub ad: Vec<u8>,
    #[serde(with = "hex")]
    pub plaintext: Vec<u8>,
    #[serde(with = "hex")]
    pub ciphertext: Vec<u8>,
    #[serde(with = "hex")]
    pub tag: Vec<u8>,
    /// Whether it succeeded. If this is `None` it gave no answer, and the outputs are empty.
    pub ok: Option<bool>,
}

mod hex {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(bytes: &[u8], out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&const_hex::encode(bytes))
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(input: D) -> Result<Vec<u8>, D::Error> {
        const_hex::decode(String::deserialize(input)?).map_err(D::Error::custom)
    }
}

impl Exchange {
    /// A seal, before its answer.
    pub(super) fn asked(key: &[u8], nonce: &[u8], ad: &[u8], plaintext: &[u8]) -> Self {
        let message = Message { nonce: nonce.to_vec(), ad: ad.to_vec(), ..Message::default() };
        Self { ok: None, ..Self::sealed(key, plaintext, &message) }
    }

    pub(super) fn sealed(key: &[u8], plaintext: &[u8], message: &Message) -> Self {
        let Message { nonce, ad, text: ciphertext, tag } = message.clone();
        let (key, plaintext) = (key.to_vec(), plaintext.to_vec());
        Self { op: Op::Seal, key, nonce, ad, plaintext, ciphertext, tag, ok: Some(true) }
    }

    pub(super) fn opened(key: &[u8], message: &Message, opened: Option<&Opened>) -> Self {
        let (buffer, ok) = (opened.map(|one| &one.buffer[..]), opened.map(|one| one.accepted));
        Self { op: Op::Open, ok, ..Self::sealed(key, buffer.unwrap_or_default(), message) }
    }

    pub(super) fn message(&self) -> Message {
        let Self { nonce, ad, ciphertext: text, tag, .. } = self.clone();
        Message { nonce, ad, text, tag }
    }

    /// The bytes of text and associated data.
    pub(super) fn len(&self) -> usize {
        self.ad.len() + self.plaintext.len().max(self.ciphertext.len())
    }

    /// Makes this call again, and says whether the answer is the same. What a failed open leaves in
    /// its buffer counts only in the game that is about that. An open that did not give what one of
    /// `calls` sealed recurs if it still does not, in whichever way.
    fn recurs(
        &self,
        table: &mut Table,
        game: Option<Game>,
        calls: &[Self],
    ) -> Result<bool, Failure> {
        let Self { op, key, nonce, ad, plaintext, tag, ok, .. } = self;
        let fits = table.sizes().is_some_and(|sizes| {
            (key.len(), nonce.len()) == (sizes.key, sizes.nonce)
                && (*op == Op::Seal || tag.len() == sizes.tag)
                && (ad.is_empty() || table.takes_ad)
        });
        if !fits {
            return Err(Failure::Unusable("a saved call does not fit this subject's sizes".into()));
        }
        if *op == Op::Seal {
            return Ok(table.seal(key, nonce, ad, plaintext)? == self.message());
        }
        let Opened { accepted, buffer } = table.open(key, &self.message())?;
        let is_own = |call: &&Self| {
            call.op == Op::Seal && call.key == *key && call.message() == self.message()
        };
        if game == Some(Game::Correctness)
            && let Some(Self { plaintext: sealed, .. }) = calls.iter().find(is_own)
            && (*ok != Some(true) || plaintext != sealed)
        {
            return Ok(!accepted || buffer != *sealed);
        }
        let is_moot = !accepted && game != Some(Game::IndCca);
        Ok(Some(accepted) == *ok && (is_moot || buffer == *plaintext))
    }

    fn show(&self) -> String {
        let opened = Opened { accepted: self.ok == Some(true), buffer: self.plaintext.clone() };
        match self.op {
            Op::Seal => transcript::seal(&self.key, &self.plaintext, &self.message()),
            Op::Open => transcript::open(&self.key, &self.message(), &opened),
        }
    }
}

/// What a replay needs of an [`Outcome`] or an [`Incident`](super::Incident).
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Saved {
    pub adversary: Option<String>,
    pub game: Option<Game>,
    pub won: Option<bool>,
    pub finding: Option<String>,
    #[serde(default)]
    pub calls: Vec<Exchange>,
}

/// What a replay reads of a report. A single finding is a report with no outcomes.
#[derive(Deserialize)]
pub(super) struct SavedReport {
    pub seed: Option<u64>,
    pub effort: Option<Effort>,
    pub max_len: Option<usize>,
    pub cipher: Option<Cipher>,
    #[serde(default)]
    pub recognized: bool,
    #[serde(default)]
    outcomes: Vec<Saved>,
    incident: Option<Saved>,
    #[serde(flatten)]
    own: Saved,
}

impl SavedReport {
    pub fn findings(self) -> Vec<Saved> {
        let all = self.outcomes.into_iter().chain(self.incident).chain([self.own]);
        let is_named = |one: &Saved| one.adversary.is_some() || !one.calls.is_empty();
        all.filter(|one| one.won != Some(false) && is_named(one)).collect()
    }
}

impl Saved {
    /// The win again, if the subject still answers every call as it did.
    pub fn replay(&self, table: &mut Table) -> Result<Option<Outcome>, Failure> {
        for call in &self.calls {
            if !call.recurs(table, self.game, &self.calls)? {
                return Ok(None);
            }
        }
        let (Some(adversary), Some(game), [_, ..]) = (&self.adversary, self.game, &self.calls[..])
        else {
            return Ok(None);
        };
        let last = &self.calls[self.calls.len().saturating_sub(transcript::KEPT)..];
        let shown = last.iter().map(Exchange::show).collect::<Vec<_>>().join("\n");
        Ok(Some(Outcome {
            won: true,
            rounds: 1,
            advantage: Interval::advantage(1, 1, false),
            finding: self.finding.as_deref().map(super::subjects::printable),
            transcript: shown.lines().map(String::from).collect(),
            calls: self.calls.clone(),
            ..Outcome::blank(&super::subjects::printable(adversary), game)
        }))
    }
}
