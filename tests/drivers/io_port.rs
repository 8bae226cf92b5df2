//! `IoPort`, and what the loops do when I/O fails.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use ymodem_core::driver::{self, InMemory, IoPort, Port};
use ymodem_core::sender::Close;
use ymodem_core::{FileInfo, Receiver, Sender};

use crate::memory::{Broken, Memory, across, noisy};
use crate::support::ports::SimPort;
use crate::support::prelude::*;

const TRANSIENT: [ErrorKind; 3] =
    [ErrorKind::Interrupted, ErrorKind::TimedOut, ErrorKind::WouldBlock];

impl Port for SimPort {
    type Error = Broken;

    fn now_ms(&mut self) -> u32 {
        SimPort::now_ms(self)
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Broken> {
        Ok(self.read_for(buf, timeout_ms))
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Broken> {
        self.write(bytes);
        Ok(())
    }
}

/// Plays a peer: each answer can be read once all that it answers is written and flushed. Every
/// other call fails with a passing error, and the rest move only a few bytes.
#[derive(Default)]
struct Awkward {
    /// How many bytes must have been flushed, and what can then be read.
    script: VecDeque<(usize, VecDeque<u8>)>,
    unflushed: Vec<u8>,
    flushed: Vec<u8>,
    calls: usize,
    /// Writes fail for good once this many bytes are out.
    write_limit: Option<usize>,
}

impl Awkward {
    fn new(script: impl IntoIterator<Item = (usize, Vec<u8>)>) -> Self {
        let script = script.into_iter().map(|(after, bytes)| (after, bytes.into())).collect();
        Self { script, ..Self::default() }
    }

    fn stumble(&mut self) -> io::Result<()> {
        self.calls += 1;
        if self.calls.is_multiple_of(2) { Err(TRANSIENT[self.calls % 3].into()) } else { Ok(()) }
    }

    fn unread(&self) -> Vec<u8> {
        self.script.iter().flat_map(|(_, bytes)| bytes).copied().collect()
    }
}

impl Read for Awkward {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.stumble()?;
        self.script.retain(|(_, bytes)| !bytes.is_empty());
        match self.script.front_mut() {
            Some((after, _)) if *after > self.flushed.len() => Err(ErrorKind::WouldBlock.into()),
            Some((_, bytes)) => bytes.read(buf),
            None => Ok(0),
        }
    }
}

impl Write for Awkward {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stumble()?;
        if self.write_limit.is_some_and(|limit| self.flushed.len() >= limit) {
            return Ok(0);
        }
        self.unflushed.write(&bytes[..bytes.len().min(50)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stumble()?;
        self.flushed.append(&mut self.unflushed);
        Ok(())
    }
}

fn one_file() -> Memory {
    let mut source = Memory::default();
    source.files.push(File::new("f", *b"hello"));
    source
}

/// A receiver's part for `one_file`, up to the ACK of the EOT.
fn replies() -> Vec<(usize, Vec<u8>)> {
    vec![(0, vec![C]), (133, vec![ACK, C]), (266, vec![ACK]), (267, vec![ACK])]
}

fn whole_batch() -> Vec<u8> {
    [header("f\x005 0"), block(1, b"hello"), vec![EOT, EOT], end_block()].concat()
}

#[test]
fn the_sender_rides_out_passing_errors_and_leaves_the_console_text() {
    let ending = [(267, vec![C]), (400, b"\x06=> ".into())];
    let mut peer = Awkward::new(replies().into_iter().chain(ending));
    let close = driver::send(&mut Sender::default(), &mut IoPort::new(&mut peer), &mut one_file());
    assert_eq!(close.unwrap(), Close::Confirmed);
    assert_eq!(
        peer.flushed,
        [header("f\x005 0"), block(1, b"hello"), vec![EOT], end_block()].concat()
    );
    assert_eq!(peer.unread(), b"=> ");
}

#[test]
fn the_receiver_rides_out_passing_errors_and_leaves_the_console_text() {
    let (mut peer, mut sink) =
        (Awkward::new([(1, [whole_batch(), b"$ ".into()].concat())]), Memory::default());
    driver::receive(&mut Receiver::default(), &mut IoPort::new(&mut peer), &mut sink).unwrap();
    assert_eq!(peer.flushed, [C, ACK, C, ACK, NAK, ACK, C, ACK]);
    assert_eq!((sink.files, peer.unread()), (one_file().files, b"$ ".into()));
}

#[test]
fn the_end_of_the_stream_is_an_error_until_every_file_is_acknowledged() {
    for count in 0..=4 {
        let mut peer = Awkward::new(replies().into_iter().take(count));
        match driver::send(&mut Sender::default(), &mut IoPort::new(&mut peer), &mut one_file()) {
            Err(driver::Error::Port(error)) if count < 4 => {
                assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
                assert!(peer.flushed.ends_with(&CANCEL));
            }
            outcome => assert_eq!((count, outcome.unwrap()), (4, Close::Unconfirmed)),
        }
    }
    let (mut peer, mut sink) =
        (Awkward::new([(1, whole_batch()[..200].into())]), Memory::default());
    let outcome = driver::receive(&mut Receiver::default(), &mut IoPort::new(&mut peer), &mut sink);
    assert!(matches!(outcome, Err(driver::Error::Port(_))) && sink.partial.is_none());
}

#[test]
fn a_port_that_takes_nothing_is_an_error_except_for_the_last_ack() {
    for (limit, succeeds) in [(3, false), (7, true)] {
        let mut peer = Awkward { write_limit: Some(limit), ..Awkward::new([(1, whole_batch())]) };
        match driver::receive(
            &mut Receiver::default(),
            &mut IoPort::new(&mut peer),
            &mut Memory::default(),
        ) {
            Err(driver::Error::Port(error)) => {
                assert!(!succeeds && error.kind() == ErrorKind::WriteZero)
            }
            outcome => assert!(succeeds && outcome.is_ok()),
        }
    }
}

#[test]
fn storage_that_fails_cancels_the_peer() {
    let run = |mut source: Memory, mut sink: Memory| {
        let outcomes = across(
            Link::default(),
            |mut port| driver::send(&mut Sender::default(), &mut port, &mut source).unwrap_err(),
            |mut port| driver::receive(&mut Receiver::default(), &mut port, &mut sink).unwrap_err(),
        );
        assert_eq!((sink.files, sink.partial), (vec![], None));
        outcomes
    };
    let (broken, cancelled) =
        (|| driver::Error::Storage(Broken), || driver::Error::Transfer(Error::PeerCancelled));
    assert_eq!(
        run(Memory::with_batch().breaking_at(2048), Memory::default()),
        (broken(), cancelled())
    );
    assert_eq!(
        run(Memory::with_batch(), Memory::default().breaking_at(2048)),
        (cancelled(), broken())
    );
}

#[test]
fn a_batch_crosses_the_faulty_line() {
    for seed in 0..5 {
        let mut sink = Memory::default();
        let outcomes = across(
            noisy(seed),
            |mut port| driver::send(&mut Sender::default(), &mut port, &mut Memory::with_batch()),
            |mut port| driver::receive(&mut Receiver::default(), &mut port, &mut sink),
        );
        assert_eq!(outcomes, (Ok(Close::Confirmed), Ok(())));
        assert_eq!(sink.files, Memory::with_batch().files);
    }
}

#[test]
#[ignore = "takes a minute"]
fn a_socket_whose_peer_stops_reading_fails_after_60_s() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let socket = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (mut peer, _) = listener.accept().unwrap();
    let peer = std::thread::spawn(move || {
        peer.write_all(b"G").unwrap();
        peer.read_exact(&mut [0; 133]).unwrap();
        peer.write_all(b"G").unwrap();
        peer
    });
    // As the manual sets it up.
    socket.set_write_timeout(Some(Duration::from_secs(1))).unwrap();
    let mut port = IoPort::with_timeout(socket, |socket, time| socket.set_read_timeout(Some(time)));
    let (data, start) = (vec![0; 64 << 20], Instant::now());
    let mut source = InMemory::new(FileInfo::new("f").unwrap(), &data);
    let outcome = driver::send(&mut Sender::new(sender_config()), &mut port, &mut source);
    assert!(matches!(outcome, Err(driver::Error::Port(e)) if e.kind() == ErrorKind::TimedOut));
    assert!((60..75).contains(&start.elapsed().as_secs()), "{:?}", start.elapsed());
    peer.join().unwrap();
}

#[test]
fn a_port_with_a_long_timeout_is_not_read_before_every_frame() {
    struct Slow(usize);

    impl Read for Slow {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0 += 1;
            std::thread::sleep(Duration::from_millis(200));
            Err(ErrorKind::TimedOut.into())
        }
    }

    impl Write for Slow {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut slow = Slow(0);
    let mut port = IoPort::new(&mut slow);
    for timeout_ms in [30, 0, 0, 0] {
        assert_eq!(port.read(&mut [0], timeout_ms).unwrap(), 0);
    }
    // After a pause, replies may have piled up.
    std::thread::sleep(Duration::from_secs(1));
    port.read(&mut [0], 0).unwrap();
    assert_eq!(slow.0, 2);
}
