//! A sink that takes one image, and has it checked before the sender hears that it arrived.

use crate::FileInfo;

#[path = "."]
mod blocking {
    use core::ops::FnMut as Verify;

    use crate::driver::form::blocking as form;
    mod calls;
}

#[cfg(any(feature = "embedded-io-async", feature = "embedded-storage-async", feature = "tokio"))]
#[path = "."]
mod asynchronous {
    use core::ops::AsyncFnMut as Verify;

    use crate::driver::form::asynchronous as form;
    mod calls;
}

/// Makes a bootloader's sink of any other: it takes one file, and verifies it.
///
/// - A file that is empty, has no size, or is the batch's second never reaches the inner sink.
/// - When the whole file is stored, your `verify` gets the inner sink and the length. It checks
///   the hash or signature, and then marks the image as valid. The sender hears that the file has
///   arrived only if it returns `true`.
///
/// [The manual](crate::manual::firmware) has a whole bootloader.
///
/// ```
/// use ymodem_core::Receiver;
/// use ymodem_core::driver::{self, Port, SliceSink, Verified};
/// # fn has_good_signature(image: &[u8]) -> bool { true }
///
/// fn load(port: &mut impl Port, ram: &mut [u8]) -> Option<u64> {
///     let mut sink = Verified::new(SliceSink::new(ram), |ram, _len| {
///         ram.image().is_some_and(has_good_signature)
///     });
///     // A batch can succeed with no file, or fail after a good one. So ask the sink.
///     let _ = driver::receive(&mut Receiver::default(), port, &mut sink);
///     sink.image_len()
/// }
/// ```
pub struct Verified<S, V> {
    sink: S,
    verify: V,
    is_image_start: fn(&[u8]) -> bool,
    image_len: Option<u64>,
}

describe!([S, V] Verified<S, V> { image_len });

/// Why a [`Verified`] sink failed. `E` is the inner sink's error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum VerifyError<E> {
    /// The sender gave no size, so the file might have turned out too large. Nothing was stored.
    #[error("the sender gave no size for the image")]
    NoSize,
    /// The file has no bytes. Nothing was stored.
    #[error("the image is empty")]
    Empty,
    /// Another file followed the image, which is whole and verified.
    #[error("a second file was sent, and only one image is taken")]
    SecondFile,
    /// [`Verified::check_first_block`] refused the file. Nothing was stored.
    #[error("the file does not begin like an image for this device")]
    NotAnImage,
    /// The file was stored, and `verify` returned `false`.
    #[error("the image failed its verification")]
    Rejected,
    /// The inner sink failed or refused.
    #[error(transparent)]
    Sink(E),
}

impl<S, V> Verified<S, V> {
    /// Wraps a [`Sink`](super::Sink).
    pub const fn new(sink: S, verify: V) -> Self
    where
        V: FnMut(&mut S, u64) -> bool,
    {
        Self { sink, verify, is_image_start: |_| true, image_len: None }
    }

    /// Wraps an [`AsyncSink`](super::AsyncSink), with an async closure.
    #[cfg(any(
        feature = "embedded-io-async",
        feature = "embedded-storage-async",
        feature = "tokio"
    ))]
    pub const fn new_async(sink: S, verify: V) -> Self
    where
        V: AsyncFnMut(&mut S, u64) -> bool,
    {
        Self { sink, verify, is_image_start: |_| true, image_len: None }
    }

    /// Refuses a file unless `is_image_start` accepts its first piece. From a driver that is 128
    /// bytes or more, unless the file is shorter. Look for your magic number or vector table there.
    ///
    /// The inner sink has not been written to by then, so a wrong file costs the old image
    /// nothing, unless that sink erases in `start`, as with `erase_up_front`.
    #[must_use]
    pub const fn check_first_block(mut self, is_image_start: fn(&[u8]) -> bool) -> Self {
        self.is_image_start = is_image_start;
        self
    }

    /// The length of this batch's image, once it is verified. That holds even if the batch fails
    /// afterwards, as it does when a second file follows.
    #[must_use]
    pub const fn image_len(&self) -> Option<u64> {
        self.image_len
    }

    /// Gives the inner sink back.
    pub fn into_inner(self) -> S {
        self.sink
    }

    fn check_header<E>(&self, info: FileInfo<'_>) -> Result<(), VerifyError<E>> {
        match info.size() {
            _ if self.image_len.is_some() => Err(VerifyError::SecondFile),
            None => Err(VerifyError::NoSize),
            Some(0) => Err(VerifyError::Empty),
            Some(_) => Ok(()),
        }
    }
}
