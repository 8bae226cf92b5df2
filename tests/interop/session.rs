//! Playing the tool's peer, byte by byte.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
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

    /// Plays a receiver that opens with `request`, and answers each frame or EOT, until `reply`
    /// gives `None` or the tool cancels or exits.
    pub fn receive(
        &mut self,
        request: impl AsRef<[u8]>,
        mut reply: impl FnMut(&[u8]) -> Option<Vec<u8>>,
    ) -> &mut Self {
        let mut answer = Some(request.as_ref().to_vec());
        while let Some(bytes) = answer {
            let _ = self.to_tool.write_all(&bytes);
            answer = self.next_message().and_then(|message| reply(&message));
        }
        self
    }

    /// Skips what the tool types.
    fn next_message(&mut self) -> Option<Vec<u8>> {
        let mut message = vec![0];
        while ![SOH, STX, EOT, CAN].contains(&message[0]) {
            self.from_tool.read_exact(&mut message).ok()?;
        }
        let len = [(SOH, 133), (STX, 1029), (EOT, 1)].iter().find(|kind| kind.0 == message[0])?.1;
        message.resize(len, 0);
        self.from_tool.read_exact(&mut message[1..]).ok()?;
        Some(message)
    }

    /// Says these last bytes and closes the line, which spares the tool its wait for more.
    #[track_caller]
    pub fn hang_up(mut self, sent: impl AsRef<[u8]>) -> Exit {
        let _ = self.to_tool.write_all(sent.as_ref());
        drop(self.to_tool);
        self.process.wait()
    }

    /// A receiver with half a file.
    pub fn half_received(folders: &Folders) -> Self {
        let mut session = Self::start(folders.receiver("ymodem receive"));
        session.exchange(header("f\x00256"), [ACK, C]).exchange(block(1, b"half"), [ACK]);
        session
    }
}

/// What a YMODEM receiver answers to a good frame or an EOT.
pub fn usual_reply(message: &[u8]) -> Vec<u8> {
    match message {
        [EOT] | [SOH, 0, _, 1..=255, ..] => vec![ACK, C],
        _ => vec![ACK],
    }
}

pub fn signal(process: &Process, signal: Signal) {
    kill_process(Pid::from_child(&process.child), signal).unwrap();
}
