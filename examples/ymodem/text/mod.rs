//! Judges and escapes bytes that the other side may have meant as text.

pub mod console;
pub mod transcript;

use ymodem_core::wire::{ACK, CAN, EOT, NAK};

/// Takes back the last byte that was typed at a prompt.
pub const DEL: u8 = 0x7F;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sound {
    Silence,
    /// Only what a receiver says while it waits.
    Requests,
    Text,
    /// What a wrong baud rate makes of anything.
    Noise,
    Telnet,
    Zmodem,
}

pub fn is_request(byte: &u8) -> bool {
    [b'C', b'G', b'X', NAK].contains(byte)
}

pub fn judge(bytes: &[u8]) -> Sound {
    const ZMODEM_HEADER: &[u8] = b"**\x18B0";
    const USUAL_CONTROLS: &[u8] = &[b'\r', b'\n', b'\t', 0x07, 0x08, 0x1B, ACK, NAK, EOT, CAN];
    let is_odd = |&c: &char| c.is_control() && !USUAL_CONTROLS.contains(&(c as u8));
    let unreadable: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.invalid().len() + chunk.valid().chars().filter(is_odd).count())
        .sum();
    if bytes.is_empty() {
        Sound::Silence
    } else if bytes.iter().all(is_request) {
        Sound::Requests
    } else if bytes.windows(ZMODEM_HEADER.len()).any(|window| window == ZMODEM_HEADER) {
        Sound::Zmodem
    } else if unreadable * 4 >= bytes.len() {
        Sound::Noise
    } else {
        Sound::Text
    }
}

/// Leaves nothing that a terminal would act on.
pub fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\t' => text.push(' '),
                '\'' | '"' => text.push(c),
                _ if c.is_ascii() => text += &(c as u8).escape_ascii().to_string(),
                _ => text.extend(c.escape_debug()),
            }
        }
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}

/// Text as a person reads it: with no colour codes, and one LF for any run of line ends.
#[derive(Default)]
pub struct Plain {
    pub text: Vec<u8>,
    escape: Escape,
}

#[derive(Clone, Copy, Default)]
enum Escape {
    #[default]
    None,
    Begun,
    /// After `ESC [`.
    Sequence,
    Parameters,
    /// After `ESC (` and the like, which choose a character set.
    Designation,
    /// After `ESC ]`, as in a window's title.
    Command,
}

impl Plain {
    pub fn push(&mut self, byte: u8) {
        const BELL: u8 = 0x07;
        const SHIFT_OUT: u8 = 0x0E;
        const SHIFT_IN: u8 = 0x0F;
        use Escape::*;

        match (std::mem::take(&mut self.escape), byte) {
            (_, 0x1B) => self.escape = Begun,
            (Begun, b'[') => self.escape = Sequence,
            (Begun, b']') | (Command, b' '..) => self.escape = Command,
            (Begun | Designation, b' '..=b'/') => self.escape = Designation,
            (Sequence | Parameters, b' '..=b'?') => self.escape = Parameters,
            // Colours, and erasing to the right, leave the cursor where it is.
            (Sequence | Parameters, b'm') | (Sequence, b'K') | (Designation, b'0'..=b'~') => {}
            (Command, BELL) | (Begun, b'\\') | (_, SHIFT_OUT | SHIFT_IN) => {}
            // Other codes move it, and so separate words.
            (Sequence | Parameters | Begun, b'0'..=b'~') => self.text.push(b' '),
            (_, b'\r' | b'\n') if self.text.ends_with(b"\n") => {}
            (_, b'\r') => self.text.push(b'\n'),
            _ => self.text.push(byte),
        }
    }
}

pub fn plain(bytes: &[u8]) -> Vec<u8> {
    let mut plain = Plain::default();
    bytes.iter().for_each(|&byte| plain.push(byte));
    plain.text
}

/// Sets the other side's words apart from ours.
pub fn quote(line: &str) -> String {
    format!("  | {line}")
}
