//! Names the parts of an exchange by what they mean, so that one fault can hit the same part of
//! two exchanges between different peers.

use std::ops::Range;

use super::line::{Message, Way};
use super::reference::{ACK, C, EOT, G, NAK, SOH, STX};

/// What the sender is trying to get across. Files count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Subject {
    /// Nothing yet.
    #[default]
    Start,
    /// The header after the last file is the end block.
    Header {
        file: usize,
    },
    Block {
        file: usize,
        number: u8,
    },
    Eot {
        file: usize,
    },
}

impl Subject {
    /// What a message of the sender's is, if it follows this one. Text and cancels are nothing.
    pub fn then(self, message: &[u8]) -> Option<Self> {
        let file = match self {
            Self::Start => 0,
            Self::Header { file } | Self::Block { file, .. } | Self::Eot { file } => file,
        };
        Some(match (message, self) {
            ([EOT], _) => Self::Eot { file },
            ([SOH | STX, 0, ..], Self::Start | Self::Header { .. }) => Self::Header { file },
            ([SOH | STX, 0, ..], Self::Eot { .. }) => Self::Header { file: file + 1 },
            (&[SOH | STX, number, ..], _) => Self::Block { file, number },
            _ => return None,
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// The frame or EOT itself.
    Message,
    Ack,
    /// A NAK or a request before the subject has an ACK.
    Refusal,
    /// The same after its ACK, or at the start.
    Request,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub subject: Subject,
    pub part: Part,
    /// How many of the same came before.
    pub copy: usize,
}

/// Follows an exchange, a message at a time.
#[derive(Debug, Default)]
pub struct Follower {
    subject: Subject,
    /// How many of each [`Part`] the subject has had.
    copies: [usize; 4],
}

impl Follower {
    /// The places in a message, each with its bytes.
    pub fn follow(&mut self, way: Way, message: &[u8]) -> Vec<(Place, Range<usize>)> {
        if way == Way::Data {
            let Some(subject) = self.subject.then(message) else { return Vec::new() };
            if subject != self.subject {
                *self = Self { subject, copies: [0; 4] };
            }
            return vec![(self.next(Part::Message), 0..message.len())];
        }
        let signals = message.iter().take_while(|byte| [ACK, NAK, C, G].contains(byte));
        let place = |(index, &byte)| {
            let is_settled = self.subject == Subject::Start || self.copies[Part::Ack as usize] > 0;
            let part = match byte {
                ACK => Part::Ack,
                _ if is_settled => Part::Request,
                _ => Part::Refusal,
            };
            (self.next(part), index..index + 1)
        };
        signals.enumerate().map(place).collect()
    }

    fn next(&mut self, part: Part) -> Place {
        let copy = self.copies[part as usize];
        self.copies[part as usize] += 1;
        Place { subject: self.subject, part, copy }
    }
}

/// Every place in a log, with its length.
pub fn places(log: &[Message]) -> Vec<(Place, usize)> {
    let mut follower = Follower::default();
    let parts = log.iter().flat_map(|message| follower.follow(message.way, &message.sent));
    parts.map(|(place, bytes)| (place, bytes.len())).collect()
}
