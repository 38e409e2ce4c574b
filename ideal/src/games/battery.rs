//! The built-in adversaries.
//!
//! Each *hunts* through many inputs while it studies the subject, and stops at the first small
//! *attack* that works. It then plays that attack. One that finds nothing plays its game's plainest.

mod answers;
mod bias;
mod carries;
mod constants;
mod correctness;
mod edit;
mod forgeries;
mod insider;
mod keys;
mod linear;
mod plan;
mod repeats;
mod shrink;
mod stream;

use super::{Adversary, Game, Oracle, Stop};
use edit::Part;
use plan::Plan;

type Hunt = fn(&mut Oracle, &Plan) -> Result<(), Halt>;

pub(super) const CHACHA_ANSWERS: &str = "rfc-8439";
pub(super) const GCM_ANSWERS: &str = "sp-800-38d";
pub(super) const AGAINST: &str = "against";
/// Those that need associated data.
pub(super) const ON_AD: [&str; 2] = ["ad-bytes", "ad-lengths"];

const BATTERY: &[(Game, &str, Hunt)] = &[
    (Game::Correctness, "round-trip", correctness::round_trip),
    (Game::Correctness, "interleaved", correctness::interleaved),
    (Game::KnownAnswers, CHACHA_ANSWERS, answers::standard),
    (Game::KnownAnswers, GCM_ANSWERS, answers::standard),
    (Game::KnownAnswers, "wycheproof", answers::wycheproof),
    (Game::KnownAnswers, "mac-carries", carries::carries),
    (Game::KnownAnswers, AGAINST, answers::against),
    (Game::Prf, "nonce-bits", repeats::nonce_bits),
    (Game::Prf, "related-nonces", repeats::related_nonces),
    (Game::Prf, "many-nonces", repeats::many_nonces),
    (Game::Prf, "repeated-blocks", repeats::repeated_blocks),
    (Game::Prf, "counter-wrap", repeats::counter_wrap),
    (Game::Prf, "shift-register", linear::shift_register),
    (Game::RelatedKeys, "key-bits", keys::key_bits),
    (Game::RelatedKeys, "short-key", keys::short_key),
    (Game::IndCpa, "clear-bytes", constants::clear_bytes),
    (Game::IndCpa, "stuck-bits", constants::stuck_bits),
    (Game::IndCpa, "repeated-message", repeats::repeated_message),
    (Game::IndCpa, "linear-relations", linear::linear_relations),
    (Game::IndCpa, "bias", bias::bias),
    (Game::OneTime, "tag-bits", forgeries::tag_bits),
    (Game::OneTime, "tag-folds", forgeries::tag_folds),
    (Game::OneTime, "ciphertext-bytes", |oracle, plan| forgeries::bytes(oracle, plan, Part::Text)),
    (Game::OneTime, "ad-bytes", |oracle, plan| forgeries::bytes(oracle, plan, Part::Ad)),
    (Game::OneTime, "block-order", forgeries::block_order),
    (Game::OneTime, "length-binding", forgeries::length_binding),
    (Game::OneTime, "mac-key-in-keystream", insider::mac_key_in_keystream),
    (Game::OneTime, "unkeyed-checksum", insider::unkeyed_checksum),
    (Game::IntCtxt, "empty-message", forgeries::empty_message),
    (Game::IntCtxt, "nonce-binding", forgeries::nonce_binding),
    (Game::IntCtxt, "odd-inputs", forgeries::odd_inputs),
    (Game::IntCtxt, "rare-accept", forgeries::rare_accept),
    (Game::IntCtxt, "mix-and-match", insider::mix_and_match),
    (Game::IntCtxt, "text-lengths", |oracle, plan| forgeries::lengths(oracle, plan, Part::Text)),
    (Game::IntCtxt, "ad-lengths", |oracle, plan| forgeries::lengths(oracle, plan, Part::Ad)),
    (Game::IndCca, "released-plaintext", constants::released_plaintext),
    (Game::Stream, "replay", stream::replay),
    (Game::Stream, "reorder", stream::reorder),
    (Game::Stream, "drop", stream::drop),
    (Game::Stream, "truncate", stream::truncate),
    (Game::Stream, "record-bits", stream::record_bits),
    (Game::LengthHiding, "record-lengths", stream::record_lengths),
    (Game::LengthHiding, "repeated-records", stream::repeated_records),
];

pub(super) fn adversaries() -> Vec<Box<dyn Adversary + Send>> {
    let hunter = |&(game, name, hunt)| Box::new(Hunter { game, name, hunt, attack: None }) as _;
    BATTERY.iter().map(hunter).collect()
}

struct Hunter {
    game: Game,
    name: &'static str,
    hunt: Hunt,
    attack: Option<Attack>,
}

/// A few queries that return true against the weakness, and seldom otherwise.
struct Attack {
    finding: String,
    run: Box<Run>,
}

type Run = dyn Fn(&mut Oracle) -> Result<bool, Stop> + Send;

/// Why a hunt ended early.
enum Halt {
    Found(Attack),
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl Attack {
    fn new(
        finding: impl Into<String>,
        run: impl Fn(&mut Oracle) -> Result<bool, Stop> + Send + 'static,
    ) -> Self {
        Self { finding: finding.into(), run: Box::new(run) }
    }

    /// Tries fresh keys, for a weakness that only some keys or messages have.
    fn persistent(self, tries: usize) -> Self {
        Self::new(self.finding, move |oracle| {
            for _ in 0..tries {
                oracle.rekey()?;
                if (self.run)(oracle)? {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// Ends the hunt with this attack.
    fn found(self) -> Result<(), Halt> {
        Err(Halt::Found(self))
    }

    /// Ends the hunt with this attack, if it works under a fresh key.
    fn attempt(self, oracle: &mut Oracle) -> Result<(), Halt> {
        oracle.rekey()?;
        if (self.run)(oracle)? { self.found() } else { Ok(()) }
    }
}

impl Adversary for Hunter {
    fn name(&self) -> &str {
        self.name
    }

    fn game(&self) -> Game {
        self.game
    }

    fn study(&mut self, oracle: &mut Oracle) -> Result<(), Stop> {
        let plan = Plan::new(oracle);
        match (self.hunt)(oracle, &plan) {
            Ok(()) => {}
            Err(Halt::Found(attack)) => self.attack = Some(attack),
            Err(Halt::Stop(stop)) => return Err(stop),
        }
        Ok(())
    }

    fn play(&mut self, oracle: &mut Oracle) -> Result<bool, Stop> {
        match &self.attack {
            Some(attack) => (attack.run)(oracle),
            None => plainest_attack(self.game, self.name, oracle),
        }
    }

    fn finding(&self) -> Option<String> {
        self.attack.as_ref().map(|attack| attack.finding.clone())
    }
}

fn plainest_attack(game: Game, name: &str, oracle: &mut Oracle) -> Result<bool, Stop> {
    let (nonce, plaintext) = (oracle.fresh_nonce(), oracle.coins().bytes(16));
    let key_len = oracle.sizes().key;
    Ok(match game {
        Game::Prf => oracle.keystream(&nonce, 1)?[0] & 1 == 0,
        Game::IndCpa => oracle.seal(&nonce, &[], &plaintext)?.tag[0] & 1 == 0,
        Game::RelatedKeys => oracle.key_ignores(&vec![1; key_len])?,
        Game::Correctness | Game::OneTime | Game::IntCtxt | Game::IndCca => {
            let mut message = oracle.seal(&nonce, &[], &plaintext)?;
            message.tag[0] ^= u8::from(game != Game::Correctness);
            (oracle.open(&message)?.buffer[0] ^ plaintext[0]) & 1 == 0
        }
        Game::KnownAnswers if name == AGAINST => {
            let key = oracle.coins().bytes(key_len);
            let known = oracle.other_seal(&key, &nonce, &[], &plaintext)?;
            !oracle.check_answer(&key, Some(&plaintext), &known)?
        }
        Game::KnownAnswers => {
            let key = oracle.coins().bytes(key_len);
            oracle.seal_with_key(&key, &nonce, &[], &plaintext).map(|_| false)?
        }
        Game::Stream => {
            let record = oracle.write(&plaintext)?;
            oracle.read(&record).and_then(|_| oracle.read(&record)).map(|_| false)?
        }
        Game::LengthHiding => {
            let record = oracle.write_either(&[0; 16], &[0xff; 16])?;
            record.get(record.len() / 2).is_some_and(|byte| byte & 1 == 0)
        }
    })
}
