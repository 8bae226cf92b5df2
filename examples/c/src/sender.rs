//! The sender's poll loop.

use core::mem::{self, MaybeUninit};

use ymodem_core::sender::{Action, Close};
use ymodem_core::{Progress, Sender};

use crate::action::*;
use crate::config::ymodem_sender_config;
use crate::file::ymodem_file;
use crate::mode::{DEFAULT_SENDER, SenderMode};
use crate::progress::ymodem_progress;
use crate::result::*;
use crate::slot::{self, Slot, Storage, Transfer};

/// From `ymodem_sender_close_status`: the receiver has acknowledged the end of the batch too.
pub const YMODEM_CLOSE_CONFIRMED: ymodem_result = 9;
/// It has not, which is usual for a bootloader that reboots at once. This is success too.
pub const YMODEM_CLOSE_UNCONFIRMED: ymodem_result = 10;

/// Room for a sender, which serves one batch after each `_init`. It needs no clean-up, and cannot
/// be moved or copied.
#[repr(C)]
pub struct ymodem_sender {
    opaque: [u64; 160],
}

impl Storage for ymodem_sender {
    type Machine = Sender<SenderMode>;
    const KIND: usize = 1;

    #[inline(always)]
    fn poll(slot: &mut Slot<Self>, input: &mut &[u8], out: &mut ymodem_action) -> Code {
        if mem::take(&mut slot.must_cancel) {
            slot.machine.cancel();
        }
        let mut given = Given { input, now_ms: slot.now_ms };
        let code = step(&mut slot.machine, &mut given, Purpose::Describe(out));
        *input = given.input;
        code
    }
}

impl Transfer for ymodem_sender {
    type Answer<'a> = Purpose<'a>;

    #[inline(always)]
    fn answer(slot: &mut Slot<Self>, answer: Purpose<'_>) -> Code {
        step(&mut slot.machine, &mut Given { input: &[], now_ms: slot.now_ms }, answer)
    }

    fn progress(machine: &Self::Machine) -> Progress {
        machine.progress()
    }
}

/// What a poll is given. As one argument, it lets all of `step`'s go in registers.
struct Given<'a> {
    input: &'a [u8],
    now_ms: u32,
}

/// What a poll is made for.
pub(crate) enum Purpose<'a> {
    /// Its name must be NULL or a C string.
    Send(&'a ymodem_file),
    Describe(&'a mut ymodem_action),
    /// With a count of bytes. For `YMODEM_NEXT_FILE`, this ends the batch.
    Answer(usize),
}

/// The only caller of `poll`, for the same reason as the receiver's.
#[inline(never)]
fn step(machine: &mut Sender<SenderMode>, given: &mut Given<'_>, purpose: Purpose<'_>) -> Code {
    use Purpose::{Answer, Describe, Send};

    (match machine.poll(given.now_ms, &mut given.input) {
        Ok(Action::Transmit(transmit)) => {
            match purpose {
                Describe(out) => out.set_bytes(transmit.bytes()),
                Answer(count) => transmit.sent(count),
                Send(_) => {}
            }
            YMODEM_TRANSMIT
        }
        Ok(Action::NextFile(next)) => {
            match purpose {
                Describe(_) => {}
                Answer(_) => next.finish(),
                // SAFETY: whoever made the purpose vouches for the name.
                Send(file) => match unsafe { file.info() } {
                    Some(info) => next.send(info),
                    None => {
                        machine.cancel();
                        return YMODEM_ERROR_INVALID_NAME as Code;
                    }
                },
            }
            YMODEM_NEXT_FILE
        }
        Ok(Action::Fill(mut fill)) => {
            match purpose {
                Describe(out) => {
                    out.offset = fill.offset();
                    let buffer = fill.buf();
                    (out.len, out.buffer) = (buffer.len(), buffer.as_mut_ptr());
                }
                Answer(count) => fill.filled(count),
                Send(_) => {}
            }
            YMODEM_FILL
        }
        Ok(Action::Wait { ms }) => {
            if let Describe(out) = purpose {
                out.wait_ms = ms;
            }
            YMODEM_WAIT
        }
        Ok(Action::Done) => YMODEM_DONE,
        Err(error) => code_of(error),
    }) as Code
}

/// Makes a sender for YMODEM with the default settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_init(sender: *mut ymodem_sender) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { Slot::init(sender, Some(()), |()| const { Sender::new(DEFAULT_SENDER) }) }
}

/// Makes a sender with the mode and settings of `config`, which it copies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_init_with(
    sender: *mut ymodem_sender,
    config: Option<&ymodem_sender_config>,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { Slot::init(sender, config.and_then(ymodem_sender_config::parse), Sender::new) }
}

/// Takes the time and the bytes so far, and returns the next action: `YMODEM_TRANSMIT`, `_WAIT`,
/// `_NEXT_FILE`, `_FILL` or `_DONE`. One that gets no answer comes back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_poll(
    sender: *mut ymodem_sender,
    now_ms: u32,
    input: Option<&mut ymodem_input>,
    action: Option<&mut ymodem_action>,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::poll(sender, now_ms, input, action) }
}

/// Answers `YMODEM_TRANSMIT`: the port has taken `count` bytes. The rest come back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_sent(
    sender: *mut ymodem_sender,
    count: usize,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::answer(sender, Purpose::Answer(count), YMODEM_TRANSMIT) }
}

/// Answers `YMODEM_NEXT_FILE`: starts `file`, which it copies. A name that cannot be sent gives
/// `YMODEM_ERROR_INVALID_NAME` and cancels, so that the batch cannot succeed without the file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_file(
    sender: *mut ymodem_sender,
    file: Option<&ymodem_file>,
) -> ymodem_result {
    let Some(file) = file else { return YMODEM_ERROR_ARGUMENT };
    // SAFETY: by the contract, for the sender and for the name.
    unsafe { slot::answer(sender, Purpose::Send(file), YMODEM_NEXT_FILE) }
}

/// Answers `YMODEM_NEXT_FILE`: ends the batch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_finish(sender: *mut ymodem_sender) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::answer(sender, Purpose::Answer(0), YMODEM_NEXT_FILE) }
}

/// Answers `YMODEM_FILL`: the first `count` bytes of the buffer are filled. A short count is fine,
/// and 0 is the end of the file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_filled(
    sender: *mut ymodem_sender,
    count: usize,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::answer(sender, Purpose::Answer(count), YMODEM_FILL) }
}

/// Gives up. Keep polling: the bytes that tell the receiver come first, then
/// `YMODEM_ERROR_CANCELLED`. It does nothing once the batch has ended or failed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_cancel(sender: *mut ymodem_sender) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::cancel(sender) }
}

/// Returns one of `YMODEM_CLOSE_*` once the receiver has acknowledged every file, and
/// `YMODEM_ERROR_OUT_OF_TURN` until then. If the port fails before `YMODEM_DONE`, ask this before
/// you report an error: a USB bootloader takes its port with it when it reboots.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_close_status(sender: *const ymodem_sender) -> ymodem_result {
    let status = |machine: &Sender<SenderMode>| match machine.close_status() {
        Some(Close::Confirmed) => YMODEM_CLOSE_CONFIRMED,
        Some(Close::Unconfirmed) => YMODEM_CLOSE_UNCONFIRMED,
        None => YMODEM_ERROR_OUT_OF_TURN,
    };
    // SAFETY: by the contract.
    unsafe { Slot::look(sender, status) }
}

/// Tells how far the transfer has come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_sender_progress(
    sender: *const ymodem_sender,
    progress: Option<&mut MaybeUninit<ymodem_progress>>,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::progress(sender, progress) }
}
