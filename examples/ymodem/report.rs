//! What the tool says when it is done.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use indicatif::HumanBytes;
use ymodem_core::sender::Close;
use ymodem_core::{Awaited, Error, Progress, driver};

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

fn count(number: u64, noun: &str) -> String {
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

/// The cause, and the likely cure. `peer` is "sender" or "receiver".
pub fn failure(error: &driver::Error<io::Error, io::Error>, peer: &str) -> String {
    let cure = match error {
        driver::Error::Transfer(Error::TimedOut(Awaited::Start)) => {
            return format!("no answer; is the {peer} started, and is the baud rate right?");
        }
        driver::Error::Transfer(Error::PeerCancelled) => {
            return format!("the {peer} cancelled the transfer; its own output may say why");
        }
        driver::Error::Transfer(Error::TimedOut(_)) => {
            "if the other side is just slow, raise --timeout"
        }
        driver::Error::Transfer(Error::TooManyTries { .. }) if peer == "receiver" => {
            "check the baud rate and the cable, or try --blocks 128"
        }
        driver::Error::Transfer(Error::TooManyTries { .. }) => "check the baud rate and the cable",
        driver::Error::Transfer(Error::OutOfSequence { expected: 0, received: 1 }) => {
            "if the sender speaks XMODEM, use --xmodem"
        }
        driver::Error::Transfer(Error::InvalidSize | Error::FileTooLong { .. }) => {
            "see --size-format"
        }
        driver::Error::Transfer(Error::StreamDamaged { .. }) => "receive without --streaming",
        driver::Error::Port(error) | driver::Error::Storage(error) => match error.kind() {
            ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe => {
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
