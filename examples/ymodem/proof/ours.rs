//! What we have told the device. When it says that back, it proves nothing.

use std::ops::Range;

use crate::proof::pattern::Pattern;
use crate::text;

#[derive(Default)]
pub struct OurWords {
    typed_lines: Vec<Vec<u8>>,
    /// The latest frame, and the one before it.
    frames: [Vec<u8>; 2],
    file_names: Vec<Vec<u8>>,
}

impl OurWords {
    pub fn new(typed: &[u8], file_names: Vec<Vec<u8>>) -> Self {
        let typed = text::plain(&[typed, b"\n"].concat());
        let typed_lines = typed.split_inclusive(|&byte| byte == b'\n').map(Vec::from).collect();
        Self { typed_lines, file_names, ..Self::default() }
    }

    pub fn sent_frame(&mut self, frame: &[u8]) {
        self.frames.swap(0, 1);
        frame.clone_into(&mut self.frames[0]);
    }

    /// Whether the device has `pattern` at `heard[at]` in its own words.
    pub fn is_its_own(&self, pattern: &Pattern, heard: &[u8], at: usize, complete: bool) -> bool {
        pattern.match_at(heard, at, complete).is_some_and(|end| {
            // Someone who spells out a whole name means it, and is warned.
            let is_name = |name: &Vec<u8>| name.eq_ignore_ascii_case(&heard[at..end]);
            !(self.explain(heard, at..end, complete)
                || pattern.describes_the_file && self.file_names.iter().any(is_name))
        })
    }

    /// Whether `heard[found]` lies in an echo, or is part of a file's name.
    fn explain(&self, heard: &[u8], found: Range<usize>, complete: bool) -> bool {
        let frames = self.frames.each_ref().map(|frame| text::plain(frame));
        self.typed_lines.iter().chain(&frames).any(|ours| is_in_copy(ours, heard, &found))
            || self.file_names.iter().any(|name| is_in_name(name, heard, &found, complete))
    }
}

/// The copy may be whole, or still arriving.
fn is_in_copy(ours: &[u8], heard: &[u8], found: &Range<usize>) -> bool {
    let mut starts = found.end.saturating_sub(ours.len())..=found.start;
    starts.any(|start| ours.iter().zip(&heard[start..]).all(|(a, b)| a == b))
}

/// A device may cut a name short, or change its case.
fn is_in_name(name: &[u8], heard: &[u8], found: &Range<usize>, complete: bool) -> bool {
    (found.end.saturating_sub(name.len())..=found.start).any(|start| {
        // With nothing of the name before the match, what follows it has to tell. A full stop
        // alone may end a sentence.
        let len = if start < found.start { found.end - start } else { found.len() + 2 };
        let (ours, theirs) = (&name[..len.min(name.len())], &heard[start..]);
        name.len() > found.len()
            && (!complete || theirs.len() >= ours.len())
            && ours.iter().zip(theirs).all(|(a, b)| a.eq_ignore_ascii_case(b))
    })
}
