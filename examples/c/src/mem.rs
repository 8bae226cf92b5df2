//! Small forms of the Arm run-time routines that set up a machine and copy a name.
//!
//! The compiler calls them in place of `memset` and `memcpy`. Firmware with no libc lacks them, and
//! Rust's own take up to 950 B. These symbols are local, so the rest of the firmware is unaffected.

// SAFETY: each does what the Arm EABI says for its names, and changes only scratch registers.
core::arch::global_asm!(
    ".macro routine name",
    ".type \\name, %function",
    "\\name:",
    ".endm",
    // Clears r1 bytes at r0.
    ".pushsection .text.ymodem_memclr, \"ax\", %progbits",
    ".balign 4",
    "routine __aeabi_memclr; routine __aeabi_memclr4; routine __aeabi_memclr8",
    "   movs r2, #0",
    "2: subs r1, #1",
    "   bcc 3f",
    "   strb r2, [r0, r1]",
    "   b 2b",
    "3: bx lr",
    ".popsection",
    // Copies r2 bytes from r1 to r0.
    ".pushsection .text.ymodem_memcpy, \"ax\", %progbits",
    ".balign 4",
    "routine __aeabi_memcpy; routine __aeabi_memcpy4; routine __aeabi_memcpy8",
    "2: subs r2, #1",
    "   bcc 3f",
    "   ldrb r3, [r1, r2]",
    "   strb r3, [r0, r2]",
    "   b 2b",
    "3: bx lr",
    ".popsection",
);
