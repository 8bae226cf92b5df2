//! Explains a failure, and advises only what the exchange supports.

use std::io::{self, ErrorKind};
use std::time::Duration;

use ymodem_core::{Awaited, Error, Progress};

use crate::messages::describe::describe;
use crate::messages::exchange::{Exchange, Receiving, Sending};
use crate::messages::report::Failure;
use crate::signals::INTERRUPTED;
use crate::text::Sound;
use crate::{cli::Common, line::Line, port};

const FLOW_CONTROL: &str = "software flow control (XON/XOFF) would remove those, so check that it \
                            is off in the device and in anything between";
const SLOW_PEER: &str = "if the other side is just slow, raise --timeout";
const NOISY_LINE: &str = "check the baud rate and the cable";
const UNREADABLE: &str =
    "what came is unreadable, as at a wrong baud rate; check the speed and the parity";
const TELNET: &str = "the other side speaks telnet; use --port telnet://HOST:PORT";
const NO_REQUEST: &str = "it acknowledged the header and asked for nothing, as an XMODEM receiver \
                          does, so try --xmodem";
/// A receiver that refuses a header does so sooner. One that gives up later was waiting for data.
const TIME_TO_REFUSE: Duration = Duration::from_secs(2);

pub struct Evidence<'a> {
    pub exchange: &'a Exchange,
    pub progress: Progress,
    pub xmodem: bool,
    pub has_started: bool,
    /// How long the transfer had stood still when it failed.
    pub time_stuck: Duration,
    /// What the line sounded like when the transfer failed.
    pub sound: Sound,
    /// Whether the other side has printed anything since the last progress.
    pub gave_a_reason: bool,
    /// Other programs that have the port open.
    pub other_readers: Option<String>,
}

impl Evidence<'_> {
    /// The cause, and the likely cure.
    pub fn explain(&self, failure: &Failure) -> String {
        let peer = self.exchange.peer();
        let error = match failure {
            // Few people sit out the timeout.
            Failure::Transfer(Error::Cancelled) => {
                return join(INTERRUPTED.into(), self.why_stuck());
            }
            Failure::Transfer(Error::TimedOut(Awaited::Start))
                if self.we_send() || !self.has_started =>
            {
                return self.by_sound();
            }
            Failure::Transfer(error) => error,
            Failure::Port(error) if is_hang_up(error) => {
                let cure = self.why_stuck().unwrap_or(format!("did the {peer} exit?"));
                return format!("the line closed before the transfer ended; {cure}");
            }
            Failure::Storage(error) => return join(error.to_string(), storage_cure(error)),
            _ => return failure.to_string(),
        };
        let nothing_arrived = self.progress.blocks == 0 && self.progress.files == 0;
        let cure = match (self.sound, self.exchange) {
            (Sound::Telnet, _) => Some(self.by_sound()),
            // Sooner or later, noise passes for a request or for the start of a frame.
            (Sound::Noise | Sound::Zmodem, _) if nothing_arrived => Some(self.by_sound()),
            _ if *error != Error::PeerCancelled && self.heard_a_lone_can() => self.why_stuck(),
            (_, Exchange::Sending(sending)) => self.for_sender(error, sending),
            (_, Exchange::Receiving(receiving)) => for_receiver(error, receiving),
        };
        let cause = match error {
            Error::PeerCancelled => format!("the {peer} cancelled the transfer"),
            _ => error.to_string(),
        };
        let cure = match (cure, error) {
            (None, Error::PeerCancelled) if !self.gave_a_reason => {
                Some("its own output may say why".into())
            }
            (cure, _) => cure,
        };
        join(cause, cure)
    }

    fn heard_a_lone_can(&self) -> bool {
        match self.exchange {
            Exchange::Sending(sending) => sending.cans == 1,
            Exchange::Receiving(receiving) => receiving.cans > 0,
        }
    }

    /// What can be said however the transfer ended.
    fn why_stuck(&self) -> Option<String> {
        let lone_can =
            format!("the {} sent a single CAN, which is how some cancel", self.exchange.peer());
        match self.exchange {
            Exchange::Sending(sending) if self.heard_a_lone_can() => {
                Some(format!("{lone_can}: {}", self.why_cancelled(sending)))
            }
            Exchange::Receiving(_) if self.heard_a_lone_can() => Some(lone_can),
            Exchange::Sending(sending) => self.awaits_xmodem(sending).then(|| NO_REQUEST.into()),
            Exchange::Receiving(_) => None,
        }
    }

    fn awaits_xmodem(&self, sending: &Sending) -> bool {
        sending.hangs_after_header() && self.time_stuck > TIME_TO_REFUSE
    }

    fn why_cancelled(&self, sending: &Sending) -> &'static str {
        match (sending.passed, sending.was_acknowledged) {
            (0, false) if self.xmodem => "it refuses the file, or expects YMODEM (see --xmodem)",
            (0, false) => "it refuses the file, or expects XMODEM (see --xmodem)",
            (_, false) if sending.novelties().long => {
                "it refuses the file, or takes no 1K blocks (try --blocks 128)"
            }
            (0 | 1, _) => "it refuses the file, perhaps for its size, name or first bytes",
            _ => "it may be full, have failed to write, or give up at the first damaged block",
        }
    }

    fn we_send(&self) -> bool {
        matches!(self.exchange, Exchange::Sending(_))
    }

    /// Why nothing got through, by what the line sounded like.
    fn by_sound(&self) -> String {
        let (peer, we_send) = (self.exchange.peer(), self.we_send());
        match (self.sound, we_send) {
            (Sound::Silence, _) => {
                let silence = format!(
                    "no answer, the line is silent; is the {peer} started, and is the baud rate \
                     right? Check the cable and the port too"
                );
                join(silence, self.other_readers.as_ref().map(rivals))
            }
            (Sound::Text, _) => format!(
                "the other side sent readable text, but no {}; the line works, so check the \
                 command that starts the {peer}",
                if we_send { "request for a file" } else { "file" }
            ),
            (Sound::Requests, false) => "only requests came back; the other side is echoing ours \
                 at its prompt, or is itself waiting to receive"
                .into(),
            (Sound::Requests, true) => {
                "the receiver asks for a mode that --xmodem or --no-streaming rules out".into()
            }
            (Sound::Noise, _) => UNREADABLE.into(),
            (Sound::Telnet, _) => TELNET.into(),
            (Sound::Zmodem, true) => "the receiver speaks ZMODEM; start `rb`, not `rz`".into(),
            (Sound::Zmodem, false) => "the sender speaks ZMODEM; start `sb`, not `sz`".into(),
        }
    }

    fn for_sender(&self, error: &Error, sending: &Sending) -> Option<String> {
        let is_first = sending.passed == 0 && !sending.was_acknowledged;
        let cure = match error {
            Error::TimedOut(Awaited::Request) if self.progress.file_bytes == 0 => {
                if self.progress.files > 0 {
                    "it may take only one file; if it is just slow, raise --timeout"
                } else {
                    return Some(format!(
                        "{NO_REQUEST}; if it is still erasing, raise --timeout, and if it wants \
                         data unasked, try --first-block early"
                    ));
                }
            }
            Error::TimedOut(Awaited::BlockReply(_)) | Error::TooManyTries { .. } => {
                return self.for_stuck_message(error, sending);
            }
            Error::PeerCancelled if sending.gave_up_on_repeats() => {
                return self.for_stuck_message(error, sending);
            }
            Error::PeerCancelled if self.awaits_xmodem(sending) => NO_REQUEST,
            Error::PeerCancelled if is_first => self.why_cancelled(sending),
            Error::PeerCancelled if self.gave_a_reason => return None,
            Error::PeerCancelled => self.why_cancelled(sending),
            Error::TimedOut(_) => SLOW_PEER,
            Error::ReceiverLeftFile { block: 256 }
                if self.progress.file_size.is_some_and(|size| size <= 255 * 1024) =>
            {
                "try --blocks 1k"
            }
            _ => return None,
        };
        Some(cure.into())
    }

    /// For a frame or an EOT that was refused again and again, or never answered.
    fn for_stuck_message(&self, error: &Error, sending: &Sending) -> Option<String> {
        let (new, timed_out) = (sending.novelties(), matches!(error, Error::TimedOut(_)));
        let mut cures = Vec::new();
        if let Some(byte) = sending.garbled_ack_before_refusals() {
            return Some(format!(
                "its first answer was {byte:02X} (hex), perhaps a damaged ACK, and it refused what \
                 we repeated; some receivers take no block twice, so send the file again"
            ));
        } else if sending.is_at_eot() {
            let cure = "the receiver took every block but refuses the end of the file; it may have \
                        lost a block, or read the size differently (see --size-format)";
            return Some(cure.into());
        } else if new.long {
            cures.push("the receiver has taken no 1K block, so try --blocks 128".into());
        } else if sending.passed == 0 {
            let protocol = if self.xmodem { "YMODEM (leave out --xmodem)" } else { "--xmodem" };
            let protocol = if sending.was_acknowledged { "" } else { &format!("{protocol}, ") };
            cures.push(format!(
                "the receiver may need {protocol}--chunk for a small FIFO, or --turnaround for \
                 RS-485"
            ));
        } else if new.short_data && sending.long_frames_passed() && !sending.had_errors {
            cures.push("the receiver has taken only 1K blocks, so try --blocks 1k".into());
        }
        // Most blocks of binary data hold these bytes, so alone they say little about a 1K block.
        let is_explained = !cures.is_empty();
        if new.xon_xoff && (!is_explained || !timed_out) {
            cures.push(format!(
                "this is the first block with a byte 11 or 13 (hex): {FLOW_CONTROL}"
            ));
        }
        if new.line_ends && cures.is_empty() {
            cures.push(
                "this is the first block with a CR or LF: check that nothing translates line ends"
                    .into(),
            );
        }
        if sending.had_errors {
            let shorter = if sending.is_long() { "--blocks 128" } else { "--chunk" };
            cures.push(format!("earlier blocks had errors too, so {NOISY_LINE}, or try {shorter}"));
        }
        if timed_out && !new.long {
            cures.push(SLOW_PEER.into());
        } else if cures.is_empty() && *error != Error::PeerCancelled {
            cures.push(
                "all before it passed at the first try, so the receiver may be out of space, be \
                 busy (raise --tries), or refuse a repeat because we missed its ACK"
                    .into(),
            );
        }
        let replies = sending.replies();
        if !replies.is_empty() && *error != Error::PeerCancelled {
            cures.insert(0, format!("it answered {}", describe(&replies)));
        }
        (!cures.is_empty()).then(|| cures.join("; "))
    }
}

/// Why the text of `--until` did not come.
pub fn for_until(line: &Line, common: &Common) -> String {
    match line.console().sound() {
        Sound::Silence => join(
            "the line is silent; reset the board while the tool runs, and check the cable and the \
             port"
                .into(),
            port::other_readers(common).map(rivals),
        ),
        Sound::Noise => UNREADABLE.into(),
        Sound::Telnet => TELNET.into(),
        Sound::Requests => "it is already asking for a file, so leave out --until".into(),
        Sound::Text | Sound::Zmodem => {
            "compare --until with its text, and --keys with what it wants; if it has booted, reset \
             it while the tool runs"
                .into()
        }
    }
}

fn rivals(programs: impl std::fmt::Display) -> String {
    format!("it is also open in {programs}, which may be taking the bytes")
}

fn for_receiver(error: &Error, receiving: &Receiving) -> Option<String> {
    let cure = match error {
        Error::TimedOut(_) | Error::TooManyTries { .. } | Error::PeerCancelled
            if receiving.lacks_xon_xoff() =>
        {
            return Some(format!(
                "the block came short each time, and no byte 11 or 13 (hex) has ever come: \
                 {FLOW_CONTROL}"
            ));
        }
        Error::TimedOut(_) => SLOW_PEER,
        Error::TooManyTries { .. } => NOISY_LINE,
        Error::OutOfSequence { expected: 0, received: 1 } => {
            "if the sender speaks XMODEM, use --xmodem"
        }
        Error::OutOfSequence { expected: 1, received: 0 } => {
            "if the sender speaks YMODEM, leave out --xmodem"
        }
        Error::InvalidSize | Error::FileTooLong { .. } => "see --size-format",
        Error::StreamDamaged { .. } => "receive without --streaming",
        _ => return None,
    };
    Some(cure.into())
}

fn storage_cure(error: &io::Error) -> Option<String> {
    let cure = match error.kind() {
        ErrorKind::AlreadyExists => "--overwrite replaces it",
        ErrorKind::FileTooLarge => "see --max-size",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "the disk is full",
        _ => return None,
    };
    Some(cure.into())
}

fn is_hang_up(error: &io::Error) -> bool {
    use ErrorKind::{BrokenPipe, ConnectionReset, UnexpectedEof};
    matches!(error.kind(), UnexpectedEof | BrokenPipe | ConnectionReset)
}

fn join(cause: String, cure: Option<String>) -> String {
    match cure {
        Some(cure) => format!("{cause}; {cure}"),
        None => cause,
    }
}
