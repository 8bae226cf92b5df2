//! A classic sender, whose quirks are data. It never streams.

use std::rc::Rc;

use super::super::apps::File;
use super::super::protocol::Protocol;
use super::super::reference::{ACK, C, CAN, EOT, G, NAK, Style, frame, padded};
use super::port::{Port, Running};
use super::{FOR_EVER_MS, Step};

#[derive(Debug, Clone, Copy)]
pub struct SenderModel {
    pub name: &'static str,
    pub protocols: &'static [Protocol],
    pub takes_batches: bool,

    pub sizes: Sizes,
    pub padding: u8,
    pub spare_block: SpareBlock,
    /// Comes before each file's name.
    pub folder: &'static str,
    /// Zeros fill the size to this many digits.
    pub size_digits: usize,
    pub after_size: &'static [u8],

    /// What it does while it waits for an ACK.
    pub on_nak: Reaction,
    pub on_request_after_header: Reaction,
    pub on_request: Reaction,
    pub on_junk: Reaction,
    pub after_silence: (u32, Reaction),
    pub after_silence_at_eot: (u32, Reaction),
    /// Once it has sent an EOT, it ignores all but an ACK until that time is up.
    pub heeds_only_ack_at_eot: bool,
    /// Replies queue up for this long before each resend.
    pub resend_pause_ms: u32,
    /// How often it sends one message.
    pub tries: u32,
    /// What it writes as it gives up.
    pub cancel: &'static [u8],
    /// How many CAN bytes in a row stop it.
    pub cans: u32,
    /// It does so before each message.
    pub clears_input: bool,

    pub takes_g_for_c: bool,
    pub request_wait: RequestWait,
    /// An ACK for its first EOT is an error.
    pub needs_eot_refused: bool,
    pub awaits_last_ack: bool,

    /// Requests queue up for this long before it starts.
    pub late_ms: u32,
    /// It reads its disk for this long before each file's second block.
    pub disk_ms: u32,
    /// Text on the line before its first frame.
    pub greeting: &'static str,
    /// Any bytes in that place.
    pub prelude: &'static [u8],
    /// Text before each frame and EOT, and straight behind each EOT.
    pub log: &'static str,
    pub prompt: &'static str,
    pub eot_refused: EotRefused,
}

/// What it does when its EOT gets a NAK.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EotRefused {
    AsAnyMessage,
    /// It sends its last block, and goes on to the next header at that block's ACK.
    LastBlockAgain,
    /// It goes on to the next header.
    GoOn,
}

/// With checksums, and in plain XMODEM, every block is short.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sizes {
    Short,
    LongWithShortTail,
    /// Headers too.
    Long,
}

/// When it sends a block of nothing but padding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SpareBlock {
    Never,
    ForEmptyFile,
    AfterFullBlock,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reaction {
    Ignore,
    Resend,
    GiveUp,
}

/// How it waits for the request that follows the ACK of a header or an EOT.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RequestWait {
    /// A NAK will do as well.
    Lenient,
    /// A NAK makes it send the acknowledged message again.
    NakRepeats,
    /// It reads until this long a silence follows a `C`.
    BeforeSilence(u32),
    /// It goes on at once, and misses the request because it is sending.
    None,
}

impl SenderModel {
    pub fn start(self, protocol: Protocol, files: Vec<File>) -> Running {
        Running::new(move |port| async move {
            let (style, cans, misses_request) = (Style::Crc, 0, false);
            let mut sender = Sender { model: self, protocol, port, style, cans, misses_request };
            (sender.run(&files).await, Vec::new())
        })
    }
}

struct Sender {
    model: SenderModel,
    protocol: Protocol,
    port: Rc<Port>,
    style: Style,
    /// In a row, up to now.
    cans: u32,
    misses_request: bool,
}

impl Sender {
    async fn run(&mut self, files: &[File]) -> Step {
        self.port.sleep(self.model.late_ms).await;
        self.await_start().await?;
        self.port.write(self.model.greeting.as_bytes()).await;
        self.port.write(self.model.prelude).await;
        if self.protocol.is_xmodem() {
            return self.send_data(&files[0].data).await;
        }
        for file in files {
            let header = self.header(&self.describe(file));
            self.deliver(&header, self.model.on_request_after_header).await?;
            self.await_request(&header).await?;
            self.send_data(&file.data).await?;
            if self.model.eot_refused == EotRefused::AsAnyMessage {
                self.await_request(&[EOT]).await?;
            }
        }
        let end_block = self.header(&[]);
        if self.model.awaits_last_ack {
            self.deliver(&end_block, self.model.on_request_after_header).await?;
        } else {
            self.port.write(&end_block).await;
        }
        Ok(())
    }

    fn describe(&self, file: &File) -> Vec<u8> {
        let SenderModel { folder, size_digits, after_size, .. } = self.model;
        let mut text = [folder.as_bytes(), &file.name, &[0]].concat();
        if let Some(size) = file.size.filter(|_| self.protocol != Protocol::NoSize) {
            let digits = match self.protocol {
                Protocol::Hex => format!("{size:0size_digits$x}"),
                _ => format!("{size:0size_digits$}"),
            };
            text.extend(digits.bytes());
            text.extend(after_size);
        }
        text
    }

    fn header(&self, text: &[u8]) -> Vec<u8> {
        let len = if self.model.sizes == Sizes::Long { 1024 } else { 128 };
        frame(self.style, 0, &padded(text, len, 0))
    }

    fn block_len(&self, left: usize) -> usize {
        match self.model.sizes {
            _ if self.style == Style::Checksum || self.protocol == Protocol::Xmodem => 128,
            Sizes::Short => 128,
            Sizes::LongWithShortTail if left <= 128 => 128,
            Sizes::LongWithShortTail | Sizes::Long => 1024,
        }
    }

    async fn send_data(&mut self, mut data: &[u8]) -> Step {
        let model = self.model;
        let (mut number, mut owes_block) = (0_u16, model.spare_block != SpareBlock::Never);
        let mut block = Vec::new();
        while !data.is_empty() || owes_block {
            let len = self.block_len(data.len());
            let piece = data.split_off(..len.min(data.len())).unwrap();
            owes_block = model.spare_block == SpareBlock::AfterFullBlock && piece.len() == len;
            number = number.wrapping_add(1);
            self.port.sleep(if number == 2 { model.disk_ms } else { 0 }).await;
            block = frame(self.style, number, &padded(piece, len, model.padding));
            self.deliver(&block, model.on_request).await?;
        }
        if model.needs_eot_refused || model.eot_refused != EotRefused::AsAnyMessage {
            self.port.write(&[EOT]).await;
            let mut reply = self.byte(FOR_EVER_MS).await?;
            while model.on_junk == Reaction::Ignore && reply.is_some_and(|byte| byte != NAK) {
                reply = self.byte(FOR_EVER_MS).await?;
            }
            if reply != Some(NAK) {
                return Err("no NAK for the first EOT");
            }
        }
        match model.eot_refused {
            EotRefused::AsAnyMessage => self.deliver(&[EOT], model.on_request).await,
            EotRefused::LastBlockAgain => self.deliver(&block, model.on_request).await,
            EotRefused::GoOn => Ok(()),
        }
    }

    async fn byte(&mut self, ms: u32) -> Step<Option<u8>> {
        let byte = self.port.byte(ms).await;
        self.cans = if byte == Some(CAN) { self.cans + 1 } else { 0 };
        if self.cans == self.model.cans {
            return Err("the peer cancelled");
        }
        Ok(byte.map(|byte| if byte == G && self.model.takes_g_for_c { C } else { byte }))
    }

    async fn give_up(&self, reason: &'static str) -> Step {
        self.port.write(self.model.cancel).await;
        Err(reason)
    }

    /// The next byte or, for a peer that drains its input, the last before a silence.
    async fn request(&mut self) -> Step<u8> {
        let mut byte = self.byte(FOR_EVER_MS).await?.ok_or("no request")?;
        if let RequestWait::BeforeSilence(ms) = self.model.request_wait {
            while let Some(later) = self.byte(ms).await? {
                byte = later;
            }
        }
        Ok(byte)
    }

    async fn await_start(&mut self) -> Step {
        let has_checksums = self.model.protocols.iter().any(|mode| mode.asks_for_checksums());
        self.style = loop {
            match self.request().await? {
                C => break Style::Crc,
                NAK if has_checksums => break Style::Checksum,
                _ => {}
            }
        };
        Ok(())
    }

    async fn await_request(&mut self, acknowledged: &[u8]) -> Step {
        self.misses_request = self.model.request_wait == RequestWait::None;
        while !self.misses_request {
            match (self.request().await?, self.model.request_wait) {
                (C, _) | (NAK, RequestWait::Lenient) => break,
                (NAK, RequestWait::NakRepeats) => {
                    self.deliver(acknowledged, self.model.on_request).await?;
                }
                _ if self.model.on_junk == Reaction::GiveUp => {
                    return self.give_up("another byte for the request").await;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Sends a message until it has an ACK.
    async fn deliver(&mut self, message: &[u8], on_request: Reaction) -> Step {
        let model = self.model;
        let (timer_ms, on_silence) =
            if message == [EOT] { model.after_silence_at_eot } else { model.after_silence };
        let heeds_only_ack = model.heeds_only_ack_at_eot && message == [EOT];
        for tries in 0..model.tries {
            self.port.sleep(if tries > 0 { model.resend_pause_ms } else { 0 }).await;
            if model.clears_input {
                self.port.clear_input();
            }
            self.port.write(model.log.as_bytes()).await;
            self.port.write(message).await;
            self.port.write(if message == [EOT] { model.prompt.as_bytes() } else { &[] }).await;
            let sent_at = self.port.now_ms();
            loop {
                let spent_ms = if heeds_only_ack { self.port.now_ms() - sent_at } else { 0 };
                let byte = self.byte(timer_ms.saturating_sub(spent_ms)).await?;
                let is_missed = std::mem::take(&mut self.misses_request);
                let (reaction, reason) = match byte {
                    Some(ACK) => return Ok(()),
                    Some(_) if heeds_only_ack => continue,
                    Some(NAK) => (model.on_nak, "a NAK"),
                    Some(C) if is_missed => continue,
                    Some(C) => (on_request, "a request for an ACK"),
                    Some(_) => (model.on_junk, "junk for an ACK"),
                    None => (on_silence, "no reply"),
                };
                match reaction {
                    Reaction::Ignore => {}
                    Reaction::Resend => break,
                    Reaction::GiveUp => return self.give_up(reason).await,
                }
            }
        }
        self.give_up("too many tries").await
    }
}
