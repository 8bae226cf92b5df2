//! What the tool says when it is done.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use indicatif::HumanBytes;
use ymodem_core::sender::Close;
use ymodem_core::{Awaited, Error, Progress, driver};

use crate::console::Console;
use crate::signals::INTERRUPTED;
use crate::text::{Sound, quote};

pub type Failure = driver::Error<io::Error, io::Error>;

/// What the other side is.
#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    Sender,
    Receiver,
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Sender { "sender" } else { "receiver" })
    }
}

pub fn summary(verb: &str, progress: &Progress, elapsed: Duration) -> String {
    let seconds = elapsed.as_secs_f64();
    format!(
        "{verb} {}, {} in {seconds:.1} s ({}/s), {}",
        count(progress.files.into(), "file"),
        count(progress.bytes, "byte"),
        HumanBytes((progress.bytes as f64 / seconds) as u64),
        count(progress.resends.into(), "resend"),
    )
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn sent(progress: &Progress, elapsed: Duration, close: Close) -> String {
    let summary = summary("sent", progress, elapsed);
    match close {
        Close::Confirmed => summary,
        Close::Unconfirmed => {
            format!("{summary}; every file was acknowledged, but not the end of the batch")
        }
    }
}

pub fn padding_warning(path: &Path) -> String {
    format!("warning: {path:?} came with no size and may end in padding; --trim-padding cuts it")
}

/// The cause, and the likely cure.
pub fn failure(error: &Failure, peer: Peer, progress: &Progress, console: &Console) -> String {
    let diagnosis = diagnosis(console.sound(), peer);
    let nothing_crossed = progress.blocks == 0 && progress.files == 0;
    match (error, console.sound()) {
        (driver::Error::Transfer(Error::Cancelled), _) => INTERRUPTED.into(),
        (driver::Error::Transfer(Error::TimedOut(Awaited::Start)), _)
            if peer == Peer::Receiver || console.start().is_none() =>
        {
            diagnosis
        }
        (driver::Error::Transfer(cause), Sound::Telnet) => format!("{cause}; {diagnosis}"),
        // Sooner or later, noise passes for a request or for the start of a frame.
        (driver::Error::Transfer(cause), Sound::Noise | Sound::Zmodem) if nothing_crossed => {
            format!("{cause}; {diagnosis}")
        }
        // An XMODEM receiver may take a header for a repeat, and acknowledge it.
        (driver::Error::Transfer(cause @ Error::TimedOut(Awaited::Request)), _)
            if nothing_crossed =>
        {
            format!("{cause}; if it speaks XMODEM, use --xmodem; if it is slow, raise --timeout")
        }
        (driver::Error::Transfer(Error::PeerCancelled), _)
            if nothing_crossed && peer == Peer::Receiver =>
        {
            "the receiver cancelled before any data; it refuses the file, or expects the other of \
             XMODEM and YMODEM (see --xmodem)"
                .into()
        }
        _ => cause_and_cure(error, peer),
    }
}

/// The other side's last lines, to follow a failure.
pub fn last_words(peer: Peer, console: &Console) -> String {
    let lines: String = console.last_lines().map(|line| format!("\n{}", quote(line))).collect();
    if lines.is_empty() { lines } else { format!("\nthe last text from the {peer}'s side:{lines}") }
}

/// Why nothing got through, by what the line sounded like.
fn diagnosis(sound: Sound, peer: Peer) -> String {
    match (sound, peer) {
        (Sound::Silence, _) => format!(
            "no answer, the line is silent; is the {peer} started, and is the baud rate right? \
             Check the port and the cable too"
        ),
        (Sound::Text, Peer::Receiver) => "the other side sent readable text, but no request for \
             a file; the line works, so check the command that starts the receiver"
            .into(),
        (Sound::Text, Peer::Sender) => "the other side sent readable text, but no file; the line \
             works, so check the command that starts the sender"
            .into(),
        (Sound::Requests, Peer::Sender) => "only requests came back; the other side is echoing \
             ours at its prompt, or is itself waiting to receive"
            .into(),
        (Sound::Requests, Peer::Receiver) => {
            "the receiver asks for a mode that --xmodem or --no-streaming rules out".into()
        }
        (Sound::Noise, _) => {
            "what came is unreadable, as at a wrong baud rate; check the speed and the parity"
                .into()
        }
        (Sound::Telnet, _) => {
            "the other side speaks telnet, which alters bytes; set it to raw TCP".into()
        }
        (Sound::Zmodem, Peer::Receiver) => {
            "the receiver speaks ZMODEM; start `rb`, not `rz`".into()
        }
        (Sound::Zmodem, Peer::Sender) => "the sender speaks ZMODEM; start `sb`, not `sz`".into(),
    }
}

fn cause_and_cure(error: &Failure, peer: Peer) -> String {
    let cure = match error {
        driver::Error::Transfer(Error::PeerCancelled) => {
            return format!("the {peer} cancelled the transfer; its own output may say why");
        }
        driver::Error::Transfer(Error::TimedOut(_)) => {
            "if the other side is just slow, raise --timeout"
        }
        driver::Error::Transfer(Error::TooManyTries { block: 0, .. }) if peer == Peer::Receiver => {
            "the receiver may need --xmodem, --chunk for a small FIFO, or --turnaround for RS-485"
        }
        driver::Error::Transfer(Error::TooManyTries { .. }) if peer == Peer::Receiver => {
            "check the baud rate and the cable, or try --blocks 128, --chunk or --tries"
        }
        driver::Error::Transfer(Error::TooManyTries { .. }) => "check the baud rate and the cable",
        driver::Error::Transfer(Error::OutOfSequence { expected: 0, received: 1 }) => {
            "if the sender speaks XMODEM, use --xmodem"
        }
        driver::Error::Transfer(Error::OutOfSequence { expected: 1, received: 0 }) => {
            "if the sender speaks YMODEM, leave out --xmodem"
        }
        driver::Error::Transfer(Error::InvalidSize | Error::FileTooLong { .. }) => {
            "see --size-format"
        }
        driver::Error::Transfer(Error::ReceiverLeftFile { block: 256 }) => "try --blocks 1k",
        driver::Error::Transfer(Error::StreamDamaged { .. }) => "receive without --streaming",
        driver::Error::Port(error) | driver::Error::Storage(error) => match error.kind() {
            ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => {
                return format!("the line closed before the transfer ended; did the {peer} exit?");
            }
            ErrorKind::AlreadyExists => "--overwrite replaces it",
            ErrorKind::FileTooLarge => "see --max-size",
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "the disk is full",
            _ => return error.to_string(),
        },
        _ => return error.to_string(),
    };
    format!("{error}; {cure}")
}
