//! Writes code once, for both its blocking and its async form.
//!
//! Blocking on async code would cost firmware far more flash and time. So a file that needs both
//! forms is compiled twice, in two modules that each import one of these as `form`:
//!
//! ```text
//! #[path = "."]
//! mod blocking {
//!     use crate::driver::form::blocking as form;
//!     mod calls;
//! }
//! ```
//!
//! `calls.rs` then wraps each function in `maybe_async!` and each call of one in `maybe_await!`,
//! and takes `Source` and `Sink` from `form`. What only the async form has is in `async_only!`.

pub(super) mod blocking {
    pub(in crate::driver) use crate::driver::{Sink, Source};

    macro_rules! blocking_fn {
        ($($function:tt)*) => { $($function)* };
    }

    macro_rules! blocking_call {
        ($call:expr) => {
            $call
        };
    }

    macro_rules! left_out {
        ($($item:tt)*) => {};
    }

    pub(in crate::driver) use {
        blocking_call as maybe_await, blocking_fn as maybe_async, left_out as async_only,
    };
}

#[cfg(any(feature = "embedded-io-async", feature = "embedded-storage-async", feature = "tokio"))]
pub(super) mod asynchronous {
    pub(in crate::driver) use crate::driver::{AsyncSink as Sink, AsyncSource as Source};

    macro_rules! async_fn {
        ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
            $(#[$attribute])* $visibility async fn $($rest)*
        };
    }

    macro_rules! awaited_call {
        ($call:expr) => {
            $call.await
        };
    }

    macro_rules! kept {
        ($($item:tt)*) => { $($item)* };
    }

    pub(in crate::driver) use {
        async_fn as maybe_async, awaited_call as maybe_await, kept as async_only,
    };
}
