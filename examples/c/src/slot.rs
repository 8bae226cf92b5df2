//! Keeps a machine in the caller's memory, and checks each call before it reaches the machine.

use core::mem::MaybeUninit;
use core::slice;

use ymodem_core::Progress;

use crate::action::{YMODEM_TRANSMIT, ymodem_action, ymodem_input};
use crate::in_place;
use crate::progress::ymodem_progress;
use crate::result::*;

/// The `turn` when no action awaits an answer.
pub(crate) const NO_ACTION: Code = 0;

/// A C struct with room for a machine.
pub(crate) trait Storage: Sized {
    type Machine;
    /// Tells this machine from another kind that was at the same address, as in a union.
    const KIND: usize;

    /// Polls the machine, and describes its action in `out`.
    fn poll(slot: &mut Slot<Self>, input: &mut &[u8], out: &mut ymodem_action) -> Code;
}

/// Room for a sender or a receiver.
pub(crate) trait Transfer: Storage {
    type Answer<'a>;

    /// Answers the action of the last poll, and returns that action or an error.
    ///
    /// C cannot hold a token between calls. But a token that was dropped comes back, so this polls
    /// again, at the same time and with no input.
    fn answer(slot: &mut Slot<Self>, answer: Self::Answer<'_>) -> Code;

    fn progress(machine: &Self::Machine) -> Progress;
}

#[repr(C)] // The machine goes last: a Cortex-M0 needs extra code to reach a field behind it.
pub(crate) struct Slot<S: Storage> {
    /// Made of the storage's address, so that zeros, garbage and copies do not pass for a machine.
    seal: usize,
    /// What the last poll returned, until that is answered.
    pub(crate) turn: Code,
    /// A cancel that the next poll passes on. Until then the machine's message stays the same, so
    /// that `_sent` counts the bytes that the caller was given.
    pub(crate) must_cancel: bool,
    /// The time of the last poll.
    pub(crate) now_ms: u32,
    pub(crate) machine: S::Machine,
}

impl<S: Storage> Slot<S> {
    fn seal(storage: *const S) -> usize {
        !storage.addr() ^ S::KIND
    }

    /// Where in `storage` the slot lies. C aligns a `uint64_t` to 1 on AVR and to 2 on MSP430,
    /// which is less than a block needs.
    fn within(storage: *const S) -> *mut Self {
        const { assert!(size_of::<Self>() + align_of::<Self>() - 1 <= size_of::<S>()) };
        let start = if align_of::<S>() < align_of::<Self>() {
            storage.map_addr(|address| address.next_multiple_of(align_of::<Self>()))
        } else {
            storage
        };
        start.cast_mut().cast()
    }

    /// Puts the machine that `new` makes into `storage`, which must be NULL or writable. Without a
    /// config it leaves no machine there, so that an older one cannot be run by mistake.
    #[inline(always)]
    pub(crate) unsafe fn init<C: Copy>(
        storage: *mut S,
        config: Option<C>,
        new: impl Fn(C) -> S::Machine,
    ) -> ymodem_result {
        if storage.is_null() {
            return YMODEM_ERROR_ARGUMENT;
        }
        let slot = Self::within(storage);
        // SAFETY: the storage is writable, and the slot is aligned and inside it.
        unsafe {
            let Some(config) = config else {
                (*slot).seal = 0;
                return YMODEM_ERROR_ARGUMENT;
            };
            in_place::write(&raw mut (*slot).machine, || new(config));
            ((*slot).turn, (*slot).must_cancel, (*slot).now_ms) = (NO_ACTION, false, 0);
            (*slot).seal = Self::seal(storage);
        }
        YMODEM_OK
    }

    /// Whether `storage` holds a slot. It must be NULL or readable, and may hold anything.
    unsafe fn check(storage: *const S) -> ymodem_result {
        if storage.is_null() {
            return YMODEM_ERROR_ARGUMENT;
        }
        // SAFETY: the storage is readable, and only an integer is read.
        let seal = unsafe { (*Self::within(storage)).seal };
        if seal == Self::seal(storage) { YMODEM_OK } else { YMODEM_ERROR_UNINITIALISED }
    }

    /// Runs `call` on the slot in `storage`, which must be NULL, or writable and in no other use.
    #[inline(always)]
    pub(crate) unsafe fn with(
        storage: *mut S,
        call: impl FnOnce(&mut Self) -> ymodem_result,
    ) -> ymodem_result {
        // SAFETY: the caller vouches for the storage, and the seal shows that `init` has filled it.
        unsafe {
            match Self::check(storage) {
                YMODEM_OK => call(&mut *Self::within(storage)),
                error => error,
            }
        }
    }

    /// The same for storage that is only readable.
    #[inline(always)]
    pub(crate) unsafe fn look(
        storage: *const S,
        call: impl FnOnce(&S::Machine) -> ymodem_result,
    ) -> ymodem_result {
        // SAFETY: as in `with`.
        unsafe {
            match Self::check(storage) {
                YMODEM_OK => call(&(*Self::within(storage)).machine),
                error => error,
            }
        }
    }
}

// The calls that the machines share. Each needs the contract of the C interface.

pub(crate) unsafe fn poll<S: Storage>(
    storage: *mut S,
    now_ms: u32,
    input: Option<&mut ymodem_input>,
    out: Option<&mut ymodem_action>,
) -> ymodem_result {
    let poll = |slot: &mut Slot<S>| {
        let (Some(input), Some(out)) = (input, out) else { return YMODEM_ERROR_ARGUMENT };
        let mut bytes = match (input.bytes.is_null(), input.len) {
            // SAFETY: by the contract, so many bytes are there.
            (false, len) => unsafe { slice::from_raw_parts(input.bytes, len) },
            (true, 0) => &[],
            (true, _) => return YMODEM_ERROR_ARGUMENT,
        };
        slot.now_ms = now_ms;
        slot.turn = S::poll(slot, &mut bytes, out);
        *input = ymodem_input { bytes: bytes.as_ptr(), len: bytes.len() };
        slot.turn.into()
    };
    // SAFETY: by the contract.
    unsafe { Slot::with(storage, poll) }
}

/// Answers `action`, if that is what the last poll returned.
pub(crate) unsafe fn answer<S: Transfer>(
    storage: *mut S,
    answer: S::Answer<'_>,
    action: ymodem_result,
) -> ymodem_result {
    let answer = |slot: &mut Slot<S>| {
        if action != slot.turn.into() {
            return YMODEM_ERROR_OUT_OF_TURN;
        }
        slot.turn = NO_ACTION;
        S::answer(slot, answer).min(0).into()
    };
    // SAFETY: by the contract.
    unsafe { Slot::with(storage, answer) }
}

pub(crate) unsafe fn cancel<S: Transfer>(storage: *mut S) -> ymodem_result {
    let cancel = |slot: &mut Slot<S>| {
        slot.must_cancel = true;
        // Whatever is on offer is refused, but bytes that have gone out cannot be taken back.
        if YMODEM_TRANSMIT != slot.turn.into() {
            slot.turn = NO_ACTION;
        }
        YMODEM_OK
    };
    // SAFETY: by the contract.
    unsafe { Slot::with(storage, cancel) }
}

pub(crate) unsafe fn progress<S: Transfer>(
    storage: *const S,
    out: Option<&mut MaybeUninit<ymodem_progress>>,
) -> ymodem_result {
    let Some(out) = out else { return YMODEM_ERROR_ARGUMENT };
    let report = |machine: &S::Machine| {
        out.write(S::progress(machine).into());
        YMODEM_OK
    };
    // SAFETY: by the contract.
    unsafe { Slot::look(storage, report) }
}
