//! `--expect`: waits for the device to confirm the transfer in its own words.

pub mod pattern;
pub mod verdict;

use std::time::{Duration, Instant};

use ymodem_core::{Awaited, Error};

use crate::line::Line;
use crate::messages::report::Failure;
use crate::proof::pattern::Template;
use crate::send::source::Digest;
use crate::signals;

/// A number with nothing behind it is complete after this much silence.
const END_OF_NUMBER: Duration = Duration::from_secs(1);

/// Listens until the text comes, and otherwise says why it did not.
pub fn wait(
    line: &mut Line,
    template: &Template,
    file: Digest,
    timeout: Option<Duration>,
) -> Result<(), String> {
    let patterns = template.fill(file);
    let (start, mut last_text) = (Instant::now(), Instant::now());
    loop {
        let is_late = timeout.is_some_and(|timeout| start.elapsed() >= timeout);
        // At the timeout, a short silence has to do; with none, a number may be cut in two.
        let silence = if is_late { END_OF_NUMBER / 10 } else { END_OF_NUMBER };
        let is_found = line.has_verdict(&patterns, last_text.elapsed() >= silence);
        line.show_text();
        if is_found {
            return Ok(());
        }
        let when = if is_late {
            format!("within {} s", timeout.unwrap_or_default().as_secs_f64())
        } else {
            match line.overhear() {
                Ok(0) => continue,
                Ok(_) => {
                    last_text = Instant::now();
                    continue;
                }
                Err(_) if signals::caught() => "before we were interrupted".into(),
                Err(_) if line.has_verdict(&patterns, true) => return Ok(()),
                Err(_) => "before the line closed".into(),
            }
        };
        let wanted = patterns[0].escaped();
        return Err(format!(
            "the data were sent, but the device did not print \"{wanted}\" {when}"
        ));
    }
}

/// Whether the device printed the file's CRC in place of the EOT's ACK. No other text can make up
/// for that ACK: a device may print its prompt, or the header's size, after a failure too.
pub fn makes_up_for(error: &Failure, line: &mut Line, template: &Template, file: Digest) -> bool {
    let lacks_only_a_reply = matches!(
        error,
        Failure::Port(_)
            | Failure::Transfer(Error::TimedOut(Awaited::EotReply) | Error::TooManyTries { .. })
    );
    lacks_only_a_reply && template.has_crc32() && line.has_verdict(&template.fill(file), true)
}
