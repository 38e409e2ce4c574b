//! `snow`, an implementation of Noise, over the ideal AEAD. Its cipher trait cannot fail, and
//! every seal comes through one line of glue.

use flagstone_aead::Nonce;
use flagstone_ideal::{Key, World};
use flagstone_nacl::hazmat::{x25519, x25519_base};
use snow::params::{CipherChoice, DHChoice, HashChoice};
use snow::resolvers::{CryptoResolver, RingResolver};
use snow::types::{Cipher, Dh, Hash, Random};
use snow::{Builder, Error, HandshakeState};

struct Glue(Option<Key>);

fn nonce(count: u64) -> Nonce {
    [&[0; 4][..], &count.to_le_bytes()].concat().try_into().unwrap()
}

impl Cipher for Glue {
    fn name(&self) -> &'static str {
        "ChaChaPoly"
    }

    fn set(&mut self, key: &[u8; 32]) {
        self.0 = Some(Key::new(key));
    }

    fn encrypt(&self, count: u64, ad: &[u8], text: &[u8], out: &mut [u8]) -> usize {
        let out = &mut out[..text.len() + 16];
        self.0.as_ref().unwrap().seal(&nonce(count), ad, text, out).unwrap();
        out.len()
    }

    fn decrypt(&self, count: u64, ad: &[u8], text: &[u8], out: &mut [u8]) -> Result<usize, Error> {
        let out = &mut out[..text.len() - 16];
        self.0.as_ref().unwrap().open(&nonce(count), ad, text, out).map_err(|_| Error::Decrypt)?;
        Ok(out.len())
    }
}

#[derive(Default)]
struct Curve {
    secret: [u8; 32],
    public: [u8; 32],
}

impl Dh for Curve {
    fn name(&self) -> &'static str {
        "25519"
    }

    fn pub_len(&self) -> usize {
        32
    }

    fn priv_len(&self) -> usize {
        32
    }

    fn set(&mut self, secret: &[u8]) {
        self.secret.copy_from_slice(secret);
        self.public = x25519_base(&self.secret);
    }

    fn generate(&mut self, random: &mut dyn Random) -> Result<(), Error> {
        let mut secret = [0; 32];
        random.try_fill_bytes(&mut secret).map(|()| self.set(&secret))
    }

    fn pubkey(&self) -> &[u8] {
        &self.public
    }

    fn privkey(&self) -> &[u8] {
        &self.secret
    }

    fn dh(&self, public: &[u8], out: &mut [u8]) -> Result<(), Error> {
        let shared = x25519(&self.secret, public.first_chunk().unwrap()).map_err(|_| Error::Dh)?;
        out[..32].copy_from_slice(&shared);
        Ok(())
    }
}

struct Resolver;

impl CryptoResolver for Resolver {
    fn resolve_rng(&self) -> Option<Box<dyn Random>> {
        RingResolver.resolve_rng()
    }

    fn resolve_dh(&self, _: &DHChoice) -> Option<Box<dyn Dh>> {
        Some(Box::<Curve>::default())
    }

    fn resolve_hash(&self, choice: &HashChoice) -> Option<Box<dyn Hash>> {
        RingResolver.resolve_hash(choice)
    }

    fn resolve_cipher(&self, _: &CipherChoice) -> Option<Box<dyn Cipher>> {
        Some(Box::new(Glue(None)))
    }
}

/// The two ends after their handshake, whose messages go on `wire`.
fn handshake(wire: &mut Vec<u8>) -> [HandshakeState; 2] {
    let builder = |secret| {
        let pattern = "Noise_XX_25519_ChaChaPoly_SHA256".parse().unwrap();
        Builder::with_resolver(pattern, Box::new(Resolver)).local_private_key(secret).unwrap()
    };
    let mut ends = [builder(&[1; 32]).build_initiator(), builder(&[2; 32]).build_responder()]
        .map(Result::unwrap);
    for writer in [0, 1, 0] {
        let mut packet = [0; 200];
        let len = ends[writer].write_message(b"", &mut packet).unwrap();
        ends[1 - writer].read_message(&packet[..len], &mut []).unwrap();
        wire.extend(&packet[..len]);
    }
    ends
}

fn talk_through_a_rekey() -> Vec<u8> {
    let mut wire = Vec::new();
    let [mut alice, mut bob] = handshake(&mut wire).map(|end| end.into_transport_mode().unwrap());
    for text in [b"early", b"later"] {
        let (mut packet, mut opened) = ([0; 21], [0; 5]);
        alice.write_message(text, &mut packet).unwrap();
        bob.read_message(&packet, &mut opened).unwrap();
        assert_eq!(&opened, text);
        wire.extend(packet);
        alice.rekey_outgoing();
        bob.rekey_incoming();
    }
    wire
}

#[test]
fn a_rekey_is_a_resend_and_no_reuse() {
    let world = World::new(1).allow_resends();
    let wire = world.run(talk_through_a_rekey);
    world.assert_secret(&wire);
    assert_eq!((world.usage().resends, world.usage().forgeries), (2, 0));

    let strict = World::new(1).record_reuses();
    strict.run(talk_through_a_rekey);
    let usage = strict.usage();
    assert!(usage.nonce_reuses == 2 && usage.to_string().contains("allow_resends"), "{usage}");
}

#[test]
fn a_planted_reuse_is_traced_past_the_glue() {
    let world = World::new(1).allow_resends().record_reuses();
    let [alice, bob] = world
        .run(|| handshake(&mut Vec::new()).map(|end| end.into_stateless_transport_mode().unwrap()));
    let (mut packets, mut opened) = ([[0; 21]; 2], [0; 5]);
    let line = line!();
    alice.write_message(5, b"first", &mut packets[0]).unwrap();
    alice.write_message(5, b"again", &mut packets[1]).unwrap();
    for (packet, text) in packets.iter().zip([b"first", b"again"]) {
        bob.read_message(5, packet, &mut opened).unwrap();
        assert_eq!(&opened, text);
    }

    let usage = world.usage();
    let [reuse] = &usage.first_reuses[..] else { panic!("{usage}") };
    assert!(reuse.first == reuse.second && !reuse.identical);
    for (trace, line) in reuse.traces.iter().zip([line + 1, line + 2]) {
        let (trace, place) = (trace.to_string(), format!("noise.rs:{line}:"));
        assert!(trace.contains(&place) && trace.lines().count() < 10, "{trace}");
        assert!(usage.to_string().contains(&place), "{usage}");
    }
    println!("{usage}");
}
