//! The loops. The parent module says what `maybe_async!` and `maybe_await!` do, and which traits
//! `Link`, `Source` and `Sink` are.

use core::mem;

use super::{Link, Sink, Source};
use crate::driver::Error;
use crate::driver::reads::Reads;
use crate::driver::run::{ReceiverGuard, SenderGuard, Stop, first_cause};
use crate::driver::watch::MaybeWatch;
use crate::sender::Close;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};

maybe_async!(
    pub(in crate::driver) fn send<L: Link + ?Sized, S: Source + ?Sized>(
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        link: &mut L,
        source: &mut S,
        mut watch: impl MaybeWatch,
    ) -> Result<Close, Error<L::Error, S::Error>> {
        use sender::Action;

        if sender.close_status().is_some() {
            return Err(Error::AlreadyFinished);
        }
        let guard = SenderGuard(sender);
        let sender = &mut *guard.0;
        let mut buf = L::Reads::BUFFER;
        let (mut input, mut stop, mut has_run, mut after_eot) = (&[][..], None, false, false);
        // The caller's own loop may have begun the batch.
        let is_new = sender.progress().files == 0;
        let outcome = loop {
            let offered = input;
            let action = sender.poll(link.now_ms(), &mut input);
            watch.polled(offered, input);
            let step = match action {
                Ok(Action::Transmit(transmit)) => {
                    watch.message_ended();
                    after_eot = transmit.bytes().len() == 1;
                    let written = maybe_await!(link.write_all(transmit.bytes()));
                    transmit.sent_all();
                    written.map_err(Stop::Port)
                }
                Ok(Action::NextFile(next)) => {
                    let begun = if is_new && !has_run {
                        maybe_await!(source.begin_batch())
                    } else {
                        Ok(())
                    };
                    let file = match begun {
                        Ok(()) => maybe_await!(source.next_file()),
                        Err(error) => Err(error),
                    };
                    file.map_err(Stop::Storage).map(|file| match file {
                        Some(info) => {
                            watch.file(info);
                            next.send(info);
                        }
                        None => next.finish(),
                    })
                }
                Ok(Action::Fill(mut fill)) => {
                    let read = maybe_await!(source.read(fill.offset(), fill.buf()));
                    read.map(|count| fill.filled(count)).map_err(Stop::Storage)
                }
                Ok(Action::Wait { ms }) => {
                    if watch.report(|| sender.progress()).is_break() {
                        Err(Stop::Watch)
                    } else {
                        // Any reply may be the last, and later bytes must stay unread.
                        let may_end = after_eot || sender.close_status().is_some();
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
    pub(in crate::driver) fn receive<L: Link + ?Sized, S: Sink + ?Sized>(
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        link: &mut L,
        sink: &mut S,
        mut watch: impl MaybeWatch,
    ) -> Result<(), Error<L::Error, S::Error>> {
        use receiver::Action;

        let mut guard = ReceiverGuard { receiver, has_file: false };
        let receiver = &mut *guard.receiver;
        let is_new = receiver.progress().files == 0;
        let (mut buf, mut reads) = (L::Reads::BUFFER, L::Reads::START);
        let (mut input, mut stop, mut has_run) = (&[][..], None, false);
        let outcome = loop {
            let offered = input;
            let action = receiver.poll(link.now_ms(), &mut input);
            watch.polled(offered, input);
            let step = match action {
                Ok(Action::Transmit(transmit)) => {
                    // Also at `FileStart`, for XMODEM. One test for both arms would cost 470 B.
                    if is_new && !has_run {
                        maybe_await!(sink.begin_batch());
                    }
                    watch.message_ended();
                    reads.message_ended(input);
                    let written = maybe_await!(link.write_all(transmit.bytes()));
                    transmit.sent_all();
                    written.map_err(Stop::Port)
                }
                Ok(Action::FileStart(file)) => {
                    if is_new && !has_run {
                        maybe_await!(sink.begin_batch());
                    }
                    guard.has_file = true;
                    let info = file.info();
                    reads.file_started(info.size());
                    reads.message_ended(input);
                    let started = maybe_await!(sink.start(info)).map(|()| watch.file(info));
                    started.map(|()| file.accept()).map_err(Stop::Storage)
                }
                Ok(Action::Data(data)) => {
                    watch.message_ended();
                    reads.stored(data.bytes().len());
                    reads.message_ended(input);
                    let written = maybe_await!(sink.write(data.offset(), data.bytes()));
                    written.map(|()| data.commit()).map_err(Stop::Storage)
                }
                Ok(Action::FileEnd(end)) => {
                    reads.file_ended();
                    reads.message_ended(input);
                    maybe_await!(sink.finish(end.size()))
                        .map(|()| end.commit())
                        .map_err(Stop::Storage)
                }
                Ok(Action::Wait { ms }) => {
                    if watch.report(|| receiver.progress()).is_break() {
                        Err(Stop::Watch)
                    } else {
                        let buf = buf.as_mut();
                        let read =
                            maybe_await!(link.read_up_to(buf, reads.limit(), watch.shorten(ms)));
                        input = buf.get(..*read.as_ref().unwrap_or(&0)).unwrap_or_default();
                        reads.arrived(input);
                        read.map(drop).map_err(Stop::Port)
                    }
                }
                Ok(Action::Done) | Err(_) if !has_run => break Err(Error::AlreadyFinished),
                // Also if the last ACK could not be written: some senders leave without it.
                Ok(Action::Done) => break Ok(()),
                Err(error) => {
                    maybe_await!(sink.abandon());
                    break Err(first_cause(error, stop));
                }
            };
            has_run = true;
            if let Err(cause) = step {
                stop.get_or_insert(cause);
                receiver.cancel();
            }
        };
        if has_run {
            watch.end(input, || receiver.progress());
        }
        mem::forget(guard);
        outcome
    }
);
