//! `--run` and `--reset`: programs on the host.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{collections::VecDeque, env, thread};

use tempfile::TempDir;

use crate::port::Device;
use crate::{signals, text};

/// A receiver that runs in a scratch folder. It is killed when this is dropped.
pub struct Program {
    child: Child,
    stderr: File,
    folder: TempDir,
}

/// Its stdin and stdout.
pub struct Pipes {
    stdin: ChildStdin,
    chunks: mpsc::Receiver<Vec<u8>>,
    chunk: VecDeque<u8>,
}

impl Program {
    pub fn start(command: &str) -> io::Result<(Self, Pipes)> {
        let (folder, stderr) = (TempDir::new()?, tempfile::tempfile()?);
        let mut shell = shell(&from_here(command)?);
        shell.current_dir(&folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        // So that all that it starts can be killed with it.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut shell, 0);
        let mut child = shell.stderr(stderr.try_clone()?).spawn()?;
        let (stdin, mut stdout) =
            child.stdin.take().zip(child.stdout.take()).expect("both are piped");

        let (feed, chunks) = mpsc::sync_channel(1024);
        thread::spawn(move || {
            let mut buf = [0; 1024];
            while let Ok(count @ 1..) = stdout.read(&mut buf)
                && feed.send(buf[..count].to_vec()).is_ok()
            {}
        });
        Ok((Self { child, stderr, folder }, Pipes { stdin, chunks, chunk: VecDeque::new() }))
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Its status, if it exits within `time`.
    pub fn wait(&mut self, time: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        loop {
            let status = self.child.try_wait().ok()?;
            if status.is_some() || start.elapsed() >= time {
                return status;
            }
            signals::sleep(Duration::from_millis(5)).ok()?;
        }
    }

    /// The end of its stderr, to follow a failure.
    pub fn last_words(&mut self) -> String {
        let mut said = Vec::new();
        let _ = self
            .stderr
            .seek(io::SeekFrom::End(-2000))
            .or_else(|_| self.stderr.seek(io::SeekFrom::Start(0)));
        let _ = (&self.stderr).take(2000).read_to_end(&mut said);
        let said = text::plain(&said);
        let lines = said.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
        let lines =
            String::from_iter(lines.map(|line| format!("\n{}", text::quote(&text::escape(line)))));
        if lines.is_empty() { lines } else { format!("\nthe program's stderr:{lines}") }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Device for Pipes {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.chunk.is_empty() {
            match self.chunks.recv_timeout(timeout) {
                Ok(chunk) => self.chunk = chunk.into(),
                Err(RecvTimeoutError::Timeout) => return Err(ErrorKind::TimedOut.into()),
                Err(RecvTimeoutError::Disconnected) => {}
            }
        }
        self.chunk.read(buf)
    }

    /// A pipe has room for the few frames that can go out unanswered.
    fn write(&mut self, bytes: &[u8], _timeout: Duration) -> io::Result<usize> {
        match self.stdin.write(bytes) {
            // What it said before it left is still to be read.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(bytes.len()),
            result => result,
        }
    }

    fn is_fresh(&self) -> bool {
        true
    }
}

/// Runs `--reset`. Our stdin and stdout may be the line, or hold the JSON.
pub fn reset(command: &str, shows_output: bool) -> Result<(), String> {
    let output = || if shows_output { Stdio::from(io::stderr()) } else { Stdio::null() };
    match shell(command).stdin(Stdio::null()).stdout(output()).stderr(output()).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("the command of --reset failed, with {status}")),
        Err(error) => Err(format!("cannot run the command of --reset: {error}")),
    }
}

/// Lets `./loader` be found from the scratch folder.
fn from_here(command: &str) -> io::Result<String> {
    let command = command.trim_start();
    let program = Path::new(command.split_whitespace().next().unwrap_or_default());
    if program.is_absolute() || program.components().count() < 2 || fs::metadata(program).is_err() {
        return Ok(command.into());
    }
    let here = env::current_dir()?.display().to_string();
    Ok(if cfg!(windows) {
        format!("\"{here}\"\\{command}")
    } else {
        format!("'{}'/{command}", here.replace('\'', r"'\''"))
    })
}

#[cfg(unix)]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", command]);
    shell
}

#[cfg(windows)]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("cmd");
    std::os::windows::process::CommandExt::raw_arg(&mut shell, format!("/S /C \"{command}\""));
    shell
}
