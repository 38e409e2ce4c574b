//! The subject as the oracles call it: each call is announced, and a failure is final.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::subjects::{Framed, check_size, printable};
use super::supervisor::{Call, Event, Sink};
use super::{Aead, Failure, Message, Opened, RecordLayer, Sizes};
use crate::{Cipher, panic_message};

/// A subject that refuses less than a full TLS record has failed, unless the user sets the limit.
const LEAST_OWN_LIMIT: usize = 1 << 14;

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
    pub cipher: Cipher,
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
        sink: Sink,
    ) -> Result<Self, Failure> {
        let mut table = Self {
            subject: guarded(subject)?,
            sink,
            max_len,
            cipher: Cipher::default(),
            failure: None,
        };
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
        self.call(Call::Seal(ad.len(), plaintext.len()), |subject| {
            let (aead, sizes) = subject.aead.as_ref().expect("this game needs an AEAD");
            let (mut text, mut tag) = (plaintext.to_vec(), vec![0; sizes.tag]);
            aead.borrow_mut().seal(key, nonce, ad, &mut text, &mut tag)?;
            Ok(Message { nonce: nonce.to_vec(), ad: ad.to_vec(), text, tag })
        })
    }

    pub fn open(&mut self, key: &[u8], message: &Message) -> Result<Opened, Failure> {
        let Message { nonce, ad, text, tag } = message;
        self.call(Call::Open(ad.len(), text.len()), |subject| {
            let (aead, _) = subject.aead.as_ref().expect("this game needs an AEAD");
            let mut buffer = text.clone();
            let accepted = aead.borrow_mut().open(key, nonce, ad, &mut buffer, tag)?;
            Ok(Opened { accepted, buffer })
        })
    }

    pub fn records<T>(
        &mut self,
        call: impl FnOnce(&mut dyn RecordLayer) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.call(Call::Records, |subject| call(&mut *subject.records))
    }

    fn call<T>(
        &mut self,
        name: Call,
        call: impl FnOnce(&mut Subject) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        (self.sink)(Event::Calling(name));
        let result = guarded(|| call(&mut self.subject));
        (self.sink)(Event::Returned);
        self.failure = result.as_ref().err().cloned();
        result
    }
}
