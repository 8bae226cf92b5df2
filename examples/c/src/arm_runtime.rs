//! Small forms of the Arm run-time routines that set up a machine, copy a name and read a size.
//!
//! The compiler calls them in place of `memset` and `memcpy`, and for a 64-bit product on a
//! Cortex-M0. Firmware with no libc or libgcc lacks them, and Rust's own take up to 950 B. These
//! symbols are local, so the rest of the firmware is unaffected.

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
    // Multiplies r1:r0 by r3:r2, adding up r5:r4 a bit at a time.
    ".pushsection .text.ymodem_lmul, \"ax\", %progbits",
    ".balign 4",
    "routine __aeabi_lmul",
    "   push {{r4-r6, lr}}",
    "   movs r4, #0; movs r5, #0; movs r6, #64",
    "2: adds r4, r4, r4; adcs r5, r5",
    "   adds r2, r2, r2; adcs r3, r3",
    "   bcc 3f",
    "   adds r4, r4, r0; adcs r5, r1",
    "3: subs r6, #1",
    "   bne 2b",
    "   movs r0, r4; movs r1, r5",
    "   pop {{r4-r6, pc}}",
    ".popsection",
);
