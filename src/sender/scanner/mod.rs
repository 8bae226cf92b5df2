//! Finds the receiver's replies in the bytes that reach the sender. It knows no files or tries.
//!
//! A reply is one byte with no check, and it shares the line with the receiver's log, with glitch
//! bytes and, on some lines, with the echo of our own frame:
//!
//! ```text
//! 01 01 FE .. 06 43 ..    FF        "bank C erased\r\n"    06      43
//! our echo                glitch    a log                  ACK     a request
//! ```
//!
//! Each byte goes through these steps, in [`Scanner::take_byte`]:
//!
//! 1. `echo` takes out our own bytes. A frame's start byte may be a stray one, so that goes through
//!    the steps below. The echo's second byte then has `requests` forget it.
//! 2. Glitch bytes are skipped.
//! 3. An ACK or a cancel counts at once, even amid text.
//! 4. `requests` rates how clearly a NAK, `C`, `G` or `X` stands out from the text around it. The
//!    less it does, the longer `timing` waits before it is acted on.
//!
//! Meanwhile `after_ack` notes whether a request came straight behind the last ACK.

mod after_ack;
mod echo;
mod requests;
mod text;

pub(super) use requests::{Candidate, Confidence};

use super::protocol::AfterAck;
use crate::wire::{ACK, CAN, Request, is_glitch};
use after_ack::AfterAckWatch;
use echo::{EchoFilter, Origin};
use requests::RequestFinder;
use text::Token;

/// What a byte has turned out to be, if that needs no wait.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    Ack,
    Cancel,
    /// A request straight behind an ACK.
    RequestAfterAck(Request),
}

/// What the rest of the sender knows of a byte.
pub(super) struct Context<'a> {
    /// What it asks for, if the mode follows such a request.
    pub(super) request: Option<Request>,
    /// What may be coming back as an echo. It is `None` while the input is drained.
    pub(super) message: Option<&'a [u8]>,
    /// Whether a receiver has asked for anything yet.
    pub(super) has_started: bool,
    /// Whether the receiver's timer may have fired in the silence before it.
    pub(super) follows_long_silence: bool,
}

#[derive(Clone)]
pub(super) struct Scanner {
    requests: RequestFinder,
    after_ack: AfterAckWatch,
    last_was_can: bool,
    /// Whether any byte but a request came before the start.
    start_was_noisy: bool,
    echo: EchoFilter,
}

impl Scanner {
    pub(super) const NEW: Self = Self {
        requests: RequestFinder::NEW,
        after_ack: AfterAckWatch::NEW,
        last_was_can: false,
        start_was_noisy: false,
        echo: EchoFilter::NEW,
    };

    /// Takes a byte, and tells if that needs no wait.
    pub(super) fn take_byte(&mut self, byte: u8, context: Context<'_>) -> Option<Found> {
        let Context { request, message, has_started, follows_long_silence } = context;
        if !has_started && request.is_none() {
            self.start_was_noisy = true;
        }

        let origin = message.map_or(Origin::Receiver, |message| self.echo.origin(byte, message));
        if origin == Origin::EndOfEcho {
            self.after_ack.take_end_of_echo();
        }
        // A damaged echo may have stopped where our data go on `15 15 15`, which must not swallow
        // one NAK after another. If the echo has only stalled, its next byte undoes the request.
        let may_be_from_timer = request.is_some() && follows_long_silence;
        if matches!(origin, Origin::Echo | Origin::EndOfEcho) && !may_be_from_timer {
            // Nothing that came before our message can be its answer.
            self.requests.forget();
            return None;
        }

        // CP/M's XM asks with `CK`.
        if is_glitch(byte) || (byte == b'K' && self.requests.ends_in_lone_c()) {
            return None;
        }

        let is_second_can = byte == CAN && self.last_was_can;
        self.last_was_can = byte == CAN;
        if is_second_can {
            self.requests.forget();
            return (origin == Origin::Receiver).then_some(Found::Cancel);
        }

        self.requests.forget_garbled_reply();
        // Before the start and in a damaged echo, any byte may come by chance.
        let may_be_noise = !has_started || origin == Origin::MaybeEcho;
        match request {
            Some(request) => {
                let follows_ack = self.after_ack.is_straight_behind_ack();
                let is_early = message.is_none();
                self.after_ack.take_request(request, is_early);
                self.requests.take_request(request, may_be_noise);
                follows_ack.then_some(Found::RequestAfterAck(request))
            }
            None if byte == ACK && !may_be_noise => Some(Found::Ack),
            None => {
                let token = Token::of(byte);
                self.after_ack.take_other(token);
                self.requests.take_other(byte, token, may_be_noise);
                // The last byte of a damaged echo stands alone as a garbled reply does. A resend
                // would then run into the frame that the receiver is still reading.
                if self.echo.has_come_in_part() {
                    self.requests.forget_garbled_reply();
                }
                None
            }
        }
    }

    /// Takes a pause, before the byte or our own message that ends it.
    pub(super) fn take_pause(&mut self) {
        self.after_ack.take_pause();
        self.requests.take_pause();
    }

    /// A frame or an EOT is about to go out.
    pub(super) fn expect_echo(&mut self) {
        self.echo.begin_message();
    }

    /// An ACK has been believed.
    pub(super) fn note_ack(&mut self) {
        if self.echo.has_unconfirmed_ack() {
            // It came a while ago, and the bytes behind it have been scanned already.
            self.after_ack.note_earlier_ack();
        } else {
            self.after_ack.note_ack();
            self.requests = RequestFinder::NEW;
        }
        self.echo.note_ack();
    }

    /// Forgets every request so far: it has been acted on, or is older than our message.
    pub(super) fn forget_requests(&mut self) {
        self.requests.forget();
    }

    /// The clearest request so far.
    pub(super) fn candidate(&self) -> Candidate {
        self.requests.candidate()
    }

    pub(super) fn after_ack(&self) -> AfterAck {
        self.after_ack.seen()
    }

    pub(super) fn start_was_noisy(&self) -> bool {
        self.start_was_noisy
    }

    /// Whether more of our message should be on its way back.
    pub(super) fn awaits_echo(&self) -> bool {
        self.echo.is_under_way()
    }

    /// Whether an ACK has come in place of that echo. It counts if a pause follows.
    pub(super) fn has_unconfirmed_ack(&self) -> bool {
        self.echo.has_unconfirmed_ack()
    }
}
