//! A serial line in virtual time, with seeded noise and planned faults.

use std::collections::VecDeque;
use std::fmt::Write;

use super::describe::describe;
use super::place::{Follower, Place};
use super::reference::{SOH, STX};
use super::rng::Rng;
use super::trouble::{LOGS, Strays, Trouble, covers};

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

impl Way {
    pub fn back(self) -> Self {
        if self == Self::Data { Self::Reply } else { Self::Data }
    }
}

/// Whether an end hears its own bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Echo {
    None,
    /// Two-wire RS-485: each end hears its bytes as they go out, before any mishap. Bytes that
    /// cross are interleaved, and do not collide.
    TwoWire,
    /// The far end sends back whatever arrives this way, so the echo takes a round trip and
    /// shows every mishap.
    Console(Way),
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
    pub at: At,
    pub mishap: Mishap,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum At {
    /// Counts the bytes written this way, resends included.
    Byte(Way, usize),
    /// An offset into a part of the exchange, modulo that part's length.
    Place(Place, usize),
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
    pub echo: Echo,
    pub trouble: Trouble,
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
            echo: Echo::None,
            trouble: Trouble::default(),
        }
    }
}

impl Link {
    fn byte_time(&self) -> Time {
        (10_000 * MS).checked_div(self.baud.into()).unwrap_or(0)
    }

    /// When a byte that ends on the wire at `time` reaches the program that reads it.
    fn handover(&self, time: Time) -> Time {
        time.next_multiple_of((Time::from(self.trouble.handover_ms) * MS).max(1))
    }

    fn latency(&self) -> Time {
        Time::from(self.latency_ms) * MS
    }
}

/// One write, and what the line made of it.
#[derive(Debug, Clone)]
pub struct Message {
    pub time: Time,
    pub way: Way,
    pub sent: Vec<u8>,
    pub arrived: Vec<u8>,
    /// When its first and its last byte did, if any.
    pub arrival: Option<(Time, Time)>,
    /// Planned or from noise, each with the offset of its byte.
    pub mishaps: Vec<(usize, Mishap)>,
}

impl Message {
    pub fn is_frame(&self) -> bool {
        self.way == Way::Data && self.sent.len() >= 132 && matches!(self.sent[0], SOH | STX)
    }

    /// How many whole copies of it arrived.
    pub fn copies(&self) -> usize {
        self.arrived.windows(self.sent.len()).filter(|&bytes| bytes == self.sent).count()
    }

    /// Whether more of this byte arrived than were sent.
    pub fn gains(&self, wanted: u8) -> bool {
        let count = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == wanted).count();
        count(&self.arrived) > count(&self.sent)
    }
}

#[derive(Debug)]
struct Wire {
    in_flight: VecDeque<(Time, u8)>,
    /// The writer's own bytes on their way back to it; `None` if it is deaf to them.
    echoes: Option<VecDeque<(Time, u8)>>,
    /// The byte that each burst of interference makes, unless it hits one that is on the wire.
    interference: VecDeque<(Time, u8)>,
    busy_until: Time,
    written: usize,
    /// Bytes still to vanish.
    losing: usize,
    dead: bool,
    /// Noise has dice of its own, so that a run stays the same when planned faults replace it.
    noise_rng: Rng,
    rng: Rng,
}

#[derive(Debug)]
pub struct Line {
    link: Link,
    wires: [Wire; 2],
    follower: Follower,
    pub log: Vec<Message>,
    /// By the way that it reads, all that each end has taken from the line.
    pub heard: [Vec<u8>; 2],
    /// Those of these bytes that interference made on an idle wire.
    pub idle_noise: [Vec<u8>; 2],
}

impl Line {
    pub fn new(link: Link) -> Self {
        let mut seeds = Rng(link.seed);
        let mut wires = [Way::Data, Way::Reply].map(|way| Wire {
            in_flight: VecDeque::new(),
            echoes: [Echo::TwoWire, Echo::Console(way)].contains(&link.echo).then(VecDeque::new),
            interference: VecDeque::new(),
            busy_until: 0,
            written: 0,
            losing: 0,
            dead: false,
            noise_rng: Rng(seeds.clone().next()),
            rng: Rng(seeds.next()),
        });
        for wire in &mut wires {
            for burst in &link.trouble.interference {
                let made_at = link.handover(burst.end + link.latency());
                wire.interference.push_back((made_at, wire.rng.next() as u8));
            }
        }
        let (heard, idle_noise) = Default::default();
        Self { link, wires, follower: Follower::default(), log: Vec::new(), heard, idle_noise }
    }

    /// The end that writes this way hears no echo: it mutes its input while it sends.
    pub fn mute_echo(&mut self, way: Way) {
        self.wires[way as usize].echoes = None;
    }

    /// Puts a message on the line, and tells when the write returns.
    pub fn write(&mut self, way: Way, now: Time, bytes: &[u8]) -> Time {
        let (link, wire) = (&self.link, &mut self.wires[way as usize]);
        let span = wire.written..wire.written + bytes.len();
        wire.written = span.end;
        wire.busy_until = wire.busy_until.max(now);
        let places = self.follower.follow(way, bytes);
        let offset_of = |at| match at {
            At::Byte(hit, at) => (hit == way && span.contains(&at)).then(|| at - span.start),
            At::Place(place, offset) => {
                let (_, part) = places.iter().find(|(here, _)| *here == place)?;
                Some(part.start + offset % part.len())
            }
        };
        let hit = |fault: &Fault| Some((offset_of(fault.at)?, fault.mishap));
        let planned = Vec::from_iter(link.faults.iter().filter_map(hit));
        let mut mishaps = planned.clone();
        let is_planned = |wanted| planned.iter().any(|&(_, mishap)| mishap == wanted);
        if is_planned(Mishap::LoseMessage) {
            wire.losing = wire.losing.max(bytes.len());
        }

        let echoed_from = wire.in_flight.len();
        wire.log(link, way, "");
        wire.stray(link, |strays| strays.before);
        let already_in_flight = wire.in_flight.len();
        // Bytes up to the first that anything can happen to are carried in one go, for speed.
        let is_quiet = link.ber + link.loss == 0.0
            && link.bursts.is_none()
            && link.trouble.is_none()
            && link.echo != Echo::TwoWire
            && wire.losing == 0;
        let first_fault = planned.iter().map(|&(at, _)| at).min();
        let plain = if is_quiet { first_fault.unwrap_or(bytes.len()) } else { 0 };
        let (start, byte_time) = (wire.busy_until + link.latency(), link.byte_time());
        let timed = |(index, &byte): (usize, &u8)| (start + (index as Time + 1) * byte_time, byte);
        wire.in_flight.extend(bytes[..plain].iter().enumerate().map(timed));
        wire.busy_until += plain as Time * byte_time;
        for (index, &byte) in bytes.iter().enumerate().skip(plain) {
            if let Some((size, gap_ms)) = link.bursts
                && index.is_multiple_of(size)
            {
                wire.busy_until += Time::from(gap_ms) * MS;
            }
            let noise = wire.noise(link);
            mishaps.extend(noise.map(|noise| (index, noise)));
            let here = planned.iter().filter(|&&(at, _)| at == index);
            wire.carry(link, byte, here.map(|&(_, mishap)| mishap).chain(noise));
        }
        if is_planned(Mishap::RepeatMessage) {
            bytes.iter().for_each(|&byte| wire.emit(link, byte));
        }

        wire.dead |= is_planned(Mishap::Die);
        wire.losing = if wire.dead { usize::MAX } else { 0 };

        let carried = wire.in_flight.range(already_in_flight..);
        let ends = carried.clone().next().zip(carried.clone().next_back());
        let arrival = ends.map(|(first, last)| (first.0, last.0));
        let arrived = carried.map(|&(_, byte)| byte).collect();
        self.log.push(Message { time: now, way, sent: bytes.to_vec(), arrived, arrival, mishaps });
        wire.stray(link, |strays| strays.after);
        // A word straight behind a lone letter would make a word of that.
        wire.log(
            link,
            way,
            if bytes.len() == 1 && bytes[0].is_ascii_alphabetic() { "\r\n" } else { "" },
        );
        if let Some(echoes) = wire.echoes.as_mut().filter(|_| link.echo != Echo::TwoWire) {
            let carried = wire.in_flight.range(echoed_from..);
            echoes.extend(carried.map(|&(time, byte)| (time + link.latency(), byte)));
        }
        now.max(wire.busy_until.saturating_sub(link.buffer * link.byte_time()))
    }

    /// When the end that reads this way hears its next byte, be it the peer's or an echo.
    pub fn next_arrival(&self, way: Way) -> Option<Time> {
        let from_peer = self.wires[way as usize].in_flight.front().map(|&(time, _)| time);
        from_peer.into_iter().chain(self.next_echo(way)).chain(self.next_interference(way)).min()
    }

    /// The same, but in the thick of a frame it is when a FIFO's worth has come, within the same
    /// millisecond or the next. That makes a run several times quicker.
    pub fn next_burst(&self, way: Way) -> Option<Time> {
        const FIFO: usize = 8;
        let (next, in_flight) = (self.next_arrival(way)?, &self.wires[way as usize].in_flight);
        let is_close = |index, ms| in_flight.get(index).filter(|&&(time, _)| time < next + ms * MS);
        Some(is_close(2 * FIFO, 2).and(is_close(FIFO - 1, 1)).map_or(next, |&(time, _)| time))
    }

    fn next_interference(&self, way: Way) -> Option<Time> {
        self.wires[way as usize].interference.front().map(|&(time, _)| time)
    }

    fn next_echo(&self, way: Way) -> Option<Time> {
        self.wires[way.back() as usize].echoes.as_ref()?.front().map(|&(time, _)| time)
    }

    /// The next byte, if it has arrived.
    #[inline]
    pub fn read(&mut self, way: Way, now: Time) -> Option<u8> {
        let time = self.next_arrival(way).filter(|&time| time <= now)?;
        // On a line that takes no time, an echo still comes before the answer.
        let (_, byte) = if self.next_echo(way) == Some(time) {
            self.wires[way.back() as usize].echoes.as_mut()?.pop_front()?
        } else if self.next_interference(way) == Some(time) {
            let made = self.wires[way as usize].interference.pop_front()?;
            self.idle_noise[way as usize].push(made.1);
            made
        } else {
            self.wires[way as usize].in_flight.pop_front()?
        };
        self.heard[way as usize].push(byte);
        Some(byte)
    }
}

impl Wire {
    fn log(&mut self, link: &Link, way: Way, lead: &str) {
        if way == Way::Reply && self.rng.chance(link.trouble.logs) {
            let log = self.rng.one_of(&LOGS);
            lead.bytes().chain(log.bytes()).for_each(|byte| self.emit(link, byte));
        }
    }

    fn stray(&mut self, link: &Link, chance: fn(Strays) -> f64) {
        if let Some(strays) = link.trouble.strays.filter(|&strays| self.rng.chance(chance(strays)))
        {
            self.carry(link, strays.byte, std::iter::empty());
        }
    }

    fn noise(&mut self, link: &Link) -> Option<Mishap> {
        if self.noise_rng.chance(link.loss) {
            return Some(Mishap::Lose(1));
        }
        if link.ber == 0.0 {
            return None;
        }
        let mask =
            (0..8).fold(0, |mask, bit| mask | u8::from(self.noise_rng.chance(link.ber)) << bit);
        (mask != 0).then_some(Mishap::Flip(mask))
    }

    fn carry(&mut self, link: &Link, mut byte: u8, mishaps: impl Iterator<Item = Mishap>) {
        let (sent, mut after) = (byte, Vec::new());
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
        if let Some(echoes) = self.echoes.as_mut().filter(|_| link.echo == Echo::TwoWire) {
            echoes.push_back((link.handover(self.busy_until), sent));
        }
        after.into_iter().for_each(|extra| self.emit(link, extra));
    }

    fn emit(&mut self, link: &Link, mut byte: u8) {
        let start = self.busy_until;
        self.busy_until += link.byte_time();
        let hits =
            |burst: &&std::ops::Range<Time>| burst.start < self.busy_until && start < burst.end;
        if let Some(burst) = link.trouble.interference.iter().find(hits) {
            let made_at = link.handover(burst.end + link.latency());
            self.interference.retain(|&(time, _)| time != made_at);
            byte = self.rng.next() as u8;
        }
        if self.losing > 0 {
            self.losing -= 1;
        } else if !covers(&link.trouble.outages, self.busy_until) {
            self.in_flight.push_back((link.handover(self.busy_until + link.latency()), byte));
        }
    }
}

impl std::fmt::Display for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let arrow = if self.way == Way::Data { "sender   ->" } else { "receiver <-" };
        write!(f, "{:8.3} s  {arrow} {}", self.time as f64 / 1e9, describe(&self.sent))?;
        self.mishaps.iter().try_for_each(|(at, mishap)| match mishap {
            Mishap::Flip(mask) => write!(f, "  [bits {mask:02X} of byte {at} flipped]"),
            Mishap::Lose(1) => write!(f, "  [byte {at} lost]"),
            Mishap::Stall(ms) => write!(f, "  [stalled {ms} ms]"),
            Mishap::InsertBefore(byte) => write!(f, "  [{} before byte {at}]", describe(&[*byte])),
            Mishap::InsertAfter(byte) => write!(f, "  [{} behind byte {at}]", describe(&[*byte])),
            other => write!(f, "  [{other:?} at byte {at}]"),
        })?;
        // By an outage or interference.
        let is_harmed = self.mishaps.is_empty() && self.arrived != self.sent;
        f.write_str(if is_harmed { "  [harmed]" } else { "" })
    }
}

/// The exchange, a message a line.
pub fn transcript(log: &[Message]) -> String {
    log.iter().fold(String::new(), |mut text, message| {
        writeln!(text, "{message}").unwrap();
        text
    })
}
