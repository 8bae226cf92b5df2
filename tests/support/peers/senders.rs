//! A row for each sender.

use super::super::protocol::Protocol::{
    Checksum, NoSize, Streaming, Xmodem, Xmodem1k, XmodemChecksum, Ymodem,
};
use super::super::reference::{CAN, PAD};
use super::FOR_EVER_MS;
use super::sender::Reaction::{self, GiveUp, Ignore, Resend};
use super::sender::{EotRefused, RequestWait, SenderModel, Sizes, SpareBlock};

pub const ALL: &[SenderModel] = &[
    BOOK,
    BOOK_WITH_SLOW_DISK,
    NUTTX,
    TERA_TERM,
    OLD_TERA_TERM,
    TIO,
    ST_CUBE,
    ST_WITH_MENU,
    SERIAL_PORT_YMODEM,
    LATE_SERIAL_PORT_YMODEM,
    RT_THREAD,
    SMALL_XMODEM,
];

/// The book's receiver, with its 10 s timer, still does better than ours with these after some
/// faults, as the manual's page of limits says. So only the snapshot runs them.
pub const ILL_SERVED: &[SenderModel] = &[PLAN_9, QODEM];

const NO_TIMER: (u32, Reaction) = (FOR_EVER_MS, GiveUp);
/// It tries until its user gives up.
const NO_LIMIT: u32 = 150;

/// As the protocol's reference has it.
pub const BOOK: SenderModel = SenderModel {
    name: "the book",
    protocols: &[Ymodem, NoSize, Checksum, Xmodem, Xmodem1k, XmodemChecksum],
    takes_batches: true,
    sizes: Sizes::LongWithShortTail,
    padding: PAD,
    spare_block: SpareBlock::Never,
    folder: "",
    size_digits: 0,
    after_size: b" 0",
    on_nak: Resend,
    on_request_after_header: Resend,
    on_request: Resend,
    on_junk: Ignore,
    after_silence: (60_000, GiveUp),
    after_silence_at_eot: (10_000, Resend),
    heeds_only_ack_at_eot: false,
    resend_pause_ms: 0,
    tries: 10,
    cancel: &[CAN; 8],
    cans: 2,
    clears_input: false,
    takes_g_for_c: false,
    request_wait: RequestWait::Lenient,
    needs_eot_refused: false,
    awaits_last_ack: true,
    late_ms: 0,
    disk_ms: 0,
    greeting: "",
    prelude: &[],
    log: "",
    prompt: "",
    eot_refused: EotRefused::AsAnyMessage,
};

pub const BOOK_WITH_SLOW_DISK: SenderModel = SenderModel {
    name: "the book with a slow disk",
    protocols: &[Ymodem, Xmodem1k],
    disk_ms: 4000,
    ..BOOK
};

/// `sb`.
pub const NUTTX: SenderModel = SenderModel {
    name: "NuttX",
    protocols: &[Ymodem],
    spare_block: SpareBlock::ForEmptyFile,
    after_size: b"",
    on_request_after_header: GiveUp,
    on_request: GiveUp,
    on_junk: GiveUp,
    after_silence: NO_TIMER,
    after_silence_at_eot: NO_TIMER,
    tries: NO_LIMIT,
    cancel: &[],
    request_wait: RequestWait::NakRepeats,
    ..BOOK
};

/// After a `G` it still wants an ACK for every frame.
pub const TERA_TERM: SenderModel = SenderModel {
    name: "Tera Term",
    protocols: &[Ymodem, Streaming],
    sizes: Sizes::Long,
    on_request_after_header: Ignore,
    on_request: Ignore,
    after_silence: NO_TIMER,
    after_silence_at_eot: NO_TIMER,
    tries: NO_LIMIT,
    clears_input: true,
    takes_g_for_c: true,
    ..BOOK
};

/// It sends a header for each `C` that queued up while its user chose the file.
pub const OLD_TERA_TERM: SenderModel = SenderModel {
    name: "old Tera Term",
    protocols: &[Ymodem],
    on_request_after_header: Resend,
    clears_input: false,
    late_ms: 3500,
    ..TERA_TERM
};

pub const TIO: SenderModel = SenderModel {
    name: "tio",
    protocols: &[Ymodem, Xmodem, Xmodem1k],
    takes_batches: false,
    sizes: Sizes::Long,
    padding: 0,
    folder: "/home/me/",
    on_junk: Resend,
    after_silence: (1000, Resend),
    after_silence_at_eot: (1000, Resend),
    tries: NO_LIMIT,
    cancel: &[],
    cans: 1,
    request_wait: RequestWait::BeforeSilence(50),
    awaits_last_ack: false,
    ..BOOK
};

/// The upload of ST's in-application programming example. Bytes of its stack follow the size.
pub const ST_CUBE: SenderModel = SenderModel {
    name: "ST Cube",
    protocols: &[Ymodem],
    takes_batches: false,
    size_digits: 8,
    after_size: b"\x01\x20\xF4\x08",
    on_junk: Resend,
    after_silence: NO_TIMER,
    after_silence_at_eot: NO_TIMER,
    tries: 5,
    cancel: &[],
    request_wait: RequestWait::None,
    ..BOOK
};

pub const ST_WITH_MENU: SenderModel =
    SenderModel { name: "ST with a menu", greeting: "Select Receive File\r\n", ..ST_CUBE };

pub const SERIAL_PORT_YMODEM: SenderModel = SenderModel {
    name: "SerialPortYmodem",
    protocols: &[Ymodem],
    takes_batches: false,
    padding: 0,
    after_size: b"",
    on_request: Ignore,
    after_silence: (5000, Resend),
    after_silence_at_eot: (5000, Resend),
    tries: NO_LIMIT,
    cancel: &[CAN; 5],
    cans: 1,
    ..BOOK
};

pub const LATE_SERIAL_PORT_YMODEM: SenderModel =
    SenderModel { name: "SerialPortYmodem, 15 s late", late_ms: 15_000, ..SERIAL_PORT_YMODEM };

/// `sy`. It never resends.
pub const RT_THREAD: SenderModel = SenderModel {
    name: "RT-Thread",
    takes_batches: false,
    sizes: Sizes::Short,
    spare_block: SpareBlock::AfterFullBlock,
    folder: "/flash/",
    on_nak: GiveUp,
    request_wait: RequestWait::Lenient,
    needs_eot_refused: true,
    awaits_last_ack: false,
    ..NUTTX
};

/// One EOT, and any reply but ACK is an error.
pub const SMALL_XMODEM: SenderModel = SenderModel {
    name: "small XMODEM",
    protocols: &[Xmodem, XmodemChecksum],
    spare_block: SpareBlock::Never,
    on_nak: GiveUp,
    ..NUTTX
};

/// `xms`. It reads one reply for each frame, and never clears its input.
pub const PLAN_9: SenderModel = SenderModel {
    name: "Plan 9",
    protocols: &[Xmodem, Xmodem1k, XmodemChecksum],
    takes_batches: false,
    on_junk: Resend,
    resend_pause_ms: 2000,
    ..BOOK
};

pub const QODEM: SenderModel = SenderModel {
    name: "qodem",
    protocols: &[Ymodem, Xmodem, Xmodem1k],
    after_silence_at_eot: (19_000, Resend),
    heeds_only_ack_at_eot: true,
    ..BOOK
};
