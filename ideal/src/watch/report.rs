//! What a watched run showed, as text and as JSON.

use std::collections::BTreeMap;
use std::fmt;
use std::process::ExitStatus;

use serde::Serialize;

use super::frames::{Frames, printable};
use super::session::{Incident, Kind, Session, Site};
use crate::bounds::TLS_TARGET;
use crate::games::Verdict;
use crate::{Cipher, CipherUsage, Usage};

const UNSEEN: &str = "no call to an AEAD of libsodium or of OpenSSL's EVP interface was seen. \
    A library that is linked statically is out of sight, as is a process whose LD_PRELOAD is \
    cleared or ignored";

pub(super) struct Ending {
    pub status: ExitStatus,
    /// Whether the user ended the run, so that the program's status says nothing.
    pub was_stopped: bool,
    pub has_stragglers: bool,
}

/// The result of a run. It holds no key and no plaintext.
#[derive(Debug, Serialize)]
pub struct Report {
    /// `Broken` on a finding; or else `Failed` if the program was; or else `Invalid` if calls may
    /// have been missed.
    pub verdict: Verdict,
    /// Why, in a sentence for each reason.
    reasons: Vec<String>,
    swapped: bool,
    processes: usize,
    functions: BTreeMap<String, u64>,
    ciphers: Vec<Figures>,
    incidents: Vec<Listed>,
}

#[derive(Debug, Serialize)]
struct Figures {
    cipher: String,
    keys: usize,
    constant_keys: usize,
    seals: u64,
    sealed_bytes: u64,
    resends: u64,
    opens: u64,
    replays: u64,
    foreign_opens: u64,
    forgeries: u64,
    nonce_reuses: u64,
    /// `None` for a cipher whose bounds are not known here.
    within_limits: Option<bool>,
    #[serde(skip)]
    limits: Option<CipherUsage>,
}

#[derive(Debug, Serialize)]
struct Listed {
    kind: &'static str,
    cipher: String,
    key: usize,
    nonce: Option<String>,
    earlier: Option<Call>,
    call: Call,
    #[serde(skip)]
    what: &'static str,
}

#[derive(Debug, Serialize)]
struct Call {
    process: u64,
    function: String,
    backtrace: Vec<String>,
}

impl Report {
    pub(super) fn new(session: &Session, swapped: bool, lost: u32, ending: Ending) -> Self {
        let ciphers = figures(session);
        let sum = |field: fn(&Figures) -> u64| ciphers.iter().map(field).sum::<u64>();
        let counted = |count: u64, what: &str| (count > 0).then(|| format!("{what}: {count}"));
        let has_failed = !ending.status.success() && !ending.was_stopped;
        let stragglers = "processes outlived the program, and their later calls were not seen";
        let reasons = [
            (Verdict::Broken, counted(sum(|one| one.nonce_reuses), "nonces reused")),
            (Verdict::Broken, counted(sum(|one| one.constant_keys as u64), "constant keys")),
            (
                Verdict::Broken,
                counted(
                    sum(|one| (one.within_limits == Some(false)).into()),
                    "ciphers past their limits",
                ),
            ),
            (
                Verdict::Failed,
                has_failed.then(|| format!("the program ended with {}", ending.status)),
            ),
            (
                Verdict::Invalid,
                counted(lost.into(), "calls that could not be followed or reported"),
            ),
            (Verdict::Invalid, ending.has_stragglers.then(|| stragglers.into())),
            (Verdict::Invalid, (ciphers.is_empty() && lost == 0).then(|| UNSEEN.into())),
        ];
        let (verdicts, reasons): (Vec<_>, _) =
            reasons.into_iter().filter_map(|(verdict, reason)| Some((verdict, reason?))).unzip();

        let (mut incidents, mut frames) = (Vec::from_iter(&session.incidents), Frames::default());
        incidents.sort_by_key(|incident| incident.kind);
        Self {
            verdict: verdicts.first().copied().unwrap_or(Verdict::Pass),
            reasons,
            swapped,
            processes: session.processes.len(),
            functions: session
                .functions
                .iter()
                .map(|(name, &count)| (printable(name), count))
                .collect(),
            ciphers,
            incidents: incidents
                .into_iter()
                .map(|one| Listed::new(session, one, &mut frames))
                .collect(),
        }
    }
}

fn figures(session: &Session) -> Vec<Figures> {
    let mut totals = BTreeMap::<String, (Usage, u64)>::new();
    for key in &session.keys {
        let cipher = Cipher::ALL.iter().copied().find(|cipher| cipher.to_string() == key.cipher);
        let (total, foreign_opens) = totals.entry(printable(&key.cipher)).or_default();
        *foreign_opens += key.foreign_opens;
        total.add_key(&key.ledger.usage, cipher.map(|cipher| key.ledger.share(cipher)));
        total.constant_keys += usize::from(key.is_constant && key.ledger.usage.seals > 0);
    }
    let figures = |(cipher, (usage, foreign_opens)): (String, (Usage, u64))| {
        let limits = usage.ciphers.first().copied();
        Figures {
            cipher,
            keys: usage.honest_keys,
            constant_keys: usage.constant_keys,
            seals: usage.seals,
            sealed_bytes: usage.sealed_bytes,
            resends: usage.resends,
            opens: usage.opens,
            replays: usage.replays,
            foreign_opens,
            forgeries: usage.forgeries,
            nonce_reuses: usage.nonce_reuses,
            within_limits: limits.as_ref().map(is_within_limits),
            limits,
        }
    };
    totals.into_iter().map(figures).collect()
}

fn is_within_limits(usage: &CipherUsage) -> bool {
    usage.birthday_advantage.max(usage.forgery_advantage()) <= TLS_TARGET
}

impl Listed {
    fn new(session: &Session, incident: &Incident, frames: &mut Frames) -> Self {
        let mut call = |site: &Site| {
            let (function, backtrace) = frames.describe(&site.stack);
            Call { process: site.process, function, backtrace }
        };
        let (kind, what) = match incident.kind {
            Kind::Reuse => ("reuse", "sealed two messages under"),
            Kind::IdenticalReuse => (
                "identical-reuse",
                "sealed the identical message twice, which --allow-resends permits, under",
            ),
            Kind::ConstantKey => {
                ("constant-key", "is a constant pattern, and so no secret, yet sealed under")
            }
            Kind::Forgery => ("forgery", "rejected a message under"),
        };
        Self {
            kind,
            cipher: printable(&session.keys[incident.key].cipher),
            key: incident.key,
            nonce: incident.nonce.as_ref().map(const_hex::encode),
            earlier: incident.earlier.as_ref().map(&mut call),
            call: call(&incident.site),
            what,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.incidents.iter().try_for_each(|incident| writeln!(f, "{incident}"))?;
        self.ciphers.iter().try_for_each(|figures| writeln!(f, "{figures}"))?;
        if !self.functions.is_empty() {
            let calls = self.functions.iter().map(|(name, count)| format!("{name} {count}"));
            let world = if self.swapped { ", with libsodium's AEADs ideal" } else { "" };
            let calls = calls.collect::<Vec<_>>().join(", ");
            writeln!(f, "seen in {} processes{world}: {calls}\n", self.processes)?;
        }
        let reasons = self.reasons.join("; ");
        match self.verdict {
            Verdict::Pass => f.write_str(
                "PASS: no nonce was reused in the calls that were seen. That says nothing of other \
                 runs, or of whether the keys are secret.",
            ),
            Verdict::Broken => write!(f, "BROKEN: {reasons}."),
            Verdict::Failed => write!(f, "FAILED: {reasons}."),
            Verdict::Invalid => write!(f, "INVALID: {reasons}."),
        }
    }
}

impl fmt::Display for Listed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cipher, key, what, .. } = self;
        match &self.nonce {
            Some(nonce) => writeln!(f, "{cipher} key {key} {what} nonce {nonce}"),
            None => writeln!(f, "{cipher} key {key} {what} a nonce that holds part of the key"),
        }?;
        let labels = match self.kind {
            "forgery" => ["sealed", "opened"],
            "constant-key" => ["sealed"; 2],
            _ => ["first", "again"],
        };
        for (label, call) in labels.into_iter().zip([self.earlier.as_ref(), Some(&self.call)]) {
            let Some(Call { process, function, backtrace }) = call else { continue };
            writeln!(f, "  {label} in process {process}, by {function}")?;
            backtrace.iter().try_for_each(|frame| writeln!(f, "    from {frame}"))?;
        }
        Ok(())
    }
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cipher, keys, seals, sealed_bytes, resends, opens, replays, forgeries, .. } =
            self;
        match &self.limits {
            Some(limits) => writeln!(f, "{limits}")?,
            None => {
                writeln!(f, "{cipher}: {keys} keys, {seals} messages")?;
                writeln!(
                    f,
                    "  forgeries:    {forgeries} tried (no limits are known for this cipher)"
                )?;
            }
        }
        writeln!(
            f,
            "  sealed:       {sealed_bytes} bytes, and {resends} identical messages again"
        )?;
        write!(f, "  opened:       {opens} messages, {replays} of them again")?;
        write!(f, ", {} sealed outside this run", self.foreign_opens)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bounds::MessageSize;
    use crate::ledger::Ledger;

    #[test]
    fn a_key_passes_its_limit_at_two_to_the_36_blocks() {
        let (mut ledger, size) = (Ledger::new(), MessageSize::new(0, 1 << 35).unwrap());
        let verdicts = (0..33).map(|nonce| {
            assert!(ledger.seal(nonce, size, 0, || ()).is_ok());
            is_within_limits(&ledger.share(Cipher::Aes128Gcm))
        });
        assert_eq!(verdicts.filter(|&is_within| is_within).count(), 31);
    }
}
