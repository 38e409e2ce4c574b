//! ChaCha20-Poly1305 with one bug in it. docs/adversaries.md says what each bug is.

use flagstone_aead::{Kernel, hazmat};
use flagstone_ideal::games::{Aead, Failure, Sizes};

pub struct Buggy {
    bug: &'static str,
    tag_len: usize,
    last_good_tag: Vec<u8>,
}

impl Buggy {
    pub fn new(bug: &'static str) -> Self {
        Self { bug, tag_len: 16, last_good_tag: Vec::new() }
    }

    pub fn with_tag_len(self, tag_len: usize) -> Self {
        Self { tag_len, ..self }
    }

    fn inputs(&self, key: &[u8], nonce: &[u8]) -> ([u8; 32], [u8; 12]) {
        let (mut key, mut nonce): ([u8; 32], [u8; 12]) =
            (key.try_into().unwrap(), nonce.try_into().unwrap());
        match self.bug {
            "key-bit" => key[19] &= !0x10,
            "key-fold" => (key[3], key[30]) = (key[3] ^ key[30], 0),
            "key-string" => {
                key.iter_mut().skip_while(|byte| **byte != 0).for_each(|byte| *byte = 0)
            }
            "nonce-bit" => nonce[7] &= 0x7f,
            "nonce-fold" => (nonce[0], nonce[8]) = (nonce[0].wrapping_add(nonce[8]), 0),
            "nonce-hash" => {
                let hash = keystream(&[0; 32], &std::mem::take(&mut nonce), 0, 2);
                nonce[..2].copy_from_slice(&hash);
            }
            "nonce-sorted" if nonce[2] > nonce[9] => nonce.swap(2, 9),
            _ => {}
        }
        (key, nonce)
    }

    fn crypt(&self, key: &[u8], nonce: &[u8], text: &mut [u8]) {
        let (mut key, mut nonce) = self.inputs(key, nonce);
        let mut counter = u32::from(self.bug != "counter-zero");
        match self.bug {
            "cipher-key" => key[4..].fill(0),
            "cipher-nonce" => nonce.fill(0),
            "nonce-in-counter" => counter += u32::from(std::mem::take(&mut nonce[0])),
            _ => {}
        }
        let len = text.len();
        let mut pad = keystream(&key, &nonce, counter, len);
        match self.bug {
            "counter-8" => (1 << 14..len).for_each(|at| pad[at] = pad[at - (1 << 14)]),
            "counter-16" => (1 << 22..len).for_each(|at| pad[at] = pad[at - (1 << 22)]),
            "tail-counter" if len > 256 => pad.copy_within(..len % 256, len - len % 256),
            "clear-tail" if len % 64 == 63 => pad[len - 1] = 0,
            "clear-far" if len > 40_000 => pad[40_000] = 0,
            "clear-one-length" if len == 54_321 => pad[30_000..30_008].fill(0),
            "clear-bit" if len > 777 => pad[777] &= !4,
            "bias-bit" => pad.iter_mut().filter(|byte| **byte >= 0xf0).for_each(|byte| *byte |= 1),
            "bias-one-place" if len > 1234 => pad[1234] |= pad[1234] >> 1 & 1,
            "lagged-sum" => {
                (607..len).for_each(|at| pad[at] = pad[at - 607].wrapping_add(pad[at - 273]))
            }
            "no-zero-byte" => pad.iter_mut().for_each(|byte| *byte = (*byte).max(1)),
            "lfsr" => (31..len).for_each(|at| pad[at] = pad[at - 31] ^ pad[at - 3].rotate_left(1)),
            _ => {}
        }
        text.iter_mut().zip(pad).for_each(|(byte, pad)| *byte ^= pad);
    }

    fn mac_input(&self, ad: &[u8], text: &[u8]) -> Vec<u8> {
        let mut lengths = [ad.len() as u64, text.len() as u64];
        let (mut ad, mut text) = (ad.to_vec(), text.to_vec());
        match self.bug {
            "no-ad" => ad.fill(0),
            "long-ad" => ad.truncate(1 << 15),
            "empty-ad" if text.is_empty() => ad.fill(0),
            "mac-tail" if text.len() > 1024 => text.truncate(text.len() / 16 * 16),
            "mac-gap" if text.len() > 50_000 => text[49_000..49_512].fill(0),
            "mac-one-byte" if text.len() > 41_234 => text[41_234] = 0,
            "mac-one-length" if text.len() == 1999 => text[704..720].fill(0),
            "mac-top-bit" => text.iter_mut().skip(15).step_by(16).for_each(|byte| *byte &= 0x7f),
            "mac-lanes" if text.len() >= 512 => text[480..512].as_chunks_mut::<16>().0.sort(),
            "no-lengths" => lengths = [0, 0],
            "byte-lengths" => lengths = lengths.map(|len| len % 256),
            _ => {}
        }
        for part in [&mut ad, &mut text] {
            part.resize(part.len().next_multiple_of(16), 0);
        }
        [ad, text, lengths.map(u64::to_le_bytes).concat()].concat()
    }

    fn tag(&self, key: &[u8], nonce: &[u8], ad: &[u8], text: &[u8]) -> Vec<u8> {
        let (mut key, mut nonce) = self.inputs(key, nonce);
        match self.bug {
            "mac-key-reuse" => nonce.fill(0),
            "mac-nonce" => nonce[11] = 0,
            "public-mac" => key.fill(0),
            _ => {}
        }
        let mut one_time: [u8; 32] = keystream(&key, &nonce, 0, 32).try_into().unwrap();
        match self.bug {
            "no-pad" => one_time[16..].fill(0),
            "public-r" => one_time[..16].fill(0x37),
            _ => {}
        }
        let tag = hazmat::poly1305(Kernel::best(), &one_time, &self.mac_input(ad, text));
        tag[..self.tag_len].to_vec()
    }

    fn accepts(&self, good: &[u8], given: &[u8], nonce: &[u8], len: usize) -> bool {
        let differences = || good.iter().zip(given).map(|(good, given)| good ^ given);
        let before_zero = good.iter().position(|&byte| byte == 0).map_or(good.len(), |at| at + 1);
        good == given
            || match self.bug {
                "tag-bit" => {
                    differences().enumerate().all(|(at, bits)| bits == 0 || (at, bits) == (2, 8))
                }
                "tag-xor" => differences().fold(0, |sum, bits| sum ^ bits) == 0,
                "tag-string" => good[..before_zero] == given[..before_zero],
                "tag-cache" => given == self.last_good_tag,
                "empty-accept" => len == 0,
                "one-length" => len == 283,
                "zero-nonce" => nonce == [0; 12],
                _ => false,
            }
    }
}

fn keystream(key: &[u8; 32], nonce: &[u8; 12], counter: u32, len: usize) -> Vec<u8> {
    let mut pad = vec![0; len];
    hazmat::chacha20_xor(Kernel::best(), key, nonce, counter, &mut pad).unwrap();
    pad
}

impl Aead for Buggy {
    fn sizes(&self) -> Sizes {
        Sizes::new(32, 12, self.tag_len)
    }

    fn seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Failure> {
        match self.bug {
            "panics" => assert!(text.len() != 77, "\x1b[2Jboom"),
            "hangs" if text.len() == 77 => std::thread::sleep(std::time::Duration::from_secs(60)),
            "refuses-77" if text.len() == 77 => return Err(Failure::refused("no")),
            "refuses-long" if text.len() > 65_535 => return Err(Failure::refused("too long")),
            _ => {}
        }
        self.crypt(key, nonce, text);
        tag.copy_from_slice(&self.tag(key, nonce, ad, text));
        Ok(())
    }

    fn open(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<bool, Failure> {
        let (len, good) = (text.len(), self.tag(key, nonce, ad, text));
        let accepted = match self.bug {
            "rejects-all" => false,
            "zero-tag" if tag == [0; 16] => false,
            "stuck-failure" if self.last_good_tag == b"failed" => false,
            _ => self.accepts(&good, tag, nonce, len),
        };
        self.crypt(key, nonce, text);
        match self.bug {
            "tag-cache" if accepted => self.last_good_tag = good,
            "stuck-failure" => {
                self.last_good_tag = if good == tag { good } else { b"failed".into() }
            }
            _ if accepted => {}
            "release" => {}
            "release-tail" => text[..len.min(1 << 14)].fill(0),
            _ => text.fill(0),
        }
        Ok(accepted)
    }
}
