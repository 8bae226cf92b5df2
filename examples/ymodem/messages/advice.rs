//! Explains a failure, and advises only what the exchange supports.

use std::io::{self, ErrorKind};

use ymodem_core::{Awaited, Error, Progress};

use crate::messages::exchange::{Exchange, Receiving, Sending};
use crate::messages::report::Failure;
use crate::signals::INTERRUPTED;
use crate::text::Sound;

const FLOW_CONTROL: &str = "software flow control (XON/XOFF) would remove those, so check that it \
                            is off in the device and in anything between";
const SLOW_PEER: &str = "if the other side is just slow, raise --timeout";
const NOISY_LINE: &str = "check the baud rate and the cable";

pub struct Evidence<'a> {
    pub exchange: &'a Exchange,
    pub progress: Progress,
    pub xmodem: bool,
    pub has_started: bool,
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
            Failure::Transfer(Error::Cancelled) => return INTERRUPTED.into(),
            Failure::Transfer(Error::TimedOut(Awaited::Start))
                if self.we_send() || !self.has_started =>
            {
                return self.by_sound();
            }
            Failure::Transfer(error) => error,
            Failure::Port(error) if is_hang_up(error) => {
                return format!("the line closed before the transfer ended; did the {peer} exit?");
            }
            Failure::Storage(error) => return join(error.to_string(), storage_cure(error)),
            _ => return failure.to_string(),
        };
        let nothing_arrived = self.progress.blocks == 0 && self.progress.files == 0;
        let cure = match (self.sound, self.exchange) {
            (Sound::Telnet, _) => Some(self.by_sound()),
            // Sooner or later, noise passes for a request or for the start of a frame.
            (Sound::Noise | Sound::Zmodem, _) if nothing_arrived => Some(self.by_sound()),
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

    fn we_send(&self) -> bool {
        matches!(self.exchange, Exchange::Sending(_))
    }

    /// Why nothing got through, by what the line sounded like.
    fn by_sound(&self) -> String {
        let (peer, we_send) = (self.exchange.peer(), self.we_send());
        match (self.sound, we_send) {
            (Sound::Silence, _) => {
                let rivals = self.other_readers.as_ref().map(|programs| {
                    format!("it is also open in {programs}, which may be taking the bytes")
                });
                let silence = format!(
                    "no answer, the line is silent; is the {peer} started, and is the baud rate \
                     right? Check the cable and the port too"
                );
                join(silence, rivals)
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
            (Sound::Noise, _) => {
                "what came is unreadable, as at a wrong baud rate; check the speed and the parity"
                    .into()
            }
            (Sound::Telnet, _) => {
                "the other side speaks telnet; use --port telnet://HOST:PORT".into()
            }
            (Sound::Zmodem, true) => "the receiver speaks ZMODEM; start `rb`, not `rz`".into(),
            (Sound::Zmodem, false) => "the sender speaks ZMODEM; start `sb`, not `sz`".into(),
        }
    }

    fn for_sender(&self, error: &Error, sending: &Sending) -> Option<String> {
        let is_first = sending.passed == 0 && !sending.was_acknowledged;
        let cure = match error {
            Error::TimedOut(Awaited::Request) if self.progress.file_bytes == 0 => {
                if self.progress.files > 0 && sending.is_at_eot() {
                    "it may take only one file; if it is just slow, raise --timeout"
                } else {
                    "it took the header; if it is still erasing, raise --timeout, and if it never \
                     asks for data, try --first-block early"
                }
            }
            Error::TimedOut(Awaited::BlockReply(_)) | Error::TooManyTries { .. } => {
                return self.for_stuck_message(error, sending);
            }
            Error::PeerCancelled if sending.was_repeated && !sending.was_acknowledged => {
                return self.for_stuck_message(error, sending);
            }
            Error::PeerCancelled if is_first && self.xmodem => {
                "it refuses the file, or expects YMODEM (see --xmodem)"
            }
            Error::PeerCancelled if is_first => {
                "it refuses the file, or expects XMODEM (see --xmodem)"
            }
            Error::PeerCancelled if self.gave_a_reason => return None,
            Error::PeerCancelled if sending.novelties().long && !sending.was_acknowledged => {
                "it refuses the file, or takes no 1K blocks (try --blocks 128)"
            }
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
        if sending.is_at_eot() {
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
                "all before it passed at the first try, so the receiver may be out of space, or \
                 busy (raise --tries)"
                    .into(),
            );
        }
        (!cures.is_empty()).then(|| cures.join("; "))
    }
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
