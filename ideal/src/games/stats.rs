//! When a score is too good for luck.
//!
//! Each test is a fair bet against a sound subject: the bettor starts with 1, and whatever the
//! adversary does, no step raises the expected wealth. By Ville's inequality such wealth *ever*
//! reaches 1/α with a chance of at most α, so the referee may look as often as it likes.

use std::fmt;

use serde::{Deserialize, Serialize};

/// α: the most chance that one adversary has of a win against a sound subject.
const FALSE_ALARM: f64 = 1e-9;

/// The normal quantile for a two-sided 99% interval.
pub(super) const Z_99: f64 = 2.576;

/// Whether this many right guesses of a fair coin beat luck. A third of the stake goes on each of
/// three rates of success.
pub(super) fn guesses_beat_luck(right: u64, rounds: u64) -> bool {
    let wealth = |rate: f64| {
        right as f64 * (2.0 * rate).ln() + (rounds - right) as f64 * (2.0 - 2.0 * rate).ln()
    };
    is_rich([0.65, 0.8, 0.97].map(wealth))
}

/// Whether this many wins beat luck, if the attempts' chances add up to `luck`.
///
/// An attempt with chance ε multiplies the wealth by e^(−(λ−1)ε), and by λ as well if it wins.
pub(super) fn wins_beat_luck(wins: u64, luck: f64) -> bool {
    is_rich([4.0, 4096.0, 1e10].map(|odds: f64| wins as f64 * odds.ln() - (odds - 1.0) * luck))
}

fn is_rich(log_wealths: [f64; 3]) -> bool {
    log_wealths.map(f64::exp).iter().sum::<f64>() / 3.0 >= 1.0 / FALSE_ALARM
}

/// The most chance that one forgery has against a sound MAC: 2^25·(L + 1) / 2^128 for Poly1305, and
/// (L + 1) / 2^t for GCM with a tag of t bits. Other MACs do better.
pub(super) fn forgery_luck(tag_len: usize, message_len: usize) -> f64 {
    let blocks = (message_len / 16 + 3) as f64;
    blocks / 2f64.powi((8 * tag_len as i32).min(103))
}

/// An estimate, with its confidence interval. Those in a [`Report`](super::Report) are at 99%.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// What was measured.
    pub estimate: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Interval {
    /// Wilson's interval, `z` standard deviations wide on each side.
    pub(crate) fn wilson(wins: u64, rounds: u64, z: f64) -> Self {
        if rounds == 0 {
            return Self { estimate: 0.0, low: 0.0, high: 1.0 };
        }
        let (wins, rounds) = (wins as f64, rounds as f64);
        let estimate = wins / rounds;
        let spread = z * (wins * (1.0 - estimate) + z * z / 4.0).sqrt();
        let end = |spread: f64| ((wins + z * z / 2.0 + spread) / (rounds + z * z)).clamp(0.0, 1.0);
        Self { estimate, low: end(-spread).min(estimate), high: end(spread).max(estimate) }
    }

    /// A small estimate as "1 in N", to two figures.
    pub(super) fn odds(self) -> String {
        let unit = 10f64.powf(((1.0 / self.estimate).log10().floor() - 1.0).max(0.0));
        format!("1 in {}", (1.0 / self.estimate / unit).round() * unit)
    }

    /// The chance of a win. In a guessing game, twice the chance less one.
    pub(super) fn advantage(wins: u64, rounds: u64, guessing: bool) -> Self {
        let Self { estimate, low, high } = Self::wilson(wins, rounds, Z_99);
        let scale = |rate: f64| {
            let advantage = if guessing { 2.0 * rate - 1.0 } else { rate };
            (advantage * 1e4).round() / 1e4
        };
        Self { estimate: scale(estimate), low: scale(low), high: scale(high) }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(2);
        let width = digits + 3;
        let Self { estimate, low, high } = self;
        write!(f, "{estimate:width$.digits$} [{low:width$.digits$}, {high:.digits$}]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The exact chance that `alarm(wins, steps)` ever holds, over steps that win with `chance`.
    fn chance_of_alarm(steps: u64, chance: f64, alarm: impl Fn(u64, u64) -> bool) -> f64 {
        let (mut quiet, mut alarmed) = (vec![1.0], 0.0);
        for step in 1..=steps {
            quiet.push(0.0);
            for wins in (0..quiet.len()).rev() {
                let from_win = if wins > 0 { quiet[wins - 1] * chance } else { 0.0 };
                quiet[wins] = quiet[wins] * (1.0 - chance) + from_win;
                if alarm(wins as u64, step) {
                    alarmed += std::mem::take(&mut quiet[wins]);
                }
            }
        }
        alarmed
    }

    #[test]
    fn luck_raises_an_alarm_less_than_once_in_a_billion() {
        assert!(chance_of_alarm(400, 0.5, guesses_beat_luck) <= 1e-9);
        for chance in [0.3, 1e-2, 1e-4, 1e-6, 1e-9, 1e-12] {
            let alarm = |wins, steps| wins_beat_luck(wins, steps as f64 * chance);
            assert!(chance_of_alarm(400, chance, alarm) <= 1e-9, "{chance}");
        }
    }

    #[test]
    fn skill_raises_one() {
        assert!(chance_of_alarm(200, 0.8, guesses_beat_luck) > 0.95);
        assert!(wins_beat_luck(1, 1e6 * forgery_luck(16, 1 << 22)));
        assert!(!wins_beat_luck(1, forgery_luck(4, 0)));
        assert!(wins_beat_luck(40, 1e6 * forgery_luck(4, 1 << 16)));
    }

    #[test]
    fn wilson_gives_the_textbook_interval() {
        assert_eq!(format!("{:.4}", Interval::wilson(50, 100, 1.96)), " 0.5000 [ 0.4038, 0.5962]");
    }
}
