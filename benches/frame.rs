//! The cost of frames and of whole transfers in memory, against the CRC alone.

mod measure;

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};

use measure::{byte_table_crc, compare, is_selected};
use ymodem_core::wire::{Decoder, EOT, Encoder, Framing, crc16};
use ymodem_core::{FileInfo, Receiver, Sender, SizeFormat, receiver, sender};

const MIB: usize = 1 << 20;

struct Counting;

static ALLOCATED: AtomicUsize = AtomicUsize::new(0);

// SAFETY: both calls go to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.fetch_add(layout.size(), Ordering::Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Polls the receiver until it waits, and adds its replies to `replies`. Returns the bytes stored.
fn feed(rx: &mut Receiver, mut input: &[u8], replies: &mut heapless::Vec<u8, 8>) -> usize {
    use receiver::Action;

    let mut stored = 0;
    loop {
        match rx.poll(0, &mut input).unwrap() {
            Action::Transmit(transmit) => {
                // A caller that does not read the replies lets them fall.
                let _ = replies.extend_from_slice(transmit.bytes());
                transmit.sent_all();
            }
            Action::FileStart(start) => start.accept(),
            Action::Data(data) => {
                stored += black_box(data.bytes()).len();
                data.commit();
            }
            Action::FileEnd(end) => end.commit(),
            Action::Wait { .. } | Action::Done => return stored,
        }
    }
}

/// Sends `data` from a sender to a receiver, which gets `chunk` bytes at a time.
fn transfer(data: &[u8], chunk: usize) {
    use sender::Action;

    let (mut tx, mut rx) = (Sender::default(), Receiver::default());
    let mut file = Some(FileInfo::new("f").unwrap().with_size(data.len() as u64));
    let (mut replies, mut now, mut stored) = (heapless::Vec::new(), 0, 0);
    let (mut heard, mut input);
    input = &[][..];
    feed(&mut rx, &[], &mut replies);
    loop {
        match tx.poll(now, &mut input).unwrap() {
            Action::Transmit(transmit) => {
                let pieces = transmit.bytes().chunks(chunk);
                stored += pieces.map(|piece| feed(&mut rx, piece, &mut replies)).sum::<usize>();
                transmit.sent_all();
            }
            Action::NextFile(next) => match file.take() {
                Some(info) => next.send(info),
                None => next.finish(),
            },
            Action::Fill(mut fill) => {
                let (rest, count) = (&data[fill.offset() as usize..], fill.buf().len());
                fill.buf().copy_from_slice(&rest[..count]);
                fill.filled(count);
            }
            Action::Wait { ms } => {
                heard = std::mem::take(&mut replies);
                input = &heard;
                now += if input.is_empty() { ms } else { 0 };
            }
            Action::Done => return assert_eq!(stored, data.len()),
        }
    }
}

fn batch_on_the_wire(data: &[u8]) -> Vec<Vec<u8>> {
    let (mut encoder, info) =
        (Encoder::new(), FileInfo::new("f").unwrap().with_size(data.len() as u64));
    let mut frames = vec![
        encoder.encode_header(Some(&info), SizeFormat::Decimal, Framing::Crc).unwrap().to_vec(),
    ];
    for (number, block) in (1..).zip(data.chunks(1024)) {
        frames.push(encoder.encode(number, block, Framing::Crc).unwrap().to_vec());
    }
    frames.push(vec![EOT, EOT]);
    frames
}

fn crc_of(data: &[u8]) -> (&'static str, impl FnMut()) {
    ("the CRC alone", move || {
        black_box(crc16(black_box(data)));
    })
}

fn main() {
    let large: Vec<u8> = (0..10 * MIB).map(|index| (index * 37 + index / 7) as u8).collect();
    let data = &large[..MIB];

    for (name, block) in [("SOH", &data[..128]), ("STX", &data[..1024])] {
        let (mut encoder, mut decoder) = (Encoder::new(), Decoder::new());
        let frame = encoder.encode(1, block, Framing::Crc).unwrap().to_vec();
        let encode = || {
            black_box(encoder.encode(black_box(1), black_box(block), Framing::Crc));
        };
        compare(&format!("frame/encode/{name}"), block.len(), encode, crc_of(block));
        let decode = || {
            black_box(decoder.decode(&mut black_box(&frame), Framing::Crc).unwrap().unwrap());
        };
        compare(&format!("frame/decode/{name}"), block.len(), decode, crc_of(block));
    }

    let frames = batch_on_the_wire(data);
    let receive = || {
        let (mut rx, mut replies) = (Receiver::default(), heapless::Vec::new());
        assert_eq!(
            frames.iter().map(|frame| feed(&mut rx, frame, &mut replies)).sum::<usize>(),
            MIB
        );
    };
    let table_loop = || {
        black_box(byte_table_crc(black_box(data)));
    };
    compare("frame/receive/whole-frames", MIB, receive, ("the byte-table loop", table_loop));
    compare("frame/transfer/whole-frames", MIB, || transfer(data, usize::MAX), crc_of(data));
    compare("frame/transfer/byte-at-a-time", MIB, || transfer(data, 1), crc_of(data));
    let small = ("1 MiB", || transfer(data, usize::MAX));
    compare("frame/transfer/10-MiB", large.len(), || transfer(&large, usize::MAX), small);

    for file in [data, &large].into_iter().filter(|_| is_selected("frame/memory")) {
        let before = ALLOCATED.load(Ordering::Relaxed);
        transfer(file, usize::MAX);
        let (heap, machines) =
            (ALLOCATED.load(Ordering::Relaxed) - before, size_of::<(Sender, Receiver)>());
        println!(
            "frame/memory/{}-MiB: {heap} B allocated, {machines} B of machines",
            file.len() / MIB
        );
    }
}
