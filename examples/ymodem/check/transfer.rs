//! Sends an image with one fault, and records what the receiver does.
//!
//! The library's sender would hide a receiver's faults, as it is made to. This one is plain: it
//! resends when it is asked, and goes on after an ACK.

use std::io;
use std::time::{Duration, Instant};

use ymodem_core::driver::Port;
use ymodem_core::sender::{Action, Config};
use ymodem_core::wire::{CAN, EOT, Encoder, Framing, PAD, SOH};
use ymodem_core::{Awaited, Error, FileInfo, Sender, SizeFormat};

use crate::check::answer::{self, Answer, QUIET};
use crate::check::cases::{Case, Fault};
use crate::check::image::{Image, LONG, SHORT, Sizes};
use crate::cli::Pauses;
use crate::line::Line;
use crate::messages::report::Failure;
use crate::signals;

const PAUSE: Duration = Duration::from_millis(2500);
/// A request for a header or for data is answered after this much silence.
const END_OF_REQUEST: Duration = Duration::from_millis(40);
/// How long the ACK of the batch's end may take. Many bootloaders reboot without one.
const TIME_TO_CLOSE: Duration = Duration::from_secs(1);
/// Erases the line on a prompt, where the rest of a frame may have landed.
const CTRL_U: u8 = 0x15;
/// CR, LF, and bash's Ctrl-O.
const RUN_A_LINE: [u8; 3] = [b'\r', b'\n', 0x0F];

#[derive(Clone, Copy)]
pub struct Settings {
    pub xmodem: bool,
    pub sizes: Sizes,
    pub size_format: SizeFormat,
    pub early_first_block: bool,
    pub tries: u8,
    /// How long the answer to the header may take, and the request after it.
    pub header_timeout: Duration,
    pub timeout: Duration,
    /// How long to wait for a request for the next file.
    pub closing_timeout: Duration,
    pub pauses: Pauses,
    /// The time of a byte, on a serial port.
    pub byte_time: Option<Duration>,
}

pub enum End {
    /// The EOT was acknowledged.
    Complete,
    /// A frame with no start byte was acknowledged, as an EOT is.
    Early,
    Failed(Failure),
}

pub struct Record {
    pub end: End,
    /// The block that went out last. The EOT counts as one more.
    pub block: usize,
    pub has_reached_eot: bool,
    /// The answer to the fault, or what followed the ACK of block 256.
    pub answer: Option<Answer>,
    /// The longest wait for the answer to a sound message.
    pub slowest: Duration,
    /// What came after the ACK that ended the file.
    pub sequel: Answer,
}

/// Waits for the receiver's request, and tells which check it asks for. The library's sender
/// knows best how to tell a request from text, so it listens, and its first frame shows.
pub fn await_request(line: &mut Line, timeout_ms: Option<u32>) -> Result<Framing, Failure> {
    let config = Config::new().allow_streaming(false).start_timeout_ms(timeout_ms);
    let (mut sender, mut buf, mut count) = (Sender::new(config), [0; 256], 0);
    loop {
        let mut input = &buf[..count];
        let wait_ms = loop {
            match sender.poll(line.now_ms(), &mut input).map_err(Failure::Transfer)? {
                Action::NextFile(next) => next.send(FileInfo::new("f").expect("a valid name")),
                Action::Transmit(frame) if frame.bytes().starts_with(&[SOH]) => {
                    let has_crc = frame.bytes().len() == 3 + SHORT + 2;
                    return Ok(if has_crc { Framing::Crc } else { Framing::Checksum });
                }
                Action::Transmit(cancel) => {
                    line.write_all(cancel.bytes()).map_err(Failure::Port)?;
                    cancel.sent_all();
                }
                Action::Wait { .. } if signals::caught() => sender.cancel(),
                Action::Wait { ms } => break ms,
                Action::Fill(_) | Action::Done => unreachable!("no header has gone out"),
            }
        };
        count = line.read(&mut buf, wait_ms).map_err(Failure::Port)?;
    }
}

pub struct Transfer<'a> {
    line: &'a mut Line,
    settings: Settings,
    framing: Framing,
    record: Record,
}

impl<'a> Transfer<'a> {
    pub fn new(line: &'a mut Line, settings: Settings, framing: Framing) -> Self {
        let record = Record {
            end: End::Complete,
            block: 0,
            has_reached_eot: false,
            answer: None,
            slowest: Duration::ZERO,
            sequel: Answer::Silence,
        };
        Self { line, settings, framing, record }
    }

    /// `show` gets the number of bytes that have been acknowledged.
    pub fn run(mut self, case: &Case, image: &Image, show: impl Fn(usize)) -> Record {
        self.record.end = self.send_file(case, image, show).unwrap_or_else(End::Failed);
        // An XMODEM receiver may end a file without a word.
        if case.fault == Fault::FlipStart
            && (self.record.answer, self.record.block) == (Some(Answer::Ack), case.block + 1)
            && matches!(self.record.end, End::Failed(Failure::Transfer(Error::TimedOut(_))))
        {
            self.record.end = End::Early;
        }
        if !matches!(self.record.end, End::Failed(_)) {
            self.record.sequel = self.close().unwrap_or(Answer::Silence);
        }
        self.record
    }

    fn send_file(
        &mut self,
        case: &Case,
        image: &Image,
        show: impl Fn(usize),
    ) -> Result<End, Failure> {
        if !self.settings.xmodem {
            self.send_header(image, case.fault == Fault::LongHeader)?;
        }
        let mut done = 0;
        for (number, (data, len)) in (1..).zip(image.blocks(case.blocks, self.settings.sizes)) {
            if case.fault == Fault::Gap && number + 1 == case.block {
                continue;
            }
            self.record.block = number;
            let frame = self.frame(number, data, len, PAD);
            if number != case.block {
                self.deliver(&frame)?;
            } else if let Some(end) = self.deliver_with(case.fault, &frame)? {
                return Ok(end);
            }
            done += data.len();
            show(done);
        }
        (self.record.block, self.record.has_reached_eot) = (self.record.block + 1, true);
        self.deliver(&[EOT]).map(|()| End::Complete)
    }

    fn send_header(&mut self, image: &Image, is_long: bool) -> Result<(), Failure> {
        let (mut encoder, format) = (Encoder::new(), self.settings.size_format);
        let header = FileInfo::new(&image.name)
            .and_then(|info| {
                let info = info.with_size(image.bytes.len() as u64);
                encoder.encode_header(Some(&info), format, self.framing)
            })
            .map_err(|_| Failure::Transfer(Error::InvalidName))?;
        if is_long && header[0] == SOH {
            self.deliver(&self.frame(0, &header[3..][..SHORT], LONG, 0))?;
        } else {
            self.deliver(header)?;
        }
        if self.settings.early_first_block {
            return Ok(());
        }
        let start = Instant::now();
        match self.await_next_request(self.settings.header_timeout).map_err(Failure::Port)? {
            Answer::Requests(_) => {
                self.record.slowest = self.record.slowest.max(start.elapsed());
                Ok(())
            }
            Answer::Cancel => Err(Failure::Transfer(Error::PeerCancelled)),
            _ => Err(Failure::Transfer(Error::TimedOut(Awaited::Request))),
        }
    }

    /// Sends `frame` with the fault, and then as a sender would go on.
    fn deliver_with(&mut self, fault: Fault, frame: &[u8]) -> Result<Option<End>, Failure> {
        let mut pauses = self.settings.pauses;
        let mut sent = frame.to_vec();
        match fault {
            Fault::None | Fault::LongHeader => return self.deliver(frame).map(|()| None),
            Fault::Wrap => return self.deliver_block_256(frame).map(|()| None),
            Fault::Pause => return self.pause().and_then(|()| self.deliver(frame)).map(|()| None),
            Fault::Repeat => self.deliver(frame)?,
            Fault::Gap => {}
            Fault::FlipData => sent[frame.len() / 2] ^= 0x01,
            Fault::FlipNumber => sent[1] ^= 0x01,
            Fault::FlipStart => sent[0] ^= 0x80,
            Fault::DropStart => drop(sent.remove(0)),
            Fault::DropByte => drop(sent.remove(frame.len() / 2)),
            Fault::Slow => {
                let byte_time = self.settings.byte_time.unwrap_or_default();
                let per_byte = (Duration::from_secs(10) / 9600).saturating_sub(byte_time);
                (pauses.chunk, pauses.chunk_pause) = (Some(8), Some(per_byte * 8));
            }
        }
        let lacks_start = matches!(fault, Fault::FlipStart | Fault::DropStart);
        if lacks_start {
            // A receiver that ends the file here leaves the rest to its prompt. No line may run.
            sent.iter_mut().filter(|byte| RUN_A_LINE.contains(byte)).for_each(|byte| *byte |= 0x80);
        }
        if lacks_start && self.settings.byte_time.is_none() && pauses.chunk.is_none() {
            // A pipe would hand it over at once. A UART's receiver gets it in several reads.
            let pause = Duration::from_millis(3);
            (pauses.chunk, pauses.chunk_pause) = (Some(frame.len() as u16 / 4), Some(pause));
        }
        let answer = self.exchange(&sent, pauses)?;
        self.record.answer = Some(answer);
        if lacks_start && answer == Answer::Ack {
            return self.has_left_the_file(fault).map(|has_left| has_left.then_some(End::Early));
        } else if fault == Fault::Gap && answer != Answer::Ack {
            // Only the missing block could satisfy it.
            return Err(self.failure(answer));
        } else if answer == Answer::Silence {
            // A sender's own timer would fire.
            return self.deliver(frame).map(|()| None);
        }
        self.persist(frame, answer).map(|()| None)
    }

    /// After the ACK of a frame with no start byte. PyPI's `xmodem` stores it and goes on.
    fn has_left_the_file(&mut self, fault: Fault) -> Result<bool, Failure> {
        if fault == Fault::DropStart {
            return Ok(true);
        }
        self.record.sequel = match self.overhear(2 * QUIET) {
            Err(Failure::Port(_)) => return Ok(true),
            sequel => sequel?,
        };
        Ok(self.record.sequel != Answer::Silence)
    }

    /// A receiver that takes this block for a header asks for data behind its ACK.
    fn deliver_block_256(&mut self, frame: &[u8]) -> Result<(), Failure> {
        let after_block_255 = self.overhear(QUIET)?;
        self.deliver(frame)?;
        let after_block_256 = self.overhear(QUIET)?;
        self.record.answer = (after_block_256 != after_block_255).then_some(after_block_256);
        Ok(())
    }

    fn pause(&mut self) -> Result<(), Failure> {
        let (start, mut answer) = (Instant::now(), Answer::Silence);
        while let Some(left) = PAUSE.checked_sub(start.elapsed()) {
            answer = match (answer, self.overhear(left)?) {
                (Answer::Ack, _) | (_, Answer::Silence | Answer::Text) => answer,
                (_, later) => later,
            };
            self.record.answer = Some(answer);
        }
        Ok(())
    }

    fn deliver(&mut self, message: &[u8]) -> Result<(), Failure> {
        let start = Instant::now();
        let answer = self.exchange(message, self.settings.pauses)?;
        self.record.slowest = self.record.slowest.max(start.elapsed());
        self.persist(message, answer)
    }

    /// Sends `message` again for as long as the receiver asks for it.
    fn persist(&mut self, message: &[u8], mut answer: Answer) -> Result<(), Failure> {
        for _ in 1..self.settings.tries {
            if let Answer::Requests(_) = answer {
                answer = self.exchange(message, self.settings.pauses)?;
            }
        }
        if answer == Answer::Ack { Ok(()) } else { Err(self.failure(answer)) }
    }

    fn exchange(&mut self, message: &[u8], pauses: Pauses) -> Result<Answer, Failure> {
        // What came before a message is no answer to it.
        self.overhear(Duration::ZERO)?;
        self.line.write_paced(message, pauses).map_err(Failure::Port)?;
        let Settings { header_timeout, timeout, byte_time, .. } = self.settings;
        let timeout = if self.record.block == 0 { header_timeout } else { timeout };
        let on_the_wire = byte_time.unwrap_or_default() * message.len() as u32;
        answer::hear(self.line, message, timeout.saturating_add(on_the_wire), QUIET)
            .map_err(Failure::Port)
    }

    /// Listens while nothing is owed. With no time, it takes what has already come.
    fn overhear(&mut self, time: Duration) -> Result<Answer, Failure> {
        match answer::hear(self.line, &[], time, time.min(QUIET)).map_err(Failure::Port)? {
            Answer::Cancel => Err(self.failure(Answer::Cancel)),
            answer => Ok(answer),
        }
    }

    /// U-Boot sends a second ACK first.
    fn await_next_request(&mut self, timeout: Duration) -> io::Result<Answer> {
        let start = Instant::now();
        loop {
            let left = timeout.saturating_sub(start.elapsed());
            match answer::hear(self.line, &[], left, END_OF_REQUEST)? {
                Answer::Ack if !left.is_zero() => {}
                answer => return Ok(answer),
            }
        }
    }

    /// Ends the batch if the receiver asks for another file, and tells what it said.
    fn close(&mut self) -> io::Result<Answer> {
        if self.settings.xmodem {
            return answer::hear(self.line, &[], QUIET, QUIET);
        }
        let request = match self.record.sequel {
            request @ Answer::Requests(_) => request,
            _ => self.await_next_request(self.settings.closing_timeout)?,
        };
        let Answer::Requests(_) = request else { return Ok(request) };
        let end = self.frame(0, &[], SHORT, 0);
        let answer = self
            .line
            .write_all(&end)
            .and_then(|()| answer::hear(self.line, &end, TIME_TO_CLOSE, QUIET));
        Ok(if matches!(answer, Ok(Answer::Cancel)) { Answer::Cancel } else { request })
    }

    fn frame(&self, number: usize, data: &[u8], len: usize, padding: u8) -> Vec<u8> {
        let mut data = data.to_vec();
        data.resize(len, padding);
        Encoder::new().encode(number as u16, &data, self.framing).expect("a block fits").to_vec()
    }

    /// What a sender would report if `answer` were the last.
    fn failure(&self, answer: Answer) -> Failure {
        let block = self.record.block as u16;
        Failure::Transfer(match answer {
            Answer::Cancel => Error::PeerCancelled,
            Answer::Requests(_) => Error::TooManyTries { block, tries: self.settings.tries },
            _ if self.record.has_reached_eot => Error::TimedOut(Awaited::EotReply),
            _ => Error::TimedOut(Awaited::BlockReply(block)),
        })
    }
}

/// Ends a transfer that has failed. The line may be closed by now.
pub fn cancel(line: &mut Line) {
    let _ = line.write_all(&[&[CAN; 8][..], &[CTRL_U]].concat());
}
