//! A sender and a receiver as the protocol's reference has them, with no defences of their own.

use super::message::{Answer, Fate, Message, Part};
use super::world::{MovedOn, ReceivingEnd, Scene, SendingEnd, Setup};
use crate::receiver::Mode;
use crate::wire::{Framing, Request};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Awaits {
    File,
    HeaderRequest,
    DataRequest,
    Reply(Part),
    /// The streamed block before this one, to go out.
    Room(u32),
    Nothing,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BookSender {
    awaits: Awaits,
    file: u8,
    /// The first request chooses it.
    framing: Option<Framing>,
    streams: bool,
}

impl BookSender {
    pub(super) const NEW: Self =
        Self { awaits: Awaits::File, file: 0, framing: None, streams: false };

    fn send(&mut self, part: Part, scene: &mut Scene) {
        let number = if let Part::Block { index, .. } = part { index as u8 } else { 0 };
        scene.to_receiver.push(match part {
            Part::Eot { file } => Message::Eot { file },
            _ => Message::Frame { part, number: number.into(), framing: self.framing.unwrap() },
        });
        self.awaits = match part {
            Part::Block { index, .. } if self.streams => Awaits::Room(index + 1),
            Part::Header { .. } if self.streams => Awaits::DataRequest,
            _ => Awaits::Reply(part),
        };
    }

    fn send_block(&mut self, index: u32, scene: &mut Scene) {
        let file = self.file;
        let is_past_end = index > scene.blocks(file);
        self.send(
            if is_past_end { Part::Eot { file } } else { Part::Block { file, index } },
            scene,
        );
    }

    fn go_on_after(&mut self, part: Part, scene: &mut Scene, setup: &Setup) {
        match part {
            Part::Header { .. } => self.awaits = Awaits::DataRequest,
            Part::Block { index, .. } => self.send_block(index + 1, scene),
            Part::Eot { .. } if setup.has_headers() => {
                self.file += 1;
                self.awaits =
                    if self.file < setup.files() { Awaits::File } else { Awaits::HeaderRequest };
            }
            Part::Eot { .. } | Part::EndBlock => self.awaits = Awaits::Nothing,
        }
    }
}

impl SendingEnd for BookSender {
    fn wants_file(&self) -> Option<u8> {
        (self.awaits == Awaits::File).then_some(self.file)
    }

    fn take_file(&mut self, _: &mut Scene, setup: &Setup) {
        self.awaits = if setup.has_headers() { Awaits::HeaderRequest } else { Awaits::DataRequest };
    }

    fn hear(&mut self, answer: Answer, scene: &mut Scene, setup: &Setup) -> MovedOn {
        let before = *self;
        let awaits = self.awaits;
        match (awaits, answer) {
            (Awaits::HeaderRequest | Awaits::DataRequest, Answer::Request(request)) => {
                self.framing.get_or_insert(request.framing());
                self.streams = request == Request::Stream;
                if self.streams && awaits == Awaits::DataRequest {
                    scene.take_g(self.file);
                }
                match awaits {
                    Awaits::HeaderRequest => self.send(scene.header(self.file, false), scene),
                    _ => self.send_block(1, scene),
                }
            }
            (Awaits::Reply(part), Answer::Ack(meant)) => {
                scene.take_ack(meant, part);
                self.go_on_after(part, scene, setup);
            }
            (Awaits::Reply(part), Answer::Request(_)) => self.send(part, scene),
            _ => {}
        }
        *self != before
    }

    fn tire(&mut self, scene: &mut Scene, setup: &Setup) -> MovedOn {
        match self.awaits {
            Awaits::Room(index) => self.send_block(index, scene),
            Awaits::Reply(part @ Part::Eot { .. }) if setup.has_timer => {
                self.send(part, scene);
            }
            _ => {}
        }
        false
    }

    fn has_ended(&self) -> bool {
        self.awaits == Awaits::Nothing
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Expects {
    Header,
    Block { number: u8, is_first: bool, has_refused_eot: bool },
    Nothing,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BookReceiver {
    expects: Expects,
    /// What it has acknowledged last.
    accepted: Option<Part>,
}

const FIRST_BLOCK: Expects = Expects::Block { number: 1, is_first: true, has_refused_eot: false };

fn request(setup: &Setup) -> Request {
    match setup.mode {
        Mode::YmodemChecksum | Mode::XmodemChecksum => Request::Nak,
        Mode::YmodemStreaming => Request::Stream,
        _ => Request::Crc,
    }
}

impl BookReceiver {
    pub(super) fn new(scene: &mut Scene, setup: &Setup) -> Self {
        scene.to_sender.push(Answer::Request(request(setup)));
        scene.storing = (!setup.has_headers()).then_some((0, 0));
        let expects = if setup.has_headers() { Expects::Header } else { FIRST_BLOCK };
        Self { expects, accepted: None }
    }

    /// Answers a part, new or repeated, and goes on to expect this.
    fn acknowledge(&mut self, part: Part, expects: Expects, scene: &mut Scene, setup: &Setup) {
        (self.expects, self.accepted) = (expects, Some(part));
        if request(setup) != Request::Stream || matches!(part, Part::Eot { .. } | Part::EndBlock) {
            scene.to_sender.push(Answer::Ack(self.accepted));
        }
        if expects == Expects::Header || expects == FIRST_BLOCK {
            scene.to_sender.push(Answer::Request(request(setup)));
        }
    }

    fn hear_frame(&mut self, part: Part, number: u16, scene: &mut Scene, setup: &Setup) {
        match (self.expects, part) {
            (Expects::Header, Part::Header { file, .. }) => {
                scene.storing = Some((file, 0));
                self.acknowledge(part, FIRST_BLOCK, scene, setup);
            }
            (Expects::Header, Part::EndBlock) => {
                self.acknowledge(part, Expects::Nothing, scene, setup)
            }
            (Expects::Block { number: due, .. }, _) if number == due.into() => {
                if !scene.store(part) {
                    scene.storing = None;
                }
                let next = Expects::Block {
                    number: due.wrapping_add(1),
                    is_first: false,
                    has_refused_eot: false,
                };
                self.acknowledge(part, next, scene, setup);
            }
            // It cannot tell a repeat from another frame of that number.
            (Expects::Block { number: due, is_first, .. }, _)
                if number == due.wrapping_sub(1).into() =>
            {
                let same = Expects::Block { number: due, is_first, has_refused_eot: false };
                self.acknowledge(self.accepted.unwrap_or(part), same, scene, setup);
            }
            _ => self.expects = Expects::Nothing,
        }
    }
}

impl ReceivingEnd for BookReceiver {
    fn hear(&mut self, message: Message, fate: Fate, scene: &mut Scene, setup: &Setup) -> MovedOn {
        let (before, streams) = (*self, request(setup) == Request::Stream);
        let is_intact = matches!(fate, Fate::Intact | Fate::Late | Fate::AfterSilence);
        match (message, self.expects) {
            (Message::Frame { part, number, framing }, _)
                if is_intact && framing == request(setup).framing() =>
            {
                self.hear_frame(part, number, scene, setup);
            }
            (Message::Eot { .. }, Expects::Block { number, is_first, has_refused_eot: false })
                if is_intact && setup.has_headers() && !streams =>
            {
                self.expects = Expects::Block { number, is_first, has_refused_eot: true };
                scene.to_sender.push(Answer::Request(Request::Nak));
            }
            (Message::Eot { .. }, Expects::Block { .. }) if is_intact => {
                let file = scene.storing.map_or(0, |(file, _)| file);
                scene.commit();
                let next = if setup.has_headers() { Expects::Header } else { Expects::Nothing };
                self.acknowledge(Part::Eot { file }, next, scene, setup);
            }
            (Message::Eot { .. }, _) if is_intact => {
                if let Some(part) = self.accepted {
                    self.acknowledge(part, Expects::Header, scene, setup);
                }
            }
            _ if !streams => {
                scene.to_sender.push(Answer::Request(Request::Nak));
            }
            _ => self.expects = Expects::Nothing,
        }
        *self != before
    }

    fn tire(&mut self, scene: &mut Scene, setup: &Setup) {
        match self.expects {
            Expects::Header | FIRST_BLOCK => scene.to_sender.push(Answer::Request(request(setup))),
            _ if request(setup) == Request::Stream => {}
            _ => scene.to_sender.push(Answer::Request(Request::Nak)),
        }
    }

    fn has_ended(&self) -> bool {
        self.expects == Expects::Nothing
    }
}
