//! A bootloader with a prompt, which goes by the book but for one trait. It shares no code with the
//! crate or the tool.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::thread;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::support::reference::*;

const BYTE_TIMEOUT: Duration = Duration::from_millis(700);
const BLOCK_TIMEOUT: Duration = Duration::from_millis(1500);
const QUIET: Duration = Duration::from_millis(150);
const FOR_EVER: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trait {
    // The protocol allows these.
    ByTheBook,
    AsksWithCAndAcksTheFirstEot,
    UsesChecksums,
    ReadsADamagedStartByte,
    LogsAndEchoes,
    StartsByItselfAndAsksOnce,
    // These are faults.
    ChecksNoCrc,
    ChecksNoComplement,
    StoresARepeat,
    GoesPastAGap,
    TakesBlock256ForAHeader,
    CancelsAtBlock128,
    TakesAny04ForEot,
    ForgetsAfterAPause,
    RefusesARepeat,
    NaksEachBurst,
    HasNoTimer,
    GivesUpAtOnce,
    IgnoresLongBlocks,
    RefusesShortBlocks,
    RefusesALongHeader,
    TimesTheWholeFrame,
    Strips1A,
    KeepsA16BitSize,
    IsDeafAfterOneImage,
}

enum Message {
    Frame(u8, Vec<u8>),
    Eot,
    Cancel,
    Damage,
    Silence,
}

pub struct Model {
    line: File,
    unread: VecDeque<u8>,
    quirk: Trait,
    xmodem: bool,
}

impl Model {
    /// Serves until the line closes, and returns the last image that it took.
    pub fn start(line: File, quirk: Trait, xmodem: bool) -> thread::JoinHandle<Option<Vec<u8>>> {
        socket2::SockRef::from(&line).set_tcp_nodelay(true).unwrap();
        thread::spawn(move || {
            let (mut model, mut image) =
                (Self { line, unread: VecDeque::new(), quirk, xmodem }, None);
            while model.serve(&mut image).is_ok() {}
            image
        })
    }

    fn serve(&mut self, image: &mut Option<Vec<u8>>) -> io::Result<()> {
        while self.quirk != Trait::StartsByItselfAndAsksOnce && self.byte(FOR_EVER)? != Some(b'\r')
        {
        }
        if self.quirk == Trait::IsDeafAfterOneImage && image.is_some() {
            return Ok(());
        }
        *image = None;
        *image = self.receive()?;
        let Some(image) = image else {
            self.purge()?;
            return self.say("failed\r\n> ");
        };
        let crc32 = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(image);
        self.say(format!("done, crc {crc32:08x}\r\n> "))
    }

    fn receive(&mut self) -> io::Result<Option<Vec<u8>>> {
        use Trait::*;
        let quirk = self.quirk;
        let request = if quirk == UsesChecksums { NAK } else { C };
        let nak = if quirk == AsksWithCAndAcksTheFirstEot { C } else { NAK };
        let (mut next, mut errors, mut saw_eot) = (usize::from(self.xmodem), 0, false);
        let (mut image, mut size, mut last_len) = (Vec::new(), usize::MAX, 0);
        self.say([request])?;
        loop {
            let has_begun = next > usize::from(self.xmodem);
            let waits = quirk == HasNoTimer || !has_begun;
            let reply = match self.message(if waits { FOR_EVER } else { BLOCK_TIMEOUT })? {
                Message::Cancel => return Ok(None),
                Message::Eot
                    if saw_eot
                        || matches!(quirk, AsksWithCAndAcksTheFirstEot | TakesAny04ForEot) =>
                {
                    break;
                }
                Message::Eot => {
                    saw_eot = true;
                    self.say([NAK])?;
                    continue;
                }
                Message::Silence if quirk == ForgetsAfterAPause => {
                    image.truncate(image.len() - std::mem::take(&mut last_len));
                    ACK
                }
                Message::Damage | Message::Silence if quirk == GivesUpAtOnce => CAN,
                Message::Damage | Message::Silence => nak,
                Message::Frame(0, data) if next == 0 => {
                    if quirk == RefusesALongHeader && data.len() > 128 {
                        return self.say(CANCEL).map(|()| None);
                    }
                    let fields = String::from_utf8_lossy(&data).into_owned();
                    size = fields.split(['\0', ' ']).nth(1).unwrap().parse().unwrap();
                    next = 1;
                    self.say([ACK, request])?;
                    continue;
                }
                Message::Frame(0, _) if quirk == TakesBlock256ForAHeader => {
                    next += 1;
                    self.say([ACK, request])?;
                    continue;
                }
                Message::Frame(128, _) if quirk == CancelsAtBlock128 => CAN,
                Message::Frame(_, data) if quirk == RefusesShortBlocks && data.len() == 128 => nak,
                Message::Frame(_, data) if quirk == IgnoresLongBlocks && data.len() > 128 => {
                    continue;
                }
                Message::Frame(number, data) => match number.wrapping_sub(next as u8) {
                    255 if quirk == RefusesARepeat => nak,
                    255 if quirk != StoresARepeat => ACK,
                    1..=254 if quirk != GoesPastAGap => CAN,
                    ahead => {
                        next = next.wrapping_add_signed(isize::from(ahead as i8) + 1);
                        last_len = data.len();
                        image.extend(data);
                        ACK
                    }
                },
            };
            (errors, saw_eot) = (if reply == ACK { 0 } else { errors + 1 }, false);
            if reply == CAN || errors > 20 {
                return self.say(CANCEL).map(|()| None);
            } else if quirk == LogsAndEchoes {
                self.say(if reply == ACK { "CRC OK\r\n" } else { "Check: bad CRC\r\n" })?;
            }
            self.say([reply])?;
        }
        self.say([ACK])?;
        if !self.xmodem {
            self.purge()?;
            self.say([request])?;
            self.message(BLOCK_TIMEOUT)?;
            self.say([ACK])?;
        }
        image.truncate(if quirk == KeepsA16BitSize { size & 0xFFFF } else { size });
        while quirk == Strips1A && image.pop_if(|byte| *byte == PAD).is_some() {}
        Ok(Some(image))
    }

    fn message(&mut self, timeout: Duration) -> io::Result<Message> {
        let len = match self.byte(timeout)? {
            None => return Ok(Message::Silence),
            Some(SOH) => 128,
            Some(STX) => 1024,
            Some(0x82) if self.quirk == Trait::ReadsADamagedStartByte => 1024,
            Some(EOT) if self.quirk == Trait::TakesAny04ForEot || self.byte(QUIET)?.is_none() => {
                return Ok(Message::Eot);
            }
            Some(CAN) if self.byte(QUIET)? == Some(CAN) => return Ok(Message::Cancel),
            Some(_) if self.quirk == Trait::NaksEachBurst => {
                self.unread.clear();
                while self.byte(QUIET)?.is_some() {
                    self.unread.clear();
                    self.say([NAK])?;
                }
                self.say([NAK])?;
                return Ok(Message::Damage);
            }
            Some(_) => return self.purge().map(|()| Message::Damage),
        };
        let style = if self.quirk == Trait::UsesChecksums { Style::Checksum } else { Style::Crc };
        let (start, mut body) = (Instant::now(), Vec::new());
        while body.len() < 2 + len + if style == Style::Crc { 2 } else { 1 } {
            match self.byte(if self.quirk == Trait::HasNoTimer {
                FOR_EVER
            } else {
                BYTE_TIMEOUT
            })? {
                Some(byte) => body.push(byte),
                None => return Ok(Message::Damage),
            }
        }
        let (number, data) = (body[0], &body[2..][..len]);
        let sound = frame(style, number.into(), data);
        let is_good = (sound[2] == body[1] || self.quirk == Trait::ChecksNoComplement)
            && (sound[3..] == body[2..] || self.quirk == Trait::ChecksNoCrc)
            && (start.elapsed().as_millis() < 1000 || self.quirk != Trait::TimesTheWholeFrame);
        if is_good {
            Ok(Message::Frame(number, data.into()))
        } else {
            self.purge().map(|()| Message::Damage)
        }
    }

    fn purge(&mut self) -> io::Result<()> {
        while self.byte(QUIET)?.is_some() {}
        Ok(())
    }

    fn byte(&mut self, timeout: Duration) -> io::Result<Option<u8>> {
        if self.unread.is_empty() {
            let timeout = Timespec::try_from(timeout).unwrap();
            if poll(&mut [PollFd::new(&self.line, PollFlags::IN)], Some(&timeout))? == 0 {
                return Ok(None);
            }
            let mut buf = [0; 2048];
            let count = self.line.read(&mut buf)?;
            self.unread.extend(&buf[..count]);
            if self.quirk == Trait::LogsAndEchoes {
                self.say(&buf[..count])?;
            }
        }
        self.unread.pop_front().map(Some).ok_or(io::ErrorKind::UnexpectedEof.into())
    }

    fn say(&mut self, bytes: impl AsRef<[u8]>) -> io::Result<()> {
        self.line.write_all(bytes.as_ref())
    }
}
