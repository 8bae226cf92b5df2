//! A serial line in virtual time, with seeded noise and planned faults.

use std::collections::VecDeque;
use std::fmt::Write;

use super::describe::describe;
use super::rng::Rng;

/// Virtual time counts nanoseconds.
pub type Time = u64;
pub const MS: Time = 1_000_000;

/// Holds every letter that is also a request.
pub const LOG_TEXT: &[u8] = b"[CPU0] GPIO X: 0x0C200000 OK\r\n";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// From sender to receiver.
    Data,
    Reply,
}

/// What happens at one byte. A message is one write: a frame, a reply or a cancel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mishap {
    /// XOR with this mask.
    Flip(u8),
    /// This many bytes vanish, or the rest of the message.
    Lose(usize),
    InsertBefore(u8),
    InsertAfter(u8),
    Repeat,
    LoseMessage,
    RepeatMessage,
    /// The byte, and all behind it, come this many milliseconds late.
    Stall(u32),
    /// [`LOG_TEXT`] comes first.
    Text,
    /// Nothing more gets through this way.
    Die,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fault {
    pub way: Way,
    /// Counts the bytes written this way, resends included.
    pub at: usize,
    pub mishap: Mishap,
}

#[derive(Debug, Clone)]
pub struct Link {
    /// 8N1; 0 takes no time at all.
    pub baud: u32,
    /// One way.
    pub latency_ms: u32,
    /// Bytes come this many at a time, so many milliseconds apart, as over Bluetooth LE.
    pub bursts: Option<(usize, u32)>,
    /// A write returns once no more than this many bytes wait to go out.
    pub buffer: u64,
    /// The chance that a bit flips.
    pub ber: f64,
    /// The chance that a byte vanishes.
    pub loss: f64,
    pub seed: u64,
    pub faults: Vec<Fault>,
}

impl Default for Link {
    fn default() -> Self {
        Self {
            baud: 115_200,
            latency_ms: 0,
            bursts: None,
            buffer: 4096,
            ber: 0.0,
            loss: 0.0,
            seed: 1,
            faults: Vec::new(),
        }
    }
}

impl Link {
    fn byte_time(&self) -> Time {
        (10_000 * MS).checked_div(self.baud.into()).unwrap_or(0)
    }
}

/// One write, and what the line made of it.
#[derive(Debug, Clone)]
pub struct Message {
    pub time: Time,
    pub way: Way,
    pub sent: Vec<u8>,
    pub arrived: Vec<u8>,
    pub mishaps: Vec<Mishap>,
}

#[derive(Debug)]
struct Wire {
    in_flight: VecDeque<(Time, u8)>,
    busy_until: Time,
    written: usize,
    /// Bytes still to vanish.
    losing: usize,
    dead: bool,
    rng: Rng,
}

#[derive(Debug)]
pub struct Line {
    link: Link,
    wires: [Wire; 2],
    pub log: Vec<Message>,
}

impl Line {
    pub fn new(link: Link) -> Self {
        let mut seeds = Rng(link.seed);
        let wires = [(); 2].map(|()| Wire {
            in_flight: VecDeque::new(),
            busy_until: 0,
            written: 0,
            losing: 0,
            dead: false,
            rng: Rng(seeds.next()),
        });
        Self { link, wires, log: Vec::new() }
    }

    /// Puts a message on the line, and tells when the write returns.
    pub fn write(&mut self, way: Way, now: Time, bytes: &[u8]) -> Time {
        let (link, wire) = (&self.link, &mut self.wires[way as usize]);
        let span = wire.written..wire.written + bytes.len();
        wire.written = span.end;
        wire.busy_until = wire.busy_until.max(now);
        let faults: Vec<_> =
            link.faults.iter().filter(|f| f.way == way && span.contains(&f.at)).collect();
        let mut mishaps: Vec<_> = faults.iter().map(|fault| fault.mishap).collect();
        if mishaps.contains(&Mishap::LoseMessage) {
            wire.losing = wire.losing.max(bytes.len());
        }

        let already_in_flight = wire.in_flight.len();
        for (index, &byte) in bytes.iter().enumerate() {
            if let Some((size, gap_ms)) = link.bursts
                && index.is_multiple_of(size)
            {
                wire.busy_until += Time::from(gap_ms) * MS;
            }
            let noise = wire.noise(link);
            mishaps.extend(noise);
            let planned = faults.iter().filter(|fault| fault.at == span.start + index);
            wire.carry(link, byte, planned.map(|fault| fault.mishap).chain(noise));
        }
        if mishaps.contains(&Mishap::RepeatMessage) {
            bytes.iter().for_each(|&byte| wire.emit(link, byte));
        }

        wire.dead |= mishaps.contains(&Mishap::Die);
        wire.losing = if wire.dead { usize::MAX } else { 0 };

        let arrived = wire.in_flight.range(already_in_flight..).map(|&(_, byte)| byte).collect();
        self.log.push(Message { time: now, way, sent: bytes.to_vec(), arrived, mishaps });
        now.max(wire.busy_until.saturating_sub(link.buffer * link.byte_time()))
    }

    pub fn next_arrival(&self, way: Way) -> Option<Time> {
        self.wires[way as usize].in_flight.front().map(|&(time, _)| time)
    }

    /// The next byte, if it has arrived.
    pub fn read(&mut self, way: Way, now: Time) -> Option<u8> {
        self.next_arrival(way).filter(|&time| time <= now)?;
        self.wires[way as usize].in_flight.pop_front().map(|(_, byte)| byte)
    }
}

impl Wire {
    fn noise(&mut self, link: &Link) -> Option<Mishap> {
        if self.rng.chance(link.loss) {
            return Some(Mishap::Lose(1));
        }
        if link.ber == 0.0 {
            return None;
        }
        let mask = (0..8).fold(0, |mask, bit| mask | u8::from(self.rng.chance(link.ber)) << bit);
        (mask != 0).then_some(Mishap::Flip(mask))
    }

    fn carry(&mut self, link: &Link, mut byte: u8, mishaps: impl Iterator<Item = Mishap>) {
        let mut after = Vec::new();
        for mishap in mishaps {
            match mishap {
                Mishap::Flip(mask) => byte ^= mask,
                Mishap::Lose(count) => self.losing = self.losing.max(count),
                Mishap::Die => self.losing = usize::MAX,
                Mishap::InsertBefore(extra) => self.emit(link, extra),
                Mishap::InsertAfter(extra) => after.push(extra),
                Mishap::Repeat => after.push(byte),
                Mishap::Stall(ms) => self.busy_until += Time::from(ms) * MS,
                Mishap::Text => LOG_TEXT.iter().for_each(|&letter| self.emit(link, letter)),
                Mishap::LoseMessage | Mishap::RepeatMessage => {}
            }
        }
        self.emit(link, byte);
        after.into_iter().for_each(|extra| self.emit(link, extra));
    }

    fn emit(&mut self, link: &Link, byte: u8) {
        self.busy_until += link.byte_time();
        if self.losing > 0 {
            self.losing -= 1;
        } else {
            self.in_flight.push_back((self.busy_until + Time::from(link.latency_ms) * MS, byte));
        }
    }
}

impl std::fmt::Display for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let arrow = if self.way == Way::Data { "sender   ->" } else { "receiver <-" };
        write!(f, "{:8.3} s  {arrow} {}", self.time as f64 / 1e9, describe(&self.sent))?;
        self.mishaps.iter().try_for_each(|mishap| match mishap {
            Mishap::Flip(mask) => write!(f, "  [bits {mask:02X} flipped]"),
            Mishap::Lose(1) => write!(f, "  [a byte lost]"),
            Mishap::Stall(ms) => write!(f, "  [stalled {ms} ms]"),
            Mishap::InsertBefore(byte) | Mishap::InsertAfter(byte) => {
                write!(f, "  [{} inserted]", describe(&[*byte]))
            }
            other => write!(f, "  [{other:?}]"),
        })
    }
}

/// The exchange, a message a line.
pub fn transcript(log: &[Message]) -> String {
    log.iter().fold(String::new(), |mut text, message| {
        writeln!(text, "{message}").unwrap();
        text
    })
}
