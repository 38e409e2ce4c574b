//! The TLS 1.2 and 1.3 record layer for ChaCha20-Poly1305 and AES-GCM, with no I/O.
//!
//! [`TrafficKey`] seals and opens single records. A [`Writer`] and a [`Reader`] each wrap one, and
//! add the duties of a connection: fragments, padding, alerts, key updates, limits and closure.
//! The [`machine`] under them needs no allocator. The handshake stays with your stack.
//!
//! ```
//! use flagstone_record::{Event, Reader, Side, TrafficKey, Version, Writer};
//!
//! # let (key, iv) = ([7; 32], [9; 12]);
//! let mut writer = Writer::new(TrafficKey::new(Version::Tls13, &key, &iv));
//! let mut reader = Reader::new(TrafficKey::new(Version::Tls13, &key, &iv), Side::Server);
//!
//! let mut wire = Vec::new();
//! writer.write(&[b"hello, ".as_slice(), b"world"], &mut wire)?;
//!
//! let step = reader.read(&mut wire)?;
//! assert_eq!(step.event, Event::Data(b"hello, world"));
//! assert_eq!(step.consumed, 34);
//! # Ok::<(), flagstone_record::Error>(())
//! ```

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;

mod alert;
mod cipher;
mod control;
mod error;
mod format;
pub mod machine;
mod protect;
pub mod quic;
#[doc(hidden)]
pub mod spec;
mod suite;

#[cfg(feature = "alloc")]
mod any;
#[cfg(feature = "alloc")]
mod buffers;
#[cfg(feature = "alloc")]
mod reader;
#[cfg(feature = "alloc")]
mod schedule;
#[cfg(feature = "alloc")]
mod writer;

pub use alert::Alert;
pub use cipher::{Cipher, Family, RecordCipher};
pub use control::{Reply, Side};
pub use error::Error;
pub use format::{ContentType, HEADER_LEN, Header, MAX_CONTENT_LEN, MAX_RECORD_LEN, Version};
pub use machine::Padding;
pub use protect::{Opened, TrafficKey};
pub use suite::{Suite, SuiteKey};

#[cfg(feature = "alloc")]
pub use any::{AnyKey, KeyMaker};
#[cfg(feature = "alloc")]
pub use buffers::{Output, SliceOutput};
#[cfg(feature = "alloc")]
pub use reader::{Event, Reader, Step};
#[cfg(feature = "alloc")]
pub use schedule::KeySchedule;
#[cfg(feature = "alloc")]
pub use writer::Writer;

#[cfg(doctest)]
#[doc = include_str!("../../docs/record.md")]
struct Manual;
