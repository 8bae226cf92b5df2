//! A sender, a receiver, the line between them, and the truth about the files.

use super::book::{BookReceiver, BookSender};
use super::message::{Answer, FILES, Fate, Message, Part, Queue};
use super::ours::{OurReceiver, OurSender};
use crate::receiver::Mode;

#[derive(Debug, Clone, Copy)]
pub(super) struct Setup {
    /// The receiver's. The sender's follows from it.
    pub(super) mode: Mode,
    pub(super) pairing: Pairing,
    /// Whether the sender also resends on a timer.
    pub(super) has_timer: bool,
    pub(super) removed: Option<Removed>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pairing {
    Ours,
    BookSender,
    BookReceiver,
}

/// A safeguard of our receiver that is taken away, to show that the check notices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Removed {
    SizeCheck,
    NumberCheck,
    /// Each repeat gets its ACK at once.
    HeldAcks,
}

impl Setup {
    /// A stream has no resends, and a sender's timer may have put an ACK too many on its way.
    pub(super) fn must_deliver(&self) -> bool {
        self.mode != Mode::YmodemStreaming && !self.has_timer && self.removed.is_none()
    }

    pub(super) fn has_headers(&self) -> bool {
        !matches!(self.mode, Mode::Xmodem | Mode::XmodemChecksum)
    }

    pub(super) fn files(&self) -> u8 {
        if self.has_headers() { FILES } else { 1 }
    }

    /// A timer multiplies the states by ten, so a batch's files are shorter then.
    pub(super) fn most_blocks(&self) -> u32 {
        if self.has_timer && self.has_headers() { 1 } else { 3 }
    }

    pub(super) fn is_extended(&self) -> bool {
        #[cfg(feature = "extended-blocks")]
        return self.mode == Mode::YmodemExtended;
        #[cfg(not(feature = "extended-blocks"))]
        false
    }

    /// A first file may also begin with this many blocks on a clean line, so that its
    /// further ones lie around the wrap.
    pub(super) fn blocks_before_wrap(&self) -> u32 {
        if self.is_extended() && self.pairing == Pairing::Ours { 65_534 } else { 254 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct File {
    pub(super) blocks: u32,
    pub(super) has_size: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Untruth {
    /// Our receiver hands over a block that does not belong there.
    WrongBlock { has_size: bool },
    /// It commits a file that lacks its last blocks.
    ShortFile { has_size: bool },
    /// It goes on past a file that it has not committed.
    MissingFile,
    /// Our sender succeeds, and the receiver has not committed every file.
    FalseSuccess { is_confirmed: bool },
}

/// All but the two ends. They act on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Scene {
    pub(super) to_receiver: Queue<Message, 2>,
    pub(super) to_sender: Queue<Answer, 3>,
    /// As the sender's application has chosen them so far.
    pub(super) files: [Option<File>; FILES as usize],
    /// The file that the receiver has open, and how many blocks of it.
    pub(super) storing: Option<(u8, u32)>,
    /// How many files it has committed whole.
    pub(super) committed: u8,
    /// Whether the last move had the sender take an ACK that was meant for something else.
    took_surplus_ack: bool,
    pub(super) untruth: Option<Untruth>,
}

impl Scene {
    pub(super) fn header(&self, file: u8, offers_extended: bool) -> Part {
        self.files.get(usize::from(file)).copied().flatten().map_or(Part::EndBlock, |chosen| {
            Part::Header { file, size: chosen.has_size.then_some(chosen.blocks), offers_extended }
        })
    }

    pub(super) fn is_quiet(&self) -> bool {
        self.to_sender.first().is_none() && self.to_receiver.first().is_none()
    }

    pub(super) fn blocks(&self, file: u8) -> u32 {
        self.files[usize::from(file)].map_or(0, |file| file.blocks)
    }

    /// The sender takes an ACK that was `meant` for one part as that of `awaited`.
    pub(super) fn take_ack(&mut self, meant: Option<Part>, awaited: Part) {
        self.took_surplus_ack = meant != Some(awaited);
    }

    /// The sender takes a `G` for the ACK of this file's header.
    pub(super) fn take_g(&mut self, file: u8) {
        self.took_surplus_ack = self.storing.is_none_or(|(open, _)| open != file);
    }

    pub(super) fn report(&mut self, untruth: Untruth) {
        self.untruth.get_or_insert(untruth);
    }

    /// Stores a block, and tells whether it was the right one.
    pub(super) fn store(&mut self, part: Part) -> bool {
        let Some((file, blocks)) = &mut self.storing else { return false };
        *blocks += 1;
        part == Part::Block { file: *file, index: *blocks }
    }

    /// Closes the open file, and tells whether it is whole and the next of the batch.
    pub(super) fn commit(&mut self) -> bool {
        let is_whole = self
            .storing
            .take()
            .is_some_and(|(file, blocks)| file == self.committed && blocks == self.blocks(file));
        self.committed += u8::from(is_whole);
        is_whole
    }
}

/// Whether an end's timeout has started afresh, other than for a try, of which it has only so many.
pub(super) type MovedOn = bool;

pub(super) trait SendingEnd {
    /// The file that it wants its application to choose.
    fn wants_file(&self) -> Option<u8>;
    /// Goes on, now that the choice is in the scene.
    fn take_file(&mut self, scene: &mut Scene, setup: &Setup);
    fn hear(&mut self, answer: Answer, scene: &mut Scene, setup: &Setup) -> MovedOn;
    /// Any timer but the timeout runs out.
    fn tire(&mut self, scene: &mut Scene, setup: &Setup) -> MovedOn;
    fn has_ended(&self) -> bool;
}

pub(super) trait ReceivingEnd {
    fn hear(&mut self, message: Message, fate: Fate, scene: &mut Scene, setup: &Setup) -> MovedOn;
    fn tire(&mut self, scene: &mut Scene, setup: &Setup);
    /// Whether it would take a repeat for one that a crossed request has drawn.
    fn awaits_crossed_repeat(&self) -> bool {
        false
    }
    /// Whether it has requests left, and no reason to distrust an EOT.
    fn can_recover(&self) -> bool {
        true
    }
    fn has_ended(&self) -> bool;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Ended;

impl SendingEnd for Ended {
    fn wants_file(&self) -> Option<u8> {
        None
    }

    fn take_file(&mut self, _: &mut Scene, _: &Setup) {}

    fn hear(&mut self, _: Answer, _: &mut Scene, _: &Setup) -> MovedOn {
        false
    }

    fn tire(&mut self, _: &mut Scene, _: &Setup) -> MovedOn {
        false
    }

    fn has_ended(&self) -> bool {
        true
    }
}

impl ReceivingEnd for Ended {
    fn hear(&mut self, _: Message, _: Fate, _: &mut Scene, _: &Setup) -> MovedOn {
        false
    }

    fn tire(&mut self, _: &mut Scene, _: &Setup) {}

    fn has_ended(&self) -> bool {
        true
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Either<A, B> {
    Ours(A),
    Book(B),
    /// How it has ended makes no difference to what follows.
    Ended(Ended),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct World {
    sender: Either<OurSender, BookSender>,
    receiver: Either<OurReceiver, BookReceiver>,
    pub(super) scene: Scene,
}

/// One thing that can happen next. A message is delayed by letting other things happen first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Move {
    Choose(File),
    Deliver(Message, Fate),
    Answer(Answer),
    LoseAnswer(Answer),
    ReceiverTimer,
    SenderTimer,
}

#[derive(Clone, Copy)]
pub(super) struct Effect {
    /// For the sender and the receiver.
    pub(super) moved_on: [MovedOn; 2],
    pub(super) took_surplus_ack: bool,
}

impl World {
    pub(super) fn new(setup: &Setup) -> Self {
        let mut scene = Scene {
            to_receiver: Queue::EMPTY,
            to_sender: Queue::EMPTY,
            files: [None; FILES as usize],
            storing: None,
            committed: 0,
            took_surplus_ack: false,
            untruth: None,
        };
        let sender = match setup.pairing {
            Pairing::BookSender => Either::Book(BookSender::NEW),
            _ => Either::Ours(OurSender::new(setup)),
        };
        let receiver = match setup.pairing {
            Pairing::BookReceiver => Either::Book(BookReceiver::new(&mut scene, setup)),
            _ => Either::Ours(OurReceiver::new(&mut scene, setup)),
        };
        Self { sender, receiver, scene }
    }

    fn ends(&mut self) -> (&mut dyn SendingEnd, &mut dyn ReceivingEnd, &mut Scene) {
        let sender: &mut dyn SendingEnd = match &mut self.sender {
            Either::Ours(end) => end,
            Either::Book(end) => end,
            Either::Ended(end) => end,
        };
        let receiver: &mut dyn ReceivingEnd = match &mut self.receiver {
            Either::Ours(end) => end,
            Either::Book(end) => end,
            Either::Ended(end) => end,
        };
        (sender, receiver, &mut self.scene)
    }

    /// Whether the sender and the receiver are still running.
    pub(super) fn running(mut self) -> [bool; 2] {
        let (sender, receiver, _) = self.ends();
        [!sender.has_ended(), !receiver.has_ended()]
    }

    /// Whether a clean line has to deliver from here: nothing is on it, and both ends can go on.
    pub(super) fn must_deliver(mut self) -> bool {
        let (sender, receiver, scene) = self.ends();
        scene.is_quiet() && !sender.has_ended() && !receiver.has_ended() && receiver.can_recover()
    }

    /// All that can happen next. The first that has an effect is what a clean line would do.
    pub(super) fn moves(mut self, setup: &Setup, moves: &mut std::vec::Vec<Move>) {
        moves.clear();
        let (sender, receiver, scene) = self.ends();
        if sender.wants_file().is_some() {
            for blocks in 0..=setup.most_blocks() {
                moves.push(Move::Choose(File { blocks, has_size: false }));
                moves.extend(
                    setup.has_headers().then_some(Move::Choose(File { blocks, has_size: true })),
                );
            }
            return;
        }
        if let Some(answer) = scene.to_sender.first() {
            moves.extend([Move::Answer(answer), Move::LoseAnswer(answer)]);
        }
        if let Some(message) = scene.to_receiver.first() {
            let fates: &[Fate] = match message {
                Message::Frame { .. } if setup.has_timer => &[
                    Fate::Intact,
                    Fate::Late,
                    Fate::AfterSilence,
                    Fate::Lost,
                    Fate::Spoiled,
                    Fate::Garbled,
                ],
                Message::Frame { .. } => {
                    &[Fate::Intact, Fate::Late, Fate::Lost, Fate::Spoiled, Fate::Garbled]
                }
                Message::Eot { .. } => &[Fate::Intact, Fate::Lost, Fate::Garbled],
            };
            moves.extend(fates.iter().map(|&fate| Move::Deliver(message, fate)));
        }
        // A line that has held back a frame past our timer may do so again, to the repeat that our
        // request drew. That is a sender's timer to us, so it is explored along with one.
        let stalls_twice =
            receiver.awaits_crossed_repeat() && !scene.is_quiet() && !setup.has_timer;
        moves.extend((!receiver.has_ended() && !stalls_twice).then_some(Move::ReceiverTimer));
        moves.extend((!sender.has_ended()).then_some(Move::SenderTimer));
    }

    pub(super) fn make(&mut self, step: Move, setup: &Setup) -> Effect {
        let (sender, receiver, scene) = self.ends();
        let mut moved_on = [false; 2];
        match step {
            Move::Choose(file) => {
                scene.files[usize::from(sender.wants_file().unwrap())] = Some(file);
                sender.take_file(scene, setup);
            }
            Move::Deliver(message, fate) => {
                scene.to_receiver.pop();
                moved_on[1] = fate != Fate::Lost && receiver.hear(message, fate, scene, setup);
            }
            Move::Answer(answer) => {
                scene.to_sender.pop();
                moved_on[0] = sender.hear(answer, scene, setup);
            }
            Move::LoseAnswer(_) => drop(scene.to_sender.pop()),
            Move::ReceiverTimer => receiver.tire(scene, setup),
            Move::SenderTimer => moved_on[0] = sender.tire(scene, setup),
        }
        let has_ended = [sender.has_ended(), receiver.has_ended()];
        if has_ended[0] {
            (self.sender, self.scene.to_sender) = (Either::Ended(Ended), Queue::EMPTY);
        }
        if has_ended[1] {
            (self.receiver, self.scene.to_receiver) = (Either::Ended(Ended), Queue::EMPTY);
            self.scene.storing = None;
        }
        // Once both ends are past the first file, it makes no difference what that was.
        if self.scene.committed > 0 && self.scene.files[1].is_some() {
            self.scene.files[0] = None;
        }
        Effect { moved_on, took_surplus_ack: core::mem::take(&mut self.scene.took_surplus_ack) }
    }
}
