//! Our two protocols, with applications that check what they are given.

use super::message::{Answer, Fate, Message, Part};
use super::world::{MovedOn, ReceivingEnd, Removed, Scene, SendingEnd, Setup, Untruth};
use crate::machine::Setting;
use crate::receiver::protocol as rx;
use crate::sender::protocol as tx;
use crate::sender::{self, Close};
use crate::wire::{Framing, Request};

/// How many requests of our receiver may be unanswered at once: where delivery is asserted, and
/// in the far larger searches where it is not.
const MOST_REQUESTS: u8 = 7;
const FEW_REQUESTS: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct OurSender {
    protocol: tx::Protocol<sender::Mode>,
    /// How many files have had their EOT acknowledged, and how many blocks of the next.
    file: u8,
    blocks: u32,
    /// Its timer resends once in a batch.
    has_resent_on_silence: bool,
}

impl OurSender {
    pub(super) fn new(setup: &Setup) -> Self {
        let mode = match setup.has_headers() {
            #[cfg(feature = "extended-blocks")]
            true if setup.is_extended() => sender::Mode::YmodemExtended,
            true => sender::Mode::Ymodem,
            false => sender::Mode::Xmodem,
        };
        Self { protocol: tx::Protocol::new(mode), file: 0, blocks: 0, has_resent_on_silence: false }
    }

    /// What it is sending.
    fn part(&self, scene: &Scene) -> Part {
        match self.protocol.state() {
            tx::State::HeaderReply => {
                scene.header(self.file, self.protocol.rules().offers_extended)
            }
            tx::State::LateEotReply => Part::Eot { file: self.file - 1 },
            tx::State::EotReply | tx::State::SecondEotReply => Part::Eot { file: self.file },
            _ => Part::Block { file: self.file, index: self.blocks + 1 },
        }
    }

    fn step(&mut self, event: tx::Event, scene: &mut Scene, setup: &Setup) -> MovedOn {
        use tx::{Command, Event, State};

        // A request behind a block's ACK can only turn success into failure, so there is none.
        let facts = tx::Facts {
            tries: u8::MAX,
            early_first_block: false,
            start_was_noisy: false,
            after_ack: tx::AfterAck::NoLetter,
        };
        let command = self.protocol.step(event, facts);
        self.protocol.forget_tries();
        match command {
            Command::Nothing | Command::Stop | Command::MoveOn | Command::Cancel => {}
            Command::CountBlock => self.blocks += 1,
            Command::CountFile => (self.file, self.blocks) = (self.file + 1, 0),
            Command::Send | Command::SendUnasked | Command::Resend | Command::ResendOnSilence => {
                self.has_resent_on_silence |= command == Command::ResendOnSilence;
                let framing = self.protocol.frame_framing();
                scene.to_receiver.push(match self.part(scene) {
                    Part::Eot { file } => Message::Eot { file },
                    part => Message::Frame {
                        part,
                        number: framing.number(self.protocol.number()),
                        framing,
                    },
                });
            }
        }
        if let Some(close) = self.protocol.close_status()
            && self.protocol.state() == State::Done(close)
            && scene.committed < setup.files()
        {
            scene.report(Untruth::FalseSuccess { is_confirmed: close == Close::Confirmed });
        }
        match self.protocol.state() {
            State::NextFile if self.file == setup.files() => {
                self.step(Event::EndOfBatch, scene, setup)
            }
            State::Fill if self.blocks < scene.blocks(self.file) => {
                self.step(Event::Filled, scene, setup)
            }
            State::Fill => self.step(Event::EndOfFile, scene, setup),
            // It lasts only a moment.
            State::Wrap => self.step(Event::WaitOver, scene, setup),
            _ => !matches!(command, Command::Nothing | Command::ResendOnSilence | Command::Resend),
        }
    }
}

impl SendingEnd for OurSender {
    fn wants_file(&self) -> Option<u8> {
        (self.protocol.state() == tx::State::NextFile).then_some(self.file)
    }

    fn take_file(&mut self, scene: &mut Scene, setup: &Setup) {
        self.step(tx::Event::File, scene, setup);
    }

    fn hear(&mut self, answer: Answer, scene: &mut Scene, setup: &Setup) -> MovedOn {
        let event = match answer {
            Answer::Ack(meant) => {
                if self.protocol.state().awaits_reply() {
                    scene.take_ack(meant, self.part(scene));
                }
                tx::Event::Ack
            }
            Answer::Request(request) if self.protocol.rules().follows(request, true) => {
                let awaits_header_ack = self.protocol.state() == tx::State::HeaderReply
                    && !self.protocol.is_ending_batch();
                if request == Request::Stream
                    && awaits_header_ack
                    && self.protocol.flow() == tx::Flow::StreamAsked
                {
                    scene.take_g(self.file);
                }
                tx::Event::Request(request)
            }
            Answer::Request(_) => return false,
        };
        self.step(event, scene, setup)
    }

    fn tire(&mut self, scene: &mut Scene, setup: &Setup) -> MovedOn {
        let state = self.protocol.state();
        let would_resend = state.awaits_reply()
            && !(state == tx::State::HeaderReply && self.protocol.is_ending_batch());
        let is_queued = would_resend && self.protocol.flow() == tx::Flow::Streaming;
        (setup.has_timer && !self.has_resent_on_silence && !is_queued || !would_resend)
            && self.step(tx::Event::WaitOver, scene, setup)
    }

    fn has_ended(&self) -> bool {
        matches!(self.protocol.state(), tx::State::Done(_) | tx::State::Failed(_))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct OurReceiver {
    protocol: rx::Protocol<crate::receiver::Mode>,
    /// How many more blocks the size announces.
    room: Option<u32>,
    /// What its next ACK is for.
    accepted: Option<Part>,
}

/// A frame whose number can be read.
#[derive(Clone, Copy)]
struct Arrival {
    part: Part,
    number: u16,
    when: rx::Arrival,
}

impl OurReceiver {
    pub(super) fn new(scene: &mut Scene, setup: &Setup) -> Self {
        let protocol = rx::Protocol::new(setup.mode);
        let mut receiver = Self { protocol, room: None, accepted: None };
        receiver.step(rx::Event::Answer, None, scene, setup);
        receiver
    }

    fn step(
        &mut self,
        event: rx::Event,
        arrival: Option<Arrival>,
        scene: &mut Scene,
        setup: &Setup,
    ) -> MovedOn {
        use rx::{Event, Reply, Size, State};

        let (part, due) = (arrival.map(|arrival| arrival.part), self.protocol.due_number());
        let lacks = |safeguard| setup.removed == Some(safeguard);
        let size = match self.room {
            None => Size::Unknown,
            Some(1..) if !lacks(Removed::SizeCheck) => Size::Short,
            Some(_) => Size::Reached,
        };
        let facts = rx::Facts {
            tries: u8::MAX,
            ack_first_eot: Setting::ByMode,
            size,
            number: arrival.map_or(!due, |arrival| {
                if lacks(Removed::NumberCheck) { due } else { arrival.number }
            }),
            check: part.map_or(0, Part::check),
            eot_is_doubtful: false,
            arrival: arrival.map_or(rx::Arrival::Soon, |arrival| arrival.when),
        };
        let (before, mut reply) = (self.protocol, self.protocol.step(event, facts));
        // Further requests are lost, which keeps their count finite.
        let most_requests = if setup.must_deliver() { MOST_REQUESTS } else { FEW_REQUESTS };
        if before.repeats().open_requests() == most_requests
            && let Reply::Request | Reply::Nak | Reply::RequestAgain | Reply::NakAgain = reply
            && matches!(event, Event::Silence | Event::Damage(_))
        {
            reply = Reply::Nothing;
            if self.protocol.repeats().open_requests() > most_requests {
                self.protocol = before;
            }
        }
        self.protocol.forget_tries();
        if lacks(Removed::HeldAcks) && matches!(event, Event::Frame(_)) && part == self.accepted {
            reply = Reply::Ack;
        }
        if matches!(reply, Reply::Ack | Reply::AckAndRequest) {
            let is_done = self.protocol.state() == State::Done && setup.has_headers();
            scene.to_sender.push(Answer::Ack(if is_done { part } else { self.accepted }));
        }
        match reply {
            Reply::AckAndRequest | Reply::Request | Reply::RequestAgain => {
                scene.to_sender.push(Answer::Request(self.protocol.request()))
            }
            Reply::Nak | Reply::NakAgain => scene.to_sender.push(Answer::Request(Request::Nak)),
            Reply::Nothing | Reply::Ack | Reply::Cancel => {}
        }
        let next = match (self.protocol.state(), part) {
            (
                State::ReadHeader | State::ReadHeaderAgain,
                Some(Part::Header { size, offers_extended, .. }),
            ) => {
                self.room = size;
                Event::File { offers_extended }
            }
            (State::ReadHeader | State::ReadHeaderAgain, Some(Part::EndBlock)) => Event::EndOfBatch,
            (State::ReadHeader | State::ReadHeaderAgain, _) => {
                scene.report(Untruth::WrongBlock { has_size: true });
                return true;
            }
            (State::Offer, _) => {
                let file = if let Some(Part::Header { file, .. }) = part { file } else { 0 };
                if file != scene.committed {
                    scene.report(Untruth::MissingFile);
                }
                (scene.storing, self.accepted) = (Some((file, 0)), part);
                Event::Answer
            }
            (State::Deliver, Some(part)) => {
                if !scene.store(part) {
                    scene.report(Untruth::WrongBlock { has_size: self.room.is_some() });
                }
                (self.room, self.accepted) = (self.room.map(|room| room - 1), Some(part));
                Event::Answer
            }
            (State::Finish | State::FinishWithHeader, _) => {
                self.accepted = scene.storing.map(|(file, _)| Part::Eot { file });
                if !scene.commit() {
                    scene.report(Untruth::ShortFile { has_size: self.room.is_some() });
                }
                Event::Answer
            }
            (State::Done, _) if scene.committed < setup.files() => {
                scene.report(Untruth::MissingFile);
                return true;
            }
            _ => return event == Event::Answer,
        };
        self.step(next, arrival, scene, setup)
    }
}

impl ReceivingEnd for OurReceiver {
    fn hear(&mut self, message: Message, fate: Fate, scene: &mut Scene, setup: &Setup) -> MovedOn {
        use rx::{DamageKind, Event, Fit};

        let fit = if self.room == Some(0) { Fit::Excess } else { Fit::Data };
        let (event, arrival) = match (message, fate) {
            (Message::Frame { .. }, Fate::Garbled) => (Event::Damage(DamageKind::Malformed), None),
            (_, Fate::Garbled) => (Event::Damage(DamageKind::Noise), None),
            (Message::Eot { .. }, _) => (Event::Eot, None),
            (Message::Frame { part, number, framing }, _) => {
                let expected = self.protocol.framing(number as u8);
                let event = match framing {
                    _ if fate == Fate::Spoiled && framing == expected => {
                        Event::Damage(DamageKind::BadCheck)
                    }
                    _ if fate == Fate::Spoiled => Event::Damage(DamageKind::Malformed),
                    _ if framing == expected => Event::Frame(fit),
                    Framing::Checksum if self.protocol.switch_to_checksums() => Event::Frame(fit),
                    Framing::Checksum if !setup.has_headers() => Event::Damage(DamageKind::Noise),
                    _ => Event::Damage(DamageKind::Malformed),
                };
                let when = match fate {
                    Fate::Late => rx::Arrival::Late,
                    Fate::AfterSilence => rx::Arrival::AfterPause,
                    _ => rx::Arrival::Soon,
                };
                let is_readable = framing.is_extended() == expected.is_extended();
                (event, is_readable.then_some(Arrival { part, number, when }))
            }
        };
        self.step(event, arrival, scene, setup)
    }

    fn tire(&mut self, scene: &mut Scene, setup: &Setup) {
        // A stream's pauses are sat out, once it has begun.
        let rules = self.protocol.rules();
        let has_timer = rules.data_request != Request::Stream
            || matches!(self.protocol.state(), rx::State::Start | rx::State::FirstBlock);
        if has_timer {
            self.step(rx::Event::Silence, None, scene, setup);
        }
    }

    fn can_recover(&self) -> bool {
        let repeats = self.protocol.repeats();
        repeats.open_requests() + 2 <= MOST_REQUESTS && !repeats.may_have_skipped()
    }

    fn awaits_crossed_repeat(&self) -> bool {
        self.protocol.repeats().crossed_requests() > 0
    }

    fn has_ended(&self) -> bool {
        matches!(self.protocol.state(), rx::State::Done | rx::State::Failed(_))
    }
}
