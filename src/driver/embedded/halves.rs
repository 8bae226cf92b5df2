//! Gives the halves of a UART one error type.

use super::io::{Error, ErrorKind, ErrorType};

/// The error of a port that was made with `from_halves`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum HalfError<R, W> {
    /// The reading half failed.
    #[error(transparent)]
    Read(R),
    /// The writing half failed.
    #[error(transparent)]
    Write(W),
}

impl<R: Error, W: Error> Error for HalfError<R, W> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Read(error) => error.kind(),
            Self::Write(error) => error.kind(),
        }
    }
}

#[cfg(feature = "embedded-io")]
pub(super) mod blocking {
    use embedded_io::{Read, ReadReady, Write};

    use super::{ErrorType, HalfError};

    /// The UART that [`EmbeddedPort::from_halves`](crate::driver::EmbeddedPort::from_halves) makes.
    pub struct Halves<R, W> {
        /// The reading half.
        pub reader: R,
        /// The writing half.
        pub writer: W,
    }

    describe!([R, W] Halves<R, W> {});

    impl<R: ErrorType, W: ErrorType> ErrorType for Halves<R, W> {
        type Error = HalfError<R::Error, W::Error>;
    }

    impl<R: ReadReady, W: ErrorType> ReadReady for Halves<R, W> {
        fn read_ready(&mut self) -> Result<bool, Self::Error> {
            self.reader.read_ready().map_err(HalfError::Read)
        }
    }

    impl<R: Read, W: ErrorType> Read for Halves<R, W> {
        fn read(&mut self, buf: &mut [u8]) -> Result<usize, Self::Error> {
            self.reader.read(buf).map_err(HalfError::Read)
        }
    }

    impl<R: ErrorType, W: Write> Write for Halves<R, W> {
        fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
            self.writer.write(bytes).map_err(HalfError::Write)
        }

        fn flush(&mut self) -> Result<(), Self::Error> {
            self.writer.flush().map_err(HalfError::Write)
        }
    }
}

#[cfg(feature = "embedded-io-async")]
pub(super) mod asynchronous {
    use core::marker::PhantomData;

    use embedded_io_async::{Read, Write};

    use super::{Error, ErrorType, HalfError};

    /// A half `T` of the port that [`AsyncPort::from_halves`](crate::driver::AsyncPort::from_halves)
    /// makes. `R` and `W` are the errors of the two halves.
    pub struct Half<T, R, W>(pub T, PhantomData<fn() -> (R, W)>);

    describe!([T, R, W] Half<T, R, W> {});

    impl<T, R, W> Half<T, R, W> {
        pub(in crate::driver::embedded) const fn new(half: T) -> Self {
            Self(half, PhantomData)
        }
    }

    impl<T, R: Error, W: Error> ErrorType for Half<T, R, W> {
        type Error = HalfError<R, W>;
    }

    impl<T: Read<Error = R>, R: Error, W: Error> Read for Half<T, R, W> {
        async fn read(&mut self, buf: &mut [u8]) -> Result<usize, Self::Error> {
            self.0.read(buf).await.map_err(HalfError::Read)
        }
    }

    impl<T: Write<Error = W>, R: Error, W: Error> Write for Half<T, R, W> {
        async fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
            self.0.write(bytes).await.map_err(HalfError::Write)
        }

        async fn flush(&mut self) -> Result<(), Self::Error> {
            self.0.flush().await.map_err(HalfError::Write)
        }
    }
}
