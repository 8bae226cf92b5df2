//! Takes frames apart as their bytes arrive.

use super::{Framing, Parsed, Parser, data_len};

/// Why some bytes are not a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Damage {
    /// The first byte is neither SOH nor STX.
    #[error("a frame must start with SOH or STX")]
    Start,
    /// The block number and its complement disagree.
    #[error("the block number and its complement disagree")]
    Number,
    /// The CRC or checksum is wrong.
    #[error("the frame's check is wrong")]
    Check,
}

/// A frame that passed its check.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    number: u16,
    data: &'a [u8],
}

impl<'a> Frame<'a> {
    /// The block number as sent.
    #[must_use]
    pub const fn number(&self) -> u16 {
        self.number
    }

    /// All 128 or 1024 data bytes, padding included.
    #[must_use]
    pub const fn data(&self) -> &'a [u8] {
        self.data
    }
}

/// Collects one frame at a time, from input cut up in any way.
#[derive(Clone)]
pub struct Decoder {
    in_frame: bool,
    parser: Parser,
}

describe!([] Decoder {});

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder {
    /// A decoder that expects the start of a frame.
    #[must_use]
    pub const fn new() -> Self {
        Self { in_frame: false, parser: Parser::new() }
    }

    /// Advances `input` until a frame ends, or returns `Ok(None)` when it runs out first.
    ///
    /// # Errors
    ///
    /// `input` is left just past the byte that showed the [`Damage`], and the decoder expects
    /// the start of a frame again. What follows may still be the damaged frame's data.
    #[inline]
    pub fn decode<'a, 'input: 'a>(
        &'a mut self,
        input: &mut &'input [u8],
        framing: Framing,
    ) -> Result<Option<Frame<'a>>, Damage> {
        let Self { in_frame, parser } = self;
        if !*in_frame {
            if let Some(frame) = take_whole_frame(input, framing) {
                return Ok(Some(frame));
            }
            let Some(&start) = input.split_off_first() else { return Ok(None) };
            data_len(start).ok_or(Damage::Start)?;
            parser.start(start);
            *in_frame = true;
        }
        let result = loop {
            parser.take_data(input, framing);
            let Some(&byte) = input.split_off_first() else { return Ok(None) };
            match parser.take_framing(byte, framing) {
                Parsed::Incomplete => {}
                Parsed::Complete => {
                    break Ok(Some(Frame { number: parser.number(), data: parser.data() }));
                }
                Parsed::BadNumber => break Err(Damage::Number),
                Parsed::BadCheck => break Err(Damage::Check),
            }
        };
        *in_frame = false;
        result
    }

    /// Drops the frame in progress.
    pub fn reset(&mut self) {
        self.in_frame = false;
    }
}

/// A good frame that is all in `input` needs no copy.
#[inline]
fn take_whole_frame<'a>(input: &mut &'a [u8], framing: Framing) -> Option<Frame<'a>> {
    let (&[start, low, high], mut rest) = input.split_first_chunk()?;
    let data = rest.split_off(..data_len(start)?)?;
    let trailer = rest.split_off(..framing.check_len())?;
    let sent = trailer.iter().fold(0, |check, &byte| check << 8 | u16::from(byte));
    let check = framing.extend_check(framing.begin_check([low, high]), data);
    if !framing.numbers_agree([low, high]) || sent != check {
        return None;
    }
    *input = rest;
    Some(Frame { number: framing.number(u16::from_le_bytes([low, high])), data })
}
