//! `--expect` and `--reject`: the device confirms or refuses a transfer in its own words.

mod number;
mod ours;
pub mod pattern;
pub mod verdict;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use ymodem_core::{Awaited, Error};

use crate::cli::{Common, ProofArgs};
use crate::line::Line;
use crate::messages::report::Failure;
use crate::send::source::Digest;
use crate::signals;
use ours::OurWords;
use pattern::{Pattern, Template};
use verdict::{END_OF_NUMBER, Verdict};

/// The CRC-32 of every file that ends in its own, low byte first: as zlib gives it, and inverted.
const SHARED_CRCS: [u32; 2] = [0x2144_DF1C, 0xFFFF_FFFF];
/// After the expected text, `--reject` listens until this silence, for `LONGEST_SEQUEL` at most.
const END_OF_VERDICT: Duration = Duration::from_millis(300);
const LONGEST_SEQUEL: Duration = Duration::from_secs(2);
/// The same silence with no `--expect`, when the device may not have looked at the file yet.
const TIME_TO_JUDGE: Duration = Duration::from_secs(2);

/// Why a transfer is not proven.
pub enum Doubt {
    Rejected(String),
    /// The expected text, and until when we listened.
    Missing(String, String),
}

impl Doubt {
    pub fn message(&self) -> String {
        match self {
            Self::Rejected(text) => format!("the device printed \"{text}\" (see --reject)"),
            Self::Missing(text, when) => {
                format!("the data were sent, but the device did not print \"{text}\" {when}")
            }
        }
    }
}

/// What listens to the device during a transfer of `files`, if anything has to.
pub fn listener(args: &ProofArgs, common: &Common, files: &[PathBuf]) -> Option<Verdict> {
    (args.expect.is_some() || !args.reject.is_empty())
        .then(|| Verdict::new(OurWords::new(&common.typed(), names(files)), &args.reject))
}

fn names(files: &[PathBuf]) -> Vec<Vec<u8>> {
    files.iter().filter_map(|path| Some(path.file_name()?.as_encoded_bytes().into())).collect()
}

/// Says why the expected text would prove less than it seems to.
pub fn weakness(template: &Template, file: Digest, files: &[PathBuf]) -> Option<String> {
    let pattern = template.fill(file);
    if template.has_crc32() && SHARED_CRCS.contains(&file.crc32) {
        Some(format!(
            "warning: every image that ends in its own CRC-32 has the CRC {:08x}, so this cannot \
             tell it from another such image, such as an older one; expect a hash, or the CRC of \
             all but its last four bytes",
            file.crc32
        ))
    } else {
        names(files).iter().any(|name| pattern.match_at(name, 0, true).is_some()).then(|| {
            format!(
                "warning: the file's name begins with \"{}\", and a device may print that whatever \
                 it has stored; expect its own words too",
                pattern.shown()
            )
        })
    }
}

/// Listens to the device after a transfer, until it has confirmed or rejected it.
pub fn wait(
    line: &mut Line,
    args: &ProofArgs,
    file: Digest,
    timeout: Option<Duration>,
) -> Result<(), Doubt> {
    if let Some(template) = &args.expect {
        wait_for(line, &template.fill(file), timeout)?;
    }
    match (&args.expect, &args.reject[..]) {
        (_, []) => {}
        // As in "crc 1a2b3c4d: mismatch".
        (Some(_), _) => line.listen(END_OF_VERDICT, LONGEST_SEQUEL),
        (None, _) => line.listen(TIME_TO_JUDGE, 2 * TIME_TO_JUDGE),
    }
    check_rejects(line, true)
}

/// Fails if the device has printed a text of `--reject`.
pub fn check_rejects(line: &mut Line, complete: bool) -> Result<(), Doubt> {
    let Some(verdict) = line.verdict() else { return Ok(()) };
    verdict.seek_rejects(complete);
    verdict.rejection().map_or(Ok(()), |text| Err(Doubt::Rejected(text.shown().into())))
}

fn wait_for(line: &mut Line, pattern: &Pattern, timeout: Option<Duration>) -> Result<(), Doubt> {
    let start = Instant::now();
    let when = loop {
        check_rejects(line, false)?;
        let is_late = timeout.is_some_and(|timeout| start.elapsed() >= timeout);
        // At the timeout, a short silence has to do; with none, a number may be cut in two.
        let silence = if is_late { END_OF_NUMBER / 10 } else { END_OF_NUMBER };
        let is_found = line.has_verdict(pattern, silence);
        line.show_text();
        if is_found {
            return Ok(());
        } else if is_late {
            break format!("within {} s", timeout.unwrap_or_default().as_secs_f64());
        }
        match line.overhear() {
            Ok(_) => {}
            Err(_) if signals::caught() => break "before we were interrupted".into(),
            Err(_) if line.has_verdict(pattern, Duration::ZERO) => return Ok(()),
            Err(_) => break "before the line closed".into(),
        }
    };
    check_rejects(line, true)?;
    Err(Doubt::Missing(pattern.shown().into(), when))
}

/// Whether the device printed the file's CRC in place of the EOT's ACK. No other text can make up
/// for that ACK: a device may print its prompt, or the header's size, after a failure too.
pub fn makes_up_for(error: &Failure, line: &mut Line, template: &Template, file: Digest) -> bool {
    let lacks_only_a_reply = matches!(
        error,
        Failure::Port(_)
            | Failure::Transfer(Error::TimedOut(Awaited::EotReply) | Error::TooManyTries { .. })
    );
    lacks_only_a_reply
        && template.has_crc32()
        && !SHARED_CRCS.contains(&file.crc32)
        && line.has_verdict(&template.fill(file), Duration::ZERO)
}
