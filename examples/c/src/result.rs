//! What calls return.

use core::ffi::c_char;

use ymodem_core::{Awaited, Error};

/// `YMODEM_OK`, an action (positive, and only from a poll) or an error (negative).
pub type ymodem_result = i32;

/// The same in a byte, for shorter tables and code.
pub(crate) type Code = i8;

/// The call has done its work.
pub const YMODEM_OK: ymodem_result = 0;

/// Misuse: a pointer or callback is NULL, or this library has no such mode or setting.
pub const YMODEM_ERROR_ARGUMENT: ymodem_result = -1;
/// Misuse: the machine was not initialised, or is a copy.
pub const YMODEM_ERROR_UNINITIALISED: ymodem_result = -2;
/// Misuse: the last poll did not ask for this, or a blocking call got a finished machine.
pub const YMODEM_ERROR_OUT_OF_TURN: ymodem_result = -3;
/// A callback of the port failed.
pub const YMODEM_ERROR_PORT: ymodem_result = -4;
/// A callback of the sink or source failed or refused.
pub const YMODEM_ERROR_STORAGE: ymodem_result = -5;
/// This side cancelled.
pub const YMODEM_ERROR_CANCELLED: ymodem_result = -6;
/// The peer cancelled.
pub const YMODEM_ERROR_PEER_CANCELLED: ymodem_result = -7;
/// The peer did not start within `start_timeout_ms`.
pub const YMODEM_ERROR_NO_PEER: ymodem_result = -8;
/// The peer made no progress for `timeout_ms`.
pub const YMODEM_ERROR_TIMED_OUT: ymodem_result = -9;
/// A block was damaged or refused until its tries ran out.
pub const YMODEM_ERROR_TOO_MANY_TRIES: ymodem_result = -10;
/// A block was neither the next one nor a repeat of the last.
pub const YMODEM_ERROR_OUT_OF_SEQUENCE: ymodem_result = -11;
/// The sender ended a file of unknown size, and may have skipped a block.
pub const YMODEM_ERROR_UNVERIFIED_END: ymodem_result = -12;
/// The sender ended a file before its announced size.
pub const YMODEM_ERROR_FILE_TOO_SHORT: ymodem_result = -13;
/// Data came after the announced size.
pub const YMODEM_ERROR_FILE_TOO_LONG: ymodem_result = -14;
/// The header's size is not a number in the configured format.
pub const YMODEM_ERROR_INVALID_SIZE: ymodem_result = -15;
/// A block was damaged in YMODEM-g, which has no resends.
pub const YMODEM_ERROR_STREAM_DAMAGED: ymodem_result = -16;
/// The data given to the sender ended before the file's size.
pub const YMODEM_ERROR_SOURCE_TOO_SHORT: ymodem_result = -17;
/// The sender was told of more bytes than its buffer holds.
pub const YMODEM_ERROR_OVERFILLED: ymodem_result = -18;
/// A name to send is empty or over 960 bytes, or a received one does not fit in the buffer.
pub const YMODEM_ERROR_INVALID_NAME: ymodem_result = -19;
/// An XMODEM sender was given no file, or a second one.
pub const YMODEM_ERROR_NOT_ONE_FILE: ymodem_result = -20;
/// The receiver took a data block for something else. What it has stored is likely to be wrong.
pub const YMODEM_ERROR_RECEIVER_LEFT_FILE: ymodem_result = -21;
/// The transfer failed for a reason that has no code of its own.
pub const YMODEM_ERROR_OTHER: ymodem_result = -22;

#[inline(always)] // The error's details are then never computed.
pub(crate) fn code_of(error: Error) -> ymodem_result {
    match error {
        Error::Cancelled => YMODEM_ERROR_CANCELLED,
        Error::PeerCancelled => YMODEM_ERROR_PEER_CANCELLED,
        Error::TimedOut(Awaited::Start) => YMODEM_ERROR_NO_PEER,
        Error::TimedOut(_) => YMODEM_ERROR_TIMED_OUT,
        Error::TooManyTries { .. } => YMODEM_ERROR_TOO_MANY_TRIES,
        Error::OutOfSequence { .. } => YMODEM_ERROR_OUT_OF_SEQUENCE,
        Error::UnverifiedEnd { .. } => YMODEM_ERROR_UNVERIFIED_END,
        Error::FileTooShort { .. } => YMODEM_ERROR_FILE_TOO_SHORT,
        Error::FileTooLong { .. } => YMODEM_ERROR_FILE_TOO_LONG,
        Error::InvalidSize => YMODEM_ERROR_INVALID_SIZE,
        Error::StreamDamaged { .. } => YMODEM_ERROR_STREAM_DAMAGED,
        Error::SourceTooShort { .. } => YMODEM_ERROR_SOURCE_TOO_SHORT,
        Error::Overfilled => YMODEM_ERROR_OVERFILLED,
        Error::InvalidName => YMODEM_ERROR_INVALID_NAME,
        Error::NotOneFile => YMODEM_ERROR_NOT_ONE_FILE,
        Error::ReceiverLeftFile { .. } => YMODEM_ERROR_RECEIVER_LEFT_FILE,
        _ => YMODEM_ERROR_OTHER,
    }
}

/// A C string in a section of its own. Literals share one, which the linker keeps or drops whole.
macro_rules! text {
    ($text:literal) => {{
        static TEXT: [u8; $text.len() + 1] =
            *concat!($text, "\0").as_bytes().first_chunk().unwrap();
        TEXT.as_ptr().cast()
    }};
}

/// Says what an error means, in a static string that is never NULL. Only a program that calls
/// this links the texts.
#[unsafe(no_mangle)]
pub extern "C" fn ymodem_error_text(result: ymodem_result) -> *const c_char {
    match result {
        YMODEM_OK.. => text!("no error"),
        YMODEM_ERROR_ARGUMENT => text!("an argument is NULL, or an unknown mode or setting"),
        YMODEM_ERROR_UNINITIALISED => text!("the machine is not initialised"),
        YMODEM_ERROR_OUT_OF_TURN => text!("the machine did not ask for this call"),
        YMODEM_ERROR_PORT => text!("the port failed or closed"),
        YMODEM_ERROR_STORAGE => text!("a file was refused, or could not be read or stored"),
        YMODEM_ERROR_CANCELLED => text!("the transfer was cancelled on this side"),
        YMODEM_ERROR_PEER_CANCELLED => text!("the peer cancelled the transfer"),
        YMODEM_ERROR_NO_PEER => text!("timed out waiting for the peer to start"),
        YMODEM_ERROR_TIMED_OUT => text!("timed out waiting for the peer to go on"),
        YMODEM_ERROR_TOO_MANY_TRIES => text!("gave up on a block after too many tries"),
        YMODEM_ERROR_OUT_OF_SEQUENCE => text!("a block came out of sequence"),
        YMODEM_ERROR_UNVERIFIED_END => {
            text!("the sender ended a file, but a block may have been lost")
        }
        YMODEM_ERROR_FILE_TOO_SHORT => text!("the file ended before its announced size"),
        YMODEM_ERROR_FILE_TOO_LONG => text!("the file goes on past its size (is the size in hex?)"),
        YMODEM_ERROR_INVALID_SIZE => text!("the header's size is not a number (is it in hex?)"),
        YMODEM_ERROR_STREAM_DAMAGED => text!("a block was damaged, and a stream cannot resend it"),
        YMODEM_ERROR_SOURCE_TOO_SHORT => text!("the source ended before the file's size"),
        YMODEM_ERROR_OVERFILLED => text!("more bytes were reported filled than the buffer holds"),
        YMODEM_ERROR_INVALID_NAME => text!("the file name is empty or too long"),
        YMODEM_ERROR_NOT_ONE_FILE => text!("XMODEM carries exactly one file"),
        YMODEM_ERROR_RECEIVER_LEFT_FILE => text!("the receiver seems to have left the file early"),
        _ => text!("the transfer failed"),
    }
}
