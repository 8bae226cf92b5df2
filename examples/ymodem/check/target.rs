//! The receiver under test: a device on a port, or a program. Starts it for each case, and finds
//! out afterwards what it has stored.

use std::process::ExitStatus;
use std::time::{Duration, Instant};

use ymodem_core::wire::Framing;
use ymodem_core::{Error, Progress};

use crate::check::answer::QUIET;
use crate::check::compare;
use crate::check::image::Image;
use crate::check::judge::Stored;
use crate::check::program::{self, Program};
use crate::check::transfer::{self, End, Record};
use crate::cli::{CheckArgs, Common};
use crate::line::Line;
use crate::messages::exchange::Role;
use crate::messages::failure;
use crate::messages::report::Failure;
use crate::proof::{self, Doubt};
use crate::send::source::Digest;
use crate::{port, signals};

/// A program that has ended a transfer exits within this time, if it ever does.
const TIME_TO_EXIT: Duration = Duration::from_secs(1);
/// U-Boot discards its input for over 2 s after a transfer, and then prints its prompt.
const TIME_TO_PROMPT: Duration = Duration::from_secs(3);
const END_OF_TEXT: Duration = Duration::from_millis(300);
const UNPROVEN: &str = "only --expect with a CRC or a hash can show what it stored";

pub struct Target<'a> {
    args: &'a CheckArgs,
    common: &'a Common,
    line: Option<Line>,
    program: Option<Program>,
    /// How the program exits when it has the image. BusyBox's `rx` exits with 1.
    success: Option<ExitStatus>,
}

impl<'a> Target<'a> {
    pub fn open(args: &'a CheckArgs, common: &'a Common) -> Result<Self, String> {
        let mut target = Self { args, common, line: None, program: None, success: None };
        if args.run.is_none() {
            target.connect()?;
        }
        signals::catch()?;
        Ok(target)
    }

    pub fn line(&mut self) -> &mut Line {
        self.line.as_mut().expect("a case has been started")
    }

    pub fn carries_stderr(&self) -> bool {
        self.line.as_ref().is_some_and(Line::carries_stderr)
    }

    /// Whether the latest transfer got as far as a block. We close a line only after that.
    pub fn has_sent_data(&self) -> bool {
        self.line.as_ref().is_none_or(|line| line.exchange().has_sent_data())
    }

    /// Gets the receiver to ask for a file, or explains why it has not.
    pub fn start(&mut self) -> Result<Framing, String> {
        let (args, common) = (self.args, self.common);
        if let Some(command) = &args.run {
            (self.line, self.program) = (None, None);
            let (program, pipes) = Program::start(command)
                .map_err(|error| format!("cannot run {command:?}: {error}"))?;
            self.line = Some(Line::over(Box::new(pipes), common, Role::Sender)?);
            self.program = Some(program);
        } else if self.line.is_none() {
            self.reconnect()?;
        }
        self.line().clear(common, args.reset.is_some() || !common.dtr_rts.is_empty());
        if let Some(command) = &args.reset {
            program::reset(command, !self.carries_stderr())?;
        }
        let outcome = self.wake();
        if outcome.is_ok() || common.port.is_none() || !self.line().is_closed() {
            return outcome;
        }
        // A USB port goes away when its board is reset, and an emulator's may too.
        let Err(cause) = outcome else { return outcome };
        self.reconnect().map_err(|error| format!("{cause}\n{error}"))?;
        self.wake()
    }

    /// What a receiver holds whose transfer has ended like this. `timeout` is for `--expect`.
    pub fn stored(&mut self, record: &Record, image: &Image, timeout: Duration) -> Stored {
        let (args, file) = (self.args, Digest::of(&image.bytes));
        let line = self.line();
        line.end_transfer();
        let said = match record.end {
            End::Complete => proof::wait(line, &args.proof, file, Some(timeout)),
            End::Early => {
                await_text(line, if args.proof.reject.is_empty() { QUIET } else { args.patience });
                proof::check_rejects(line, true)
            }
            End::Failed(_) => proof::check_rejects(line, true),
        };
        let is_proven = matches!(record.end, End::Complete)
            && args.proof.expect.as_ref().is_some_and(|text| text.shows_the_content());
        match (said, self.stored_by_program(record, image)) {
            (_, Some(stored @ (Stored::Wrong(_) | Stored::Disowned(_)))) => stored,
            (Err(Doubt::Rejected(text)), _) => Stored::Disowned(format!("it printed \"{text}\"")),
            (Err(Doubt::Missing(text, _)), _) => {
                Stored::Wrong(format!("it did not print \"{text}\""))
            }
            (Ok(()), Some(stored)) => stored,
            (Ok(()), None) if is_proven => Stored::Right,
            (Ok(()), None) => Stored::Unknown(UNPROVEN),
        }
    }

    /// Explains a failure as `send` does.
    pub fn explain(&mut self, failure: &Failure, blocks: usize) -> String {
        let (common, xmodem, mut progress) = (self.common, self.args.xmodem, Progress::default());
        (progress.blocks, progress.file_bytes) = (blocks as u32, blocks as u64);
        self.line().end_transfer();
        let explanation = failure::explain(self.line(), common, failure, progress, xmodem);
        explanation + &self.program.as_mut().map(Program::last_words).unwrap_or_default()
    }

    pub fn last_words(&mut self) -> String {
        let on_the_line = self.line.as_mut().map(Line::last_words).unwrap_or_default();
        on_the_line + &self.program.as_mut().map(Program::last_words).unwrap_or_default()
    }

    /// Cancels what is left of a transfer, and lets a device get back to where it can be started.
    pub fn settle(&mut self, end: &End) {
        let (args, common) = (self.args, self.common);
        let Some(line) = self.line.as_mut().filter(|_| self.program.is_none()) else { return };
        if !matches!(end, End::Complete) {
            transfer::cancel(line);
            line.drain_after_failure();
        }
        if !common.typed().is_empty() && args.reset.is_none() {
            await_text(line, TIME_TO_PROMPT);
        }
    }

    fn wake(&mut self) -> Result<Framing, String> {
        let (args, common) = (self.args, self.common);
        let verdict = proof::listener(&args.proof, common, args.image.as_slice());
        self.line().wake(common, verdict)?;
        transfer::await_request(self.line(), common.start_timeout_ms()).map_err(|failure| {
            match proof::check_rejects(self.line(), true) {
                Err(doubt) => doubt.message() + &self.last_words(),
                Ok(()) => self.explain(&failure, 0),
            }
        })
    }

    fn connect(&mut self) -> Result<(), String> {
        self.line = Some(Line::over(port::open(self.common)?, self.common, Role::Sender)?);
        Ok(())
    }

    fn reconnect(&mut self) -> Result<(), String> {
        let start = Instant::now();
        self.line = None;
        loop {
            signals::sleep(signals::LONGEST_BLOCK).map_err(|error| error.to_string())?;
            let outcome = self.connect();
            if outcome.is_ok() || start.elapsed() > self.args.patience {
                return outcome;
            }
        }
    }

    fn stored_by_program(&mut self, record: &Record, image: &Image) -> Option<Stored> {
        let program = self.program.as_mut()?;
        let file = |program: &Program| compare::stored_in(program.folder(), &image.bytes);
        let status = match record.end {
            // Only a program that leaves by itself, with no cancel, can have claimed success.
            End::Failed(Failure::Transfer(Error::PeerCancelled)) => return None,
            End::Failed(Failure::Port(_)) => Some(program.wait(TIME_TO_EXIT)?),
            End::Failed(_) => return None,
            End::Complete | End::Early => {
                // It may find out that its file is short only when a timer of its own fires.
                let is_early = matches!(record.end, End::Early);
                let status = program.wait(if is_early { self.args.patience } else { TIME_TO_EXIT });
                // It may write its file only when its input ends, and then fails for that reason.
                if status.is_none() && !matches!(file(program), Some(Stored::Right)) {
                    self.line = None;
                    program.wait(self.args.patience);
                }
                status
            }
        };
        let is_failure =
            |status: &ExitStatus| self.success.map_or(!status.success(), |usual| usual != *status);
        match (status.filter(is_failure), file(program)) {
            (_, Some(Stored::Right)) => {
                self.success = self.success.or(status);
                Some(Stored::Right)
            }
            (Some(status), Some(Stored::Wrong(how))) => {
                Some(Stored::Disowned(format!("{how}, and it ended with {status}")))
            }
            (Some(status), _) => Some(Stored::Disowned(format!("it ended with {status}"))),
            (None, None) if self.args.proof.expect.is_none() => {
                Some(Stored::Wrong("it left no file in its folder".into()))
            }
            (None, stored) => stored,
        }
    }
}

/// Waits up to `time` for the device to say something about the transfer, and hears that out.
fn await_text(line: &mut Line, time: Duration) {
    let start = Instant::now();
    while !line.console().transcript.has_text_since_progress()
        && start.elapsed() < time
        && line.overhear().is_ok()
    {}
    line.listen(END_OF_TEXT, TIME_TO_PROMPT);
}
