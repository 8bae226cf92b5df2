//! Peers, lines and files, drawn from a seed.

use crate::support::everyday::everyday_bytes;
use crate::support::meeting::Meeting;
use crate::support::peers::receiver::{Delay, Junk, Refusal, Repeat};
use crate::support::peers::sender::{Reaction, Sizes};
use crate::support::peers::{ReceiverModel, SenderModel, receivers, senders};
use crate::support::prelude::*;
use crate::support::rng::Rng;
use crate::support::trouble::{BAUD_RATES, LOGS, Strays, Trouble};

pub struct Draw(pub Rng);

impl Draw {
    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        self.0.one_of(choices)
    }

    pub fn sometimes(&mut self) -> bool {
        self.0.chance(0.4)
    }

    /// Up to two files of `blocks` blocks or more. Half of them are made of control bytes, and a
    /// quarter are text or sparse images.
    pub fn scenario(&mut self, protocols: &[Protocol], blocks: usize) -> Scenario {
        let protocol = self.one_of(protocols);
        let is_short = protocol.asks_for_checksums() || protocol == Protocol::Xmodem;
        let files = (0..=self.0.below(2)).map(|index| {
            let len = (blocks + self.0.below(3)) * if is_short { 128 } else { 1024 };
            let len = len + self.one_of(&[0, 1, 128, 700]);
            let seed = self.0.next();
            let mut data = if seed.is_multiple_of(2) {
                random_bytes(len, seed)
            } else {
                everyday_bytes(len, seed)
            };
            if self.0.chance(0.5) {
                data.fill_with(|| self.one_of(&[0, SOH, STX, EOT, ACK, NAK, CAN, C, G, 0xFF]));
            }
            File::new(format!("file{index}"), data)
        });
        let files = Vec::from_iter(files);
        Scenario::new(protocol, files).on(self.link())
    }

    /// A line that damages nothing.
    fn link(&mut self) -> Link {
        Link {
            baud: self.one_of(&BAUD_RATES),
            latency_ms: self.one_of(&[0, 0, 1, 8, 50]),
            buffer: self.one_of(&[0, 4096]),
            seed: self.0.next(),
            trouble: Trouble { handover_ms: self.one_of(&[0, 0, 16]), ..Trouble::default() },
            ..Link::default()
        }
    }

    pub fn strays(&mut self) -> Option<Strays> {
        self.sometimes().then(|| Strays::draw(&mut self.0))
    }

    /// What a device printed last: text, a wrong baud rate's garbage, or a transfer's remains.
    pub fn prelude(&mut self) -> &'static [u8] {
        let garbage = random_bytes(1 + self.0.below(300), self.0.next()).leak();
        let log = self.one_of(&LOGS).as_bytes();
        let texts: [&[u8]; 8] = [
            garbage,
            garbage,
            log,
            &[SOH, 0x80],
            &[NAK],
            &CANCEL,
            &[0; 40],
            b"Bank C is empty\r\n",
        ];
        self.one_of(&texts)
    }

    /// A receiver with uneven flash that can bear no repeat.
    pub fn receiver(&mut self) -> ReceiverModel {
        ReceiverModel {
            name: "drawn",
            junk: Junk::Skip,
            gap_ms: Some(3000),
            repeat: self.one_of(&[Repeat::Store, Repeat::Nak]),
            naks_first_eot: self.sometimes(),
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
}

/// The protocols that the models speak too.
pub const CLASSIC: &[Protocol] = senders::BOOK.protocols;

pub fn between_ours(scenario: Scenario) -> Meeting {
    Meeting { scenario, sender: None, receiver: None }
}

/// The protocols that can send a frame again.
pub fn with_resends() -> Vec<Protocol> {
    Protocol::ALL.iter().copied().filter(|&protocol| protocol != Protocol::Streaming).collect()
}
