//! A classic receiver, whose quirks are data.

use std::rc::Rc;

use super::super::apps::File;
use super::super::protocol::Protocol;
use super::super::reference::{ACK, C, CAN, EOT, NAK, SOH, STX, Style, leading_frame};
use super::port::{Port, Running};
use super::{FOR_EVER_MS, Step};

/// How long a receiver asks for a sender that has not started.
const START_MS: u32 = 90_000;

#[derive(Debug, Clone, Copy)]
pub struct ReceiverModel {
    pub name: &'static str,
    pub protocols: &'static [Protocol],
    /// Whether it is of use for more than one file.
    pub takes_batches: bool,

    /// The silence that it bears before a header or a file's first block. `None` is for ever.
    pub ask_ms: Option<u32>,
    /// The same before a later block.
    pub idle_ms: Option<u32>,
    /// The same inside a frame.
    pub gap_ms: Option<u32>,
    /// It gives up after more errors in a row than this.
    pub tries: u32,
    /// What it writes as it does.
    pub cancel: &'static [u8],
    /// How many CAN bytes stop it.
    pub cans: u32,

    pub refusal: Refusal,
    pub junk: Junk,
    pub after_silence: Delay,
    pub after_damage: Delay,
    /// If set, a bad complement is damage at once, before the rest of the frame is read.
    pub checks_complement_first: bool,
    pub repeat: Repeat,
    /// Otherwise it refuses a block that is out of sequence.
    pub cancels_on_gap: bool,
    /// It counts blocks in 8 bits, and so takes block 256 for a header.
    pub count_wraps: bool,

    /// In these, `C` stands for the request.
    pub request: &'static [u8],
    pub header_reply: &'static [u8],
    pub eot_reply: &'static [u8],
    pub end_block_reply: &'static [u8],
    /// In YMODEM. In XMODEM every model takes the first.
    pub naks_first_eot: bool,
    pub after_file: AfterFile,

    /// It is deaf for this long before it answers a header, and before it answers a block.
    pub erase_ms: u32,
    pub write_ms: u32,
    /// Every fourth block takes this much longer.
    pub slow_write_ms: u32,
    /// It follows each block's ACK with a request, this long after it: the first block, and others.
    pub asks_after_ms: Option<[u32; 2]>,
    /// Comes two seconds before it starts to listen.
    pub prelude: &'static [u8],
    /// Text behind each refusal.
    pub complaint: &'static str,
    /// Text on the line: at the start, before each of those answers, and after success.
    pub greeting: &'static str,
    pub log: &'static str,
    pub farewell: &'static str,
}

/// What it says to damage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    Nak,
    /// The request, until it has a file's first block.
    NakInsideFile,
    Request,
}

/// What it does with a byte that starts nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Junk {
    Refuse(Delay),
    /// It refuses what has come so far this often, until the line is silent.
    RefuseEach(u32),
    /// It looks for a frame or an EOT in the next byte.
    Skip,
    /// It looks for a frame alone.
    SkipEotsToo,
}

/// How long it discards input before it refuses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delay {
    None,
    Fixed(u32),
    UntilSilent(u32),
}

/// What it does with a block that it already has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Repeat {
    Acknowledge,
    Nak,
    /// It never looks at a data block's number.
    Store,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AfterFile {
    /// It waits for a header, and answers another EOT as it did the last.
    AwaitHeader,
    /// It takes any good frame for a header, and another EOT for the end block.
    AwaitHeaderOrEot,
    /// It acknowledges whatever comes next, even silence, and stops.
    Stop,
}

impl ReceiverModel {
    pub fn start(self, protocol: Protocol) -> Running {
        Running::new(move |port| async move {
            let mut receiver = Receiver::new(self, protocol, port);
            (receiver.run().await, receiver.closed)
        })
    }
}

enum Heard {
    Frame(u8, Vec<u8>),
    Eot,
    Trouble(Trouble),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trouble {
    Silence,
    /// Silence inside a frame.
    CutOff,
    Damage,
    Junk(Delay),
}

struct Receiver {
    model: ReceiverModel,
    protocol: Protocol,
    port: Rc<Port>,
    closed: Vec<File>,
    /// `None` where a header is due.
    open: Option<File>,
    /// Of the open file.
    blocks: usize,
    refused_eot: bool,
    /// Errors count from the first good frame on.
    errors: Option<u32>,
}

impl Receiver {
    fn new(model: ReceiverModel, protocol: Protocol, port: Rc<Port>) -> Self {
        let (closed, open) = (Vec::new(), protocol.is_xmodem().then(File::default));
        Self { model, protocol, port, closed, open, blocks: 0, refused_eot: false, errors: None }
    }

    async fn run(&mut self) -> Step {
        self.port.write(self.model.prelude).await;
        self.be_deaf(if self.model.prelude.is_empty() { 0 } else { 2000 }).await;
        self.port.write(self.model.greeting.as_bytes()).await;
        self.port.sleep(if self.model.greeting.is_empty() { 0 } else { 1000 }).await;
        self.say(self.model.request).await;
        loop {
            let is_over = match self.listen().await? {
                Heard::Frame(number, data) => self.on_frame(number, &data).await?,
                Heard::Eot => self.on_eot().await?,
                Heard::Trouble(trouble) => self.refuse(trouble).await.map(|()| false)?,
            };
            if is_over {
                self.port.write(self.model.farewell.as_bytes()).await;
                return Ok(());
            }
        }
    }

    async fn say(&self, reply: &[u8]) {
        let request = if self.protocol.asks_for_checksums() { NAK } else { C };
        let reply = reply.iter().map(|&byte| if byte == C { request } else { byte });
        self.port.write(&Vec::from_iter(reply)).await;
    }

    async fn byte(&self, timer_ms: Option<u32>) -> Step<Option<u8>> {
        let byte = self.port.byte(timer_ms.unwrap_or(FOR_EVER_MS)).await;
        if byte.is_none() && timer_ms.is_none() { Err("it waits for ever") } else { Ok(byte) }
    }

    async fn listen(&self) -> Step<Heard> {
        let timer_ms = if self.blocks == 0 { self.model.ask_ms } else { self.model.idle_ms };
        let (mut cans, mut skipped) = (0, false);
        loop {
            match (self.byte(timer_ms).await?, self.model.junk) {
                (None, _) => return Ok(Heard::Trouble(Trouble::Silence)),
                (Some(start @ (SOH | STX)), _) => return self.read_frame(start).await,
                (Some(EOT), junk) if !skipped || junk == Junk::Skip => {
                    self.port.note_obeyed(1);
                    return Ok(Heard::Eot);
                }
                (Some(CAN), _) if cans + 1 == self.model.cans => return Err("the peer cancelled"),
                (Some(CAN), _) => cans += 1,
                (_, Junk::Refuse(delay)) => return Ok(Heard::Trouble(Trouble::Junk(delay))),
                (_, Junk::RefuseEach(ms)) => self.refuse_each(ms).await,
                (_, Junk::Skip | Junk::SkipEotsToo) => {}
            }
            skipped = true;
        }
    }

    async fn refuse_each(&self, ms: u32) {
        loop {
            self.be_deaf(ms).await;
            self.say(if self.model.refusal == Refusal::Request { &[C] } else { &[NAK] }).await;
            if self.port.byte(20).await.is_none() {
                return self.port.write(self.model.complaint.as_bytes()).await;
            }
        }
    }

    async fn read_frame(&self, start: u8) -> Step<Heard> {
        let data_end = if start == SOH { 3 + 128 } else { 3 + 1024 };
        let (style, len) = match self.protocol.asks_for_checksums() {
            true => (Style::Checksum, data_end + 1),
            false => (Style::Crc, data_end + 2),
        };
        let mut frame = vec![start];
        while frame.len() < len {
            match self.byte(self.model.gap_ms).await? {
                Some(byte) => frame.push(byte),
                None => return Ok(Heard::Trouble(Trouble::CutOff)),
            }
            if self.model.checks_complement_first && frame.len() == 3 && frame[1] != !frame[2] {
                break;
            }
        }
        if leading_frame(style, &frame).is_none() {
            return Ok(Heard::Trouble(Trouble::Damage));
        }
        self.port.note_obeyed(len);
        Ok(Heard::Frame(frame[1], frame[3..data_end].to_vec()))
    }

    async fn give_up<T>(&self, reason: &'static str) -> Step<T> {
        self.port.write(self.model.cancel).await;
        Err(reason)
    }

    async fn refuse(&mut self, trouble: Trouble) -> Step {
        match &mut self.errors {
            None if self.port.now_ms() > START_MS => return Err("no sender"),
            None => {}
            Some(errors) if *errors == self.model.tries => {
                return self.give_up("too many errors").await;
            }
            Some(errors) => *errors += 1,
        }
        let delay = match trouble {
            Trouble::Silence => self.model.after_silence,
            Trouble::CutOff => Delay::None,
            Trouble::Damage => self.model.after_damage,
            Trouble::Junk(delay) => delay,
        };
        match delay {
            Delay::None => {}
            Delay::Fixed(ms) => self.be_deaf(ms).await,
            Delay::UntilSilent(ms) => drop(self.port.drain(ms).await),
        }
        let naks = match (self.model.refusal, trouble) {
            (Refusal::Request, _) => false,
            _ if self.blocks > 0 => true,
            (Refusal::NakInsideFile, _) | (_, Trouble::Silence) => false,
            // To a sender that has not started, a NAK would ask for checksums.
            (Refusal::Nak, Trouble::Junk(_)) => self.errors.is_some(),
            (Refusal::Nak, Trouble::Damage | Trouble::CutOff) => true,
        };
        self.say(if naks { &[NAK] } else { self.model.request }).await;
        if naks || self.model.refusal == Refusal::Request {
            self.port.write(self.model.complaint.as_bytes()).await;
        }
        Ok(())
    }

    async fn be_deaf(&self, ms: u32) {
        if ms > 0 {
            self.port.sleep(ms).await;
            self.port.clear_input();
        }
    }

    async fn work_then_say(&mut self, ms: u32, reply: &[u8]) {
        self.errors = Some(0);
        self.port.write(self.model.log.as_bytes()).await;
        self.be_deaf(ms).await;
        self.say(reply).await;
    }

    /// Tells whether the transfer is over.
    async fn on_frame(&mut self, number: u8, data: &[u8]) -> Step<bool> {
        let model = self.model;
        self.refused_eot = false;
        let header_is_due = self.open.is_none() || model.count_wraps && self.blocks == 255;
        let takes_any = model.after_file == AfterFile::AwaitHeaderOrEot;
        if header_is_due && (number == 0 || takes_any) {
            return Ok(self.on_header(data).await);
        }
        let is_header_again = number == 0 && self.blocks == 0 && !self.protocol.is_xmodem();
        let is_next = number == (self.blocks + 1) as u8;
        let is_repeat = number == self.blocks as u8 && (self.blocks > 0 || is_header_again);
        match (&mut self.open, model.repeat) {
            (Some(_), Repeat::Store) if is_header_again => {}
            (Some(file), repeat) if is_next || repeat == Repeat::Store => {
                file.data.extend(data);
                self.blocks += 1;
                let slow_ms = if self.blocks.is_multiple_of(4) { model.slow_write_ms } else { 0 };
                self.work_then_say(model.write_ms + slow_ms, &[ACK]).await;
                if let Some(ms) = model.asks_after_ms {
                    self.port.sleep(ms[usize::from(self.blocks > 1)]).await;
                    self.say(&[C]).await;
                }
            }
            (_, Repeat::Nak) => self.say(&[NAK]).await,
            (Some(_), _) if is_header_again => self.say(model.header_reply).await,
            (Some(_), _) if is_repeat => self.say(&[ACK]).await,
            _ if model.cancels_on_gap => return self.give_up("a block out of sequence").await,
            _ => self.refuse(Trouble::Damage).await?,
        }
        Ok(false)
    }

    async fn on_header(&mut self, data: &[u8]) -> bool {
        let mut fields = data.split(|&byte| byte == 0);
        let name = fields.next().unwrap_or_default().to_vec();
        if name.is_empty() {
            self.say(self.model.end_block_reply).await;
            return true;
        }
        let digits =
            fields.next().and_then(|rest| rest.split(|byte| !byte.is_ascii_digit()).next());
        let size = digits.and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        (self.open, self.blocks) = (Some(File { name, size, ..File::default() }), 0);
        self.work_then_say(self.model.erase_ms, self.model.header_reply).await;
        false
    }

    /// Tells whether the transfer is over.
    async fn on_eot(&mut self) -> Step<bool> {
        let (model, is_xmodem) = (self.model, self.protocol.is_xmodem());
        if self.open.is_some() && model.naks_first_eot && !is_xmodem && !self.refused_eot {
            self.refused_eot = true;
            self.say(&[NAK]).await;
            return Ok(false);
        }
        (self.blocks, self.refused_eot) = (0, false);
        match self.open.take() {
            Some(mut file) => {
                file.data.truncate(file.size.map_or(usize::MAX, |size| size as usize));
                self.closed.push(file);
                self.errors = Some(0);
            }
            None if model.after_file == AfterFile::AwaitHeaderOrEot => {
                self.say(model.end_block_reply).await;
                return Ok(true);
            }
            None if self.closed.is_empty() => {
                return self.refuse(Trouble::Junk(model.after_damage)).await.map(|()| false);
            }
            None => {}
        }
        if is_xmodem {
            self.say(model.eot_reply.strip_suffix(&[C]).unwrap_or(model.eot_reply)).await;
            return Ok(true);
        }
        self.say(model.eot_reply).await;
        if model.after_file == AfterFile::Stop {
            self.listen().await?;
            self.say(model.end_block_reply).await;
        }
        Ok(model.after_file == AfterFile::Stop)
    }
}
