//! The loops, as blocking code.

use crate::driver::Port;
use crate::driver::form::blocking as form;
use crate::driver::reads::{self, Reads};

#[path = "drain.rs"]
mod drain;
#[path = "receive.rs"]
mod receive;
#[path = "send.rs"]
mod send;
#[cfg(any(feature = "std", feature = "embedded-io"))]
#[path = "write.rs"]
pub(in crate::driver) mod write;

pub(in crate::driver) use {drain::drain, receive::receive, send::send};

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
