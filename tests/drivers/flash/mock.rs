//! A NOR flash that panics at anything a real one forbids, and fails on demand.
//! `examples/embassy` tests with it too.

#![allow(dead_code, reason = "each user of this module needs a different part")]

use std::cell::{RefCell, RefMut};
use std::ops::Range;
use std::rc::Rc;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Operation {
    Erase(Range<u32>),
    Write(Range<u32>),
    Read(Range<u32>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// This operation, counted from 0, is left half done. It fails, and so do all after it.
    PowerCut(usize),
    /// This operation alone is left half done, and fails.
    Glitch(usize),
    /// This operation does nothing, and reports success.
    Ignored(usize),
    /// The byte at this address takes a wrong bit whenever it is written.
    Worn(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Failed;

pub struct Chip {
    pub bytes: Vec<u8>,
    /// Whether each byte has been erased since it was last written.
    writable: Vec<bool>,
    pub log: Vec<Operation>,
    pub fault: Option<Fault>,
    /// The size of each sector, if they differ. `ERASE` is then the largest.
    pub sectors: Option<&'static [u32]>,
}

impl Chip {
    /// Logs the operation, and returns the part of `range` that it reaches and its result.
    fn begin(
        &mut self,
        operation: fn(Range<u32>) -> Operation,
        range: Range<usize>,
        unit: usize,
    ) -> (Range<usize>, Result<(), Failed>) {
        let Range { start, end } = range;
        let (index, operation) = (self.log.len(), operation(start as u32..end as u32));
        assert!(start < end && end <= self.bytes.len(), "{operation:?} is empty or out of bounds");
        assert!(start % unit == 0 && end % unit == 0, "{operation:?} is not aligned to {unit}");
        self.log.push(operation);
        match self.fault {
            Some(Fault::PowerCut(at) | Fault::Glitch(at)) if index == at => {
                (start..start.midpoint(end), Err(Failed))
            }
            Some(Fault::PowerCut(at)) if index > at => (start..start, Err(Failed)),
            Some(Fault::Ignored(at)) if index == at => (start..start, Ok(())),
            _ => (range, Ok(())),
        }
    }
}

/// A handle to a chip with these write, read and erase sizes. Its clones share the chip.
#[derive(Clone)]
pub struct Flash<const WRITE: usize, const READ: usize, const ERASE: usize>(pub Rc<RefCell<Chip>>);

impl<const WRITE: usize, const READ: usize, const ERASE: usize> Flash<WRITE, READ, ERASE> {
    /// None of `bytes` can be written before it is erased.
    pub fn holding(bytes: Vec<u8>) -> Self {
        let writable = vec![false; bytes.len()];
        let chip = Chip { bytes, writable, log: Vec::new(), fault: None, sectors: None };
        Self(Rc::new(RefCell::new(chip)))
    }

    pub fn blank(len: usize) -> Self {
        let flash = Self::holding(vec![0xFF; len]);
        flash.chip().writable.fill(true);
        flash
    }

    pub fn chip(&self) -> RefMut<'_, Chip> {
        self.0.borrow_mut()
    }

    pub fn erase_now(&self, from: u32, to: u32) -> Result<(), Failed> {
        let mut chip = self.chip();
        let unit = chip.sectors.map_or(ERASE, |sizes| {
            let is_edge = |at| (0..=sizes.len()).any(|n| sizes[..n].iter().sum::<u32>() == at);
            assert!(is_edge(from) && is_edge(to), "{from:#x}..{to:#x} is not whole sectors");
            1
        });
        let (reached, result) = chip.begin(Operation::Erase, from as usize..to as usize, unit);
        chip.bytes[reached].fill(0xFF);
        chip.writable[from as usize..to as usize].fill(result.is_ok());
        result
    }

    pub fn write_now(&self, address: u32, bytes: &[u8]) -> Result<(), Failed> {
        let mut chip = self.chip();
        let (reached, result) = chip.begin(Operation::Write, span(address, bytes), WRITE);
        for (at, byte) in reached.zip(bytes) {
            assert!(chip.writable[at], "{at:#x} is written without an erase");
            chip.writable[at] = false;
            chip.bytes[at] &= byte ^ u8::from(chip.fault == Some(Fault::Worn(at as u32)));
        }
        result
    }

    pub fn read_now(&self, address: u32, bytes: &mut [u8]) -> Result<(), Failed> {
        let mut chip = self.chip();
        let (reached, result) = chip.begin(Operation::Read, span(address, bytes), READ);
        bytes[..reached.len()].copy_from_slice(&chip.bytes[reached]);
        result
    }
}

/// Like the nRF52's QSPI flash, this one moves whole words by DMA.
fn span(address: u32, bytes: &[u8]) -> Range<usize> {
    assert!(bytes.as_ptr().addr().is_multiple_of(4), "the buffer is not word-aligned");
    address as usize..address as usize + bytes.len()
}

/// Lets other work run once, as a flash that is busy would.
pub async fn pause() {
    let mut has_paused = false;
    std::future::poll_fn(|context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut has_paused, true) { ().into() } else { std::task::Poll::Pending }
    })
    .await;
}

/// Implements the error traits, which both storage crates share, by the name of either.
macro_rules! implement_errors {
    ($storage:ident) => {
        const _: () = {
            use mock::Flash;
            use $storage::nor_flash::{ErrorType, NorFlashError, NorFlashErrorKind};

            impl NorFlashError for mock::Failed {
                fn kind(&self) -> NorFlashErrorKind {
                    NorFlashErrorKind::Other
                }
            }

            impl<const W: usize, const R: usize, const E: usize> ErrorType for Flash<W, R, E> {
                type Error = mock::Failed;
            }
        };
    };
}

/// Implements the flash traits of one storage crate. Not every user depends on both.
macro_rules! implement_flash {
    ($storage:ident $(, $async:tt, $await:tt)?) => {
        const _: () = {
            use $storage::nor_flash::{NorFlash, ReadNorFlash};
            use mock::{Failed, Flash};

            impl<const W: usize, const R: usize, const E: usize> ReadNorFlash for Flash<W, R, E> {
                const READ_SIZE: usize = R;

                $($async)? fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Failed> {
                    $(mock::pause().$await;)?
                    self.read_now(at, bytes)
                }

                fn capacity(&self) -> usize {
                    self.chip().bytes.len()
                }
            }

            impl<const W: usize, const R: usize, const E: usize> NorFlash for Flash<W, R, E> {
                const WRITE_SIZE: usize = W;
                const ERASE_SIZE: usize = E;

                $($async)? fn erase(&mut self, from: u32, to: u32) -> Result<(), Failed> {
                    $(mock::pause().$await;)?
                    self.erase_now(from, to)
                }

                $($async)? fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Failed> {
                    $(mock::pause().$await;)?
                    self.write_now(at, bytes)
                }
            }
        };
    };
}

pub(crate) use {implement_errors, implement_flash};
