//! The settings of a terminal that someone else has opened and set up.

use std::time::Duration;

use rustix::termios::{ControlModes, InputModes, Termios};

/// Passes every byte unchanged, at the terminal's own speed, parity and stop bits.
pub fn raw(mut settings: Termios) -> Termios {
    let parity = settings.control_modes & ControlModes::PARENB;
    settings.make_raw();
    settings.control_modes |= parity;
    settings.input_modes.remove(InputModes::IXOFF);
    settings
}

pub fn byte_time(settings: &Termios) -> Duration {
    let has = |mode| u64::from(settings.control_modes.contains(mode));
    let bits = 10 + has(ControlModes::PARENB) + has(ControlModes::CSTOPB);
    Duration::from_secs(bits).checked_div(settings.output_speed()).unwrap_or_default()
}
