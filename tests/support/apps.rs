//! An application around each machine, which holds its files in memory.

use std::collections::VecDeque;

use ymodem_core::{Error, FileInfo, Progress, Receiver, Sender, receiver, sender};

use super::rng::{Rng, random_bytes};

pub type SenderConfig = sender::Config<sender::Mode>;
pub type ReceiverConfig = receiver::Config<receiver::Mode>;

pub fn sender_config() -> SenderConfig {
    sender::Config::new().mode(sender::Mode::Ymodem)
}

pub fn receiver_config() -> ReceiverConfig {
    receiver::Config::new().mode(receiver::Mode::Ymodem)
}

#[derive(Clone, PartialEq, Eq, Default)]
pub struct File {
    pub name: Vec<u8>,
    pub size: Option<u64>,
    pub mtime: Option<u64>,
    pub mode: Option<u32>,
    pub data: Vec<u8>,
}

impl std::fmt::Debug for File {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { name, size, mtime, mode, data } = self;
        let (name, len, start) = (name.escape_ascii(), data.len(), &data[..data.len().min(8)]);
        write!(f, "\"{name}\" size {size:?} mtime {mtime:?} mode {mode:?}: {len} B {start:02X?}..")
    }
}

impl File {
    pub fn new(name: impl AsRef<[u8]>, data: impl Into<Vec<u8>>) -> Self {
        let data = data.into();
        Self { name: name.as_ref().into(), size: Some(data.len() as u64), data, ..Self::default() }
    }

    pub fn random(name: &str, len: usize) -> Self {
        Self::new(name, random_bytes(len, len as u64))
    }

    pub fn without_size(self) -> Self {
        Self { size: None, ..self }
    }

    pub fn described_by(info: FileInfo<'_>) -> Self {
        let (size, mtime, mode) = (info.size(), info.mtime(), info.mode());
        Self { name: info.name().into(), size, mtime, mode, data: Vec::new() }
    }

    pub fn info(&self) -> FileInfo<'_> {
        let info = FileInfo::new(&self.name).unwrap();
        let info = info.with_mtime(self.mtime.unwrap_or(0)).with_mode(self.mode.unwrap_or(0));
        self.size.map_or(info, |size| info.with_size(size))
    }

    /// Copies the bytes from `offset` on, and tells how many fit.
    pub fn read_at(&self, offset: u64, buf: &mut [u8]) -> usize {
        std::io::Read::read(&mut &self.data[offset as usize..], buf).unwrap()
    }
}

/// Ways for an application to be awkward. Only a cancel may change what arrives.
#[derive(Debug, Clone, Copy)]
pub struct Habits {
    /// The most bytes that one poll is given, one write takes, and one read of a file gives.
    pub input_chunk: usize,
    pub output_chunk: usize,
    pub fill_chunk: usize,
    /// The chance that a token is dropped unanswered.
    pub drops: f64,
    /// How long the receiver takes over each token.
    pub store_ms: u32,
    /// How much longer over a header, and over a block that completes 4 KiB of a file.
    pub erase_ms: u32,
    pub page_ms: u32,
    /// What the clock shows at the start.
    pub clock_origin: u32,
    /// It cancels once it has written this many bytes.
    pub cancels_after: Option<usize>,
}

impl Default for Habits {
    fn default() -> Self {
        Self {
            input_chunk: usize::MAX,
            output_chunk: usize::MAX,
            fill_chunk: usize::MAX,
            drops: 0.0,
            store_ms: 0,
            erase_ms: 0,
            page_ms: 0,
            clock_origin: 0,
            cancels_after: None,
        }
    }
}

/// Why an application has stopped polling.
pub enum Pause {
    Write(Vec<u8>),
    /// Until there is input, or for this many milliseconds.
    Wait(u32),
    /// For this many milliseconds, whatever arrives.
    Busy(u32),
    Finished,
}

/// What is the same on both sides.
pub struct Shell {
    pub habits: Habits,
    /// Bytes that have arrived and that the machine has not used.
    pub inbox: VecDeque<u8>,
    pub result: Option<Result<(), Error>>,
    outgoing: Vec<u8>,
    rng: Rng,
}

impl Shell {
    fn new(habits: Habits) -> Self {
        Self { habits, inbox: VecDeque::new(), result: None, outgoing: Vec::new(), rng: Rng(7) }
    }

    /// Calls `poll` with the clock and some of the input, and keeps what it leaves.
    fn feed<T>(&mut self, now_ms: u32, poll: impl FnOnce(u32, &mut &[u8]) -> T) -> (T, bool) {
        let waiting = self.inbox.as_slices().0;
        let mut input = &waiting[..waiting.len().min(self.habits.input_chunk)];
        let offered = input.len();
        let action = poll(now_ms.wrapping_add(self.habits.clock_origin), &mut input);
        let left = input.len();
        self.inbox.drain(..offered - left);
        (action, left == 0)
    }

    fn cancels_now(&mut self) -> bool {
        self.habits.cancels_after.take_if(|left| *left == 0).is_some()
    }

    fn drops_token(&mut self) -> bool {
        self.rng.chance(self.habits.drops)
    }

    fn transmit(&mut self, token: ymodem_core::Transmit<'_>) -> Option<Pause> {
        let len = token.bytes().len();
        assert!(len > 0, "an empty Transmit");
        let count = len.min(self.habits.output_chunk);
        self.outgoing.extend(&token.bytes()[..count]);
        token.sent(count);
        self.habits.cancels_after =
            self.habits.cancels_after.map(|left| left.saturating_sub(count));
        (count == len).then(|| Pause::Write(std::mem::take(&mut self.outgoing)))
    }

    fn wait(&self, ms: u32, used_all: bool) -> Option<Pause> {
        assert!(used_all, "Wait with input left");
        assert!(ms <= 1000, "Wait of {ms} ms");
        self.inbox.is_empty().then_some(Pause::Wait(ms))
    }

    fn finish(&mut self, result: Result<(), Error>) -> Option<Pause> {
        assert_eq!(*self.result.get_or_insert(result), result, "the outcome is not sticky");
        Some(Pause::Finished)
    }
}

pub trait App {
    /// Polls once, and tells if that is a reason to stop.
    fn step(&mut self, now_ms: u32) -> Option<Pause>;
    fn shell(&mut self) -> &mut Shell;
    fn progress(&self) -> Progress;

    fn run(&mut self, now_ms: u32) -> Pause {
        (0..1_000_000).find_map(|_| self.step(now_ms)).expect("the machine never waits")
    }
}

pub struct SenderApp {
    pub machine: Sender<sender::Mode>,
    pub shell: Shell,
    files: Vec<File>,
    started: usize,
    read: u64,
}

impl SenderApp {
    pub fn new(config: SenderConfig, files: Vec<File>, habits: Habits) -> Self {
        Self { machine: Sender::new(config), shell: Shell::new(habits), files, started: 0, read: 0 }
    }
}

impl App for SenderApp {
    fn step(&mut self, now_ms: u32) -> Option<Pause> {
        use sender::Action;

        if self.shell.cancels_now() {
            self.machine.cancel();
        }
        let (action, used_all) =
            self.shell.feed(now_ms, |now, input| self.machine.poll(now, input));
        match action {
            Ok(Action::Wait { ms }) => return self.shell.wait(ms, used_all),
            Ok(Action::Done) => return self.shell.finish(Ok(())),
            Err(error) => return self.shell.finish(Err(error)),
            Ok(_) if self.shell.drops_token() => {}
            Ok(Action::Transmit(token)) => return self.shell.transmit(token),
            Ok(Action::NextFile(next)) => {
                match self.files.get(self.started) {
                    Some(file) => next.send(file.info()),
                    None => next.finish(),
                }
                (self.started, self.read) = (self.started + 1, 0);
            }
            Ok(Action::Fill(mut fill)) => {
                assert_eq!(fill.offset(), self.read, "bytes are asked for out of order");
                let room = fill.buf().len().min(self.shell.habits.fill_chunk);
                assert!(room > 0, "an empty Fill");
                let count =
                    self.files[self.started - 1].read_at(self.read, &mut fill.buf()[..room]);
                // Asking again after the end would block on a terminal; this makes it an error.
                self.read = if count == 0 { u64::MAX } else { self.read + count as u64 };
                fill.filled(count);
            }
        }
        None
    }

    fn shell(&mut self) -> &mut Shell {
        &mut self.shell
    }

    fn progress(&self) -> Progress {
        self.machine.progress()
    }
}

pub struct ReceiverApp {
    pub machine: Receiver<receiver::Mode>,
    pub shell: Shell,
    pub complete: Vec<File>,
    pub partial: Option<File>,
    /// Of every block delivered.
    pub numbers: Vec<u16>,
}

impl ReceiverApp {
    pub fn new(config: ReceiverConfig, habits: Habits) -> Self {
        let (machine, shell) = (Receiver::new(config), Shell::new(habits));
        Self { machine, shell, complete: Vec::new(), partial: None, numbers: Vec::new() }
    }
}

impl App for ReceiverApp {
    fn step(&mut self, now_ms: u32) -> Option<Pause> {
        use receiver::Action;

        let Habits { store_ms: mut busy_ms, erase_ms, page_ms, .. } = self.shell.habits;
        if self.shell.cancels_now() {
            self.machine.cancel();
        }
        let (action, used_all) =
            self.shell.feed(now_ms, |now, input| self.machine.poll(now, input));
        match action {
            Ok(Action::Wait { ms }) => return self.shell.wait(ms, used_all),
            Ok(Action::Done) => return self.shell.finish(Ok(())),
            Err(error) => return self.shell.finish(Err(error)),
            Ok(_) if self.shell.drops_token() => return None,
            Ok(Action::Transmit(token)) => return self.shell.transmit(token),
            Ok(Action::FileStart(start)) => {
                let unfinished = self.partial.replace(File::described_by(start.info()));
                assert_eq!(unfinished, None, "a file starts inside another");
                busy_ms += erase_ms;
                start.accept();
            }
            Ok(Action::Data(data)) => {
                let file = self.partial.as_mut().expect("data outside a file");
                assert_eq!(data.offset(), file.data.len() as u64, "data out of order");
                assert!(!data.bytes().is_empty());
                let pages = file.data.len() / 4096;
                file.data.extend(data.bytes());
                busy_ms += if file.data.len() / 4096 > pages { page_ms } else { 0 };
                self.numbers.push(data.block_number());
                data.commit();
            }
            Ok(Action::FileEnd(end)) => {
                let file = self.partial.take().expect("an end outside a file");
                assert_eq!(end.size(), file.data.len() as u64);
                assert_eq!(end.is_exact().then_some(end.size()), file.size);
                self.complete.push(file);
                end.commit();
            }
        }
        Some(Pause::Busy(busy_ms))
    }

    fn shell(&mut self) -> &mut Shell {
        &mut self.shell
    }

    fn progress(&self) -> Progress {
        self.machine.progress()
    }
}
