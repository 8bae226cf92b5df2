//! What the line made that looks genuine.

use super::super::line::{Echo, Message, Way};
use super::super::outcome::Outcome;
use super::super::protocol::Protocol;
use super::super::reference::{ACK, CAN, EOT, G, NAK, Style, leading_frame};
use super::super::scenario::Scenario;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Forgeries {
    /// The check of a frame that passes it, and was never sent.
    pub frame: Option<Style>,
    /// An ACK, or the `G` that stands for one in YMODEM-g.
    pub ack: bool,
    /// Both of the `G`s that start a stream.
    pub stream: bool,
    pub eot: bool,
    pub cancel: bool,
}

impl Forgeries {
    pub fn any(self) -> bool {
        self != Self::default()
    }

    pub fn find(scenario: &Scenario, outcome: &Outcome) -> Self {
        let gains = |way, byte| outcome.messages(way).any(|message| message.gains(byte));
        // A console hands an end the bytes that the line slipped into that end's own messages.
        let from_elsewhere = |way: Way, byte| {
            outcome.idle_noise[way as usize].contains(&byte)
                || scenario.link.echo == Echo::Console(way.back()) && gains(way.back(), byte)
        };
        let is_reply = |byte| gains(Way::Reply, byte) || from_elsewhere(Way::Reply, byte);
        let stream = outcome.messages(Way::Reply).filter(|reply| reply.gains(G)).count() > 1;
        Self {
            frame: forged_frame(scenario.protocol, outcome),
            ack: is_reply(ACK) || scenario.protocol == Protocol::Streaming && is_reply(G),
            stream,
            eot: outcome.messages(Way::Data).any(forges_eot) || from_elsewhere(Way::Data, EOT),
            cancel: [Way::Data, Way::Reply].into_iter().any(|way| forges_cancel(outcome, way)),
        }
    }
}

/// An 04 inside a frame is data, so a forged EOT has to stand apart, or be all that is left.
fn forges_eot(message: &Message) -> bool {
    let Message { arrived, .. } = message;
    if !message.is_frame() {
        return message.gains(EOT);
    }
    let is_at_an_end = [arrived.first(), arrived.last()].contains(&Some(&EOT));
    is_at_an_end && (message.gains(EOT) || arrived.iter().all(|&byte| byte == EOT))
}

fn forges_cancel(outcome: &Outcome, way: Way) -> bool {
    let makes_pair = |message: &Message| {
        message.arrived.starts_with(&[CAN, CAN]) && !message.sent.starts_with(&[CAN])
    };
    outcome.messages(way).filter(|message| message.gains(CAN)).count() > 1
        || outcome.messages(way).any(makes_pair)
}

/// Looks in all that the receiver heard for a good frame that is no part of anything sent.
fn forged_frame(protocol: Protocol, outcome: &Outcome) -> Option<Style> {
    let mut opening = outcome.messages(Way::Reply).take_while(|reply| reply.sent[0] != ACK);
    let fell_back = protocol.is_xmodem() && opening.any(|reply| reply.sent == [NAK]);
    let styles: &[Style] = match protocol {
        _ if protocol.asks_for_checksums() => &[Style::Checksum],
        _ if protocol.is_extended() => &[Style::Crc, Style::Extended],
        _ if fell_back => &[Style::Crc, Style::Checksum],
        _ => &[Style::Crc],
    };
    let mut rest = &outcome.heard[Way::Data as usize][..];
    while !rest.is_empty() {
        if let Some(whole) = outcome.frames().find(|frame| rest.starts_with(&frame.sent)) {
            rest = &rest[whole.sent.len()..];
            continue;
        }
        let is_inside =
            |frame: &[u8], sent: &[u8]| sent.windows(frame.len()).any(|part| part == frame);
        let is_forged = |frame| !outcome.frames().any(|whole| is_inside(frame, &whole.sent));
        if let Some(&style) =
            styles.iter().find(|&&style| leading_frame(style, rest).is_some_and(is_forged))
        {
            return Some(style);
        }
        rest = &rest[1..];
    }
    None
}
