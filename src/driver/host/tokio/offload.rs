//! Blocking storage under tokio.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::vec::Vec;
use std::{future, panic, vec};

use tokio::task::spawn_blocking;

use crate::FileInfo;
use crate::driver::{AsyncSink, AsyncSource, Sink, Source};

/// Runs a blocking [`Source`] or [`Sink`] on tokio's blocking threads, as an async one.
///
/// Dropping a receiver's future blocks for the call under way and for [`Sink::abandon`], so that
/// the unfinished file is gone at once. Names are cut to their last 960 bytes.
#[derive(Debug)]
pub struct Offload<T> {
    shared: Arc<Shared<T>>,
    file: Option<OwnedInfo>,
}

#[derive(Debug)]
struct Shared<T> {
    /// `None` only after `into_inner`.
    storage: Mutex<Option<T>>,
    /// Counts calls. One that was dropped before it began must not run after a later one.
    turn: AtomicUsize,
}

impl<T> Shared<T> {
    fn next_turn(&self) -> usize {
        self.turn.fetch_add(1, Ordering::SeqCst).wrapping_add(1)
    }

    fn lock(&self) -> MutexGuard<'_, Option<T>> {
        self.storage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Send + 'static> Offload<T> {
    /// Wraps a source or a sink.
    pub fn new(storage: T) -> Self {
        let shared = Shared { storage: Mutex::new(Some(storage)), turn: AtomicUsize::new(0) };
        Self { shared: Arc::new(shared), file: None }
    }

    /// Gives it back. After a dropped future, this blocks until the call under way has returned.
    #[must_use]
    #[expect(clippy::expect_used, reason = "only this takes the storage, and it consumes `self`")]
    pub fn into_inner(self) -> T {
        self.shared.lock().take().expect("the storage is there until now")
    }

    /// [`into_inner`](Self::into_inner), without blocking the runtime.
    pub async fn into_inner_async(mut self) -> T {
        self.call(|_| ()).await;
        self.into_inner()
    }

    async fn call<R: Send + 'static>(
        &mut self,
        call: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> R {
        let (shared, turn) = (Arc::clone(&self.shared), self.shared.next_turn());
        let job = spawn_blocking(move || {
            let mut storage = shared.lock();
            storage.as_mut().filter(|_| shared.turn.load(Ordering::SeqCst) == turn).map(call)
        });
        match job.await {
            Ok(Some(result)) => result,
            Err(error) if error.is_panic() => panic::resume_unwind(error.into_panic()),
            // The runtime is shutting down, and is about to drop this task.
            _ => future::pending().await,
        }
    }
}

impl<T: Source<Error: Send + 'static> + Send + 'static> AsyncSource for Offload<T> {
    type Error = T::Error;

    async fn begin_batch(&mut self) -> Result<(), T::Error> {
        self.call(T::begin_batch).await
    }

    async fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, T::Error> {
        self.file = self.call(|source| Ok(source.next_file()?.map(OwnedInfo::new))).await?;
        Ok(self.file.as_ref().map(OwnedInfo::info))
    }

    async fn check_file(&mut self) -> Result<(), T::Error> {
        self.call(T::check_file).await
    }

    async fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, T::Error> {
        let mut copy = vec![0; buf.len()];
        let (read, copy) = self.call(move |source| (source.read(offset, &mut copy), copy)).await;
        buf.copy_from_slice(&copy);
        read
    }
}

impl<T: Sink<Error: Send + 'static> + Send + 'static> AsyncSink for Offload<T> {
    type Error = T::Error;

    async fn begin_batch(&mut self) {
        self.call(T::begin_batch).await;
    }

    fn starts_slowly(&self, info: FileInfo<'_>) -> bool {
        self.shared.lock().as_ref().is_some_and(|sink| sink.starts_slowly(info))
    }

    async fn start(&mut self, info: FileInfo<'_>) -> Result<(), T::Error> {
        let file = OwnedInfo::new(info);
        self.call(move |sink| sink.start(file.info())).await
    }

    async fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), T::Error> {
        let bytes = bytes.to_vec();
        self.call(move |sink| sink.write(offset, &bytes)).await
    }

    async fn finish(&mut self, size: u64) -> Result<(), T::Error> {
        self.call(move |sink| sink.finish(size)).await
    }

    async fn abandon(&mut self) {
        self.call(T::abandon).await;
    }

    fn abandon_now(&mut self) {
        self.shared.next_turn();
        if let Some(sink) = &mut *self.shared.lock() {
            sink.abandon();
        }
    }
}

/// A [`FileInfo`] that can go to another thread.
#[derive(Debug)]
struct OwnedInfo {
    name: Vec<u8>,
    size: Option<u64>,
    mtime: Option<u64>,
    mode: Option<u32>,
}

impl OwnedInfo {
    fn new(info: FileInfo<'_>) -> Self {
        Self { name: info.name().into(), size: info.size(), mtime: info.mtime(), mode: info.mode() }
    }

    fn info(&self) -> FileInfo<'_> {
        // A received name may be too long to make a `FileInfo` of, and in XMODEM it is empty.
        let named = (0..self.name.len()).find_map(|cut| FileInfo::new(self.name.get(cut..)?).ok());
        let info = named.unwrap_or(FileInfo::UNKNOWN);
        let info = self.size.map_or(info, |size| info.with_size(size));
        info.with_mtime(self.mtime.unwrap_or(0)).with_mode(self.mode.unwrap_or(0))
    }
}
