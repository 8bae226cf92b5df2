//! What a case sends: the user's image, perhaps with a made-up tail, cut into blocks.

use std::io;
use std::path::PathBuf;

use ymodem_core::driver::Source;
use ymodem_core::wire::PAD;

use crate::check::cases::{Blocks, Case, Content, Fault};
use crate::send::source::Outbox;

pub const SHORT: usize = 128;
pub const LONG: usize = 1024;
/// It is sent many times, and held in memory.
const LARGEST: usize = 64 << 20;

/// How the receiver likes its blocks.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub usual: usize,
    /// Whether the end goes in short blocks, for a device that counts padding in its proof.
    pub has_short_tail: bool,
}

pub struct Image {
    pub name: Vec<u8>,
    pub bytes: Vec<u8>,
    pub is_made_up: bool,
}

impl Image {
    pub fn read(path: &PathBuf) -> io::Result<Self> {
        let mut source = Outbox::new(std::slice::from_ref(path), false)?;
        let name = source.next_file()?.map(|info| info.name().to_vec()).unwrap_or_default();
        let (mut bytes, mut buf) = (Vec::new(), [0; 4096]);
        while let count @ 1.. = source.read(bytes.len() as u64, &mut buf)? {
            bytes.extend(&buf[..count]);
            if bytes.len() > LARGEST {
                return Err(io::Error::other(format!(
                    "{path:?}: is over 64 MiB; use a smaller image"
                )));
            }
        }
        if bytes.is_empty() {
            return Err(io::Error::other(format!("{path:?}: is empty")));
        }
        Ok(Self { name, bytes, is_made_up: false })
    }

    /// The file's bytes in each block, with the size to which they are padded.
    pub fn blocks(&self, blocks: Blocks, sizes: Sizes) -> Vec<(&[u8], usize)> {
        let (mut rest, mut all) = (&self.bytes[..], Vec::new());
        while !rest.is_empty() {
            let len = match blocks {
                _ if sizes.has_short_tail && rest.len() < LONG => SHORT,
                Blocks::ShortFirst(count) if all.len() < count => SHORT,
                Blocks::Long => LONG,
                _ => sizes.usual,
            };
            let data;
            (data, rest) = rest.split_at(len.min(rest.len()));
            all.push((data, len));
        }
        all
    }

    /// What `case` needs and this image is not, if anything.
    pub fn lacks(&self, case: &Case, sizes: Sizes) -> Option<String> {
        let least = least_size(case, sizes);
        if case.content == Content::EndsIn1A && !self.bytes.ends_with(&[PAD]) {
            Some("an image that ends in 1A".into())
        } else {
            (self.bytes.len() < least).then(|| format!("an image of at least {least} bytes"))
        }
    }

    /// This image with a tail that suits `case`. It ends where a block does, and so has no padding.
    pub fn extended_for(&self, case: &Case, sizes: Sizes) -> Self {
        const ONE_AS: usize = 4;
        let size = least_size(case, sizes).max(self.bytes.len() + ONE_AS).next_multiple_of(LONG);
        let mut state = 1_u32;
        let filler = std::iter::repeat_with(|| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            // With its top bit set it is no 1A, nor a command if it should reach a prompt.
            (state >> 24) as u8 | 0x80
        });
        let mut bytes = Vec::from_iter(self.bytes.iter().copied().chain(filler).take(size));
        if case.content == Content::EndsIn1A {
            bytes[size - ONE_AS..].fill(PAD);
        }
        Self { name: self.name.clone(), bytes, is_made_up: true }
    }
}

fn least_size(case: &Case, sizes: Sizes) -> usize {
    match (case.content, case.blocks) {
        (Content::Over64K, _) => 65_537,
        (_, Blocks::ShortFirst(_)) => (case.block - 1) * SHORT + 1,
        (_, Blocks::Long) if sizes.has_short_tail => case.block * LONG,
        (_, Blocks::Long) => (case.block - 1) * LONG + 1,
        _ if matches!(case.fault, Fault::None | Fault::LongHeader) => 1,
        // Another block has to follow, or a shifted image would not show.
        _ => case.block * sizes.usual + 1,
    }
}
