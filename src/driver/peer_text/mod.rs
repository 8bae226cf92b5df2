//! Tells what the peer prints from the protocol that shares its line.
//!
//! ```text
//! heard   "Ready\r\n" C C      ACK C      "slot X" ACK      ACK C "CRC OK\r\n"
//! sent                   header      block             EOT
//! text    "Ready\r\n"                     "slot X"                "CRC OK\r\n"
//! ```
//!
//! Frames and replies are easy to know, and `frames` skips the first. But `C`, `G` and `X` are
//! letters too. Where one could be a request, it is held back until what follows shows which it is.

mod exchange;
mod frames;

use heapless::Vec;

use crate::wire::{ACK, BACKSPACE, CAN, DEL, EOT, NAK, Request, SOH, STX};
use exchange::Exchange;
use frames::Frames;

/// A silence that ends a line with no newline, such as a prompt. Requests come further apart.
const PAUSE_MS: u32 = 200;
const LONGEST_PIECE: usize = 128;
/// No word starts with so many of one letter.
const REPEATED_REQUESTS: u8 = 3;

/// Picks the peer's text out of the bytes of a transfer, with no I/O of its own.
///
/// The drivers use it for [`Watch::peer_text`](super::Watch::peer_text). In a loop of your own,
/// tell it of all that you read and write. It leaves out frames, replies, requests and their echo,
/// and calls `show` with the rest: a line at a time, or what there is of one at a frame or a
/// reply, after a pause of 200 ms, or after 128 bytes. That may include noise, so escape it.
///
/// ```
/// use ymodem_core::driver::PeerText;
///
/// let (mut peer, mut text) = (PeerText::of_receiver(), Vec::new());
/// peer.received(0, b"Ready (CRC)\r\nC", |piece| text.extend_from_slice(piece));
/// peer.end(|piece| text.extend_from_slice(piece));
/// assert_eq!(text, b"Ready (CRC)\r\n");
/// ```
#[derive(Clone)]
pub struct PeerText {
    frames: Frames,
    exchange: Exchange,
    /// The letter that the receiver asks with.
    request: u8,
    /// Text that has yet to be shown.
    piece: Vec<u8, LONGEST_PIECE, u8>,
    /// The letters behind that text which may be requests.
    letters: Option<Letters>,
    place: Place,
    latest_byte_ms: u32,
}

describe!([] PeerText {});

/// What the next byte follows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// A line end, a reply or a pause.
    Start,
    Cancel,
    /// A space or punctuation.
    Gap,
    Word,
}

#[derive(Clone, Copy)]
struct Letters {
    letter: u8,
    count: u8,
    /// Whether they stand by themselves, and not at the end of some text.
    are_alone: bool,
}

impl PeerText {
    /// For a sender, whose peer is a receiver.
    #[must_use]
    pub const fn of_receiver() -> Self {
        Self::new(Frames::ECHOED, Exchange::Start)
    }

    /// For a receiver, whose peer is a sender.
    #[must_use]
    pub const fn of_sender() -> Self {
        Self::new(Frames::FROM_SENDER, Exchange::Other)
    }

    const fn new(frames: Frames, exchange: Exchange) -> Self {
        Self {
            frames,
            exchange,
            request: b'C',
            piece: Vec::new(),
            letters: None,
            place: Place::Start,
            latest_byte_ms: 0,
        }
    }

    /// Takes the bytes that have been read. Call it after a read that brought none as well, so
    /// that it notices a pause.
    pub fn received(&mut self, now_ms: u32, mut bytes: &[u8], mut show: impl FnMut(&[u8])) {
        let mut follows_pause = now_ms.wrapping_sub(self.latest_byte_ms) >= PAUSE_MS;
        if follows_pause {
            self.flush(&mut show);
        }
        if !bytes.is_empty() {
            self.latest_byte_ms = now_ms;
        }
        loop {
            // A letter straight before a sender's frame is the echo of our request for that.
            if self.frames.is_senders_start(bytes) {
                self.end_text(&mut show);
            }
            let Some(byte) = self.frames.next_outside(&mut bytes) else { break };
            if core::mem::take(&mut follows_pause) {
                self.end_pause(byte, &mut show);
            }
            self.hear(byte, &mut show);
        }
    }

    /// Takes a message of the machine's: all that a new [`Transmit`](crate::Transmit) holds, once.
    pub fn sent(&mut self, message: &[u8], mut show: impl FnMut(&[u8])) {
        let answers_request = matches!(message, [SOH | STX | EOT, ..])
            && matches!(self.exchange, Exchange::Start | Exchange::Request);
        if answers_request && let Some(letters) = self.letters.take() {
            self.request = letters.letter;
        }
        // A letter behind a whole answer may start a word, which goes on while we send.
        if self.exchange == Exchange::Answered && self.letters.is_some() {
            self.flush(&mut show);
        } else {
            self.end_text(&mut show);
        }
        self.exchange = self.frames.note_sent(message);
    }

    /// Shows what is left when the transfer is over. You may go on to pass what the peer prints
    /// afterwards to [`received`](Self::received), and call this again.
    pub fn end(&mut self, mut show: impl FnMut(&[u8])) {
        self.end_text(&mut show);
        self.frames.end();
        self.exchange = Exchange::Other;
    }

    fn hear(&mut self, byte: u8, show: &mut impl FnMut(&[u8])) {
        if self.exchange == Exchange::RequestAtOnce {
            self.exchange = Exchange::Request;
            // With 16-bit numbers, the data are asked for with `X`.
            if byte == self.request || byte == b'X' {
                self.exchange = Exchange::Answered;
                return;
            }
        }
        match (byte, &mut self.letters) {
            (ACK | NAK | EOT | CAN, _) => {
                self.end_text(show);
                if byte == CAN {
                    self.place = Place::Cancel;
                } else if byte == ACK && self.exchange == Exchange::AckAndRequest {
                    self.exchange = Exchange::RequestAtOnce;
                }
            }
            (BACKSPACE | DEL, _) if self.place == Place::Cancel => {}
            (_, Some(letters)) if letters.letter == byte => {
                letters.count = letters.count.saturating_add(1);
            }
            (_, None) if self.place != Place::Word && Request::from_byte(byte).is_some() => {
                let are_alone = self.place != Place::Gap;
                self.letters = Some(Letters { letter: byte, count: 1, are_alone });
            }
            _ => {
                self.release_letters_before(byte, show);
                self.push(byte, show);
            }
        }
    }

    /// Decides what the held letters were, now that `next` has followed them at once.
    fn release_letters_before(&mut self, next: u8, show: &mut impl FnMut(&[u8])) {
        let Some(Letters { letter, count, are_alone }) = self.letters.take() else { return };
        let in_text = match next {
            b'\r' | b'\n' if are_alone => 0,
            // The last of a pile of requests may start a word: `CCCCancelled`.
            _ if count >= REPEATED_REQUESTS && are_alone => u8::from(next.is_ascii_lowercase()),
            _ => count,
        };
        (0..in_text).for_each(|_| self.push(letter, show));
    }

    /// Letters before a pause were requests if they stood alone, or if `next` repeats them.
    fn end_pause(&mut self, next: u8, show: &mut impl FnMut(&[u8])) {
        self.letters.take_if(|letters| letters.letter == next);
        self.end_text(show);
    }

    /// No more follows the text so far. Letters at its end belong to it, unless they stand alone.
    fn end_text(&mut self, show: &mut impl FnMut(&[u8])) {
        if let Some(Letters { letter, count, are_alone: false }) = self.letters.take() {
            (0..count).for_each(|_| self.push(letter, show));
        }
        self.flush(show);
        self.place = Place::Start;
    }

    fn push(&mut self, byte: u8, show: &mut impl FnMut(&[u8])) {
        // A full piece is shown at once, so there is room.
        let _ = self.piece.push(byte);
        if byte == b'\n' || self.piece.is_full() {
            self.flush(show);
        }
        self.place = match byte {
            b'\r' | b'\n' => Place::Start,
            _ if byte.is_ascii_alphanumeric() => Place::Word,
            _ => Place::Gap,
        };
    }

    fn flush(&mut self, show: &mut impl FnMut(&[u8])) {
        if !self.piece.is_empty() {
            show(&self.piece);
            self.piece.clear();
        }
    }
}
