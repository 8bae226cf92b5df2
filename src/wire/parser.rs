//! Checks a frame as its bytes arrive, so that a slow processor can answer as soon as it ends.
//!
//! Each part of a frame goes to a method of its own:
//!
//! ```text
//! SOH      01 FE           128 data bytes    CRC high, CRC low
//! start    take_framing    take_data         take_framing
//! ```

use super::{Framing, LONG_BLOCK, SHORT_BLOCK, STX, checksum};

/// Word-aligned, because some flash controllers take nothing else.
///
/// The data of a short frame go at its end. The data of every frame then end in the same place, so
/// the count of bytes that are still due also says where the next one goes.
#[derive(Clone)]
#[repr(align(4))]
struct Buffer([u8; LONG_BLOCK]);

/// The next byte of the frame that is not data.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Number,
    /// The number's complement or, with extended numbering, its high byte.
    SecondNumber,
    /// The CRC's high byte, or the checksum.
    Check,
    SecondCheck,
}

/// What the frame has turned out to be so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parsed {
    Incomplete,
    /// It is whole, and has passed its check.
    Complete,
    /// Its number and the complement disagree, so it may be no frame at all.
    BadNumber,
    BadCheck,
}

/// The frame that is arriving or, once it has ended, the latest one.
#[derive(Clone)]
#[repr(C)] // The buffer goes last: a Cortex-M0 needs extra code to reach a field behind it.
pub(crate) struct Parser {
    next: Next,
    is_long: bool,
    /// The last byte that was not data.
    last_byte: u8,
    /// The number of the latest frame whose two number bytes agreed.
    number: u16,
    /// The check of the data so far.
    check: u16,
    /// How many data bytes are due now.
    data_due: usize,
    buffer: Buffer,
}

impl Parser {
    pub(crate) const fn new() -> Self {
        Self {
            next: Next::Number,
            is_long: false,
            last_byte: 0,
            number: 0,
            check: 0,
            data_due: 0,
            buffer: Buffer([0; LONG_BLOCK]),
        }
    }

    /// Takes the first byte of a frame: SOH or STX.
    #[inline]
    pub(crate) fn start(&mut self, byte: u8) {
        self.is_long = byte == STX;
        self.abandon();
    }

    /// Takes no more of this frame. What has come of it can still be read.
    pub(crate) fn abandon(&mut self) {
        self.next = Next::Number;
        self.data_due = 0;
    }

    /// Takes as many data bytes as are due and at hand, and tells whether there were any. If it
    /// leaves some of `input`, the next byte is one for [`Self::take_framing`].
    #[inline]
    pub(crate) fn take_data(&mut self, input: &mut &[u8], framing: Framing) -> bool {
        let count = self.data_due.min(input.len());
        if count == 0 {
            return false;
        }
        let Some(room) = self.buffer.0.get_mut(LONG_BLOCK - self.data_due..) else { return false };
        let Some(data) = input.split_off(..count) else { return false };
        self.data_due -= count;
        self.check = framing.extend_check_copying(self.check, data, room);
        true
    }

    /// Takes a byte of the number or the check.
    #[inline]
    pub(crate) fn take_framing(&mut self, byte: u8, framing: Framing) -> Parsed {
        let pair = [self.last_byte, byte];
        self.last_byte = byte;
        match self.next {
            Next::Number => self.next = Next::SecondNumber,
            Next::SecondNumber if !framing.numbers_agree(pair) => return Parsed::BadNumber,
            Next::SecondNumber => {
                self.number = framing.number(u16::from_le_bytes(pair));
                self.check = framing.begin_check(pair);
                self.data_due = self.data().len();
                self.next = Next::Check;
            }
            Next::Check if framing == Framing::Checksum => return self.compare(byte.into()),
            Next::Check => self.next = Next::SecondCheck,
            Next::SecondCheck => return self.compare(u16::from_be_bytes(pair)),
        }
        Parsed::Incomplete
    }

    /// Whether a CRC frame that has stopped one byte short is a whole, good checksum frame. Its
    /// check is the checksum from now on, even if it is not.
    pub(crate) fn recheck_as_checksum(&mut self) -> bool {
        self.check = checksum(self.data()).into();
        self.next == Next::SecondCheck && u16::from(self.last_byte) == self.check
    }

    pub(crate) fn number(&self) -> u16 {
        self.number
    }

    /// Whether the frame has got as far as its data.
    pub(crate) fn has_number(&self) -> bool {
        matches!(self.next, Next::Check | Next::SecondCheck)
    }

    /// The number's low byte, from the moment that it has come.
    pub(crate) fn low_number(&self) -> u8 {
        let [low, _] = self.number.to_le_bytes();
        if self.has_number() { low } else { self.last_byte }
    }

    /// How many data bytes have yet to come.
    pub(crate) fn data_due(&self) -> usize {
        self.data_due
    }

    #[inline]
    pub(crate) fn data(&self) -> &[u8] {
        if self.is_long { &self.buffer.0 } else { &self.buffer.0[LONG_BLOCK - SHORT_BLOCK..] }
    }

    pub(crate) fn is_long(&self) -> bool {
        self.is_long
    }

    pub(crate) fn check(&self) -> u16 {
        self.check
    }

    fn compare(&self, sent_check: u16) -> Parsed {
        if sent_check == self.check { Parsed::Complete } else { Parsed::BadCheck }
    }
}
