//! The subject as the oracles call it: each call is announced, and a failure is final.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::subjects::{Framed, check_size, printable};
use super::supervisor::{Call, Event, Sink};
use super::{Aead, Exchange, Failure, Message, Opened, RecordLayer, Sizes};
use crate::{Cipher, panic_message};

/// A subject that refuses less than a full TLS record has failed, unless the user sets the limit.
const LEAST_OWN_LIMIT: usize = 1 << 14;

/// The most bytes that a win's calls may hold.
const MAX_TAPE_LEN: usize = 160 << 20;

pub(super) struct Subject {
    aead: Option<(Rc<RefCell<dyn Aead>>, Sizes)>,
    records: Box<dyn RecordLayer>,
}

impl Subject {
    pub fn of_aead(aead: impl Aead + 'static) -> Self {
        let (sizes, own) = (aead.sizes(), aead.record_layer());
        let aead = Rc::new(RefCell::new(aead));
        let records = own.unwrap_or_else(|| Box::new(Framed::new(aead.clone(), sizes)));
        Self { aead: Some((aead, sizes)), records }
    }

    pub fn of_records(records: impl RecordLayer + 'static) -> Self {
        Self { aead: None, records: Box::new(records) }
    }
}

pub(super) struct Table {
    subject: Subject,
    sink: Sink,
    pub max_len: usize,
    pub takes_ad: bool,
    pub cipher: Cipher,
    /// The subject that this one is compared with.
    pub other: Option<Box<dyn Aead>>,
    /// The calls since [`record`](Self::record), and their bytes in all.
    tape: Option<(Vec<Exchange>, usize)>,
    /// Calls like this one are announced with their bytes, since one of them ends the process.
    watch: Option<Call>,
    /// Kept here, so that an adversary cannot hide it.
    pub failure: Option<Failure>,
}

fn guarded<T>(call: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        Err(Failure::Crashed(format!("it panicked: {}", printable(panic_message(&*panic)))))
    })
}

impl Table {
    pub fn new(
        subject: impl FnOnce() -> Result<Subject, Failure>,
        max_len: usize,
        watch: Option<Call>,
        sink: Sink,
    ) -> Result<Self, Failure> {
        let subject = guarded(subject)?;
        let takes_ad = subject.aead.as_ref().is_some_and(|(aead, _)| aead.borrow().takes_ad());
        let (cipher, other, tape, failure) = (Cipher::default(), None, None, None);
        let mut table =
            Self { subject, sink, max_len, takes_ad, cipher, other, tape, watch, failure };
        match table.sizes() {
            Some(sizes) => sizes.check().and_then(|()| table.find_limit(sizes))?,
            None => check_size("keys", table.subject.records.key_len(), 8)?,
        }
        Ok(table)
    }

    /// Lowers `max_len` to the longest text that the subject takes, as for CCM's 65,535 bytes.
    fn find_limit(&mut self, sizes: Sizes) -> Result<(), Failure> {
        let (mut taken, mut refused) = (LEAST_OWN_LIMIT.min(self.max_len), self.max_len + 1);
        let mut len = self.max_len;
        let (key, nonce) = (vec![1; sizes.key], vec![1; sizes.nonce]);
        while refused - taken > 1 {
            match self.seal(&key, &nonce, &[], &vec![0; len]) {
                Ok(_) => taken = len,
                Err(Failure::Refused(_)) => (refused, self.failure) = (len, None),
                Err(failure) => return Err(failure),
            }
            len = taken.midpoint(refused).min(2 * taken);
        }
        self.max_len = taken;
        Ok(())
    }

    pub fn sizes(&self) -> Option<Sizes> {
        self.subject.aead.as_ref().map(|(_, sizes)| *sizes)
    }

    pub fn layer(&self) -> &dyn RecordLayer {
        &*self.subject.records
    }

    pub fn seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        plaintext: &[u8],
    ) -> Result<Message, Failure> {
        let asked = || Some(Exchange::asked(key, nonce, ad, plaintext));
        let message = self.call(Call::Seal(ad.len(), plaintext.len()), asked, |table| {
            let (aead, sizes) = table.subject.aead.as_ref().expect("this game needs an AEAD");
            seal(&mut *aead.borrow_mut(), *sizes, [key, nonce, ad, plaintext])
        })?;
        self.add_to_tape(|| Exchange::sealed(key, plaintext, &message));
        Ok(message)
    }

    pub fn open(&mut self, key: &[u8], message: &Message) -> Result<Opened, Failure> {
        let Message { nonce, ad, text, tag } = message;
        let asked = || Some(Exchange::opened(key, message, None));
        let opened = self.call(Call::Open(ad.len(), text.len()), asked, |table| {
            let (aead, _) = table.subject.aead.as_ref().expect("this game needs an AEAD");
            let mut buffer = text.clone();
            let accepted = aead.borrow_mut().open(key, nonce, ad, &mut buffer, tag)?;
            Ok(Opened { accepted, buffer })
        })?;
        self.add_to_tape(|| Exchange::opened(key, message, Some(&opened)));
        Ok(opened)
    }

    /// Seals with the other subject, given the key, nonce, associated data and plaintext.
    pub fn other_seal(&mut self, inputs: [&[u8]; 4]) -> Result<Message, Failure> {
        self.call(
            Call::Other(inputs[2].len() + inputs[3].len()),
            || None,
            |table| {
                let other =
                    table.other.as_deref_mut().expect("this adversary needs another subject");
                let sizes = other.sizes();
                guarded(|| seal(other, sizes, inputs)).map_err(of_other)
            },
        )
    }

    pub fn records<T>(
        &mut self,
        call: impl FnOnce(&mut dyn RecordLayer) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.call(Call::Records, || None, |table| call(&mut *table.subject.records))
    }

    /// Starts a new tape of calls, or none, and returns the last.
    pub fn record(&mut self, records: bool) -> Option<Vec<Exchange>> {
        std::mem::replace(&mut self.tape, records.then(Default::default)).map(|(calls, _)| calls)
    }

    pub fn is_recording(&self) -> bool {
        self.tape.is_some()
    }

    fn add_to_tape(&mut self, call: impl FnOnce() -> Exchange) {
        if let Some((calls, len)) = &mut self.tape {
            let call = call();
            *len += 2 * call.len() + size_of::<Exchange>();
            calls.push(call);
            self.tape.take_if(|(_, len)| *len > MAX_TAPE_LEN);
        }
    }

    fn call<T>(
        &mut self,
        name: Call,
        asked: impl Fn() -> Option<Exchange>,
        call: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let announce =
            |sink: &Sink| asked().into_iter().for_each(|call| sink(Event::Bytes(call.into())));
        (self.sink)(Event::Calling(name));
        if self.watch == Some(name) {
            announce(&self.sink);
        }
        let result = guarded(|| call(self));
        (self.sink)(Event::Returned);
        self.failure = result.as_ref().err().cloned();
        if self.failure.is_some() {
            announce(&self.sink);
        }
        result
    }
}

fn seal(aead: &mut dyn Aead, sizes: Sizes, inputs: [&[u8]; 4]) -> Result<Message, Failure> {
    let [key, nonce, ad, plaintext] = inputs;
    let (mut text, mut tag) = (plaintext.to_vec(), vec![0; sizes.tag]);
    aead.seal(key, nonce, ad, &mut text, &mut tag)?;
    Ok(Message { nonce: nonce.to_vec(), ad: ad.to_vec(), text, tag })
}

/// A failure of the other subject says nothing about this one.
pub(super) fn of_other(failure: Failure) -> Failure {
    Failure::Unusable(format!("cannot compare with the other subject: {failure}"))
}
