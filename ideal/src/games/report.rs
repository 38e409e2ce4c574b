//! The result of a run, as data and as text.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::supervisor::Call;
use super::{CallShape, Effort, Exchange, Failure, Game, Interval, Sizes, findings};
use crate::Cipher;

/// The result of a run. It prints as its findings, and then a table.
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
    /// The cipher whose known answers the subject was held to, if any.
    pub cipher: Option<Cipher>,
    /// Whether the subject's own seals showed that cipher, and not the user.
    pub recognized: bool,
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
    /// If it won against an AEAD, every call of one win. They are left out past 160 MiB.
    #[serde(default)]
    pub calls: Vec<Exchange>,
    /// If it won against a library, the shapes of call without which it would not have.
    #[serde(default)]
    pub needs: Vec<CallShape>,
    /// If it won only because forgeries pass by chance, how often they do.
    pub chance: Option<Interval>,
    /// If it won, the adversary of a more telling win that most likely has the same cause.
    pub follows: Option<String>,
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
    /// That call's bytes, unless it hung or went to a record layer.
    pub calls: Vec<Exchange>,
    /// The shapes of call without which a library would not have failed.
    pub needs: Vec<CallShape>,
    #[serde(skip)]
    pub(super) last: Call,
}

impl Outcome {
    pub(super) fn blank(adversary: &str, game: Game) -> Self {
        Self {
            adversary: adversary.to_owned(),
            game,
            won: false,
            rounds: 0,
            advantage: Interval::advantage(0, 0, false),
            finding: None,
            transcript: Vec::new(),
            foul: None,
            calls: Vec::new(),
            needs: Vec::new(),
            chance: None,
            follows: None,
        }
    }

    pub(super) fn headline(&self) -> String {
        let finding = self.finding.as_ref().map(|finding| format!(": {finding}"));
        format!("{} wins the {} game{}", self.adversary, self.game, finding.unwrap_or_default())
    }

    /// The lines under the headline.
    pub(super) fn account(&self, replay: impl Fn(&str) -> String) -> String {
        let last = format!("replay: {}", replay(&self.adversary));
        indented(self.transcript.iter().cloned().chain(needed(&self.needs)).chain([last]))
    }
}

impl Incident {
    /// The lines under the failure.
    pub(super) fn account(&self, replay: impl Fn(&str) -> String) -> String {
        let is_call = !matches!(self.failure, Failure::Unusable(_));
        let during = is_call.then(|| format!("during {}", self.call));
        let last = self.adversary.iter().map(|name| format!("replay: {}", replay(name)));
        indented(during.into_iter().chain(needed(&self.needs)).chain(last))
    }
}

fn needed(shapes: &[CallShape]) -> Option<String> {
    let names = shapes.iter().map(CallShape::to_string).collect::<Vec<_>>().join(" and ");
    let opt_out = "if the library rules that out, pass it to --without";
    (!shapes.is_empty()).then(|| format!("only when the call's shape is {names} ({opt_out})"))
}

fn indented(lines: impl Iterator<Item = String>) -> String {
    lines.map(|line| format!("  {line}")).collect::<Vec<_>>().join("\n")
}

impl Report {
    pub(super) fn new(seed: u64, effort: Effort, max_len: usize) -> Self {
        let (verdict, outcomes) = (Verdict::Invalid, Vec::new());
        Self {
            verdict,
            seed,
            effort,
            sizes: None,
            cipher: None,
            recognized: false,
            max_len,
            calls: 0,
            outcomes,
            incident: None,
        }
    }

    pub(super) fn concluded(mut self, calls: u64, incident: Option<Incident>) -> Self {
        findings::fold(&mut self.outcomes, self.cipher);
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

    /// The wins that follow from no other, with the most telling first.
    pub fn findings(&self) -> impl Iterator<Item = &Outcome> {
        let mut leads: Vec<&Outcome> = self.wins().filter(|win| win.follows.is_none()).collect();
        leads.sort_by_key(|win| findings::rank(win));
        leads.into_iter()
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
        lines.extend(self.sizes.map(|_| match self.cipher {
            Some(cipher) if self.recognized => format!("recognized as {cipher}, and held to it"),
            Some(cipher) => format!("held to {cipher}, as asked"),
            None => "not recognized as ChaCha20-Poly1305, XChaCha20-Poly1305 or AES-GCM, so held to \
                     no known answers (if it is meant to be one, name that cipher)"
                .into(),
        }));
        for lead in self.findings() {
            lines.push(format!("\n{}\n{}", lead.headline(), lead.account(&replay)));
            let folded = self.wins().filter(|win| win.follows.as_ref() == Some(&lead.adversary));
            let names = folded.map(|win| &*win.adversary).collect::<Vec<_>>().join(", ");
            lines.extend((!names.is_empty()).then(|| format!("  likely the same cause: {names}")));
        }
        if let Some(incident) = &self.incident {
            let text = format!("\n{}\n{}", incident.failure, incident.account(&replay));
            lines.push(text.trim_end().to_owned());
        }
        if !self.outcomes.is_empty() {
            let (game, adversary) = ("game", "adversary");
            lines.push(format!("\n{game:14} {adversary:22} rounds  advantage [99%]     subject"));
        }
        for Outcome { adversary, game, won, rounds, advantage, foul, chance, .. } in &self.outcomes
        {
            let result = match foul {
                _ if *won => "LOST".into(),
                Some(rule) => format!("untested: the adversary broke a rule: {rule}"),
                None => "held".into(),
            };
            let advantage =
                chance.map_or(advantage.to_string(), |chance| format!(" {}", chance.odds()));
            lines.push(format!("{game:14} {adversary:22} {rounds:6} {advantage:19}  {result}"));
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
                let (wins, first) = (self.wins().count(), self.findings().next());
                let first = first.map(|win| format!(" Start with {}, at the top.", win.adversary));
                format!("BROKEN: {wins} of {played} adversaries won.{}", first.unwrap_or_default())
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
