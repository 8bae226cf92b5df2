//! Judges a transfer from the files and the line's log alone.

use ymodem_core::{Awaited, Error};

use super::apps::File;
use super::line::{Echo, Message, Mishap, Way};
use super::pair::{Outcome, Protocol, Scenario};
use super::reference::{ACK, CAN, EOT, G, NAK, PAD, Style, leading_frame};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Both ends report success, and the files are right.
    Completed,
    /// The files are all there, but the batch's very last exchange was lost, and one end says so.
    LastWordLost,
    /// An end reports an error, and nothing that was reported is untrue.
    Failed,
    /// Something untrue was reported, because the line made bytes that no machine can tell from
    /// true ones.
    Collision,
    /// Something untrue was reported.
    Wrong,
}

/// What the line made that looks genuine.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Forgeries {
    /// A frame that passes its check and was never sent.
    pub frame: bool,
    /// An ACK, or the `G` that stands for one in YMODEM-g.
    pub ack: bool,
    pub eot: bool,
    pub cancel: bool,
}

impl Forgeries {
    pub fn any(self) -> bool {
        self != Self::default()
    }

    pub fn find(scenario: &Scenario, log: &[Message]) -> Self {
        let one_way = |way| log.iter().filter(move |message| message.way == way);
        // An EOT inside a frame is data, so one is forged only if it stands apart or replaces one.
        let forges_eot = |message: &Message| {
            message.sent.len() == 1 && message.gains(EOT)
                || message.sent.len() > 1
                    && !message.arrived.is_empty()
                    && message.arrived.iter().all(|&byte| byte == EOT)
                || message.gains(EOT)
                    && [message.arrived.first(), message.arrived.last()].contains(&Some(&EOT))
        };
        let forged_cans = |way| one_way(way).filter(|message| message.gains(CAN)).count();
        // A console hands an end the bytes that the line slipped into that end's own messages.
        let echoes = |way, byte| {
            scenario.link.echo == Echo::Console(way)
                && one_way(way).any(|message| message.gains(byte))
        };
        Self {
            frame: forges_frame(scenario.protocol, log, &one_way(Way::Data).collect::<Vec<_>>()),
            ack: one_way(Way::Reply).any(|message| {
                message.gains(ACK) || scenario.protocol == Protocol::Streaming && message.gains(G)
            }) || echoes(Way::Data, ACK),
            eot: one_way(Way::Data).any(forges_eot) || echoes(Way::Reply, EOT),
            cancel: [Way::Data, Way::Reply].into_iter().any(|way| {
                let made_pair = |message: &Message| {
                    message.arrived.starts_with(&[CAN, CAN]) && !message.sent.starts_with(&[CAN])
                };
                forged_cans(way) > 1 || one_way(way).any(made_pair)
            }),
        }
    }
}

/// Whether what arrived of some message starts a good frame other than the one sent. A stray byte
/// may come first, and the frame may run on into later messages.
fn forges_frame(protocol: Protocol, log: &[Message], messages: &[&Message]) -> bool {
    let mut opening = log.iter().take_while(|message| message.sent != [ACK]);
    let fell_back = protocol.is_xmodem() && opening.any(|message| message.sent == [NAK]);
    let styles: &[Style] = match protocol {
        _ if protocol.asks_for_checksums() => &[Style::Checksum],
        #[cfg(feature = "extended-blocks")]
        Protocol::Extended => &[Style::Crc, Style::Extended],
        _ if fell_back => &[Style::Crc, Style::Checksum],
        _ => &[Style::Crc],
    };
    let stream: Vec<u8> = messages.iter().flat_map(|message| message.arrived.clone()).collect();
    let mut start = 0;
    messages.iter().any(|message| {
        let rest = &stream[start..];
        start += message.arrived.len();
        let mut frames = styles.iter().filter_map(|&style| leading_frame(style, rest));
        frames.any(|frame| messages.iter().all(|message| message.sent != frame))
    })
}

/// Whether the line doubled a header or a refusal. That looks like a peer's own timer, and brings
/// an ACK too many.
fn repeats_a_message(log: &[Message]) -> bool {
    log.iter().any(|message| {
        let is_header = message.sent.len() > 1 && message.way == Way::Data && message.sent[1] == 0;
        (is_header || message.sent == [NAK]) && message.mishaps.contains(&Mishap::RepeatMessage)
    })
}

/// Whether a frame's 06 bytes came back with nothing to show that they were an echo: its head was
/// lost, and no echo had come whole since the start, or since one that was lost or late.
pub fn hides_the_echo(scenario: &Scenario, log: &[Message]) -> bool {
    let frames = log.iter().filter(|message| message.way == Way::Data && message.sent.len() > 1);
    let mut is_known = false;
    scenario.link.echo == Echo::Console(Way::Data)
        && frames.into_iter().any(|frame| {
            let has_head = frame.arrived.starts_with(&frame.sent[..2]);
            let hides = !is_known && !has_head && frame.arrived.contains(&ACK);
            let is_late =
                frame.mishaps.iter().any(|mishap| matches!(mishap, Mishap::Stall(1000..)));
            is_known = !is_late && frame.arrived.len() > frame.sent.len() / 2;
            hides
        })
}

/// Whether `received` is `sent`: exactly or, if it came with no size, with padding.
fn is_intact(protocol: Protocol, sent: &File, received: &File) -> bool {
    let sized = sent.size.is_some() && protocol != Protocol::NoSize && !protocol.is_xmodem();
    if sized {
        return received == sent;
    }
    let name: &[u8] = if protocol.is_xmodem() { b"" } else { &sent.name };
    let padding = received.data.strip_prefix(&*sent.data);
    received.name == name
        && received.size.is_none()
        && padding.is_some_and(|tail| tail.len() < 1024 && tail.iter().all(|&byte| byte == PAD))
}

pub fn judge(scenario: &Scenario, outcome: &Outcome) -> Verdict {
    let (sent, received) = (&scenario.files, &outcome.receiver.complete);
    let results = (outcome.sender_result(), outcome.receiver_result());
    let intact = |(sent, received)| is_intact(scenario.protocol, sent, received);
    let all_intact = received.len() <= sent.len() && sent.iter().zip(received).all(intact);
    let all_there = all_intact && received.len() == sent.len();
    match results {
        (Ok(()), Ok(())) if all_there => return Verdict::Completed,
        (Ok(()), Err(Error::TimedOut(Awaited::Header)))
        | (Err(Error::TimedOut(Awaited::EotReply)), Ok(()))
            if all_there =>
        {
            return Verdict::LastWordLost;
        }
        (Err(_), Err(_)) if all_intact => return Verdict::Failed,
        _ if all_there => return Verdict::Failed,
        _ => {}
    }
    // Control bytes can make an end believe that a file or a batch is over. They can never
    // excuse a wrong byte, or a file that differs from its announced size.
    let only_cut_short = received.iter().all(|file| {
        sent.iter().any(|sent| {
            intact((sent, file)) || file.size.is_none() && sent.data.starts_with(&file.data)
        })
    });
    let forged = Forgeries::find(scenario, &outcome.log);
    let ack_too_many =
        forged.ack || repeats_a_message(&outcome.log) || hides_the_echo(scenario, &outcome.log);
    if forged.frame || (ack_too_many || forged.eot) && only_cut_short {
        Verdict::Collision
    } else {
        Verdict::Wrong
    }
}

impl Scenario {
    /// Runs the transfer, and panics with its transcript unless `acceptable` likes the verdict.
    #[track_caller]
    pub fn check(&self, acceptable: impl Fn(Verdict, &Outcome) -> bool) -> Outcome {
        let outcome = self.run();
        let verdict = judge(self, &outcome);
        assert!(acceptable(verdict, &outcome), "{verdict:?}: {self:?}\n{outcome}");
        outcome
    }

    #[track_caller]
    pub fn completes(&self) -> Outcome {
        self.check(|verdict, _| verdict == Verdict::Completed)
    }
}
