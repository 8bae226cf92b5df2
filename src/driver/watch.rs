//! Seeing a transfer's progress, and cancelling it.

use core::ops::ControlFlow;

use crate::{FileInfo, Progress};

/// How long a watched driver waits for the peer before it looks up.
const LONGEST_WAIT_MS: u32 = 100;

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
    /// That can be once for each byte, so be quick.
    ///
    /// `Break` cancels the peer, and the driver fails with [`Cancelled`](crate::Error::Cancelled).
    /// It comes too late for a sender whose files have all been acknowledged, which succeeds.
    fn progress(&mut self, progress: Progress) -> ControlFlow<()>;

    /// Called when the source has given a file, or the sink has accepted one. A peer may have
    /// chosen the name, so escape it before you print it.
    fn file(&mut self, info: FileInfo<'_>) {
        let _ = info;
    }
}

impl<F: FnMut(Progress) -> ControlFlow<()>> Watch for F {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self(progress)
    }
}

/// A [`Watch`] or none. The type tells which, so that none costs no code.
pub(super) trait MaybeWatch {
    fn file(&mut self, info: FileInfo<'_>);

    /// Reports the progress, and tells whether to cancel.
    fn report(&mut self, progress: impl FnOnce() -> Progress) -> ControlFlow<()>;

    /// How much of a wait may pass before the next report.
    fn shorten(&self, ms: u32) -> u32;
}

impl<W: Watch + ?Sized> MaybeWatch for &mut W {
    fn file(&mut self, info: FileInfo<'_>) {
        W::file(self, info);
    }

    fn report(&mut self, progress: impl FnOnce() -> Progress) -> ControlFlow<()> {
        self.progress(progress())
    }

    fn shorten(&self, ms: u32) -> u32 {
        ms.min(LONGEST_WAIT_MS)
    }
}

pub(super) struct Unwatched;

impl MaybeWatch for Unwatched {
    #[inline]
    fn file(&mut self, _: FileInfo<'_>) {}

    fn report(&mut self, _: impl FnOnce() -> Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    #[inline]
    fn shorten(&self, ms: u32) -> u32 {
        ms
    }
}
