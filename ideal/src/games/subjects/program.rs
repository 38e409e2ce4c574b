//! A subject in another process, which speaks JSON lines.

use std::io::{self, Write};
use std::process::Command;

use serde_json::{Value, json};

use super::process::{Pipes, Process};
use super::{Aead, Failure, Sizes, printable};

/// Room in an answer for all but the text.
const SLACK: usize = 1 << 16;

pub(crate) struct Program {
    pipes: Pipes,
    sizes: Sizes,
    takes_ad: bool,
    line: Vec<u8>,
    /// Its process, unless another holds that.
    _running: Option<Process>,
}

impl Program {
    pub fn start(command: Command) -> Result<Self, Failure> {
        let (running, pipes) = Process::start(command)?;
        Ok(Self { _running: Some(running), ..Self::greet(pipes)? })
    }

    pub fn greet(pipes: Pipes) -> Result<Self, Failure> {
        let mut program =
            Self { pipes, sizes: Sizes::IETF, takes_ad: true, line: Vec::new(), _running: None };
        let answer = program.ask("sizes", &[])?;
        check_refusal(&answer)?;
        program.takes_ad = answer["ad"] != false;
        program.sizes = serde_json::from_value(answer)
            .map_err(|_| program.nonsense("expected the numbers \"key\", \"nonce\" and \"tag\""))?;
        Ok(program)
    }

    fn ask(&mut self, op: &str, fields: &[(&str, &[u8])]) -> Result<Value, Failure> {
        let mut request = format!("{{\"op\":\"{op}\"");
        for (name, bytes) in fields {
            request.extend([",\"", name, "\":\"", &const_hex::encode(bytes), "\""]);
        }
        request += "}\n";
        self.pipes.send(request.as_bytes());
        self.pipes.receive(&mut self.line, request.len() + SLACK)?;
        let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
        match serde_json::from_slice(line) {
            Ok(answer @ Value::Object(_)) => Ok(answer),
            _ => Err(self.nonsense("expected one JSON object")),
        }
    }

    fn decode(&self, answer: &Value, name: &str, out: &mut [u8]) -> Result<(), Failure> {
        let decoded =
            answer[name].as_str().and_then(|hex| const_hex::decode_to_slice(hex, &mut *out).ok());
        decoded.ok_or_else(|| {
            self.nonsense(&format!("expected \"{name}\", {} bytes in hex", out.len()))
        })
    }

    fn nonsense(&self, expected: &str) -> Failure {
        let line = printable(&String::from_utf8_lossy(&self.line));
        Failure::Nonsense(format!("{expected}, but got: {line}"))
    }
}

fn check_refusal(answer: &Value) -> Result<(), Failure> {
    match &answer["error"] {
        Value::Null => Ok(()),
        error => Err(Failure::refused(error)),
    }
}

impl Aead for Program {
    fn sizes(&self) -> Sizes {
        self.sizes
    }

    fn takes_ad(&self) -> bool {
        self.takes_ad
    }

    fn seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Failure> {
        let fields = [("key", key), ("nonce", nonce), ("ad", ad), ("plaintext", text)];
        let answer = self.ask("seal", &fields)?;
        check_refusal(&answer)?;
        self.decode(&answer, "ciphertext", text)?;
        self.decode(&answer, "tag", tag)
    }

    fn open(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<bool, Failure> {
        let fields =
            [("key", key), ("nonce", nonce), ("ad", ad), ("ciphertext", text), ("tag", tag)];
        let answer = self.ask("open", &fields)?;
        let Some(accepted) = answer["ok"].as_bool() else {
            check_refusal(&answer)?;
            return Err(self.nonsense("expected \"ok\", true or false"));
        };
        match answer["plaintext"].as_str() {
            None if !accepted => {}
            // A failed open may give any part of the start of its buffer.
            Some(hex) if !accepted && hex.len() / 2 < text.len() => {
                self.decode(&answer, "plaintext", &mut text[..hex.len() / 2])?;
            }
            _ => self.decode(&answer, "plaintext", text)?,
        }
        Ok(accepted)
    }
}

/// The other end: answers each line of standard input as `aead` does.
pub(super) fn serve(mut out: impl Write, mut aead: Result<impl Aead, Failure>) -> io::Result<()> {
    for line in io::stdin().lines() {
        let request: Value = serde_json::from_str(&line?)?;
        let aead = aead.as_mut().map_err(|failure| failure.clone());
        let answer = aead.and_then(|aead| answer(aead, &request));
        let answer = answer.unwrap_or_else(|failure| json!({ "error": failure.to_string() }));
        out.write_all(format!("{answer}\n").as_bytes())?;
        out.flush()?;
    }
    Ok(())
}

fn answer(aead: &mut impl Aead, request: &Value) -> Result<Value, Failure> {
    let sizes = aead.sizes();
    if request["op"] == "sizes" {
        let Sizes { key, nonce, tag } = sizes;
        return Ok(json!({ "key": key, "nonce": nonce, "tag": tag, "ad": aead.takes_ad() }));
    }
    let field = |name: &str| {
        const_hex::decode(request[name].as_str().unwrap_or_default()).map_err(Failure::refused)
    };
    let (key, nonce, ad, seals) =
        (field("key")?, field("nonce")?, field("ad")?, request["op"] == "seal");
    let mut text = field(if seals { "plaintext" } else { "ciphertext" })?;
    let mut tag = if seals { vec![0; sizes.tag] } else { field("tag")? };
    if Sizes::new(key.len(), nonce.len(), tag.len()) != sizes {
        return Err(Failure::refused(format_args!("it takes a {sizes}")));
    }
    if seals {
        aead.seal(&key, &nonce, &ad, &mut text, &mut tag)?;
        return Ok(json!({ "ciphertext": const_hex::encode(text), "tag": const_hex::encode(tag) }));
    }
    let accepted = aead.open(&key, &nonce, &ad, &mut text, &tag)?;
    Ok(json!({ "ok": accepted, "plaintext": const_hex::encode(text) }))
}
