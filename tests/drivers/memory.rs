//! A source and a sink in memory, and a way to run two drivers against each other.

use std::thread;

use ymodem_core::driver::{self, Sink, Source};
use ymodem_core::{FileInfo, Receiver, Sender};

use crate::support::ports::{SimPort, connect};
use crate::support::prelude::*;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("broken")]
pub struct Broken;

#[derive(Default)]
pub struct Memory {
    pub files: Vec<File>,
    /// The file being sent, counted from 1, or being received.
    started: usize,
    pub partial: Option<File>,
    /// Reads and writes fail from this offset on.
    pub breaks_at: Option<u64>,
}

impl Memory {
    pub fn with_batch() -> Self {
        let files = vec![File::random("a", 9000), File::random("empty", 0), File::random("b", 129)];
        Self { files, ..Self::default() }
    }

    pub fn breaking_at(self, offset: u64) -> Self {
        Self { breaks_at: Some(offset), ..self }
    }

    fn check(&self, offset: u64) -> Result<(), Broken> {
        if self.breaks_at.is_some_and(|at| offset >= at) { Err(Broken) } else { Ok(()) }
    }
}

impl Source for Memory {
    type Error = Broken;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Broken> {
        self.started += 1;
        Ok(self.files.get(self.started - 1).map(File::info))
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Broken> {
        self.check(offset).map(|()| self.files[self.started - 1].read_at(offset, buf))
    }
}

impl Sink for Memory {
    type Error = Broken;

    fn start(&mut self, info: FileInfo<'_>) -> Result<(), Broken> {
        self.partial = Some(File::described_by(info));
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Broken> {
        self.check(offset).map(|()| self.partial.as_mut().unwrap().data.extend(bytes))
    }

    fn finish(&mut self, size: u64) -> Result<(), Broken> {
        assert_eq!(self.partial.as_ref().unwrap().data.len() as u64, size);
        self.files.extend(self.partial.take());
        Ok(())
    }

    fn abandon(&mut self) {
        self.partial = None;
    }
}

#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
mod asynchronous {
    use ymodem_core::driver::{AsyncSink, AsyncSource};

    use super::{Broken, FileInfo, Memory, Sink, Source};

    impl AsyncSource for Memory {
        type Error = Broken;

        async fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Broken> {
            Source::next_file(self)
        }

        async fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Broken> {
            Source::read(self, offset, buf)
        }
    }

    impl AsyncSink for Memory {
        type Error = Broken;

        async fn start(&mut self, info: FileInfo<'_>) -> Result<(), Broken> {
            Sink::start(self, info)
        }

        async fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Broken> {
            Sink::write(self, offset, bytes)
        }

        async fn finish(&mut self, size: u64) -> Result<(), Broken> {
            Sink::finish(self, size)
        }

        async fn abandon(&mut self) {
            Sink::abandon(self);
        }

        fn abandon_now(&mut self) {
            Sink::abandon(self);
        }
    }
}

pub fn noisy(seed: u64) -> Link {
    Link { ber: 3e-5, loss: 1e-4, seed, ..Link::default() }
}

pub fn across<S: Send, R>(
    link: Link,
    send: impl FnOnce(SimPort) -> S + Send,
    receive: impl FnOnce(SimPort) -> R,
) -> (S, R) {
    let (sender_port, receiver_port, _) = connect(link);
    thread::scope(|scope| {
        let sender = scope.spawn(|| send(sender_port));
        let received = receive(receiver_port);
        (sender.join().unwrap(), received)
    })
}

/// Sends `files` to the sink. Checks that the sender hears of the sink's verdict, and returns that.
pub fn offer<S: Sink<Error: std::fmt::Debug> + ?Sized>(
    link: Link,
    format: SizeFormat,
    files: &[&File],
    sink: &mut S,
) -> Result<(), S::Error> {
    let mut source = Memory::default();
    source.files.extend(files.iter().copied().cloned());
    let mut sender = Sender::new(sender::Config::new().size_format(format));
    let outcomes = across(
        link,
        |mut port| driver::send(&mut sender, &mut port, &mut source),
        |mut port| driver::receive(&mut Receiver::default(), &mut port, sink),
    );
    match outcomes {
        (Ok(_), Ok(())) => Ok(()),
        (Err(driver::Error::Transfer(Error::PeerCancelled)), Err(driver::Error::Storage(why))) => {
            Err(why)
        }
        other => panic!("{other:?}"),
    }
}
