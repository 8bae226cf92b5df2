//! The cases. Each brings out a fault that has been seen in a real receiver.

/// What is done to one frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    None,
    /// The header fills a 1K frame.
    LongHeader,
    /// The frame takes as long as at 9600 baud.
    Slow,
    /// The frame is sound, but its number is 0.
    Wrap,
    FlipData,
    FlipNumber,
    FlipStart,
    DropStart,
    DropByte,
    Repeat,
    /// The block before it is left out.
    Gap,
    /// Silence comes before it.
    Pause,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Blocks {
    /// The size that the clean transfer passed with.
    Usual,
    Long,
    /// So many short blocks, and then the usual.
    ShortFirst(usize),
}

/// What a case needs of the image, beyond enough blocks.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Any,
    EndsIn1A,
    Over64K,
}

pub struct Case {
    pub name: &'static str,
    pub sends: &'static str,
    /// What a sound receiver does.
    pub sound: &'static str,
    /// What the fault means in the field.
    pub harm: &'static str,
    pub cure: &'static str,
    pub fault: Fault,
    /// The block that matters, from 1; the header is 0. An earlier failure has another cause.
    pub block: usize,
    pub blocks: Blocks,
    pub content: Content,
    /// Whether a faulty receiver may answer just as a sound one does.
    pub needs_proof: bool,
}

pub const CLEAN: Case = Case {
    name: "clean",
    sends: "the image, with no fault",
    sound: "takes the image",
    harm: "",
    cure: "",
    fault: Fault::None,
    block: 0,
    blocks: Blocks::Usual,
    content: Content::Any,
    needs_proof: false,
};

pub const CASES: &[Case] = &[
    CLEAN,
    Case {
        name: "short-blocks",
        sends: "eight 128-byte blocks first",
        sound: "takes any mix of sizes",
        harm: "Many senders use short blocks for a file's end, or after errors.",
        cure: "Take each block's size from its start byte, and add that to the offset.",
        block: 1,
        blocks: Blocks::ShortFirst(8),
        ..CLEAN
    },
    Case {
        name: "long-blocks",
        sends: "1K blocks",
        sound: "takes them",
        harm: "Most senders use 1K blocks unless they are told not to.",
        cure: "Take STX as the start of 1024 bytes, and give the buffer room for them.",
        block: 1,
        blocks: Blocks::Long,
        ..CLEAN
    },
    Case {
        name: "long-header",
        sends: "the header in a 1K frame",
        sound: "takes it",
        harm: "Some senders always do this, and the others for a long name.",
        cure: "Read block 0 with the same code as any other frame.",
        fault: Fault::LongHeader,
        ..CLEAN
    },
    Case {
        name: "slow-frame",
        sends: "a 1K frame that takes 1.1 s, as at 9600 baud",
        sound: "waits for all of it",
        harm: "No 1K block gets through a slow line or a radio link.",
        cure: "Time the silence since the last byte, and not the whole frame.",
        fault: Fault::Slow,
        block: 2,
        blocks: Blocks::Long,
        ..CLEAN
    },
    Case {
        name: "block-128",
        sends: "short blocks, up to number 128 and beyond",
        sound: "counts on",
        harm: "An image of 128 blocks cannot be sent. That is 16 KiB in short blocks.",
        cure: "Compare block numbers as unsigned bytes.",
        block: 128,
        blocks: Blocks::ShortFirst(136),
        ..CLEAN
    },
    Case {
        name: "block-256",
        sends: "short blocks, until their number wraps to 0",
        sound: "stores it as data",
        harm: "An image of 256 blocks is spoiled or refused. That is 32 KiB in short blocks.",
        cure: "Compare numbers modulo 256, and know by a state whether a header is due.",
        fault: Fault::Wrap,
        block: 256,
        blocks: Blocks::ShortFirst(264),
        needs_proof: true,
        ..CLEAN
    },
    Case {
        name: "damaged-data",
        sends: "block 2 with a data bit flipped",
        sound: "asks for it again",
        harm: "One flipped bit on the line spoils the image, or ends the update.",
        cure: "Check the CRC before storing, answer a wrong one with NAK, and allow ten tries.",
        fault: Fault::FlipData,
        block: 2,
        ..CLEAN
    },
    Case {
        name: "damaged-number",
        sends: "block 3 with a bit of its number flipped",
        sound: "asks for it again",
        harm: "The CRC does not cover the number, so one flipped bit misplaces or loses a block.",
        cure: "Check the number against its complement first, and answer a mismatch with NAK.",
        fault: Fault::FlipNumber,
        block: 3,
        ..CLEAN
    },
    Case {
        name: "damaged-start",
        sends: "block 5 with a bit of its start byte flipped",
        sound: "asks for it again, once",
        harm: "The frame's data pass for commands. A sender also resends for each NAK, and the \
               spare ACKs then hide the loss of a later block.",
        cure: "After a byte that starts nothing, discard until the line is quiet. Then send \
               one NAK.",
        fault: Fault::FlipStart,
        block: 5,
        ..CLEAN
    },
    Case {
        name: "lost-start",
        sends: "block 4 without its start byte, so that it begins like an EOT",
        sound: "asks for it again, once",
        harm: "One lost byte cuts the image short, or ends the update.",
        cure: "Believe an EOT only if silence follows it and the announced size has come. \
               Otherwise discard until the line is quiet, and send one NAK.",
        fault: Fault::DropStart,
        block: 4,
        ..CLEAN
    },
    Case {
        name: "lost-byte",
        sends: "block 2 without one of its bytes",
        sound: "times out and asks again",
        harm: "One overrun of the UART stalls the update, or ends it.",
        cure: "Give up on a frame after a second of silence, send NAK, and allow ten tries.",
        fault: Fault::DropByte,
        block: 2,
        ..CLEAN
    },
    Case {
        name: "repeat",
        sends: "block 2 twice, as after a lost ACK",
        sound: "ACKs both, stores one",
        harm: "One lost ACK shifts the rest of the image by a block, or ends the update.",
        cure: "Acknowledge a block that has the last one's number, and do not store it.",
        fault: Fault::Repeat,
        block: 2,
        needs_proof: true,
        ..CLEAN
    },
    Case {
        name: "gap",
        sends: "block 4 straight after block 2",
        sound: "refuses to go on",
        harm: "When noise passes for an ACK, a block is missing from the image.",
        cure: "Cancel on any number but the next one or the last one.",
        fault: Fault::Gap,
        block: 4,
        ..CLEAN
    },
    Case {
        name: "pause",
        sends: "2.5 s of silence before block 3",
        sound: "waits, or sends NAK",
        harm: "A busy host or a network's delay loses a block, or ends the update.",
        cure: "Store a block before its ACK. Answer silence with NAK, never with ACK, and allow \
               ten tries.",
        fault: Fault::Pause,
        block: 3,
        ..CLEAN
    },
    Case {
        name: "trailing-1a",
        sends: "an image that ends in 1A bytes",
        sound: "keeps them",
        harm: "An image that happens to end in 1A loses its last bytes.",
        cure: "Cut padding by the size in the header alone. With no size, keep it.",
        content: Content::EndsIn1A,
        needs_proof: true,
        ..CLEAN
    },
    Case {
        name: "over-64k",
        sends: "an image of more than 64 KiB",
        sound: "stores all of it",
        harm: "The image is cut short once the firmware has grown past 64 KiB.",
        cure: "Keep sizes and offsets in 32 bits.",
        content: Content::Over64K,
        needs_proof: true,
        ..CLEAN
    },
];
