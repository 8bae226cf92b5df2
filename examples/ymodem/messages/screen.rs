//! What shows on stderr while the tool runs: a spinner, and then a bar, if that is a terminal.

use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use ymodem_core::driver::Watch;
use ymodem_core::{FileInfo, Progress};

use crate::messages::report;
use crate::{say, signals, text};

const WAITING: &str = "{spinner} waiting for the other side, {elapsed}{prefix}; Ctrl-C cancels";
const SIZED: &str =
    "{msg:.24} [{wide_bar}] {bytes}/{total_bytes} {bytes_per_sec}, {eta} left{prefix}";
const UNSIZED: &str = "{msg:.24} {bytes} {bytes_per_sec}{prefix}";

/// Clones draw on the same bar. As a [`Watch`], it also cancels the transfer on Ctrl-C.
#[derive(Clone)]
pub struct Screen {
    bar: ProgressBar,
    visible: bool,
    file_is_new: bool,
    resends: u32,
}

impl Screen {
    pub fn new(visible: bool) -> Self {
        let bar = if visible { ProgressBar::no_length() } else { ProgressBar::hidden() };
        bar.set_style(style(WAITING));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self { bar, visible, file_is_new: false, resends: 0 }
    }

    pub fn is_visible(&self) -> bool {
        self.visible
    }

    pub fn print(&self, line: &str) {
        if self.visible {
            self.bar.suspend(|| say(line));
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Watch for Screen {
    fn file(&mut self, info: FileInfo<'_>) {
        self.bar.set_message(text::escape(info.base_name().unwrap_or(info.name())));
        match info.size() {
            Some(size) => self.bar.set_length(size),
            None => self.bar.unset_length(),
        }
        self.file_is_new = true;
    }

    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        // Keep the spinner until data flow: the name is known before the other side starts.
        if self.file_is_new && progress.file_bytes > 0 {
            self.file_is_new = false;
            self.bar.set_style(style(if self.bar.length().is_some() { SIZED } else { UNSIZED }));
            self.bar.reset();
        }
        if progress.resends != self.resends {
            self.resends = progress.resends;
            self.bar.set_prefix(format!(", {}", report::count(self.resends.into(), "resend")));
        }
        self.bar.set_position(progress.file_bytes);
        if signals::caught() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    style.progress_chars("=> ").tick_chars(r"-\|/ ")
}
