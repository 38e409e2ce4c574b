//! Encrypted file transfer.
