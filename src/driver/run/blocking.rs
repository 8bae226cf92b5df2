//! The loops, as blocking code.

use crate::driver::reads::{self, Reads};
use crate::driver::{Port, Sink, Source};

macro_rules! maybe_async {
    ($function:item) => {
        $function
    };
}

macro_rules! maybe_await {
    ($call:expr) => {
        $call
    };
}

#[path = "loops.rs"]
mod loops;

pub(in crate::driver) use loops::{receive, send};

/// A port, as the loops see it.
pub(in crate::driver) trait Link: Port {
    type Reads: Reads;

    fn read_up_to(&mut self, buf: &mut [u8], limit: usize, ms: u32) -> Result<usize, Self::Error> {
        self.read(buf.get_mut(..limit).unwrap_or_default(), ms)
    }
}

/// A host saves system calls, and firmware saves stack.
impl<P: Port + ?Sized> Link for P {
    #[cfg(feature = "std")]
    type Reads = reads::WholeFrames;
    #[cfg(not(feature = "std"))]
    type Reads = reads::Pieces<128>;
}
