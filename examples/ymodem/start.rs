//! Starts the other side: `--keys`, `--until` and `--command`.

use std::time::{Duration, Instant};

use crate::cli::Common;
use crate::line::Line;
use crate::messages::advice;
use crate::proof::pattern::Pattern;
use crate::signals::{self, INTERRUPTED};
use crate::text::Plain;

/// Short enough for a boot window of a tenth of a second.
const KEY_INTERVAL: Duration = Duration::from_millis(40);
/// The echo of the last keys is over after this much silence.
const END_OF_ECHO: Duration = Duration::from_millis(200);
const LONGEST_ECHO: Duration = Duration::from_secs(2);
/// Bounds what a device can pile up that never prints the text.
const MOST_KEPT: usize = 4096;
const DEL: u8 = 0x7F;

pub fn run(line: &mut Line, common: &Common) -> Result<(), String> {
    let typed = match &common.until {
        None => common.typed(),
        Some(text) => {
            repeat_keys(line, common, text).map_err(|why| why + &line.last_words())?;
            common.typed_line()
        }
    };
    line.transmit(&typed).map_err(|error| format!("cannot type the command: {error}"))
}

fn repeat_keys(line: &mut Line, common: &Common, text: &Pattern) -> Result<(), String> {
    let (keys, start, mut heard) = (common.keys(), Instant::now(), Plain::default());
    let (mut next_keys, mut is_silent) = (start, false);
    let missing = |when: String| format!("the device did not print \"{}\" {when}", text.shown());
    let broken = |_| {
        if signals::caught() {
            INTERRUPTED.into()
        } else {
            missing("before the line closed".into())
        }
    };
    loop {
        let end = heard.text.len();
        let mut starts = end.saturating_sub(text.shown().len() + 64)..end;
        if starts.any(|at| text.match_at(&heard.text, at, is_silent).is_some()) {
            break;
        } else if let Some(timeout) = common.timeout().filter(|&time| start.elapsed() > time) {
            let cause = missing(format!("within {} s", timeout.as_secs_f64()));
            return Err(format!("{cause}; {}", advice::for_until(line, common)));
        } else if Instant::now() >= next_keys {
            line.transmit(keys).map_err(broken)?;
            next_keys = Instant::now() + line.time_to_send(keys.len()) + KEY_INTERVAL;
        }
        // One at a time, as the receiver's request may follow the text.
        let mut byte = [0];
        is_silent = line.read_text(&mut byte, KEY_INTERVAL).map_err(broken)? == 0;
        if !is_silent {
            heard.push(byte[0]);
        }
        if end > MOST_KEPT {
            heard.text.drain(..end / 2);
        }
    }
    if common.first_line.is_some() && !keys.is_empty() {
        erase_surplus_keys(line, keys).map_err(broken)?;
    }
    Ok(())
}

/// The keys that were still on their way are now on the prompt, and would spoil the command.
fn erase_surplus_keys(line: &mut Line, keys: &[u8]) -> std::io::Result<()> {
    let (start, mut last_echo, mut echo) = (Instant::now(), Instant::now(), Plain::default());
    while start.elapsed() < LONGEST_ECHO && last_echo.elapsed() < END_OF_ECHO {
        let mut buf = [0; 256];
        let count = line.read_text(&mut buf, END_OF_ECHO)?;
        buf[..count].iter().for_each(|&byte| echo.push(byte));
        if count > 0 {
            last_echo = Instant::now();
        }
    }
    let is_key = |byte: &&u8| keys.contains(byte) && !byte.is_ascii_control();
    line.transmit(&vec![DEL; echo.text.iter().rev().take_while(is_key).count()])
}
