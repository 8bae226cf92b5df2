//! The receiver's poll loop.

use core::ffi::c_char;
use core::mem::{self, MaybeUninit};

use ymodem_core::receiver::{Action, FileStart};
use ymodem_core::{Progress, Receiver};

use crate::action::*;
use crate::config::ymodem_receiver_config;
use crate::file::{YMODEM_UNKNOWN_SIZE, ymodem_file};
use crate::mode::{DEFAULT_RECEIVER, ReceiverMode};
use crate::progress::ymodem_progress;
use crate::result::*;
use crate::slot::{self, Slot, Storage, Transfer};

/// Room for a receiver, which serves one batch after each `_init`. It needs no clean-up, and cannot
/// be moved or copied.
#[repr(C)]
pub struct ymodem_receiver {
    opaque: [u64; 160],
}

impl Storage for ymodem_receiver {
    type Machine = Receiver<ReceiverMode>;
    const KIND: usize = 0;

    #[inline(always)]
    fn poll(slot: &mut Slot<Self>, input: &mut &[u8], out: &mut ymodem_action) -> Code {
        if mem::take(&mut slot.must_cancel) {
            slot.machine.cancel();
        }
        step(slot, input, Purpose::Describe(out))
    }
}

impl Transfer for ymodem_receiver {
    /// A count of bytes, which only `YMODEM_TRANSMIT` heeds.
    type Answer<'a> = usize;

    #[inline(always)]
    fn answer(slot: &mut Slot<Self>, count: usize) -> Code {
        step(slot, &mut &[][..], Purpose::Answer(count))
    }

    fn progress(machine: &Self::Machine) -> Progress {
        machine.progress()
    }
}

/// What a poll is made for.
enum Purpose<'a, 'machine> {
    Describe(&'a mut ymodem_action),
    Answer(usize),
    Borrow(&'a mut Option<FileStart<'machine>>),
}

/// The only caller of `poll`, which is therefore inlined, and builds no action or error in memory.
#[inline(never)]
fn step<'machine>(
    slot: &'machine mut Slot<ymodem_receiver>,
    input: &mut &[u8],
    purpose: Purpose<'_, 'machine>,
) -> Code {
    use Purpose::{Answer, Borrow, Describe};

    (match slot.machine.poll(slot.now_ms, input) {
        Ok(Action::Transmit(transmit)) => {
            match purpose {
                Describe(out) => out.set_bytes(transmit.bytes()),
                Answer(count) => transmit.sent(count),
                Borrow(_) => {}
            }
            YMODEM_TRANSMIT
        }
        Ok(Action::FileStart(file)) => {
            match purpose {
                Describe(out) => out.size = file.info().size().unwrap_or(YMODEM_UNKNOWN_SIZE),
                Answer(_) => file.accept(),
                Borrow(place) => *place = Some(file),
            }
            YMODEM_FILE_START
        }
        Ok(Action::Data(data)) => {
            match purpose {
                Describe(out) => {
                    out.set_bytes(data.bytes());
                    out.offset = data.offset();
                }
                _ => data.commit(),
            }
            YMODEM_DATA
        }
        Ok(Action::FileEnd(end)) => {
            match purpose {
                Describe(out) => out.size = end.size(),
                _ => end.commit(),
            }
            YMODEM_FILE_END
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

/// The token of the `YMODEM_FILE_START` that awaits its answer.
fn offer_of(slot: &mut Slot<ymodem_receiver>) -> Option<FileStart<'_>> {
    let mut offer = None;
    if YMODEM_FILE_START == slot.turn.into() {
        step(slot, &mut &[][..], Purpose::Borrow(&mut offer));
    }
    offer
}

/// Makes a receiver for YMODEM with the default settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_init(receiver: *mut ymodem_receiver) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { Slot::init(receiver, Some(()), |()| const { Receiver::new(DEFAULT_RECEIVER) }) }
}

/// Makes a receiver with the mode and settings of `config`, which it copies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_init_with(
    receiver: *mut ymodem_receiver,
    config: Option<&ymodem_receiver_config>,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { Slot::init(receiver, config.and_then(ymodem_receiver_config::parse), Receiver::new) }
}

/// Takes the time and the bytes so far, and returns the next action: `YMODEM_TRANSMIT`, `_WAIT`,
/// `_FILE_START`, `_DATA`, `_FILE_END` or `_DONE`. One that gets no answer comes back. After an
/// error, a file that has had no `YMODEM_FILE_END` is incomplete.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_poll(
    receiver: *mut ymodem_receiver,
    now_ms: u32,
    input: Option<&mut ymodem_input>,
    action: Option<&mut ymodem_action>,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::poll(receiver, now_ms, input, action) }
}

/// Answers `YMODEM_TRANSMIT`: the port has taken `count` bytes. The rest come back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_sent(
    receiver: *mut ymodem_receiver,
    count: usize,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::answer(receiver, count, YMODEM_TRANSMIT) }
}

/// Answers `YMODEM_FILE_START`: asks the sender for the data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_accept(receiver: *mut ymodem_receiver) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::answer(receiver, 0, YMODEM_FILE_START) }
}

/// Answers `YMODEM_FILE_START`: acknowledges the header, but does not ask for the data yet. Call
/// this before an erase that may take more than a few seconds: some senders wait only 10 s for a
/// header's ACK, and a minute for the request. The next polls give the ACK, if the mode has one,
/// and then `YMODEM_FILE_START` again. The file can still be refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_acknowledge(
    receiver: *mut ymodem_receiver,
) -> ymodem_result {
    let acknowledge = |slot: &mut Slot<ymodem_receiver>| {
        let Some(offer) = offer_of(slot) else { return YMODEM_ERROR_OUT_OF_TURN };
        offer.acknowledge();
        slot.turn = slot::NO_ACTION;
        YMODEM_OK
    };
    // SAFETY: by the contract.
    unsafe { Slot::with(receiver, acknowledge) }
}

/// Whether a file is on offer for which `ymodem_receiver_acknowledge` has been called.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_is_acknowledged(receiver: *mut ymodem_receiver) -> bool {
    let ask = |slot: &mut Slot<ymodem_receiver>| {
        offer_of(slot).is_some_and(|offer| offer.is_acknowledged()).into()
    };
    // SAFETY: by the contract.
    unsafe { Slot::with(receiver, ask) > 0 }
}

/// Answers `YMODEM_DATA` or `YMODEM_FILE_END`: it is stored. Only now does the sender get its ACK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_commit(receiver: *mut ymodem_receiver) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe {
        match slot::answer(receiver, 0, YMODEM_DATA) {
            YMODEM_OK => YMODEM_OK,
            _ => slot::answer(receiver, 0, YMODEM_FILE_END),
        }
    }
}

/// Gives up, or refuses what is on offer. Keep polling: the bytes that tell the sender come first,
/// then `YMODEM_ERROR_CANCELLED`. It does nothing once the batch has ended or failed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_cancel(receiver: *mut ymodem_receiver) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::cancel(receiver) }
}

/// Describes the file on offer, before `YMODEM_FILE_START` is answered or in a sink's `start`.
/// Its name is copied to `name` with a NUL, and `file->name` points there. If `capacity` is too
/// small for that, nothing is written and the result is `YMODEM_ERROR_INVALID_NAME`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_file(
    receiver: *mut ymodem_receiver,
    file: Option<&mut MaybeUninit<ymodem_file>>,
    name: *mut c_char,
    capacity: usize,
) -> ymodem_result {
    let (Some(file), false) = (file, name.is_null()) else { return YMODEM_ERROR_ARGUMENT };
    let describe = |slot: &mut Slot<ymodem_receiver>| {
        let Some(offer) = offer_of(slot) else { return YMODEM_ERROR_OUT_OF_TURN };
        // SAFETY: by the contract, `name` has room for `capacity` bytes.
        match unsafe { ymodem_file::copy_of(&offer, name, capacity) } {
            Some(copy) => file.write(copy),
            None => return YMODEM_ERROR_INVALID_NAME,
        };
        YMODEM_OK
    };
    // SAFETY: by the contract.
    unsafe { Slot::with(receiver, describe) }
}

/// Tells how far the transfer has come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_receiver_progress(
    receiver: *const ymodem_receiver,
    progress: Option<&mut MaybeUninit<ymodem_progress>>,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::progress(receiver, progress) }
}
