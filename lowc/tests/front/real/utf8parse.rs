use utf8parse::{Parser, Receiver};

struct Digest(u64);

impl Receiver for Digest {
    fn codepoint(&mut self, c: char) {
        self.0 = self.0.wrapping_mul(31) ^ c as u64;
    }

    fn invalid_sequence(&mut self) {
        self.0 = !self.0.rotate_left(7);
    }
}

pub fn run(data: &[u8], _: &mut [u8; 1024]) -> u64 {
    let (mut parser, mut digest) = (Parser::new(), Digest(1));
    data.iter().for_each(|&byte| parser.advance(&mut digest, byte));
    digest.0
}
