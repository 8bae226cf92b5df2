//! `TokioPort` and `Offload`.

use std::fs;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::sync::mpsc;
use std::task::{Context, Poll};
use std::time::Duration;

use tempfile::TempDir;
use tokio::io::{
    AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufStream, DuplexStream, duplex, join,
    split,
};
use tokio::time::{Instant, timeout};
use ymodem_core::driver::{self, Files, Folder, Offload, Sink, TokioPort};
use ymodem_core::sender::Close;
use ymodem_core::{FileInfo, Receiver, Sender};

use crate::memory::{Broken, Memory};
use crate::support::prelude::*;
use crate::watch::{Log, cancel_at};

trait Stream: AsyncRead + AsyncWrite + Unpin {}
impl<T: AsyncRead + AsyncWrite + Unpin> Stream for T {}

/// Moves a batch, and tells how long that took.
async fn transfer(
    near: impl Stream,
    far: impl Stream,
    config: receiver::Config<receiver::Mode>,
) -> Duration {
    let (mut near, mut far, start) = (TokioPort::new(near), TokioPort::new(far), Instant::now());
    let (mut tx, mut source, mut sent) = (Sender::default(), Memory::with_batch(), Log::default());
    let (mut rx, mut sink, mut received) =
        (Receiver::new(config), Memory::default(), Log::default());
    let (close, ()) = tokio::try_join!(
        near.send_watched(&mut tx, &mut source, &mut sent),
        far.receive_watched(&mut rx, &mut sink, &mut received),
    )
    .unwrap();
    assert_eq!((close, sink.files), (Close::Confirmed, source.files));
    sent.assert_saw_the_batch();
    received.assert_saw_the_batch();
    start.elapsed()
}

#[tokio::test]
async fn spawned_tasks_move_a_file_from_disk_to_disk() {
    let (outbox, inbox, (near, far)) =
        (TempDir::new().unwrap(), TempDir::new().unwrap(), duplex(100));
    let (path, data) = (outbox.path().join("app.bin"), File::random("f", 200_001).data);
    fs::write(&path, &data).unwrap();
    let mut files = Offload::new(Files::new([&path]).unwrap());
    let mut folder = Offload::new(Folder::new(inbox.path()).unwrap());
    let sending =
        tokio::spawn(
            async move { TokioPort::new(near).send(&mut Sender::default(), &mut files).await },
        );
    let receiving = tokio::spawn(async move {
        let (rx, watch) = (&mut Receiver::default(), &mut cancel_at(u64::MAX));
        TokioPort::new(far).receive_watched(rx, &mut folder, watch).await.map(|()| folder)
    });
    assert_eq!(sending.await.unwrap().unwrap(), Close::Confirmed);
    let folder = receiving.await.unwrap().unwrap().into_inner();
    assert_eq!(folder.stored()[0].path, inbox.path().join("app.bin"));
    assert!(fs::read(&folder.stored()[0].path).unwrap() == data);
}

#[tokio::test]
async fn a_future_that_is_dropped_at_any_point_leaves_no_partial_file() {
    let mut partials = 0;
    for polls in 1..40 {
        let (inbox, (mut near, far)) = (TempDir::new().unwrap(), duplex(4096));
        near.write_all(&[header("f\x009000"), block(1, &[7; 1024])].concat()).await.unwrap();
        let mut folder = Offload::new(Folder::new(inbox.path()).unwrap());
        let (mut port, mut rx) = (TokioPort::new(far), Receiver::default());
        let mut future = Box::pin(port.receive(&mut rx, &mut folder));
        for _ in 0..polls / 4 {
            assert!(timeout(Duration::from_millis(1), &mut future).await.is_err());
        }
        // This may leave a call that has not begun.
        for _ in 0..polls % 4 {
            assert!(
                future
                    .as_mut()
                    .poll(&mut Context::from_waker(std::task::Waker::noop()))
                    .is_pending()
            );
        }
        partials += fs::read_dir(inbox.path()).unwrap().count();
        drop(future);
        assert_eq!(fs::read_dir(inbox.path()).unwrap().count(), 0);
        tokio::time::sleep(Duration::from_millis(2)).await;
        assert_eq!(fs::read_dir(inbox.path()).unwrap().count(), 0);
    }
    assert!(partials > 0);
}

/// A question to a task of the runtime, and its answer.
struct Asking(tokio::sync::oneshot::Sender<()>, mpsc::Receiver<()>);

#[tokio::test]
async fn the_runtime_goes_on_while_a_sink_blocks() {
    struct Waiting(Option<Asking>, Vec<File>);

    impl Sink for Waiting {
        type Error = Broken;

        fn start(&mut self, info: FileInfo<'_>) -> Result<(), Broken> {
            self.1.push(File::described_by(info));
            let Asking(question, answer) = self.0.take().unwrap();
            question.send(()).unwrap();
            answer.recv_timeout(Duration::from_secs(10)).map_err(|_| Broken)
        }

        fn write(&mut self, _: u64, _: &[u8]) -> Result<(), Broken> {
            Ok(())
        }

        fn finish(&mut self, _: u64) -> Result<(), Broken> {
            Ok(())
        }
    }

    let ((ask, asked), (answer, answered)) = (tokio::sync::oneshot::channel(), mpsc::channel());
    tokio::spawn(async move { asked.await.map(|()| answer.send(())) });
    let mut sink = Offload::new(Waiting(Some(Asking(ask, answered)), Vec::new()));
    let info = FileInfo::new("f").unwrap().with_size(1).with_mtime(2).with_mode(3);
    assert_eq!(driver::AsyncSink::start(&mut sink, info).await, Ok(()));
    assert_eq!(sink.into_inner().1, [File::described_by(info)]);
}

/// Like tokio-serial: writes go out by themselves, and a flush holds the thread.
struct Draining<'a>(tokio::io::WriteHalf<DuplexStream>, &'a mut usize);

impl AsyncWrite for Draining<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        *self.1 += 1;
        std::thread::sleep(Duration::from_millis(15));
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

fn draining(stream: DuplexStream, flushes: &mut usize) -> impl Stream {
    let (reader, writer) = split(stream);
    join(reader, Draining(writer, flushes))
}

#[tokio::test(start_paused = true)]
async fn a_serial_port_is_flushed_only_at_the_end() {
    let ((near, far), mut flushes) = (duplex(4096), 0);
    transfer(draining(near, &mut flushes), far, receiver_config()).await;
    assert_eq!(flushes, 1);
}

#[tokio::test(start_paused = true)]
async fn a_slow_serial_port_is_soon_left_unflushed() {
    let ((near, mut wire_in), (mut wire_out, far), mut flushes) = (duplex(4096), duplex(4096), 0);
    // About 9600 baud.
    tokio::spawn(async move {
        let (mut data, mut reply) = ([0; 32], [0; 32]);
        loop {
            tokio::select! {
                Ok(count @ 1..) = wire_in.read(&mut data) => {
                    tokio::time::sleep(Duration::from_millis(count as u64)).await;
                    wire_out.write_all(&data[..count]).await.unwrap();
                }
                Ok(count @ 1..) = wire_out.read(&mut reply) => {
                    wire_in.write_all(&reply[..count]).await.unwrap();
                }
                else => break,
            }
        }
    });
    transfer(draining(near, &mut flushes), far, receiver_config()).await;
    assert!(flushes <= 4, "{flushes}");
}

#[tokio::test(start_paused = true)]
async fn a_buffered_stream_is_soon_flushed_at_once() {
    for config in [
        receiver_config(),
        receiver_config().mode(receiver::Mode::YmodemStreaming),
        receiver_config().request_interval_ms(100),
    ] {
        let (near, far) = duplex(4096);
        let took = transfer(BufStream::new(near), BufStream::new(far), config).await;
        assert!(took < Duration::from_millis(2500), "{took:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_watch_cancels_the_peer_through_a_buffer() {
    let (near, far) = duplex(4096);
    let (mut near, mut far) = (TokioPort::new(near), TokioPort::new(BufStream::new(far)));
    let (mut tx, mut source) = (Sender::default(), Memory::with_batch());
    let (mut rx, mut sink, mut watch) = (Receiver::default(), Memory::default(), cancel_at(1));
    let outcomes = tokio::join!(
        near.send(&mut tx, &mut source),
        far.receive_watched(&mut rx, &mut sink, &mut watch)
    );
    assert!(matches!(outcomes.0, Err(driver::Error::Transfer(Error::PeerCancelled))));
    assert!(matches!(outcomes.1, Err(driver::Error::Transfer(Error::Cancelled))));
    assert_eq!(sink.partial, None);
}

#[tokio::test(start_paused = true)]
async fn a_port_that_closes_or_takes_nothing_is_an_error() {
    for (closes, kind, seconds) in
        [(true, ErrorKind::UnexpectedEof, 0), (false, ErrorKind::TimedOut, 61)]
    {
        let ((near, mut far), start) = (duplex(16), Instant::now());
        far.write_all(b"C").await.unwrap();
        if closes {
            far.shutdown().await.unwrap();
        }
        let outcome =
            TokioPort::new(near).send(&mut Sender::default(), &mut Memory::with_batch()).await;
        assert!(matches!(outcome, Err(driver::Error::Port(error)) if error.kind() == kind));
        assert_eq!(start.elapsed().as_secs(), seconds);
    }
}
