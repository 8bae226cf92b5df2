//! Reads past what is not for the next transfer.

use core::slice;

use ymodem_core::driver::Drain;

use crate::action::*;
use crate::result::*;
use crate::slot::{self, Slot, Storage};

/// Room for a drain, which discards the bytes that would mislead a new machine, but keeps a
/// receiver's request. It is for a poll loop: `ymodem_console` is the blocking form. It needs no
/// clean-up, and cannot be moved or copied.
#[repr(C)]
pub struct ymodem_drain {
    opaque: [u64; 12],
}

impl Storage for ymodem_drain {
    type Machine = Drain<'static>;
    const KIND: usize = 2;

    fn poll(slot: &mut Slot<Self>, input: &mut &[u8], out: &mut ymodem_action) -> Code {
        (match slot.machine.poll(slot.now_ms, input) {
            Some(ms) => {
                out.wait_ms = ms;
                YMODEM_WAIT
            }
            None => YMODEM_DONE,
        }) as Code
    }
}

/// Makes a drain that discards bytes until only requests have come for `quiet_ms`, or for 10 s
/// longer than that. After a failure, 1500 is good: lrzsz sleeps for a second before it exits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_drain_init(
    drain: *mut ymodem_drain,
    quiet_ms: u32,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { Slot::init(drain, Some(quiet_ms), Drain::new) }
}

/// Makes a drain that skips the echo of the `len` bytes that you have just `typed`, as far as it
/// could pass for a request. They must stay as they are until the drain is done. `earlier` is the
/// request of a drain before that, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_drain_init_after_typing(
    drain: *mut ymodem_drain,
    typed: *const u8,
    len: usize,
    earlier: u8,
) -> ymodem_result {
    let earlier = (earlier != 0).then_some(earlier);
    // SAFETY: by the contract, and by the caller's promise to keep the bytes.
    unsafe {
        let typed = (!typed.is_null()).then(|| slice::from_raw_parts(typed, len));
        Slot::init(drain, typed, |typed| Drain::after_typing(typed, earlier))
    }
}

/// Takes the time and the bytes so far, and returns `YMODEM_WAIT` or `YMODEM_DONE`. What is then
/// left of `input` is for the machine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_drain_poll(
    drain: *mut ymodem_drain,
    now_ms: u32,
    input: Option<&mut ymodem_input>,
    action: Option<&mut ymodem_action>,
) -> ymodem_result {
    // SAFETY: by the contract.
    unsafe { slot::poll(drain, now_ms, input, action) }
}

/// Returns the request that was the last thing heard, or 0 if there is none or this is no drain.
/// Give that byte to a sender before any other input: some receivers ask only once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_drain_request(drain: *const ymodem_drain) -> u8 {
    // SAFETY: by the contract.
    let request = unsafe { Slot::look(drain, |drain| drain.request().unwrap_or(0).into()) };
    request.try_into().unwrap_or(0)
}
