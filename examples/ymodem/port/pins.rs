//! `--dtr-rts`: sets and pulses the two outputs that many boards wire to their reset and boot pins.

use std::time::Duration;

use serial2::SerialPort;

use crate::cli::values;
use crate::signals;

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Dtr(bool),
    Rts(bool),
    Wait(Duration),
}

impl Step {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        match text.trim().to_ascii_lowercase().as_str() {
            "dtr=on" => Ok(Self::Dtr(true)),
            "dtr=off" => Ok(Self::Dtr(false)),
            "rts=on" => Ok(Self::Rts(true)),
            "rts=off" => Ok(Self::Rts(false)),
            other => match other.strip_suffix("ms") {
                Some(ms) => values::pause(ms).map(Self::Wait),
                None => Err("expected dtr=on, dtr=off, rts=on, rts=off or a wait such as 100ms"),
            },
        }
    }

    pub fn run(self, port: &SerialPort) -> Result<(), String> {
        let (name, outcome) = match self {
            Self::Dtr(on) => ("DTR", port.set_dtr(on)),
            Self::Rts(on) => ("RTS", port.set_rts(on)),
            Self::Wait(time) => return signals::sleep(time).map_err(|error| error.to_string()),
        };
        outcome.map_err(|error| format!("cannot set {name}: {error}; does this port have one?"))
    }
}
