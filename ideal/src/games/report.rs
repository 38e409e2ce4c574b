//! The result of a run, as data and as text.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Effort, Failure, Game, Interval, Sizes};

/// The result of a run. It prints as a table, followed by the transcript of each win.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[must_use]
pub struct Report {
    /// The result in a word.
    pub verdict: Verdict,
    /// The run's seed.
    pub seed: u64,
    /// How hard the built-in adversaries tried.
    pub effort: Effort,
    /// The subject's sizes, if it is an AEAD that got as far as stating them.
    pub sizes: Option<Sizes>,
    /// The longest text that adversaries could send.
    pub max_len: usize,
    /// How often the subject was called.
    pub calls: u64,
    /// One for each adversary that played to its end.
    pub outcomes: Vec<Outcome>,
    /// What cut the run short.
    pub incident: Option<Incident>,
}

/// A run's result in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Every adversary played, and none won.
    Pass,
    /// An adversary won.
    Broken,
    /// The subject crashed, hung, refused a valid call or answered nonsense.
    Failed,
    /// The subject or the settings were unusable, or an adversary broke the rules.
    Invalid,
}

/// How one adversary did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Its name.
    pub adversary: String,
    /// Its game.
    pub game: Game,
    /// Whether it did better than luck does once in a billion runs.
    pub won: bool,
    /// The rounds that it played.
    pub rounds: u64,
    /// Its chance of winning a round. In a guessing game, twice that chance less one.
    pub advantage: Interval,
    /// If it won, its own account of the weakness.
    pub finding: Option<String>,
    /// If it won, the last calls of one win, as lines of text.
    pub transcript: Vec<String>,
    /// The rule that it broke, which ended its play.
    pub foul: Option<String>,
}

/// A failure that ended a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Incident {
    /// What happened.
    #[serde(flatten)]
    pub failure: Failure,
    /// The adversary in play, if any.
    pub adversary: Option<String>,
    /// The last call to the subject, in words.
    pub call: String,
}

impl Report {
    pub(super) fn new(seed: u64, effort: Effort, max_len: usize) -> Self {
        let (verdict, outcomes) = (Verdict::Invalid, Vec::new());
        Self { verdict, seed, effort, sizes: None, max_len, calls: 0, outcomes, incident: None }
    }

    pub(super) fn concluded(self, calls: u64, incident: Option<Incident>) -> Self {
        let verdict = match &incident {
            _ if self.wins().next().is_some() => Verdict::Broken,
            Some(Incident { failure: Failure::Unusable(_), .. }) => Verdict::Invalid,
            Some(_) => Verdict::Failed,
            None if self.outcomes.iter().any(|outcome| outcome.foul.is_some()) => Verdict::Invalid,
            None => Verdict::Pass,
        };
        Self { verdict, calls, incident, ..self }
    }

    /// The outcomes of the adversaries that won.
    pub fn wins(&self) -> impl Iterator<Item = &Outcome> {
        self.outcomes.iter().filter(|outcome| outcome.won)
    }

    /// Panics with the report, unless the verdict is [`Verdict::Pass`].
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.verdict == Verdict::Pass, "the subject did not pass the games\n{self}");
    }

    /// The report as text, where `replay` gives the way to play one adversary again.
    pub fn to_text(&self, replay: impl Fn(&str) -> String) -> String {
        let sizes =
            self.sizes.map(|sizes| format!("{sizes}, texts up to {} bytes; ", self.max_len));
        let mut lines = vec![format!(
            "{}seed {}, {} effort",
            sizes.unwrap_or_default(),
            self.seed,
            self.effort
        )];
        if !self.outcomes.is_empty() {
            let (game, adversary) = ("game", "adversary");
            lines.push(format!("\n{game:14} {adversary:22} rounds  advantage [99%]     subject"));
        }
        for Outcome { adversary, game, won, rounds, advantage, foul, .. } in &self.outcomes {
            let result = match foul {
                _ if *won => "LOST".into(),
                Some(rule) => format!("untested: the adversary broke a rule: {rule}"),
                None => "held".into(),
            };
            lines.push(format!("{game:14} {adversary:22} {rounds:6} {advantage}  {result}"));
        }
        for Outcome { adversary, game, finding, transcript, .. } in self.wins() {
            let finding = finding.as_ref().map(|finding| format!(": {finding}"));
            lines
                .push(format!("\n{adversary} wins the {game} game{}", finding.unwrap_or_default()));
            lines.extend(transcript.iter().map(|line| format!("  {line}")));
            lines.push(format!("  replay: {}", replay(adversary)));
        }
        if let Some(Incident { failure, adversary, call }) = &self.incident {
            lines.push(format!("\n{failure}"));
            if !matches!(failure, Failure::Unusable(_)) {
                lines.push(format!("  during {call}"));
            }
            lines.extend(adversary.iter().map(|name| format!("  replay: {}", replay(name))));
        }
        lines.push(format!("\n{}", self.summary()));
        lines.join("\n")
    }

    fn summary(&self) -> String {
        let (played, calls) = (self.outcomes.len(), self.calls);
        match self.verdict {
            Verdict::Pass => format!(
                "PASS: 0 of {played} adversaries won, in {calls} calls. That is evidence, not a proof."
            ),
            Verdict::Broken => {
                format!("BROKEN: {} of {played} adversaries won.", self.wins().count())
            }
            Verdict::Failed => "FAILED: the subject could not finish the games.".into(),
            Verdict::Invalid => "INVALID: this run says nothing about the subject.".into(),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, effort, max_len, .. } = self;
        f.write_str(&self.to_text(|name| {
            let settings = format!("seed({seed}).effort(Effort::{effort:?}).max_len({max_len})");
            format!("Games::new().{settings}.only({name:?})")
        }))
    }
}
