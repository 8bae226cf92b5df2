//! Playing the tool's peer, byte by byte.

use std::io::{self, PipeReader, PipeWriter, Write};
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{Exit, Folders, Process, read_until};
use crate::support::reference::*;

/// The tool, with the test as its peer.
pub struct Session {
    pub process: Process,
    pub to_tool: PipeWriter,
    pub from_tool: PipeReader,
}

impl Session {
    pub fn start(tool: Command) -> Self {
        let ((stdin, to_tool), (from_tool, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
        Self { process: Process::start(tool, stdin, stdout), to_tool, from_tool }
    }

    #[track_caller]
    pub fn exchange(&mut self, sent: impl AsRef<[u8]>, answer: impl AsRef<[u8]>) -> &mut Self {
        self.to_tool.write_all(sent.as_ref()).unwrap();
        read_until(&self.from_tool, answer);
        self
    }

    /// The tool's next bytes are exactly `answer`.
    #[track_caller]
    pub fn exactly(&mut self, sent: impl AsRef<[u8]>, answer: impl AsRef<[u8]>) -> &mut Self {
        self.to_tool.write_all(sent.as_ref()).unwrap();
        assert_eq!(read_until(&self.from_tool, &answer), answer.as_ref());
        self
    }

    /// Says these last bytes, and waits for the tool to end.
    #[track_caller]
    pub fn end_with(&mut self, sent: impl AsRef<[u8]>) -> Exit {
        self.exchange(sent, []).process.wait()
    }

    /// A receiver with half a file.
    pub fn half_received(folders: &Folders) -> Self {
        let mut session = Self::start(folders.receiver("ymodem receive"));
        session.exchange(header("f\x00256"), [ACK, C]).exchange(block(1, b"half"), [ACK]);
        session
    }
}

pub fn signal(process: &Process, signal: Signal) {
    kill_process(Pid::from_child(&process.child), signal).unwrap();
}
