//! The progress bar.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use ymodem_core::FileInfo;
use ymodem_core::driver::{Sink, Source};

const SIZED: &str = "{msg:.24} [{wide_bar}] {bytes}/{total_bytes} {bytes_per_sec}, {eta} left";
const UNSIZED: &str = "{msg:.24} {bytes} {bytes_per_sec}";

/// A source or sink whose files show on a bar, if stderr is a terminal.
pub struct Watched<T> {
    inner: T,
    bar: Bar,
}

struct Bar {
    bar: ProgressBar,
    opened: Instant,
    /// The wait for the other side to start is not part of the transfer's time.
    first_data: Option<Instant>,
}

impl<T> Watched<T> {
    pub fn new(inner: T, visible: bool) -> Self {
        let bar = if visible { ProgressBar::no_length() } else { ProgressBar::hidden() };
        bar.set_style(style("waiting for the other side; Ctrl-C cancels"));
        bar.tick();
        Self { inner, bar: Bar { bar, opened: Instant::now(), first_data: None } }
    }

    /// Clears the bar, and tells how long the transfer took.
    pub fn end(self) -> (T, Duration) {
        self.bar.bar.finish_and_clear();
        (self.inner, self.bar.first_data.unwrap_or(self.bar.opened).elapsed())
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> ")
}

impl Bar {
    fn start_file(&self, info: &FileInfo<'_>) {
        let name = String::from_utf8_lossy(info.base_name().unwrap_or(info.name()));
        self.bar.set_message(name.escape_debug().to_string());
        match info.size() {
            Some(size) => self.bar.set_length(size),
            None => self.bar.unset_length(),
        }
    }

    fn reach(&mut self, offset: u64, len: usize) {
        if offset == 0 {
            self.first_data.get_or_insert_with(Instant::now);
            self.bar.set_style(style(if self.bar.length().is_some() { SIZED } else { UNSIZED }));
            self.bar.reset();
        }
        self.bar.set_position(offset + len as u64);
    }
}

impl<S: Source> Source for Watched<S> {
    type Error = S::Error;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, S::Error> {
        Ok(self.inner.next_file()?.inspect(|info| self.bar.start_file(info)))
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, S::Error> {
        self.bar.reach(offset, 0);
        self.inner.read(offset, buf)
    }
}

impl<S: Sink> Sink for Watched<S> {
    type Error = S::Error;

    fn start(&mut self, info: FileInfo<'_>) -> Result<(), S::Error> {
        self.bar.start_file(&info);
        // An XMODEM file has no name, and starts before the sender does.
        if !info.name().is_empty() {
            self.bar.first_data.get_or_insert_with(Instant::now);
        }
        self.inner.start(info)
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), S::Error> {
        self.bar.reach(offset, bytes.len());
        self.inner.write(offset, bytes)
    }

    fn finish(&mut self, size: u64) -> Result<(), S::Error> {
        self.inner.finish(size)
    }

    fn abandon(&mut self) {
        self.inner.abandon();
    }
}
