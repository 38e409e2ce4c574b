//! A subject in another process, which speaks JSON lines.

use serde_json::Value;

use super::process::Pipes;
use super::{Aead, Failure, Sizes, printable};

/// Room in an answer for all but the text.
const SLACK: usize = 1 << 16;

pub(crate) struct Program {
    pipes: Pipes,
    sizes: Sizes,
    line: Vec<u8>,
}

impl Program {
    pub fn greet(pipes: Pipes) -> Result<Self, Failure> {
        let mut program = Self { pipes, sizes: Sizes::IETF, line: Vec::new() };
        let answer = program.ask("sizes", &[])?;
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
