//! What the tool says when it is done.

use std::io;
use std::path::Path;
use std::time::Duration;

use indicatif::HumanBytes;
use ymodem_core::sender::Close;
use ymodem_core::{Progress, driver};

pub type Failure = driver::Error<io::Error, io::Error>;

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
