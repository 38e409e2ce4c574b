//! `flagstone game --hops`.

use flagstone_ideal::games::Verdict;
use flagstone_ideal::hops::{Hop, measure_forgeries_of};
use serde_json::json;

use super::Args;

const HOP_STEPS: usize = 20_000;
const CAVEAT: &str = "\
This run is a test. `lowc verify proofs` proves the code of each hop, for any calls and any random
tape, over logs that meet their contracts. That the logs used here meet them is tested. On paper
are the assumption that the cipher is pseudorandom, the MAC's forgery bound, and the step from
\"alike for every tape\" to probabilities.";

pub fn check(args: &Args) -> (String, u8) {
    let (seed, as_json) = (args.seed, args.json);
    let cipher = args.cipher().unwrap_or_default();
    let (mut checks, mut rates, mut hold) = (Vec::new(), Vec::new(), true);
    let mut lines = vec![format!("{cipher}, seed {seed}\n")];
    for hop in Hop::ALL {
        let mismatch = hop.check_cipher(cipher, seed, HOP_STEPS).err().map(|m| m.to_string());
        let result = mismatch.clone().unwrap_or(format!("the same over {HOP_STEPS} moves"));
        lines.push(format!("{hop:7} {result}"));
        hold &= mismatch.is_none();
        checks.push(json!({ "hop": hop.to_string(), "mismatch": mismatch }));
    }
    let field = if cipher.is_aes_gcm() { "the field GF(2^8)" } else { "the prime 1021" };
    lines.push(format!("\nForgeries against a MAC with {field} and 8-bit tags:"));
    lines.push("blocks  measured                   exact   bound".into());
    for rate in measure_forgeries_of(cipher, seed) {
        let (blocks, measured, exact, bound) = (rate.blocks, rate.measured, rate.exact, rate.bound);
        lines.push(format!("{blocks:6} {measured:.4}   {exact:.4}  {bound:.4}"));
        hold &= rate.holds();
        rates.push(
            json!({ "blocks": blocks, "measured": measured, "exact": exact, "bound": bound }),
        );
    }
    lines.push(
        if hold {
            "\nPASS: every hop holds in this test."
        } else {
            "\nBROKEN: a hop does not hold."
        }
        .into(),
    );
    lines.push(CAVEAT.into());
    let verdict = if hold { Verdict::Pass } else { Verdict::Broken };
    let json = json!({ "verdict": verdict, "cipher": cipher.to_string(), "seed": seed, "hops": checks, "forgeries": rates, "caveat": CAVEAT });
    (if as_json { format!("{json:#}") } else { lines.join("\n") }, u8::from(!hold))
}
