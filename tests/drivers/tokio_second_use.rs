//! Second uses that only async code has: after a dropped future, and a panic in a task.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};
use tokio::sync::Notify;
use tokio::time::timeout;
use ymodem_core::driver::{self, AsyncSink, Files, Folder, Offload, Sink, Source, TokioPort};
use ymodem_core::{FileInfo, Receiver, Sender};

use crate::memory::{Broken, Memory};
use crate::support::prelude::*;
use crate::watch::cancel_at;

fn ports() -> (TokioPort<DuplexStream>, TokioPort<DuplexStream>) {
    let (near, far) = duplex(4096);
    (TokioPort::new(near), TokioPort::new(far))
}

#[tokio::test(start_paused = true)]
async fn after_a_dropped_future_the_machines_cancel_and_the_storage_starts_again() {
    let (outbox, inbox) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let batch = [("a", vec![1; 3000]), ("b", vec![2; 3000])];
    batch.iter().for_each(|(name, data)| fs::write(outbox.path().join(name), data).unwrap());
    let mut files = Offload::new(Files::new(["a", "b"].map(|n| outbox.path().join(n))).unwrap());
    let mut folder = Offload::new(Folder::new(inbox.path()).unwrap().overwrite(true));

    for bytes in [1024, 3000, 4024] {
        let ((mut near, mut far), reached) = (ports(), Notify::new());
        let (mut tx, mut rx) = (Sender::default(), Receiver::default());
        let mut watch = |progress: ymodem_core::Progress| {
            if progress.bytes >= bytes {
                reached.notify_one();
            }
            std::ops::ControlFlow::Continue(())
        };
        tokio::select! {
            _ = near.send(&mut tx, &mut files) => panic!(),
            _ = far.receive_watched(&mut rx, &mut folder, &mut watch) => panic!(),
            () = reached.notified() => {}
        }
        let sent = near.send(&mut tx, &mut files).await;
        assert!(matches!(sent, Err(driver::Error::Transfer(Error::Cancelled))), "{sent:?}");
        let received = far.receive(&mut rx, &mut folder).await;
        assert!(matches!(received, Err(driver::Error::Transfer(Error::Cancelled))), "{received:?}");

        let (mut near, mut far) = ports();
        let (mut tx, mut rx) = (Sender::default(), Receiver::default());
        tokio::try_join!(near.send(&mut tx, &mut files), far.receive(&mut rx, &mut folder))
            .unwrap();
        for (name, data) in &batch {
            assert!(fs::read(inbox.path().join(name)).unwrap() == *data);
            fs::remove_file(inbox.path().join(name)).unwrap();
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_receiver_that_has_had_no_file_goes_on_waiting() {
    let ((mut near, mut far), mut rx, mut sink) = (ports(), Receiver::default(), Memory::default());
    for _ in 0..3 {
        assert!(timeout(Duration::from_secs(5), far.receive(&mut rx, &mut sink)).await.is_err());
    }
    let (mut tx, mut source) = (Sender::default(), Memory::with_batch());
    tokio::try_join!(near.send(&mut tx, &mut source), far.receive(&mut rx, &mut sink)).unwrap();
    assert_eq!(sink.files, source.files);
}

#[tokio::test(start_paused = true)]
async fn the_same_ports_carry_a_batch_after_a_timeout_a_cancel_and_a_success() {
    let (mut near, mut far) = ports();
    near.send(&mut Sender::default(), &mut Memory::with_batch()).await.unwrap_err();
    // A board that is not listening misses the cancel.
    far.get_mut().read_exact(&mut [0; CANCEL.len()]).await.unwrap();
    for cancels_at in [u64::MAX, 1024, u64::MAX, u64::MAX] {
        let (mut tx, mut source) = (Sender::default(), Memory::with_batch());
        let (mut rx, mut sink, mut watch) =
            (Receiver::default(), Memory::default(), cancel_at(cancels_at));
        let (sent, received) = tokio::join!(
            near.send(&mut tx, &mut source),
            far.receive_watched(&mut rx, &mut sink, &mut watch)
        );
        let is_whole = sent.is_ok() && received.is_ok() && sink.files == source.files;
        assert_eq!(is_whole, cancels_at == u64::MAX, "{sent:?} {received:?}");
    }
}

/// Notes if it is called again after its panic.
struct Panicking(Arc<AtomicBool>);

impl Sink for Panicking {
    type Error = Broken;

    fn start(&mut self, _: FileInfo<'_>) -> Result<(), Broken> {
        std::panic::resume_unwind(Box::new(()))
    }

    fn write(&mut self, _: u64, _: &[u8]) -> Result<(), Broken> {
        Err(Broken)
    }

    fn finish(&mut self, _: u64) -> Result<(), Broken> {
        Err(Broken)
    }

    fn abandon(&mut self) {
        self.0.store(true, Ordering::SeqCst);
    }
}

#[tokio::test]
async fn a_sink_that_panics_is_not_called_while_the_task_unwinds() {
    let ((mut near, mut far), called) = (ports(), Arc::new(AtomicBool::new(false)));
    near.get_mut().write_all(&header("f\x009000")).await.unwrap();
    let mut sink = Offload::new(Panicking(Arc::clone(&called)));
    let task = tokio::spawn(async move { far.receive(&mut Receiver::default(), &mut sink).await });
    assert!(task.await.unwrap_err().is_panic());
    assert!(!called.load(Ordering::SeqCst));
}

#[tokio::test]
async fn offload_can_be_used_after_a_panic() {
    let mut sink = Offload::new(Panicking(Arc::default()));
    let mut start = Box::pin(sink.start(FileInfo::new("f").unwrap()));
    std::future::poll_fn(|context| {
        let poll = std::panic::AssertUnwindSafe(|| start.as_mut().poll(context));
        std::panic::catch_unwind(poll).map_or(().into(), |poll| poll.map(|_| panic!()))
    })
    .await;
    drop(start);
    assert_eq!(sink.finish(0).await, Err(Broken));
}

/// Blocks until a task of the runtime lets it go on.
struct Stuck(Arc<Notify>, mpsc::Receiver<()>, bool);

impl Source for Stuck {
    type Error = Broken;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Broken> {
        self.0.notify_one();
        self.2 = self.1.recv_timeout(Duration::from_secs(10)).is_ok();
        Ok(None)
    }

    fn read(&mut self, _: u64, _: &mut [u8]) -> Result<usize, Broken> {
        Ok(0)
    }
}

#[tokio::test]
async fn the_runtime_goes_on_while_offload_waits_to_give_its_source_back() {
    let (is_stuck, (release, released)) = (Arc::new(Notify::new()), mpsc::channel());
    let mut source = Offload::new(Stuck(Arc::clone(&is_stuck), released, false));
    let ((mut near, _far), mut tx) = (ports(), Sender::default());
    tokio::select! {
        _ = near.send(&mut tx, &mut source) => panic!(),
        () = is_stuck.notified() => {}
    }
    tokio::spawn(async move { release.send(()) });
    assert!(source.into_inner_async().await.2);
}

#[tokio::test(start_paused = true)]
async fn generic_code_can_spawn_over_offload() {
    async fn spawned<S, K>(source: S, sink: K) -> K
    where
        S: Source<Error: Send> + Send + 'static,
        K: Sink<Error: Send> + Send + 'static,
    {
        let (mut near, mut far) = ports();
        let (mut source, mut sink) = (Offload::new(source), Offload::new(sink));
        tokio::spawn(async move { near.send(&mut Sender::default(), &mut source).await.is_ok() });
        let receiving = tokio::spawn(async move {
            assert!(far.receive(&mut Receiver::default(), &mut sink).await.is_ok());
            sink.into_inner_async().await
        });
        receiving.await.unwrap()
    }
    let sink = spawned(Memory::with_batch(), Memory::default()).await;
    assert_eq!(sink.files, Memory::with_batch().files);
}
