//! The loops. The parent module says what `maybe_async!` and `maybe_await!` do, and which traits
//! `Link`, `Source` and `Sink` are.

use super::{Link, Sink, Source};
use crate::driver::Error;
use crate::driver::reads::Reads;
use crate::driver::run::{Stop, first_cause};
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

        let mut buf = L::Reads::BUFFER;
        let (mut input, mut stop, mut has_run, mut after_eot) = (&[][..], None, false, false);
        // The caller's own loop may have begun the batch.
        let is_new = sender.progress().files == 0;
        let outcome = loop {
            let step = match sender.poll(link.now_ms(), &mut input) {
                Ok(Action::Transmit(transmit)) => {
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
                        // Any reply may now be the batch's last, and what follows it is not ours.
                        let may_end = after_eot || sender.close_status().is_some();
                        let buf = buf.as_mut();
                        let limit = if may_end { 1 } else { buf.len() };
                        let read = maybe_await!(link.read_up_to(buf, limit, watch.shorten(ms)));
                        input = buf.get(..*read.as_ref().unwrap_or(&0)).unwrap_or_default();
                        read.map(drop).map_err(Stop::Port)
                    }
                }
                Ok(Action::Done) if !has_run => return Err(Error::AlreadyFinished),
                Ok(Action::Done) => break Ok(sender.close_status().unwrap_or(Close::Unconfirmed)),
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
        let _ = watch.report(|| sender.progress());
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

        let (mut buf, mut reads) = (L::Reads::BUFFER, L::Reads::START);
        let (mut input, mut stop, mut has_run) = (&[][..], None, false);
        let outcome = loop {
            let step = match receiver.poll(link.now_ms(), &mut input) {
                Ok(Action::Transmit(transmit)) => {
                    reads.message_ended(input);
                    let written = maybe_await!(link.write_all(transmit.bytes()));
                    transmit.sent_all();
                    written.map_err(Stop::Port)
                }
                Ok(Action::FileStart(file)) => {
                    let info = file.info();
                    reads.file_started(info.size());
                    reads.message_ended(input);
                    let started = maybe_await!(sink.start(info)).map(|()| watch.file(info));
                    started.map(|()| file.accept()).map_err(Stop::Storage)
                }
                Ok(Action::Data(data)) => {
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
                Ok(Action::Done) if !has_run => return Err(Error::AlreadyFinished),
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
        let _ = watch.report(|| receiver.progress());
        outcome
    }
);
