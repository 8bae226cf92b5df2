//! Passes each action to JavaScript. Sizes and times cross as `f64`, with NaN for none.
//!
//! A token that JavaScript declines is dropped, so it comes back on the next poll.

use core::fmt::{self, Display, Write};

use ymodem_core::receiver::{Data, FileEnd, FileStart};
use ymodem_core::sender::{Fill, NextFile};
use ymodem_core::{Error, FileInfo, Progress, Transmit};

// A pointer comes with its length. JavaScript stays within that, and keeps neither.
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    pub safe fn wait(ms: u32);
    pub safe fn done();
    pub safe fn delivered(confirmed: bool);
    safe fn progress(files: u32, bytes: f64, resends: u32, file_bytes: f64, file_size: f64);
    safe fn transmit(bytes: *const u8, len: usize);
    safe fn text(bytes: *const u8, len: usize);
    safe fn error_code(text: *const u8, len: usize);
    safe fn error_text(text: *const u8, len: usize);
    safe fn setting(name: *const u8, len: usize) -> f64;

    /// Returns the name's length, or 0 after the last file.
    safe fn next_file(name: *mut u8, len: usize) -> usize;
    safe fn file_size() -> f64;
    safe fn file_mtime() -> f64;
    /// Gives the file's next bytes. Returns a negative count while they are still being read.
    safe fn fill(buf: *mut u8, len: usize) -> isize;

    safe fn file_start(name: *const u8, len: usize, size: f64, mtime: f64) -> bool;
    safe fn data(bytes: *const u8, len: usize) -> bool;
    safe fn file_end();
}

fn number(value: Option<u64>) -> f64 {
    value.map_or(f64::NAN, |value| value as f64)
}

pub fn option(name: &str) -> Option<f64> {
    Some(setting(name.as_ptr(), name.len())).filter(|value| !value.is_nan())
}

pub fn report(now: Progress) {
    progress(
        now.files,
        now.bytes as f64,
        now.resends,
        now.file_bytes as f64,
        number(now.file_size),
    );
}

pub fn write(token: Transmit<'_>) {
    transmit(token.bytes().as_ptr(), token.bytes().len());
    token.sent_all();
}

pub fn show(piece: &[u8]) {
    text(piece.as_ptr(), piece.len());
}

pub fn name_file(token: NextFile<'_>) -> Result<(), Error> {
    let mut name = [0; 1024];
    match next_file(name.as_mut_ptr(), name.len()) {
        0 => token.finish(),
        len => {
            let info = FileInfo::new(&name[..len]).map_err(|_| Error::InvalidName)?;
            token.send(info.with_size(file_size() as u64).with_mtime(file_mtime() as u64));
        }
    }
    Ok(())
}

pub fn read_file(mut token: Fill<'_>) {
    let buf = token.buf();
    if let Ok(count) = usize::try_from(fill(buf.as_mut_ptr(), buf.len())) {
        token.filled(count);
    }
}

pub fn offer_file(token: FileStart<'_>) {
    let info = token.info();
    let name = info.base_name().unwrap_or_default();
    if file_start(name.as_ptr(), name.len(), number(info.size()), number(info.mtime())) {
        token.accept();
    }
}

pub fn offer_data(token: Data<'_>) {
    if data(token.bytes().as_ptr(), token.bytes().len()) {
        token.commit();
    }
}

pub fn offer_end(token: FileEnd<'_>) {
    file_end();
    token.commit();
}

/// Passes the message piece by piece, and then the code.
pub fn fail(error: Error, message: &dyn Display) {
    struct Message;

    impl Write for Message {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            error_text(text.as_ptr(), text.len());
            Ok(())
        }
    }

    let _ = write!(Message, "{message}");
    let code = code(error);
    error_code(code.as_ptr(), code.len());
}

/// Each is an `ErrorCode` in `lib/error.ts`.
fn code(error: Error) -> &'static str {
    match error {
        Error::Cancelled => "cancelled",
        Error::PeerCancelled => "peer-cancelled",
        Error::TimedOut(ymodem_core::Awaited::Start) => "not-started",
        Error::TimedOut(_) => "timed-out",
        Error::TooManyTries { .. } => "too-many-tries",
        Error::OutOfSequence { .. } => "out-of-sequence",
        Error::UnverifiedEnd { .. } => "unverified-end",
        Error::FileTooShort { .. } => "file-too-short",
        Error::FileTooLong { .. } => "file-too-long",
        Error::InvalidSize => "invalid-size",
        Error::StreamDamaged { .. } => "stream-damaged",
        Error::SourceTooShort { .. } => "file-unreadable",
        Error::InvalidName => "invalid-name",
        Error::NotOneFile => "not-one-file",
        Error::ReceiverLeftFile { .. } => "receiver-left-file",
        _ => "failed",
    }
}
