//! The one log that all of a program's processes share.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use flagstone_aead::{TAG_LEN, Tag};

use super::wire::{NO, Op, Request, YES};
use crate::bounds::MessageSize;
use crate::coins::{Coins, digest};
use crate::ledger::{Earlier, Ledger};
use crate::messages::Messages;
use crate::secrecy::is_constant;
use crate::usage::MAX_LISTED;

#[derive(Default)]
pub(super) struct Session {
    allows_resends: bool,
    /// By the hash of the cipher and the key.
    numbers: HashMap<[u8; 32], usize>,
    pub keys: Vec<KeyState>,
    stacks: HashSet<Arc<[u8]>>,
    pub processes: HashSet<u64>,
    /// How often each function was seen.
    pub functions: BTreeMap<String, u64>,
    /// The first of each kind.
    pub incidents: Vec<Incident>,
}

pub(super) struct KeyState {
    pub cipher: String,
    pub ledger: Ledger<Vec<u8>, Site>,
    pub is_constant: bool,
    /// Opens that were accepted under a nonce that no watched process has sealed under.
    pub foreign_opens: u64,
    messages: Messages<Vec<u8>>,
}

#[derive(Clone)]
pub(super) struct Site {
    pub process: u64,
    pub stack: Arc<[u8]>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Reuse,
    IdenticalReuse,
    ConstantKey,
    Forgery,
}

pub(super) struct Incident {
    pub kind: Kind,
    pub key: usize,
    /// Left out if it holds part of the key.
    pub nonce: Option<Vec<u8>>,
    /// The seal that spent the nonce before.
    pub earlier: Option<Site>,
    pub site: Site,
}

impl Session {
    pub fn new(allows_resends: bool) -> Self {
        Self { allows_resends, ..Self::default() }
    }

    pub fn answer(&mut self, request: &Request) -> Vec<u8> {
        let name = digest(&[request.cipher, request.key]);
        let number = *self.numbers.entry(name).or_insert(self.keys.len());
        if number == self.keys.len() {
            self.keys.push(KeyState {
                cipher: String::from_utf8_lossy(request.cipher).into(),
                ledger: Ledger::new(),
                is_constant: is_constant(request.key),
                foreign_opens: 0,
                messages: Messages::new(),
            });
        }
        let answer = self.keys[number].ideal_answer(&name, request);
        self.count(number, request, answer[0] == YES);
        answer
    }

    fn count(&mut self, number: usize, request: &Request, accepted: bool) {
        let (site, key) = (self.site(request), &mut self.keys[number]);
        let (nonce, size) = (request.nonce.to_vec(), request.size());
        let (kind, earlier) = if matches!(request.op, Op::Seal | Op::Sealed) {
            match key.ledger.seal(nonce, size, request.message, || site.clone()) {
                Ok(()) if key.is_constant && key.ledger.usage.seals == 1 => {
                    (Kind::ConstantKey, None)
                }
                Ok(()) => return,
                Err(Earlier { identical: true, .. }) if self.allows_resends => {
                    key.ledger.usage.resends += 1;
                    return;
                }
                Err(Earlier { site, identical }) => {
                    key.ledger.usage.nonce_reuses += 1;
                    (if identical { Kind::IdenticalReuse } else { Kind::Reuse }, Some(site))
                }
            }
        } else {
            match key.ledger.open(&nonce, size, accepted) {
                sealed if accepted => {
                    key.foreign_opens += u64::from(sealed.is_none());
                    return;
                }
                sealed => (Kind::Forgery, sealed.cloned()),
            }
        };
        // A loop makes the same mistake many times, which must not crowd out another.
        let stacks = |earlier: &Option<Site>, site: &Site| {
            (earlier.as_ref().map(|site| site.stack.as_ptr()), site.stack.as_ptr())
        };
        let listed = || self.incidents.iter().filter(|one| one.kind == kind);
        let is_new = listed().all(|one| stacks(&one.earlier, &one.site) != stacks(&earlier, &site));
        if is_new && listed().count() < MAX_LISTED {
            let in_key = |run: &[u8]| request.key.windows(run.len()).any(|own| own == run);
            let is_telling = !self.keys[number].is_constant && request.nonce.windows(4).any(in_key);
            let nonce = (!is_telling).then(|| request.nonce.to_vec());
            self.incidents.push(Incident { kind, key: number, nonce, earlier, site });
        }
    }

    fn site(&mut self, request: &Request) -> Site {
        self.processes.insert(request.process);
        let function = request.stack.split(|&byte| byte == b'\n').next().unwrap_or_default();
        *self.functions.entry(String::from_utf8_lossy(function).into()).or_default() += 1;
        let stack = self.stacks.get(request.stack).cloned().unwrap_or_else(|| request.stack.into());
        self.stacks.insert(Arc::clone(&stack));
        Site { process: request.process, stack }
    }
}

impl KeyState {
    /// The ideal AEAD's answer, if it is asked. Otherwise the real one's verdict.
    fn ideal_answer(&mut self, name: &[u8], request: &Request) -> Vec<u8> {
        let ([ad, input, tag], nonce) = (request.bytes, request.nonce.to_vec());
        let sample = |text: &mut [u8]| {
            let mut coins = Coins::new(&[name, &nonce]);
            let tag: Tag = coins.array::<TAG_LEN>();
            coins.fill(text);
            tag
        };
        let mut text = input.to_vec();
        match (request.op, tag.try_into()) {
            (Op::Sealed | Op::Opened, _) => vec![YES],
            (Op::Seal, _) => {
                let tag = sample(&mut text);
                let tag = self.messages.seal(&nonce, ad, input.to_vec(), &mut text, tag);
                [&[YES], &text[..], &tag].concat()
            }
            (Op::Open, Ok(tag)) if self.messages.has(&nonce, ad, input, tag) => {
                self.messages.open(&nonce, &mut text, |pad| _ = sample(pad));
                [&[YES], &text[..]].concat()
            }
            (Op::Open | Op::Rejected, _) => vec![NO],
        }
    }
}

impl Request<'_> {
    fn size(&self) -> MessageSize {
        MessageSize::seen(self.ad_len as usize, self.text_len as usize)
    }
}
