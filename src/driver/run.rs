//! The one loop of each machine. It is async; the blocking drivers never make it wait.

use super::Error;
use super::async_storage::{AsyncSink, AsyncSource};
use super::reads::Reads;
use super::watch::MaybeWatch;
use crate::sender::Close;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};

/// A port, as the loops see it.
pub(super) trait Link {
    type Error;
    type Reads: Reads;

    fn now_ms(&mut self) -> u32;

    /// Starts a read of at most `limit` bytes. One that an earlier call started may return more.
    async fn read(&mut self, buf: &mut [u8], limit: usize, ms: u32) -> Result<usize, Self::Error>;

    async fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;
}

/// Why a loop cancels its machine.
enum Stop<P, S> {
    Port(P),
    Storage(S),
    Watch,
}

pub(super) async fn send<L: Link, S: AsyncSource>(
    sender: &mut Sender<impl ModeChoice<sender::Mode>>,
    link: &mut L,
    source: &mut S,
    mut watch: impl MaybeWatch,
) -> Result<Close, Error<L::Error, S::Error>> {
    use sender::Action;

    let mut buf = L::Reads::BUFFER;
    let (mut input, mut stop, mut has_run, mut after_eot) = (&[][..], None, false, false);
    let outcome = loop {
        let step = match sender.poll(link.now_ms(), &mut input) {
            Ok(Action::Transmit(transmit)) => {
                after_eot = transmit.bytes().len() == 1;
                let written = link.write_all(transmit.bytes()).await;
                transmit.sent_all();
                written.map_err(Stop::Port)
            }
            Ok(Action::NextFile(next)) => {
                let file = source.next_file().await.map_err(Stop::Storage);
                file.map(|file| match file {
                    Some(info) => {
                        watch.file(info);
                        next.send(info);
                    }
                    None => next.finish(),
                })
            }
            Ok(Action::Fill(mut fill)) => {
                let read = source.read(fill.offset(), fill.buf()).await;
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
                    let read = link.read(buf, limit, watch.shorten(ms)).await;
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

pub(super) async fn receive<L: Link, S: AsyncSink>(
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
                let written = link.write_all(transmit.bytes()).await;
                transmit.sent_all();
                written.map_err(Stop::Port)
            }
            Ok(Action::FileStart(file)) => {
                let info = file.info();
                reads.file_started(info.size());
                reads.message_ended(input);
                let started = sink.start(info).await.map(|()| watch.file(info));
                started.map(|()| file.accept()).map_err(Stop::Storage)
            }
            Ok(Action::Data(data)) => {
                reads.stored(data.bytes().len());
                reads.message_ended(input);
                let written = sink.write(data.offset(), data.bytes()).await;
                written.map(|()| data.commit()).map_err(Stop::Storage)
            }
            Ok(Action::FileEnd(end)) => {
                reads.file_ended();
                reads.message_ended(input);
                sink.finish(end.size()).await.map(|()| end.commit()).map_err(Stop::Storage)
            }
            Ok(Action::Wait { ms }) => {
                if watch.report(|| receiver.progress()).is_break() {
                    Err(Stop::Watch)
                } else {
                    let buf = buf.as_mut();
                    let read = link.read(buf, reads.limit(), watch.shorten(ms)).await;
                    input = buf.get(..*read.as_ref().unwrap_or(&0)).unwrap_or_default();
                    reads.arrived(input);
                    read.map(drop).map_err(Stop::Port)
                }
            }
            Ok(Action::Done) if !has_run => return Err(Error::AlreadyFinished),
            // Also if the last ACK could not be written: some senders leave without it.
            Ok(Action::Done) => break Ok(()),
            Err(error) => {
                sink.abandon().await;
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

/// A local failure is the cause only if it is what cancelled the machine.
fn first_cause<P, S>(error: crate::Error, stop: Option<Stop<P, S>>) -> Error<P, S> {
    match (error, stop) {
        (crate::Error::Cancelled, Some(Stop::Port(error))) => Error::Port(error),
        (crate::Error::Cancelled, Some(Stop::Storage(error))) => Error::Storage(error),
        _ => Error::Transfer(error),
    }
}
