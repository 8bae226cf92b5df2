//! The end of a transfer that has failed.

use ymodem_core::Progress;

use crate::cli::Common;
use crate::line::Line;
use crate::messages::advice::Evidence;
use crate::messages::report::Failure;
use crate::port;

/// Listens for the other side's reason, and puts it behind our own explanation.
pub fn explain(
    line: &mut Line,
    common: &Common,
    error: &Failure,
    progress: Progress,
    xmodem: bool,
) -> String {
    let (sound, has_started) = (line.console().sound(), line.console().start().is_some());
    let time_stuck = line.exchange().time_stuck();
    line.monitor(common.monitor);
    line.drain_after_failure();
    let last_words = line.last_words();
    let evidence = Evidence {
        exchange: line.exchange(),
        progress,
        xmodem,
        has_started,
        time_stuck,
        sound,
        gave_a_reason: line.console().transcript.has_text_since_progress(),
        other_readers: port::other_readers(common),
    };
    evidence.explain(error) + &last_words
}
