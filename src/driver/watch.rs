//! Seeing a transfer's progress, and cancelling it.

use core::ops::ControlFlow;

use super::PeerText;
use crate::{FileInfo, Progress};

/// The longest read between two calls of a watch.
const REPORT_INTERVAL_MS: u32 = 100;
/// How long a cancel waits for the reply to our frame. `rb` clears its input as it replies, so it
/// would miss CAN bytes that came before that, and stay on the line.
const REPLY_MS: u32 = 1000;

/// Sees a driver's progress, and may cancel it. A closure will do:
///
/// ```
/// use core::ops::ControlFlow;
/// use ymodem_core::driver::{self, Port, Sink};
/// use ymodem_core::{Progress, Receiver};
///
/// # fn run(port: &mut impl Port, sink: &mut impl Sink, show: fn(u64), button: fn() -> bool) {
/// let outcome = driver::receive_watched(
///     &mut Receiver::default(),
///     port,
///     sink,
///     &mut |progress: Progress| {
///         show(progress.file_bytes);
///         if button() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
///     },
/// );
/// # }
/// ```
pub trait Watch {
    /// Called before each read of the port, which then waits 100 ms at most, and once at the end.
    /// That can be once a byte, so be quick. It is not called while a write or the storage blocks.
    ///
    /// `Break` cancels the peer, and the driver fails with [`Cancelled`](crate::Error::Cancelled).
    /// A sender that has just sent a frame first gives the receiver up to 1 s to ask for the next.
    /// If its files are all acknowledged, it succeeds at once and sends nothing more, not even the
    /// end of the batch.
    fn progress(&mut self, progress: Progress) -> ControlFlow<()>;

    /// Called when the source has given a file, or the sink has accepted one. A peer may have
    /// chosen the name, so escape it before you print it.
    fn file(&mut self, info: FileInfo<'_>) {
        let _ = info;
    }

    /// Called with what the peer has printed, such as a bootloader's verdict, mostly a line at a
    /// time. [`PeerText`] says what is left out. The rest may include noise, so escape it.
    fn peer_text(&mut self, bytes: &[u8]) {
        let _ = bytes;
    }
}

impl<F: FnMut(Progress) -> ControlFlow<()>> Watch for F {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self(progress)
    }
}

/// A [`Watch`] or none. The defaults are for none, and cost no code.
pub(super) trait MaybeWatch {
    fn file(&mut self, _info: FileInfo<'_>) {}

    /// Reports the progress, and tells whether to cancel now. That may be put off while it
    /// `is_peers_turn`.
    fn report(
        &mut self,
        _progress: impl FnOnce() -> Progress,
        _is_peers_turn: bool,
    ) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// How much of a wait may pass before the next report.
    fn shorten(&self, ms: u32) -> u32 {
        ms
    }

    /// A poll has taken the start of `input`, and left `rest`.
    fn polled(&mut self, _now_ms: u32, _input: &[u8], _rest: &[u8]) {}

    fn sent(&mut self, _message: &[u8]) {}

    /// The transfer is over, and `rest` was read but not used.
    fn end(&mut self, _rest: &[u8], _progress: impl FnOnce() -> Progress) {}
}

pub(super) struct Unwatched;

impl MaybeWatch for Unwatched {}

pub(super) struct Watched<'a, W: ?Sized> {
    watch: &'a mut W,
    text: PeerText,
    polled_ms: u32,
    /// When the watch first returned `Break`.
    break_ms: Option<u32>,
}

impl<'a, W: Watch + ?Sized> Watched<'a, W> {
    pub(super) fn sending(watch: &'a mut W) -> Self {
        Self { watch, text: PeerText::of_receiver(), polled_ms: 0, break_ms: None }
    }

    pub(super) fn receiving(watch: &'a mut W) -> Self {
        Self { watch, text: PeerText::of_sender(), polled_ms: 0, break_ms: None }
    }
}

impl<W: Watch + ?Sized> MaybeWatch for Watched<'_, W> {
    fn file(&mut self, info: FileInfo<'_>) {
        self.watch.file(info);
    }

    fn report(
        &mut self,
        progress: impl FnOnce() -> Progress,
        is_peers_turn: bool,
    ) -> ControlFlow<()> {
        if self.watch.progress(progress()).is_break() {
            self.break_ms.get_or_insert(self.polled_ms);
        }
        match self.break_ms {
            None => ControlFlow::Continue(()),
            Some(ms) if is_peers_turn && self.polled_ms.wrapping_sub(ms) < REPLY_MS => {
                ControlFlow::Continue(())
            }
            Some(_) => ControlFlow::Break(()),
        }
    }

    fn shorten(&self, ms: u32) -> u32 {
        ms.min(REPORT_INTERVAL_MS)
    }

    fn polled(&mut self, now_ms: u32, input: &[u8], rest: &[u8]) {
        let taken = input.get(..input.len() - rest.len()).unwrap_or_default();
        self.text.received(now_ms, taken, |text| self.watch.peer_text(text));
        self.polled_ms = now_ms;
    }

    fn sent(&mut self, message: &[u8]) {
        self.text.sent(message, |text| self.watch.peer_text(text));
    }

    fn end(&mut self, rest: &[u8], progress: impl FnOnce() -> Progress) {
        self.polled(self.polled_ms, rest, &[]);
        self.text.end(|text| self.watch.peer_text(text));
        let _ = self.report(progress, false);
    }
}
