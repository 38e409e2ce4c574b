//! `flagstone bounds`.

use std::process::ExitCode;

use flagstone_aead::MAX_TEXT_LEN;
use flagstone_ideal::bounds::{MessageSize, Power, TLS_TARGET};
use serde_json::json;

use crate::output::{USAGE, fail, finish};

const AFTER_HELP: &str = "A number may be written 1000, 1e3 or 2^10.

Exit status: 0 success, 1 --forgeries is past the limit for --target, 2 wrong usage.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, allow_negative_numbers = true)]
pub struct Args {
    /// The plaintext in the longest message [default: 16385, a full TLS 1.3 record]
    #[arg(long, value_name = "BYTES", value_parser = length)]
    message_len: Option<u64>,
    /// Its associated data [default: 0 with --message-len, and otherwise 5]
    #[arg(long, value_name = "BYTES", value_parser = length)]
    ad_len: Option<u64>,
    /// The messages that each key seals [default: 1]
    #[arg(long, value_name = "N", value_parser = count)]
    messages: Option<f64>,
    /// The forgeries that are tried against each key [default: 1]
    #[arg(long, value_name = "N", value_parser = count)]
    forgeries: Option<f64>,
    /// The keys in use
    #[arg(long, value_name = "N", value_parser = keys, default_value = "1")]
    keys: f64,
    /// The advantage to give limits for [default: 2^-57, as in QUIC]
    #[arg(long, value_name = "ADVANTAGE", value_parser = advantage)]
    target: Option<f64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

fn number(text: &str, fits: fn(f64) -> bool, expected: &str) -> Result<f64, String> {
    let digits = text.trim().replace('_', "");
    let value = match digits.strip_prefix("2^") {
        Some(exponent) => exponent.parse().map(f64::exp2),
        None => digits.parse(),
    };
    value.ok().filter(|&value| fits(value)).ok_or(format!("expected {expected}"))
}

fn length(text: &str) -> Result<u64, String> {
    let fits = |value: f64| value.fract() == 0.0 && (0.0..=64f64.exp2()).contains(&value);
    number(text, fits, "a whole number from 0 to 2^64").map(|value| value as u64)
}

fn count(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=256f64.exp2()).contains(&value), "a number from 0 to 2^256")
}

fn keys(text: &str) -> Result<f64, String> {
    number(text, |value| (1.0..=256f64.exp2()).contains(&value), "a number from 1 to 2^256")
}

fn advantage(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value < 1.0, "a number between 0 and 1, such as 2^-57")
}

pub fn run(args: Args) -> ExitCode {
    let tls = MessageSize::TLS_RECORD;
    let (ad, text) = args.message_len.map_or((tls.ad_len(), tls.text_len()), |len| (0, len));
    let size = match MessageSize::new(args.ad_len.unwrap_or(ad), text) {
        Ok(size) => size,
        Err(error) => return fail(USAGE, &error.into()),
    };
    let Args { keys, .. } = args;
    let (messages, forgeries) = (args.messages.unwrap_or(1.0), args.forgeries.unwrap_or(1.0));
    let (attempts, target) = (keys * forgeries, args.target.unwrap_or(TLS_TARGET));
    let blocks = (messages + forgeries) * size.cipher_blocks() as f64;
    let (mac, limit) = (size.forgery_advantage(attempts), size.max_forgeries(target));
    let (limit_each, ad) = ((limit / keys).floor(), size.ad_len());
    let longest = MessageSize::max_text_len(ad, attempts, target);

    let text = if args.json {
        let json = json!({
            "message_len": text,
            "ad_len": ad,
            "mac_blocks": size.mac_blocks(),
            "keys": keys,
            "forgeries": attempts,
            "prf_blocks_per_key": blocks,
            "hops": { "prf": null, "mac": mac, "cpa": 0, "aead": 0, "stream": 0 },
            "advantage": mac,
            "target": target,
            "limits": {
                "forgeries": limit,
                "forgeries_per_key": limit_each,
                "message_len": longest,
                "bytes_per_nonce": MAX_TEXT_LEN,
            },
        });
        format!("{json:#}")
    } else {
        let longest = longest.map_or("none is short enough".into(), |len| format!("{len} bytes"));
        let [keys, attempts, blocks, mac, target, limit, limit_each] =
            [keys, attempts, blocks, mac, target, limit, limit_each].map(Power);
        let mac_blocks = size.mac_blocks();
        format!(
            "messages:  {text} bytes, with {ad} of associated data (L = {mac_blocks} blocks)
keys:      {keys}
forgeries: v = {attempts} in all

hop        advantage
1 PRF      ε_PRF, assumed small: ChaCha20 against a random function, over {blocks} blocks a key
2 MAC      {mac} = v·(L + 1) / 2^103
3 CPA      0
4 AEAD     0
5 stream   0
total      ε_PRF + {mac}

limits for ε_PRF + {target}
forgeries, at this length: {limit} in all, {limit_each} a key
plaintext, for this v:     {longest}
plaintext under one nonce: {MAX_TEXT_LEN} bytes"
        )
    };
    finish(&text, u8::from(args.target.is_some() && args.forgeries.is_some() && mac > target))
}
