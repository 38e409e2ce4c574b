//! Counts byte values in the output, and looks for a set of them that comes too often or too seldom.

use std::fmt;

use super::{Attack, Halt, Plan, plan::Shape};
use crate::games::{Oracle, Stop};
use crate::{flip, xor};

/// By Chernoff's bound, luck gives a surprise of s once in e^s times. A hunt weighs about 40,000
/// events, so it measures its best lead again on fresh samples.
const LEAD: f64 = 14.0;
/// The surprise at which an attack sets its threshold.
const SURE: f64 = 5.0;

/// The ciphertext and tag for this many zeros. With a bit, their XOR with those for the nonce that
/// differs in it.
#[derive(Clone, Copy)]
struct Source {
    len: usize,
    nonce_bit: Option<usize>,
}

/// Every `step`th byte from `start` on, XOR the byte `lag` before it unless that is 0.
#[derive(Clone, Copy)]
struct View {
    start: usize,
    step: usize,
    lag: usize,
}

/// A set of byte values.
#[derive(Clone, Copy)]
enum Event {
    Equals(u8),
    HasEvenParityUnder(u8),
}

type Counts = [u64; 256];

pub(super) fn bias(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let (tag, nonce) = (oracle.sizes().tag, oracle.sizes().nonce);
    let all = |lag| View { start: lag, step: 1, lag };
    let columns = |count, step| (0..count).map(move |start| View { start, step, lag: 0 });

    let long: Vec<View> =
        [0, 1, 2, 4, 8, 16, 64].map(all).into_iter().chain(columns(64, 64)).collect();
    let len = plan.fit(4096);
    let samples = (plan.by_effort([1, 8, 32]) << 19) / len;
    hunt(oracle, Source { len, nonce_bit: None }, &long, samples)?;

    let short: Vec<View> = columns(64 + tag, usize::MAX).chain([all(0)]).collect();
    let samples = plan.by_effort([2000, 20_000, 60_000]);
    hunt(oracle, Source { len: 64, nonce_bit: None }, &short, samples)?;
    for bit in [0, 4 * nonce, 8 * nonce - 8] {
        hunt(oracle, Source { len: 64, nonce_bit: Some(bit) }, &short, samples / 16)?;
    }
    let source =
        Source { len: plan.fit(plan.by_effort([2048, 16_400, plan.top])), nonce_bit: None };
    let start = most_lopsided_byte(oracle, source.len)?;
    hunt(oracle, source, &[View { start, step: usize::MAX, lag: 0 }], 500)
}

/// The one place in a long keystream whose bits look least fair.
fn most_lopsided_byte(oracle: &mut Oracle, len: usize) -> Result<usize, Stop> {
    let mut ones = vec![0u8; 8 * len];
    for _ in 0..u8::MAX {
        let text = Shape::new(0, len).filled(0).seal(oracle)?.0.text;
        for (bit, ones) in ones.chunks_mut(len).enumerate() {
            ones.iter_mut().zip(&text).for_each(|(count, byte)| *count += byte >> bit & 1);
        }
    }
    Ok((0..8 * len).max_by_key(|&at| ones[at].abs_diff(u8::MAX / 2)).unwrap_or(0) % len)
}

fn hunt(oracle: &mut Oracle, source: Source, views: &[View], samples: usize) -> Result<(), Halt> {
    let counts = source.count(oracle, views, samples)?;
    let events = || (0..=255).map(Event::Equals).chain((1..=255).map(Event::HasEvenParityUnder));
    let leads = views.iter().zip(&counts).flat_map(|(&view, counts)| {
        let total = counts.iter().sum::<u64>() as f64;
        events().map(move |event| {
            let rate = event.hits(counts) as f64 / total;
            (total * divergence(rate, event.chance()), view, event)
        })
    });
    let best = leads.filter(|lead| lead.0 > LEAD).max_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, view, event)) = best else { return Ok(()) };

    let samples = 2 * samples;
    let counts = source.count(oracle, &[view], samples)?[0];
    let total = counts.iter().sum::<u64>() as f64;
    let (rate, chance) = (event.hits(&counts) as f64 / total, event.chance());
    if total * divergence(rate, chance) < LEAD {
        return Ok(());
    }
    let threshold = rate.midpoint(chance);
    let needed = SURE / divergence(threshold, chance).min(divergence(threshold, rate));
    let samples = ((needed / total * samples as f64) as usize + 8).min(samples);
    let finding = format!("{source}, {view} {event} with chance {rate:.5}, not {chance:.5}");
    let attack = Attack::new(finding, move |oracle| {
        let counts = source.count(oracle, &[view], samples)?[0];
        let (hits, total) = (event.hits(&counts), counts.iter().sum::<u64>());
        let expected = chance * total as f64;
        oracle.note(format_args!(
            "that held {hits} times in {total}, where {expected:.0} are expected"
        ));
        Ok((hits as f64 > threshold * total as f64) == (rate > chance))
    });
    attack.found()
}

/// The Kullback-Leibler divergence of a coin with bias `p` from one with bias `q`.
fn divergence(p: f64, q: f64) -> f64 {
    let term = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    term(p, q) + term(1.0 - p, 1.0 - q)
}

impl Source {
    fn count(
        self,
        oracle: &mut Oracle,
        views: &[View],
        samples: usize,
    ) -> Result<Vec<Counts>, Stop> {
        let mut counts = vec![[0; 256]; views.len()];
        for _ in 0..samples {
            oracle.rekey()?;
            let (mut message, zeros) = Shape::new(0, self.len).filled(0).seal(oracle)?;
            let mut output = [message.text, message.tag].concat();
            if let Some(bit) = self.nonce_bit {
                flip(&mut message.nonce, bit);
                let other = oracle.seal(&message.nonce, &[], &zeros)?;
                xor(&mut output, &[other.text, other.tag].concat());
            }
            for (&View { start, step, lag }, counts) in views.iter().zip(&mut counts) {
                for at in (start..output.len()).step_by(step) {
                    counts[usize::from(output[at] ^ if lag > 0 { output[at - lag] } else { 0 })] +=
                        1;
                }
            }
        }
        Ok(counts)
    }
}

impl Event {
    fn chance(self) -> f64 {
        match self {
            Self::Equals(_) => 1.0 / 256.0,
            Self::HasEvenParityUnder(_) => 0.5,
        }
    }

    fn hits(self, counts: &Counts) -> u64 {
        match self {
            Self::Equals(value) => counts[usize::from(value)],
            Self::HasEvenParityUnder(mask) => {
                let even = (0..=255).filter(|value| (value & mask).count_ones() % 2 == 0);
                even.map(|value| counts[usize::from(value)]).sum()
            }
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "in the ciphertext and tag of {} zeros", self.len)?;
        self.nonce_bit
            .iter()
            .try_for_each(|bit| write!(f, ", XOR those with nonce bit {bit} flipped"))
    }
}

impl fmt::Display for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { step: 1, lag: 0, .. } => f.write_str("a byte"),
            Self { step: 1, lag, .. } => write!(f, "the XOR of two bytes {lag} apart"),
            Self { start, step: usize::MAX, .. } => write!(f, "byte {start}"),
            Self { start, step, .. } => write!(f, "byte {start} of each {step}"),
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equals(value) => write!(f, "is {value:02x}"),
            Self::HasEvenParityUnder(mask) => write!(f, "has even parity under mask {mask:02x}"),
        }
    }
}
