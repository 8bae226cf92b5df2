//! The sender's loop.

use core::mem;

use super::Link;
use super::form::{Source, maybe_async, maybe_await};
use crate::driver::Error;
use crate::driver::reads::Reads;
use crate::driver::run::{SenderGuard, Stop, first_cause};
use crate::driver::watch::MaybeWatch;
use crate::sender::{Action, Close, Mode};
use crate::wire::{EOT, SOH, STX};
use crate::{FileInfo, ModeChoice, Sender};

/// Our latest message, until the next file is named.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sent {
    Frame,
    Eot,
    Other,
}

impl Sent {
    fn of(message: &[u8]) -> Self {
        match message {
            [SOH | STX, ..] => Self::Frame,
            [EOT] => Self::Eot,
            _ => Self::Other,
        }
    }
}

maybe_async!(
    pub(in crate::driver) fn send<L: Link + ?Sized, S: Source + ?Sized>(
        sender: &mut Sender<impl ModeChoice<Mode>>,
        link: &mut L,
        source: &mut S,
        mut watch: impl MaybeWatch,
    ) -> Result<Close, Error<L::Error, S::Error>> {
        if sender.close_status().is_some() {
            return Err(Error::AlreadyFinished);
        }
        let guard = SenderGuard(sender);
        let sender = &mut *guard.0;
        // The caller's own loop may have begun the batch.
        let is_new = sender.progress().files == 0;
        let (mut buf, mut input) = (L::Reads::BUFFER, &[][..]);
        let mut sent = Sent::Other;
        let mut stop = None;
        let mut has_run = false;
        let mut check_is_due = false;
        let outcome = loop {
            let (now_ms, offered) = (link.now_ms(), input);
            let action = sender.poll(now_ms, &mut input);
            watch.polled(now_ms, offered, input);
            let step = match action {
                // The receiver may have taken minutes to ask, and erases when it has the header.
                // So the file is checked first, and the next poll offers the frame again.
                Ok(Action::Transmit(transmit))
                    if check_is_due && Sent::of(transmit.bytes()) == Sent::Frame =>
                {
                    check_is_due = false;
                    match maybe_await!(source.check_file()) {
                        // The check may be slow, so one more read clears the requests of that time.
                        // Any that it leaves cost a resend. `input` is empty when a frame is on offer.
                        Ok(()) => {
                            let buf = buf.as_mut();
                            let read = maybe_await!(link.read_up_to(buf, buf.len(), 0));
                            input = buf.get(..*read.as_ref().unwrap_or(&0)).unwrap_or_default();
                            read.map(drop).map_err(Stop::Port)
                        }
                        Err(error) => Err(Stop::Storage(error)),
                    }
                }
                Ok(Action::Transmit(transmit)) => {
                    watch.sent(transmit.bytes());
                    sent = Sent::of(transmit.bytes());
                    let written = maybe_await!(link.write_all(transmit.bytes()));
                    // A failed write does not tell how far it got, so the cancel follows at once.
                    transmit.sent_all();
                    written.map_err(Stop::Port)
                }
                Ok(Action::NextFile(next)) => {
                    let begins_batch = is_new && !has_run;
                    let file = maybe_await!(next_file(source, begins_batch));
                    file.map_err(Stop::Storage).map(|file| match file {
                        Some(info) => {
                            watch.file(info);
                            next.send(info);
                            (sent, check_is_due) = (Sent::Other, true);
                        }
                        None => next.finish(),
                    })
                }
                Ok(Action::Fill(mut fill)) => {
                    let read = maybe_await!(source.read(fill.offset(), fill.buf()));
                    read.map(|count| fill.filled(count)).map_err(Stop::Storage)
                }
                Ok(Action::Wait { ms }) => {
                    // The receiver has the turn from our frame until the wait of 0 before our next
                    // message. A cancel does not wait behind an EOT, whose reply may end the file.
                    let is_receivers_turn =
                        sent == Sent::Frame && ms > 0 && sender.close_status().is_none();
                    if watch.report(|| sender.progress(), is_receivers_turn).is_break() {
                        Err(Stop::Watch)
                    } else {
                        // Any reply may be the last, and later bytes must stay unread.
                        let may_end = sent == Sent::Eot || sender.close_status().is_some();
                        let buf = buf.as_mut();
                        let limit = if may_end { 1 } else { buf.len() };
                        let read = maybe_await!(link.read_up_to(buf, limit, watch.shorten(ms)));
                        input = buf.get(..*read.as_ref().unwrap_or(&0)).unwrap_or_default();
                        read.map(drop).map_err(Stop::Port)
                    }
                }
                Ok(Action::Done) => break Ok(sender.close_status().unwrap_or(Close::Unconfirmed)),
                Err(_) if !has_run => break Err(Error::AlreadyFinished),
                Err(error) => break Err(first_cause(error, stop)),
            };
            has_run = true;
            if let Err(cause) = step {
                // Every file has arrived, and a cancel might make the receiver discard them. It is
                // left to time out, if it has not rebooted already.
                if let Some(close) = sender.close_status() {
                    break Ok(close);
                }
                stop.get_or_insert(cause);
                sender.cancel();
            }
        };
        if has_run {
            watch.end(input, || sender.progress());
        }
        mem::forget(guard);
        outcome
    }
);

maybe_async!(
    fn next_file<S: Source + ?Sized>(
        source: &mut S,
        begins_batch: bool,
    ) -> Result<Option<FileInfo<'_>>, S::Error> {
        if begins_batch {
            maybe_await!(source.begin_batch())?;
        }
        maybe_await!(source.next_file())
    }
);
