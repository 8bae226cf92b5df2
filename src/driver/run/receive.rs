//! The receiver's loop.

use core::mem;

use super::Link;
use super::form::{Sink, maybe_async, maybe_await};
use crate::driver::Error;
use crate::driver::reads::Reads;
use crate::driver::run::{ReceiverGuard, Stop, first_cause};
use crate::driver::watch::MaybeWatch;
use crate::receiver::{Action, Mode};
use crate::{ModeChoice, Progress, Receiver};

maybe_async!(
    pub(in crate::driver) fn receive<L: Link + ?Sized, S: Sink + ?Sized>(
        receiver: &mut Receiver<impl ModeChoice<Mode>>,
        link: &mut L,
        sink: &mut S,
        mut watch: impl MaybeWatch,
    ) -> Result<(), Error<L::Error, S::Error>> {
        // The caller's own loop may have begun the batch, and the sink must then go on with it.
        let is_new = matches!(receiver.progress(), Progress { files: 0, bytes: 0, .. })
            && !receiver.has_open_file();
        let mut guard = ReceiverGuard { receiver, has_file: !is_new };
        let receiver = &mut *guard.receiver;
        let (mut buf, mut reads) = (L::Reads::BUFFER, L::Reads::START);
        let (mut input, mut stop, mut has_run) = (&[][..], None, false);
        let outcome = loop {
            let (now_ms, offered) = (link.now_ms(), input);
            let action = receiver.poll(now_ms, &mut input);
            watch.polled(now_ms, offered, input);
            if is_new && !has_run && !matches!(action, Ok(Action::Done) | Err(_)) {
                maybe_await!(sink.begin_batch());
            }
            let step = match action {
                Ok(Action::Transmit(transmit)) => {
                    watch.sent(transmit.bytes());
                    reads.message_ended(input);
                    let written = maybe_await!(link.write_all(transmit.bytes()));
                    transmit.sent_all();
                    written.map_err(Stop::Port)
                }
                Ok(Action::FileStart(file))
                    if !file.is_acknowledged() && sink.starts_slowly(file.info()) =>
                {
                    guard.has_file = true;
                    file.acknowledge();
                    Ok(())
                }
                Ok(Action::FileStart(file)) => {
                    guard.has_file = true;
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
                    if watch.report(|| receiver.progress(), false).is_break() {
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
