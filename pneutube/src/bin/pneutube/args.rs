//! The command line.

use std::ffi::OsString;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use pneutube::metadata::Name;

/// A larger multiple is surely a slip, and would fill a disk with padding.
const MAX_PAD: u64 = 1 << 40;

const EXAMPLES: &str = "\
Examples:
  pneutube keygen -o alice                 Make a key pair, then hand out alice.pub
  pneutube seal --key alice --to bob.pub report.pdf -o parcel
  pneutube open --key bob --from alice.pub parcel -o inbox
  pneutube receive --key bob --from alice.pub --listen 0.0.0.0:7070 -o inbox
  tar c photos | pneutube send --key alice --to bob.pub --name photos.tar - HOST:7070

Exit status: 0 success; 1 a file was refused or a transfer failed; 2 wrong usage.";

/// Encrypted file transfer from a known sender to a known recipient
#[derive(Parser)]
#[command(name = "pneutube", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print only errors: no progress bar, and no paths
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Make a secret key in KEY, and its public key in KEY.pub
    Keygen {
        /// Where to write the secret key
        #[arg(short, long, value_name = "KEY", value_hint = ValueHint::FilePath)]
        output: PathBuf,
        /// Replace an existing key; what was sealed for it will never open again
        #[arg(long)]
        force: bool,
    },
    /// Print the public key of a secret key
    Pubkey {
        /// Your secret key's file
        #[arg(short, long, value_hint = ValueHint::FilePath)]
        key: PathBuf,
    },
    /// Encrypt a file, so that it can wait on untrusted storage
    Seal {
        #[command(flatten)]
        sender: Sender,
        /// The file to seal, or - for standard input
        #[arg(default_value = "-", value_hint = ValueHint::FilePath)]
        file: PathBuf,
        /// Where to write the sealed file, or - for standard output
        #[arg(short, long, value_name = "OUT", default_value = "-", value_hint = ValueHint::FilePath)]
        output: PathBuf,
        /// Replace OUT if it exists
        #[arg(long)]
        force: bool,
    },
    /// Restore a sealed file, once all of it proves authentic
    Open {
        #[command(flatten)]
        recipient: Recipient,
        /// The sealed file, or - for standard input
        #[arg(default_value = "-", value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
    /// Seal a file to `pneutube receive`, and wait until it is stored there
    Send {
        #[command(flatten)]
        sender: Sender,
        /// The file to send, or - for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
        /// Where the receiver listens
        #[arg(value_name = "HOST:PORT", value_parser = address)]
        address: String,
        #[command(flatten)]
        patience: Patience,
    },
    /// Wait for a file from `pneutube send`, and store it
    Receive {
        #[command(flatten)]
        recipient: Recipient,
        /// Where to listen, such as 0.0.0.0:7070; port 0 picks a free one
        #[arg(short, long, value_name = "HOST:PORT", value_parser = address)]
        listen: String,
        /// Go on receiving files until stopped
        #[arg(long)]
        keep_listening: bool,
        #[command(flatten)]
        patience: Patience,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Sender {
    /// Your secret key's file
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    pub key: PathBuf,
    /// The recipient's public key, or its file
    #[arg(short, long, value_name = "PUB", value_hint = ValueHint::FilePath)]
    pub to: PathBuf,
    /// The name that the recipient sees [default: the file's own, or "stdin"]
    #[arg(long, value_parser = name())]
    pub name: Option<Name>,
    /// Hide the size by padding to a multiple of this, such as 500, 64K or 10MB
    #[arg(long, value_name = "SIZE", default_value = "4K", value_parser = pad)]
    pub pad: NonZeroU64,
}

#[derive(Args)]
pub struct Recipient {
    /// Your secret key's file
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    pub key: PathBuf,
    /// The sender's public key, or its file
    #[arg(long, value_name = "PUB", value_hint = ValueHint::FilePath)]
    pub from: PathBuf,
    /// The folder to store the file in, or - for standard output
    #[arg(short, long, value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,
    /// Store the file under this name, not the sender's
    #[arg(long, value_parser = name())]
    pub name: Option<Name>,
    /// Replace a file of the same name
    #[arg(long)]
    pub force: bool,
    /// With -o -, write each block once it is authentic, before the whole file is
    #[arg(long)]
    pub stream: bool,
}

#[derive(Args)]
pub struct Patience {
    /// Give up on a peer that is silent for this long; 0 waits for ever
    #[arg(long, value_name = "SECONDS", default_value_t = 300)]
    timeout: u32,
}

impl Patience {
    pub fn limit(&self) -> Option<Duration> {
        (self.timeout > 0).then(|| Duration::from_secs(self.timeout.into()))
    }
}

/// Whether the value of `-o` means standard output.
pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

fn name() -> impl TypedValueParser<Value = Name> {
    OsStringValueParser::new().try_map(|name: OsString| Name::new(&name))
}

fn address(text: &str) -> Result<String, &'static str> {
    match text.rsplit_once(':') {
        Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => Ok(text.into()),
        _ => Err("write a host and a port, such as 127.0.0.1:7070 or [::1]:7070"),
    }
}

/// Units are those of `dd`: K and KiB are 1,024 bytes, and KB is 1,000.
fn pad(text: &str) -> Result<NonZeroU64, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let scale = match unit.trim_start().as_bytes() {
        [] | [b'B'] => Some(1),
        [letter, rest @ ..] => {
            let power = b"KMGT".iter().position(|known| known == letter).map(|i| i as u32 + 1);
            match rest {
                [] | b"IB" => power.map(|power| 1024u64.pow(power)),
                b"B" => power.map(|power| 1000u64.pow(power)),
                _ => None,
            }
        }
    };
    let size = scale.and_then(|scale| digits.parse::<u64>().ok()?.checked_mul(scale));
    size.filter(|&size| size <= MAX_PAD)
        .and_then(NonZeroU64::new)
        .ok_or("write a whole size from 1 (no padding) to 1T, such as 500, 64K or 10MB")
}
