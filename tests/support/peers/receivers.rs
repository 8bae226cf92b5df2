//! A row for each receiver. A row with checksums stands for a peer that has fallen back to them.

use super::super::protocol::Protocol::{
    Checksum, NoSize, Xmodem, Xmodem1k, XmodemChecksum, Ymodem,
};
use super::super::reference::{ACK, C, CAN};
use super::receiver::{AfterFile, Delay, Junk, ReceiverModel, Refusal, Repeat};

pub const ALL: &[ReceiverModel] = &[
    BOOK,
    ST_CUBE,
    ST_F1,
    ST_WITH_MENU,
    U_BOOT,
    NUTTX,
    BAREBOX,
    RT_THREAD,
    RT_THREAD_WITH_LOG,
    NO_TIMER,
    TERA_TERM,
    CP_M,
];

/// As the protocol's reference has it.
pub const BOOK: ReceiverModel = ReceiverModel {
    name: "the book",
    protocols: &[Ymodem, NoSize, Checksum, Xmodem, Xmodem1k, XmodemChecksum],
    takes_batches: true,
    ask_ms: Some(3000),
    idle_ms: Some(10_000),
    gap_ms: Some(1000),
    tries: 10,
    cancel: &[CAN; 8],
    cans: 2,
    refusal: Refusal::Nak,
    junk: Junk::Refuse(Delay::UntilSilent(1000)),
    after_silence: Delay::None,
    after_damage: Delay::UntilSilent(1000),
    checks_complement_first: false,
    repeat: Repeat::Acknowledge,
    cancels_on_gap: true,
    count_wraps: false,
    request: &[C],
    header_reply: &[ACK, C],
    eot_reply: &[ACK, C],
    end_block_reply: &[ACK],
    naks_first_eot: true,
    after_file: AfterFile::AwaitHeader,
    erase_ms: 0,
    write_ms: 0,
    slow_write_ms: 0,
    asks_after_ms: None,
    prelude: &[],
    complaint: "",
    greeting: "",
    log: "",
    farewell: "",
};

/// ST's in-application programming example. The request after an EOT comes from its timer.
pub const ST_CUBE: ReceiverModel = ReceiverModel {
    name: "ST Cube",
    protocols: &[Ymodem],
    takes_batches: false,
    ask_ms: Some(1000),
    idle_ms: Some(1000),
    tries: 5,
    cancel: &[CAN; 2],
    refusal: Refusal::Request,
    junk: Junk::Refuse(Delay::None),
    after_damage: Delay::None,
    repeat: Repeat::Nak,
    eot_reply: &[ACK],
    naks_first_eot: false,
    erase_ms: 2500,
    write_ms: 25,
    ..BOOK
};

/// The same for the F1 and F7 families.
pub const ST_F1: ReceiverModel = ReceiverModel { name: "ST F1", count_wraps: true, ..ST_CUBE };

/// A product built on it: a menu on the UART, slow flash, and a jump to the new image with no
/// last ACK.
pub const ST_WITH_MENU: ReceiverModel = ReceiverModel {
    name: "ST with a menu",
    end_block_reply: &[],
    erase_ms: 25_000,
    write_ms: 1500,
    greeting: "= (C) COPYRIGHT =\r\n Download image ... 1\r\nWaiting for the file ...\r\n",
    farewell: "Programming Completed!\r\n",
    ..ST_CUBE
};

/// `loady` and `loadx`. It takes data that start within 2 s of its last reply, and else discards
/// input until it asks, 4.25 s after that reply.
pub const U_BOOT: ReceiverModel = ReceiverModel {
    name: "U-Boot",
    protocols: &[Ymodem, Checksum, Xmodem1k, XmodemChecksum],
    takes_batches: false,
    ask_ms: Some(2000),
    idle_ms: Some(2000),
    gap_ms: Some(2000),
    tries: 20,
    cancel: &[CAN, CAN, CAN, CAN, 8, 8, 8, 8],
    cans: 3,
    refusal: Refusal::Request,
    junk: Junk::SkipEotsToo,
    after_silence: Delay::UntilSilent(2250),
    after_damage: Delay::None,
    cancels_on_gap: false,
    header_reply: &[ACK],
    eot_reply: &[ACK, ACK, C],
    naks_first_eot: false,
    after_file: AfterFile::Stop,
    ..BOOK
};

/// `rb`. A burst is what its driver gathers in a millisecond.
pub const NUTTX: ReceiverModel = ReceiverModel {
    name: "NuttX",
    protocols: &[Ymodem],
    idle_ms: Some(3000),
    gap_ms: Some(3000),
    tries: 100,
    cancel: &[CAN; 2],
    junk: Junk::Refuse(Delay::Fixed(1)),
    after_damage: Delay::None,
    cancels_on_gap: false,
    naks_first_eot: false,
    ..BOOK
};

/// `loady` and `loadx`.
pub const BAREBOX: ReceiverModel = ReceiverModel {
    name: "barebox",
    protocols: &[Ymodem, Checksum, Xmodem1k, XmodemChecksum],
    idle_ms: Some(3000),
    gap_ms: Some(3000),
    cancel: &[],
    cans: 7,
    refusal: Refusal::NakInsideFile,
    junk: Junk::Skip,
    after_silence: Delay::Fixed(250),
    after_damage: Delay::Fixed(250),
    checks_complement_first: true,
    cancels_on_gap: false,
    naks_first_eot: false,
    after_file: AfterFile::AwaitHeaderOrEot,
    ..BOOK
};

/// `ry`. Its 2021 source stops at the first error. This row retries instead, so that a lost ACK
/// leads to the repeat that it stores twice.
pub const RT_THREAD: ReceiverModel = ReceiverModel {
    name: "RT-Thread",
    protocols: &[Ymodem],
    idle_ms: Some(3000),
    gap_ms: Some(3000),
    tries: 5,
    cancel: &[],
    junk: Junk::Refuse(Delay::None),
    after_damage: Delay::None,
    repeat: Repeat::Store,
    ..BOOK
};

/// The same as a firmware updater, with slow flash and its log on the UART.
pub const RT_THREAD_WITH_LOG: ReceiverModel = ReceiverModel {
    name: "RT-Thread with a log",
    erase_ms: 12_000,
    write_ms: 3000,
    greeting: "msh />ry\r\n",
    log: "[D/fal] CPU flash: GC done\r\n",
    ..RT_THREAD
};

/// A small bootloader that asks once, and then only answers.
pub const NO_TIMER: ReceiverModel = ReceiverModel {
    name: "no timer",
    protocols: &[Ymodem, Xmodem, XmodemChecksum],
    ask_ms: None,
    idle_ms: None,
    gap_ms: None,
    junk: Junk::Skip,
    after_damage: Delay::None,
    naks_first_eot: false,
    ..BOOK
};

pub const TERA_TERM: ReceiverModel =
    ReceiverModel { name: "Tera Term", protocols: &[Ymodem], refusal: Refusal::Request, ..BOOK };

/// XM, whose `K` says that it takes long blocks.
pub const CP_M: ReceiverModel =
    ReceiverModel { name: "CP/M XM", protocols: &[Xmodem1k], request: b"CK", ..BOOK };
