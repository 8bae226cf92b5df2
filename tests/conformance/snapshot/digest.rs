//! A hash that is the same on every machine and with every compiler.

use crate::support::apps::File;
use crate::support::line::Message;
use crate::support::rng::Rng;

#[derive(Clone, Copy, Default)]
pub struct Digest(u64);

impl Digest {
    pub fn value(self) -> u64 {
        self.0
    }

    pub fn number(self, number: u64) -> Self {
        Self(Rng(self.0 ^ number).next())
    }

    pub fn bytes(self, bytes: &[u8]) -> Self {
        let word = |chunk: &[u8]| chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        bytes.chunks(8).map(word).fold(self.number(bytes.len() as u64), Self::number)
    }

    pub fn text(self, text: &str) -> Self {
        self.bytes(text.as_bytes())
    }

    pub fn message(self, message: &Message) -> Self {
        self.number(message.time).bytes(&message.sent)
    }

    pub fn file(self, file: &File) -> Self {
        self.text(&format!("{file:?}")).bytes(&file.data)
    }
}
