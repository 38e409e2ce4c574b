//! A small chat protocol with two mistakes, and the ideal world that finds both.
//!
//! Run it with `cargo run -p flagstone-ideal --example chat`. Over `flagstone_aead::Key` the
//! protocol works, and no test of what it delivers fails.

use flagstone_aead::{Error, Nonce, TAG_LEN};
use flagstone_ideal::{Key, World};

#[derive(Clone, Copy)]
struct Design {
    /// Whether the nonce says who sent the message. If not, both ends count from 0 under one key.
    nonce_has_sender: bool,
    /// Whether the header carries a checksum of the plaintext.
    header_has_checksum: bool,
}

struct Peer {
    design: Design,
    key: Key,
    side: u8,
    sent: u64,
    received: u64,
}

impl Peer {
    fn new(design: Design, side: u8) -> Self {
        Self { design, key: Key::new(&[7; 32]), side, sent: 0, received: 0 }
    }

    fn nonce(&self, sender: u8, count: u64) -> Nonce {
        let mut nonce = [0; 12];
        nonce[0] = if self.design.nonce_has_sender { sender } else { 0 };
        nonce[4..].copy_from_slice(&count.to_be_bytes());
        nonce
    }

    #[track_caller]
    fn send(&mut self, text: &[u8]) -> Result<Vec<u8>, Error> {
        let checksum = text.iter().fold(0, |sum, byte| sum ^ byte);
        let header = [if self.design.header_has_checksum { checksum } else { 0 }];
        let mut body = vec![0; text.len() + TAG_LEN];
        self.key.seal(&self.nonce(self.side, self.sent), &header, text, &mut body)?;
        self.sent += 1;
        Ok([&header[..], &body].concat())
    }

    fn receive(&mut self, packet: &[u8]) -> Result<Vec<u8>, Error> {
        let (header, body) = packet.split_at_checked(1).ok_or(Error::BadTag)?;
        let nonce = self.nonce(1 - self.side, self.received);
        let text = self.key.open_in_place(&nonce, header, &mut body.to_vec())?.to_vec();
        self.received += 1;
        Ok(text)
    }
}

/// Returns all that an eavesdropper sees.
fn chat(design: Design, secret: &[u8]) -> Result<Vec<u8>, Error> {
    let (mut alice, mut bob) = (Peer::new(design, 0), Peer::new(design, 1));
    let question = alice.send(b"what is the code?")?;
    bob.receive(&question)?;
    let answer = bob.send(secret)?;
    assert_eq!(alice.receive(&answer)?, secret);
    Ok([question, answer].concat())
}

fn review(design: Design) -> String {
    let world = World::new(1);
    let wire = world.run(|| chat(design, b"1234"));
    if let Some(reuse) = world.usage().first_reuses.first() {
        return format!("nonce reused: {reuse}");
    }
    let other = World::new(1).run(|| chat(design, b"9876"));
    let (wire, other) = (wire.expect("the chat runs"), other.expect("the chat runs"));
    match wire.iter().zip(other).position(|(one, other)| *one != other) {
        Some(at) => format!("leak: byte {at} on the wire depends on the secret"),
        None => "nothing found".into(),
    }
}

fn reviews() -> [String; 3] {
    [(false, true), (true, true), (true, false)].map(|(nonce_has_sender, header_has_checksum)| {
        review(Design { nonce_has_sender, header_has_checksum })
    })
}

fn main() {
    let [first, second, third] = reviews();
    println!("first draft:           {first}");
    println!("sender in the nonce:   {second}");
    println!("checksum removed too:  {third}");
}

#[test]
fn the_world_finds_both_mistakes_and_then_none() {
    let [first, second, third] = reviews();
    assert_eq!(first.matches("chat.rs:").count(), 2, "{first}");
    assert_eq!(second, "leak: byte 34 on the wire depends on the secret");
    assert_eq!(third, "nothing found");
}
