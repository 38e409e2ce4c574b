//! Puts the most telling win first, and folds under it those that most likely have the same cause.

use flagstone_aead::Kernel;

use super::oracle::reference_seal;
use super::{Exchange, Game, Op, Outcome, Sizes};
use crate::Cipher;

/// The games, from the one whose loss says most about the cause.
const TELLING: [&[Game]; 9] = [
    &[Game::Correctness],
    &[Game::Prf],
    &[Game::RelatedKeys],
    &[Game::OneTime, Game::IntCtxt],
    &[Game::IndCpa],
    &[Game::IndCca],
    &[Game::KnownAnswers],
    &[Game::Stream],
    &[Game::LengthHiding],
];

/// Less is more telling: by game, then a win that is sure, then a small one.
pub(super) fn rank(win: &Outcome) -> impl Ord + use<> {
    let game = TELLING.iter().position(|games| games.contains(&win.game));
    let last_len = win.calls.last().map(Exchange::len);
    (game, win.advantage.estimate < 0.5, last_len, win.calls.len())
}

pub(super) fn fold(outcomes: &mut [Outcome], cipher: Option<Cipher>) {
    let mut wins: Vec<&mut Outcome> = outcomes.iter_mut().filter(|one| one.won).collect();
    wins.sort_by_key(|win| rank(win));
    let mut leads: Vec<(&Outcome, bool)> = Vec::new();
    for win in wins {
        let lead = leads.iter().find(|(lead, seals_wrongly)| follows(win, lead, *seals_wrongly));
        win.follows = lead.map(|(lead, _)| lead.adversary.clone());
        if win.follows.is_none() {
            let seals_wrongly = cipher.is_none_or(|cipher| has_wrong_seal(win, cipher));
            leads.push((win, seals_wrongly));
        }
    }
}

fn follows(win: &Outcome, lead: &Outcome, lead_seals_wrongly: bool) -> bool {
    use Game::*;
    if !lead.needs.is_empty() || !win.needs.is_empty() {
        return lead.needs.iter().any(|shape| win.needs.contains(shape));
    }
    let last = win.calls.last();
    let ends_in_seal = last.is_some_and(|call| call.op == Op::Seal);
    let (own, leads) = (changed_parts(win), changed_parts(lead));
    match (win.game, lead.game) {
        (KnownAnswers, _) if ends_in_seal => lead_seals_wrongly,
        (KnownAnswers, Correctness | OneTime | IntCtxt) => true,
        (OneTime | IntCtxt, OneTime | IntCtxt) => {
            lead.chance.is_some() || own.iter().zip(leads).any(|(own, lead)| *own && lead)
        }
        (OneTime | IntCtxt, Prf) => own[0],
        (IndCca, OneTime | IntCtxt) => last.is_some_and(|call| call.ok == Some(true)),
        (IndCpa | IndCca | LengthHiding, Prf | RelatedKeys | IndCpa) => true,
        (Stream, Correctness | Prf | OneTime | IntCtxt) => true,
        (own, leads) => own == leads,
    }
}

/// Whether a forgery changed the nonce, the associated data, the ciphertext and the tag.
fn changed_parts(win: &Outcome) -> [bool; 4] {
    let last = |op| win.calls.iter().rfind(|call| call.op == op);
    let (Some(seal), Some(open)) = (last(Op::Seal), last(Op::Open)) else { return [true; 4] };
    [
        seal.nonce != open.nonce,
        seal.ad != open.ad,
        seal.ciphertext != open.ciphertext,
        seal.tag != open.tag,
    ]
}

fn has_wrong_seal(win: &Outcome, cipher: Cipher) -> bool {
    let Sizes { key, nonce, .. } = Sizes::of(cipher);
    win.calls.iter().filter(|call| call.op == Op::Seal).any(|call| {
        (call.key.len(), call.nonce.len()) != (key, nonce) || {
            let Exchange { key, nonce, ad, plaintext, .. } = call;
            let known = reference_seal(cipher, Kernel::best(), key, nonce, ad, plaintext);
            known.text != call.ciphertext || !known.tag.starts_with(&call.tag)
        }
    })
}
