//! Builds a machine where it will stay.
//!
//! `place.write(new())` may build the value on the stack and copy it, as the optimiser pleases. For
//! a machine that is 1.1 KB, more than the stack that a whole transfer needs.

/// Writes the result of `new` to `place`, which must be aligned and writable.
#[cfg(all(target_arch = "arm", target_os = "none"))]
#[inline(always)]
pub(crate) unsafe fn write<T, F: Fn() -> T>(place: *mut T, new: F) {
    extern "C" fn call<T, F: Fn() -> T>(new: &F) -> T {
        new()
    }

    const { assert!(size_of::<T>() > 16, "a smaller value might be returned in registers") };
    // SAFETY: by the Arm procedure call standard, a function stores a large result at the address
    // that it is given in r0, and its arguments start at r1. The caller vouches for the place.
    unsafe { ymodem_jump(place.cast(), (&raw const new).cast(), call::<T, F> as *const ()) }
}

#[cfg(all(target_arch = "arm", target_os = "none"))]
unsafe extern "C" {
    /// Runs `function` with those values in r0 and r1.
    fn ymodem_jump(r0: *mut (), r1: *const (), function: *const ());
}

#[cfg(all(target_arch = "arm", target_os = "none"))]
core::arch::global_asm!(
    ".pushsection .text.ymodem_jump, \"ax\", %progbits",
    ".balign 4",
    ".type ymodem_jump, %function",
    "ymodem_jump: bx r2",
    ".popsection",
);

/// The same, as the optimiser pleases.
#[cfg(not(all(target_arch = "arm", target_os = "none")))]
#[inline(always)]
pub(crate) unsafe fn write<T>(place: *mut T, new: impl Fn() -> T) {
    // SAFETY: the caller vouches for the place.
    unsafe { place.write(new()) }
}
