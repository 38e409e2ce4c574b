//! The state machine of a connection. It needs no allocator, and works on the caller's buffers.
//!
//! `Reader` and `Writer` wrap a [`Receiver`] and a [`Sender`], and the C library's
//! `flagstone_connection` is generated from them. So this module stays inside `lowc`'s subset.
//!
//! ```
//! use flagstone_record::machine::{Found, Keys, Receiver, Sender};
//! use flagstone_record::{Side, Suite};
//!
//! let keys = || Keys::from_secret(Suite::Aes128Gcm, &[7; 32], 0);
//! let (mut sender, mut receiver) = (Sender::new(keys()?), Receiver::new(keys()?, Side::Server));
//!
//! let mut wire = [0; 100];
//! let (sent, result) = sender.write(b"hello", &mut wire);
//! result?;
//! assert_eq!(receiver.read(&mut wire[..sent.len])?.found, Found::Data { start: 5, len: 5 });
//! # Ok::<(), flagstone_record::Error>(())
//! ```

mod duties;
mod keys;
mod receiver;
mod rules;
mod sender;
#[doc(hidden)]
pub mod spec;

pub use duties::Padding;
pub use keys::{Format, KeyStore, Keys};
pub use receiver::{Found, Received, Receiver};
pub use rules::{MESSAGE_HEADER_LEN, message_len};
pub use sender::{Sender, Sent};
