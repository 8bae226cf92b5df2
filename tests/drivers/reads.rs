//! A host's receiver reads whole frames, and nothing that follows the batch.

use std::collections::VecDeque;
use std::io::Read;

use ymodem_core::Receiver;
use ymodem_core::driver::{self, Port};
use ymodem_core::receiver::{Config, Mode};

use crate::memory::{Broken, Memory};
use crate::support::prelude::*;

/// Starts like a frame, to tempt a reader.
const PROMPT: &[u8] = b"\x02$ and a good deal more";
const BLOCKS: usize = 40;

/// A recorded sender. A read takes from one burst, and the next burst waits for a write.
struct Recording {
    bursts: VecDeque<VecDeque<u8>>,
    arrived: VecDeque<u8>,
    /// The most that one read gives.
    chunk: usize,
    said_eot: bool,
    reads: usize,
    now_ms: u32,
}

impl Port for Recording {
    type Error = Broken;

    fn now_ms(&mut self) -> u32 {
        self.now_ms
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Broken> {
        if self.arrived.is_empty() {
            self.now_ms += timeout_ms;
        }
        self.reads += 1;
        self.arrived.make_contiguous();
        let limit = buf.len().min(self.chunk);
        Ok(self.arrived.read(&mut buf[..limit]).unwrap())
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Broken> {
        // An EOT that is acknowledged is not said again.
        if bytes == [ACK] && self.said_eot && self.bursts.front().is_some_and(|next| next == &[EOT])
        {
            self.bursts.pop_front();
        }
        self.said_eot = self.bursts.front().is_some_and(|next| next == &[EOT]);
        self.arrived.extend(self.bursts.pop_front().unwrap_or_default());
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
struct Case {
    mode: Mode,
    sized: bool,
    block_len: usize,
}

impl Case {
    fn all() -> impl Iterator<Item = Self> {
        use Mode::{Xmodem, XmodemChecksum, Ymodem, YmodemChecksum, YmodemStreaming};
        let sized = [Ymodem, YmodemChecksum, YmodemStreaming].map(|mode| (mode, true));
        let unknown = [Ymodem, YmodemChecksum, Xmodem, XmodemChecksum].map(|mode| (mode, false));
        (sized.into_iter().chain(unknown))
            .flat_map(|(mode, sized)| [128, 1024].map(|block_len| Self { mode, sized, block_len }))
    }

    fn data(self) -> Vec<u8> {
        // With a size, the last block is mostly padding.
        File::random("f", BLOCKS * self.block_len - if self.sized { 100 } else { 0 }).data
    }

    /// What the sender says between one reply and the next.
    fn bursts(self) -> Vec<Vec<u8>> {
        let checksums = matches!(self.mode, Mode::YmodemChecksum | Mode::XmodemChecksum);
        let style = if checksums { Style::Checksum } else { Style::Crc };
        let data = self.data();
        let blocks = (1..).zip(data.chunks(self.block_len));
        let mut bursts: Vec<_> = blocks.map(|(n, data)| block_in(style, n, data)).collect();
        bursts.push(vec![EOT]);
        if self.mode == Mode::YmodemStreaming {
            bursts = vec![bursts.concat()];
        } else {
            bursts.push(vec![EOT]);
        }
        if !matches!(self.mode, Mode::Xmodem | Mode::XmodemChecksum) {
            let size = if self.sized { data.len().to_string() } else { String::new() };
            bursts.insert(0, header_in(style, format!("f\0{size}")));
            bursts.push(header_in(style, ""));
        }
        bursts
    }

    /// Checks the file and what is left unread, and returns the number of reads.
    fn receive(self, bursts: Vec<Vec<u8>>, chunk: usize) -> usize {
        let bursts = bursts.into_iter().map(VecDeque::from).collect();
        let mut port = Recording {
            bursts,
            arrived: VecDeque::new(),
            chunk,
            said_eot: false,
            reads: 0,
            now_ms: 0,
        };
        let (mut rx, mut sink) = (Receiver::new(Config::new().mode(self.mode)), Memory::default());
        assert_eq!(driver::receive(&mut rx, &mut port, &mut sink), Ok(()), "{self:?}");
        assert!(sink.files[0].data == self.data(), "{self:?}");
        assert_eq!(port.arrived, PROMPT, "{self:?}, reads of {chunk}");
        port.reads
    }
}

#[test]
fn a_block_takes_one_read_with_a_size_and_two_without() {
    for case in Case::all() {
        let reads = case.receive([case.bursts(), vec![PROMPT.into()]].concat(), 4096);
        let a_block = if case.sized { 1 } else { 2 };
        assert!(reads <= BLOCKS * a_block + 12, "{case:?}: {reads} reads");
    }
}

#[test]
fn what_follows_stays_unread_even_if_the_sender_waits_for_nothing() {
    // With no size, only silence makes an EOT.
    for case in Case::all().filter(|case| case.sized) {
        for chunk in [1, 2, 7, 131, 132, 133, 134, 1028, 4096] {
            let all = [case.bursts().concat(), PROMPT.into()].concat();
            case.receive(vec![all], chunk);
        }
    }
}

#[test]
fn what_follows_the_last_message_at_once_stays_unread() {
    for case in Case::all().filter(|case| case.bursts().last() != Some(&vec![EOT])) {
        let mut bursts = case.bursts();
        bursts.last_mut().unwrap().extend(PROMPT);
        case.receive(bursts, 4096);
    }
}
