//! Recognises U-Boot, which takes block 1 at once but does not ask for it until 4 s have passed.

use std::io;

use ymodem_core::driver::Port;
use ymodem_core::sender::{Action, Config, Mode};
use ymodem_core::{FileInfo, Sender};

use crate::line::Line;
use crate::signals;

/// Whether the last thing typed is `loady`.
pub fn is_command(typed: &[u8]) -> bool {
    let mut commands = typed.trim_ascii_end().rsplit(|byte| b"\r\n;".contains(byte));
    let last = commands.next().unwrap_or_default().trim_ascii_start();
    last.split(u8::is_ascii_whitespace).next() == Some(b"loady")
}

/// What `loady` prints before it asks for a file. An SPL prints only its version.
fn is_banner(line: &str) -> bool {
    let marks = ["## Ready for binary (ymodem) download", "U-Boot SPL 20", "U-Boot 20"];
    marks.iter().any(|mark| line.contains(mark))
}

pub fn has_printed_banner(line: &Line) -> bool {
    line.console().transcript.last_lines().any(|line| is_banner(line))
}

/// Runs a new sender until it has heard the receiver's request, or failed. It will send block 1
/// early if U-Boot's banner is among the last lines before that request.
pub fn await_request(
    config: Config<Mode>,
    first: FileInfo<'_>,
    line: &mut Line,
) -> io::Result<Sender<Mode>> {
    let mut sender = Sender::new(config);
    let (mut buf, mut count) = ([0; 256], 0);
    while let Some(ms) = listen(&mut sender, first, line.now_ms(), &buf[..count])
        && !signals::caught()
    {
        count = line.read(&mut buf, ms)?;
    }
    sender.set_early_first_block(has_printed_banner(line));
    Ok(sender)
}

/// How long the sender wants to wait, unless it has something else to do.
fn listen(
    sender: &mut Sender<Mode>,
    first: FileInfo<'_>,
    now_ms: u32,
    mut input: &[u8],
) -> Option<u32> {
    loop {
        match sender.poll(now_ms, &mut input) {
            Ok(Action::NextFile(next)) => next.send(first),
            Ok(Action::Wait { ms }) => return Some(ms),
            // The driver's first poll gets this action again.
            _ => return None,
        }
    }
}
