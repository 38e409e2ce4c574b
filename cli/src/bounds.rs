//! `flagstone bounds`.

use std::process::ExitCode;

use flagstone_aead::Error;
use flagstone_ideal::bounds::{Load, MessageSize, Power, TLS_TARGET};
use serde_json::json;

use crate::game::CipherName;
use crate::output::{USAGE, fail, finish};

const AFTER_HELP: &str = "A number may be written 1000, 1e3 or 2^10.

Exit status: 0 success, 1 --forgeries or --messages is past the limit for --target, 2 wrong usage.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, allow_negative_numbers = true)]
pub struct Args {
    /// The AEAD
    #[arg(long, value_name = "NAME", default_value = "chacha20-poly1305")]
    cipher: CipherName,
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
    let (cipher, tls) = (args.cipher.cipher(), MessageSize::TLS_RECORD);
    let (ad, len) = args.message_len.map_or((tls.ad_len(), tls.text_len()), |len| (0, len));
    let limit = cipher.max_text_len();
    let mut load = match MessageSize::new(args.ad_len.unwrap_or(ad), len) {
        Ok(size) if len <= limit => Load::new(cipher, size),
        _ => return fail(USAGE, &Error::TextTooLong { len, limit }.into()),
    };
    load.keys = args.keys;
    load.messages = args.messages.unwrap_or(1.0);
    load.forgeries = args.forgeries.unwrap_or(1.0);
    let target = args.target.unwrap_or(TLS_TARGET);
    let is_past = args.forgeries.is_some() && load.forgery_advantage() > target
        || args.messages.is_some() && load.birthday_advantage() > target;
    let text = if args.json { to_json(load, target) } else { to_text(load, target) };
    finish(&text, u8::from(args.target.is_some() && is_past))
}

/// The most forgeries, summed over keys.
fn max_forgeries(load: Load, target: f64) -> f64 {
    let mut alone = load;
    alone.keys = 1.0;
    alone.max_forgeries(target).max((load.keys * load.max_forgeries(target)).floor())
}

fn to_json(load: Load, target: f64) -> String {
    let (birthday, mac) = (load.birthday_advantage(), load.forgery_advantage());
    let json = json!({
        "cipher": load.cipher.to_string(),
        "message_len": load.size.text_len(),
        "ad_len": load.size.ad_len(),
        "mac_blocks": load.size.mac_blocks(),
        "keys": load.keys,
        "forgeries": load.keys * load.forgeries,
        "prf_blocks_per_key": load.cipher_blocks(),
        "hops": { "prf": null, "birthday": birthday, "mac": mac, "cpa": 0, "aead": 0, "stream": 0 },
        "advantage": (birthday + mac).min(1.0),
        "target": target,
        "limits": {
            "messages_per_key": load.max_messages(target),
            "forgeries": max_forgeries(load, target),
            "forgeries_per_key": load.max_forgeries(target),
            "message_len": load.max_text_len(target),
            "bytes_per_nonce": load.cipher.max_text_len(),
        },
    });
    format!("{json:#}")
}

fn to_text(load: Load, target: f64) -> String {
    let Load { cipher, size, keys, .. } = load;
    let (text, ad, mac_blocks) = (size.text_len(), size.ad_len(), size.mac_blocks());
    let longest = load.max_text_len(target);
    let longest = longest.map_or("none is short enough".into(), |len| format!("{len} bytes"));
    let [limit, limit_each] =
        [max_forgeries(load, target), load.max_forgeries(target)].map(Power::below);
    let (birthday, mac) = (load.birthday_advantage(), load.forgery_advantage());
    let [blocks, total, birthday, mac] =
        [load.cipher_blocks(), (birthday + mac).min(1.0), birthday, mac].map(Power::above);
    let max_messages = load.max_messages(target).map(Power::below);
    let [keys, messages, attempts, target] =
        [keys, load.messages, keys * load.forgeries, target].map(Power);
    let (assumed, hops, limits) = match max_messages {
        None => (
            "ε_PRF",
            format!(
                "ChaCha20 against a random function, over {blocks} blocks a key
2 MAC      {mac} = v·(L + 1) / 2^103"
            ),
            format!("ε_PRF + {target}"),
        ),
        Some(most) => (
            "ε_PRP",
            format!(
                "AES against a random permutation, over {blocks} blocks a key
  birthday {birthday} = keys·(s + q + 1)² / 2^129, for q = {messages} messages a key and s = q·L
2 MAC      {mac} = v·(L + 1) / 2^127, while a key's s + q + v is under 2^64"
            ),
            format!(
                "{target} in each of the birthday and MAC terms
messages, at this length:  {most} a key"
            ),
        ),
    };
    let per_nonce = cipher.max_text_len();
    format!(
        "cipher:    {cipher}
messages:  {text} bytes, with {ad} of associated data (L = {mac_blocks} blocks)
keys:      {keys}
forgeries: v = {attempts} in all

hop        advantage
1 PRF      {assumed}, assumed small: {hops}
3 CPA      0
4 AEAD     0
5 stream   0
total      {assumed} + {total}

limits for {limits}
forgeries, at this length: {limit} in all, {limit_each} a key
plaintext, at this load:   {longest}
plaintext under one nonce: {per_nonce} bytes"
    )
}
