//! The one generator: files, lines, faults and peers, made from a sequence of choices.
//!
//! A smaller choice makes a simpler case, so each list here starts with its plainest entry. The
//! properties take their choices from `proptest`, which shrinks them. The snapshot takes its own
//! from a seed, so that no update of a dependency can change it.

use std::ops::Range;

use ymodem_core::sender::Blocks;

use super::apps::{File, Habits};
use super::everyday::everyday_bytes;
use super::line::{At, Echo, Fault, Link, MS, Mishap, Time, Way};
use super::peers::receiver::{Delay, Junk, Refusal, Repeat};
use super::peers::sender::{EotRefused, Reaction, Sizes};
use super::peers::{ReceiverModel, SenderModel, receivers, senders};
use super::place::places;
use super::reference::*;
use super::rng::{Rng, random_bytes};
use super::scenario::Scenario;
use super::trouble::{BAUD_RATES, LOGS, Strays};

pub struct Draw(Box<dyn Iterator<Item = u32>>);

/// Choices.
impl Draw {
    pub fn from_choices(choices: Vec<u32>) -> Self {
        Self(Box::new(choices.into_iter()))
    }

    pub fn from_seed(seed: u64) -> Self {
        let mut rng = Rng(seed);
        Self(Box::new(std::iter::repeat_with(move || rng.next() as u32)))
    }

    pub fn seed(&mut self) -> u64 {
        self.0.next().expect("the case needs more choices than it was given").into()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.seed()) * bound as u128) >> 32) as usize
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn one_time_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn byte(&mut self) -> u8 {
        self.below(256) as u8
    }
}

/// Files and applications.
impl Draw {
    /// Random bytes, an everyday file, control bytes, or whole frames with the numbers that a
    /// receiver is waiting for.
    pub fn data(&mut self, len: usize) -> Vec<u8> {
        let mut rng = Rng(self.seed());
        let mut control = || rng.one_of(&[SOH, STX, EOT, ACK, NAK, CAN, C, G, X, PAD, 0, 0xFF]);
        match self.below(7) {
            0 | 1 => random_bytes(len, rng.next()),
            2 | 3 => everyday_bytes(len, rng.next()),
            4 => vec![control(); len],
            5 => (0..len).map(|_| control()).collect(),
            _ => {
                let style = rng.one_of(&[Style::Crc, Style::Checksum, Style::Extended]);
                let frames = std::iter::repeat_with(|| match rng.below(5) {
                    0 => header_in(style, "inner\x00128 0"),
                    number => block_in(style, number as u16, b"inner"),
                });
                frames.flatten().take(len).collect()
            }
        }
    }

    /// Up to three files of up to 4,000 bytes, some of them with no size.
    pub fn files(&mut self) -> Vec<File> {
        let count = self.one_of(&[1, 1, 1, 2, 2, 2, 3, 0]);
        let file = |index| {
            let edge = self.one_of(&[0, 1, 127, 128, 129, 1024, 1025]);
            let lens = [edge, self.below(700), self.below(4000)];
            let len = self.one_of(&lens);
            let file = File::new(format!("file{index}"), self.data(len));
            if self.one_time_in(3) { file.without_size() } else { file }
        };
        (0..count).map(file).collect()
    }

    pub fn blocks(&mut self) -> Blocks {
        self.one_of(&[Blocks::Adaptive, Blocks::Short, Blocks::Long, Blocks::LongWithShortTail])
    }

    pub fn habits(&mut self) -> Habits {
        let mut chunk = || self.one_of(&[usize::MAX, 133, 128, 7, 2, 1]);
        let (input_chunk, output_chunk, fill_chunk) = (chunk(), chunk(), chunk());
        let origins = [self.seed() as u32, u32::MAX - self.below(3000) as u32];
        Habits {
            input_chunk,
            output_chunk,
            fill_chunk,
            drops: self.one_of(&[0.0, 0.3]),
            store_ms: self.one_of(&[0, 0, 3, 250, 4000]),
            clock_origin: self.one_of(&origins),
            ..Habits::default()
        }
    }
}

/// Lines and faults.
impl Draw {
    /// A line that only takes time.
    pub fn link(&mut self) -> Link {
        Link {
            baud: self.one_of(&BAUD_RATES),
            latency_ms: self.one_of(&[0, 0, 1, 8, 50]),
            buffer: self.one_of(&[4096, 0]),
            seed: self.seed(),
            ..Link::default()
        }
    }

    /// None, more often than not.
    pub fn echo(&mut self) -> Echo {
        let consoles = [Way::Data, Way::Reply].map(Echo::Console);
        let echo = self.one_of(&[Echo::TwoWire, Echo::TwoWire, consoles[0], consoles[1]]);
        self.one_of(&[Echo::None, Echo::None, echo])
    }

    pub fn strays(&mut self) -> Strays {
        Strays::draw(&mut Rng(self.seed()))
    }

    /// Sets the rate of lost bytes, and half that for flipped bits.
    pub fn noise(&mut self, link: &mut Link) {
        link.loss = self.one_of(&[1e-5, 1e-4, 1e-3]);
        link.ber = link.loss / 2.0;
    }

    pub fn mishap(&mut self, longest_stall_ms: usize) -> Mishap {
        let bytes = [self.one_of(&CONTROL_BYTES), self.byte()];
        let (stray, bit) = (self.one_of(&bytes), Mishap::Flip(1 << self.below(8)));
        match self.below(16) {
            0..=2 => bit,
            3 => Mishap::Flip(stray.max(1)),
            4 | 5 => Mishap::Lose(1),
            6 => Mishap::Lose(2 + self.below(10)),
            7 | 8 => Mishap::LoseMessage,
            9 => Mishap::InsertBefore(stray),
            10 => Mishap::InsertAfter(stray),
            11 => Mishap::Repeat,
            12 => Mishap::RepeatMessage,
            13 | 14 => Mishap::Stall(1 + self.below(longest_stall_ms) as u32),
            _ => Mishap::Text,
        }
    }

    /// A stall may outlast a timer, and the line may die.
    pub fn hostile_mishap(&mut self) -> Mishap {
        if self.one_time_in(30) { Mishap::Die } else { self.mishap(3000) }
    }

    /// Adds up to `most` faults, each in the exchange that those before it make, and often on a
    /// message's first bytes.
    pub fn faults(
        &mut self,
        scenario: &mut Scenario,
        most: usize,
        mishap: impl Fn(&mut Self) -> Mishap,
    ) {
        for _ in 0..=self.below(most) {
            let places = places(&scenario.run().log);
            if places.is_empty() {
                return;
            }
            let (place, len) = self.one_of(&places);
            let bound = self.one_of(&[len.min(3), len]);
            let fault = Fault { at: At::Place(place, self.below(bound)), mishap: mishap(self) };
            scenario.link.faults.push(fault);
        }
    }

    /// Adds a time in which nothing gets through.
    pub fn outage(&mut self, scenario: &mut Scenario) {
        let length = self.one_of(&[50, 300, 1000, 3000]) * MS;
        let span = self.span(scenario, length);
        scenario.link.trouble.outages.push(span);
    }

    /// Adds up to 2 ms in which bytes turn random.
    pub fn interference(&mut self, scenario: &mut Scenario) {
        let length = 1 + self.below(2 * MS as usize) as Time;
        let span = self.span(scenario, length);
        let bursts = &mut scenario.link.trouble.interference;
        bursts.push(span);
        bursts.sort_by_key(|burst| burst.end);
    }

    /// It starts while some message of the run so far is on its way, or soon after.
    fn span(&mut self, scenario: &Scenario, length: Time) -> Range<Time> {
        let log = scenario.run().log;
        let message = &log[self.below(log.len())];
        let end = message.arrival.map_or(message.time, |(_, last)| last) + MS;
        let start = message.time + self.below((end - message.time) as usize) as Time;
        start..start + length
    }
}

/// Peers.
impl Draw {
    /// What a device printed last: text, a wrong baud rate's garbage, or a transfer's remains.
    pub fn prelude(&mut self) -> &'static [u8] {
        let garbage = random_bytes(1 + self.below(300), self.seed()).leak();
        let log = self.one_of(&LOGS).as_bytes();
        let bank = b"Bank C is empty\r\n";
        self.one_of(&[log, bank, &[SOH, 0x80], &[NAK], &CANCEL, &[0; 40], garbage, garbage])
    }

    /// A receiver with uneven flash that can bear no repeat.
    pub fn receiver(&mut self) -> ReceiverModel {
        ReceiverModel {
            name: "drawn",
            junk: Junk::Skip,
            gap_ms: Some(3000),
            repeat: self.one_of(&[Repeat::Store, Repeat::Nak]),
            naks_first_eot: self.one_time_in(2),
            erase_ms: self.one_of(&[0, 0, 300, 2500]),
            write_ms: self.one_of(&[0, 0, 3]),
            slow_write_ms: self.one_of(&[0, 50, 400]),
            ..receivers::BOOK
        }
    }

    /// A receiver that refuses a damaged frame once, or each piece of it.
    pub fn refusing_receiver(&mut self) -> ReceiverModel {
        let refusal = self.one_of(&[Refusal::Nak, Refusal::Nak, Refusal::Request]);
        let texts = ["", "\r\nbad CRC\r\n", "...", "CRC error", " retrying \u{2717}\r\n"];
        ReceiverModel {
            refusal,
            // A word straight behind a letter would make a word of that.
            complaint: self.one_of(&texts[..if refusal == Refusal::Nak { 5 } else { 3 }]),
            junk: self.one_of(&[
                Junk::RefuseEach(1),
                Junk::RefuseEach(5),
                Junk::Refuse(Delay::UntilSilent(50)),
            ]),
            after_damage: Delay::None,
            repeat: Repeat::Acknowledge,
            ..self.receiver()
        }
    }

    /// A receiver that follows each block's ACK with a request.
    pub fn asking_receiver(&mut self) -> ReceiverModel {
        let asks_after_ms = Some([self.one_of(&[0, 5, 50, 400]), self.one_of(&[0, 5, 50])]);
        ReceiverModel { asks_after_ms, slow_write_ms: 0, ..self.receiver() }
    }

    /// A sender with no timer, and uneven pauses.
    pub fn sender(&mut self) -> SenderModel {
        SenderModel {
            name: "drawn",
            sizes: self.one_of(&[Sizes::Short, Sizes::LongWithShortTail, Sizes::Long]),
            disk_ms: self.one_of(&[0, 100, 400]),
            on_request: self.one_of(&[Reaction::Resend, Reaction::Ignore]),
            ..senders::BOOK
        }
    }

    /// A sender that prints a log before each message, and a prompt behind each EOT.
    pub fn talking_sender(&mut self) -> SenderModel {
        SenderModel {
            log: self.one_of(&["", "", ".", "sending \u{2713}\r\n", "\x1b[32mblock\x1b[0m\r\n"]),
            prompt: self.one_of(&["", "OK\r\n>", "\r\nComplete, 2048 bytes\r\n=> ", "\x1b[0m$ "]),
            ..self.sender()
        }
    }

    /// A sender that repeats its EOT on a short timer.
    pub fn hasty_sender(&mut self) -> SenderModel {
        let timer = (self.one_of(&[100, 200, 500]), Reaction::Resend);
        SenderModel { after_silence_at_eot: timer, ..self.sender() }
    }

    /// A sender that answers the NAK of its EOT with its last block, or with the next header.
    pub fn one_eot_sender(&mut self) -> SenderModel {
        let eot_refused = self.one_of(&[EotRefused::LastBlockAgain, EotRefused::GoOn]);
        SenderModel { eot_refused, ..self.sender() }
    }
}
