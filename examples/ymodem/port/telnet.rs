//! Telnet in binary mode (RFC 854 and 856), as console servers speak it.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use crate::port::tcp::Tcp;
use crate::port::{Device, is_transient};
use crate::text;

const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
const SB: u8 = 250;
const SE: u8 = 240;
const LOWEST_COMMAND: u8 = 236;

const BINARY: u8 = 0;
const ECHO: u8 = 1;
const SUPPRESS_GO_AHEAD: u8 = 3;

const LONGEST_NEGOTIATION: Duration = Duration::from_secs(10);
const MOST_WITHDRAWALS: u8 = 20;
const LAST_WRITE: Duration = Duration::from_secs(1);
/// Bounds what a server can pile up that asks without reading, or talks without agreeing.
const MOST_QUEUED: usize = 1 << 20;

#[derive(Clone, Copy)]
enum State {
    Data,
    Command,
    /// After WILL, WONT, DO or DONT.
    Option(u8),
    Subnegotiation,
    SubnegotiationCommand,
    /// The server has passed on an FF without doubling it, as QEMU does. Its commands can no
    /// longer be told from data.
    Raw,
}

pub struct Telnet {
    tcp: Tcp,
    state: State,
    /// The server's WILLs and DOs that are in force, each with its option.
    agreed: Vec<[u8; 2]>,
    /// How often it has left binary mode since we last sent data.
    withdrawals: u8,
    incoming: VecDeque<u8>,
    /// Encoded, but not yet taken by the socket.
    outgoing: Vec<u8>,
}

impl Telnet {
    /// Returns once the server has agreed to binary mode in both directions.
    pub fn negotiate(tcp: Tcp, timeout: Duration) -> Result<Self, String> {
        let outgoing = vec![IAC, WILL, BINARY, IAC, DO, BINARY];
        let mut telnet = Self {
            tcp,
            state: State::Data,
            agreed: vec![],
            withdrawals: 0,
            incoming: VecDeque::new(),
            outgoing,
        };
        let Err(error) = telnet.await_binary(timeout.min(LONGEST_NEGOTIATION)) else {
            return Ok(telnet);
        };
        let mut message = match error.kind() {
            ErrorKind::TimedOut => {
                "the server does not answer telnet's request for binary mode; if it is raw, use \
                 tcp://HOST:PORT"
                    .into()
            }
            ErrorKind::Unsupported => error.to_string(),
            _ => "the telnet server closed the connection".to_string(),
        };
        let said = text::plain(telnet.incoming.make_contiguous());
        for line in said.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).take(10) {
            message += &format!("\n{}", text::quote(&text::escape(&line[..line.len().min(200)])));
        }
        Err(message)
    }

    fn await_binary(&mut self, timeout: Duration) -> io::Result<()> {
        let start = Instant::now();
        while !(self.agreed.contains(&[WILL, BINARY]) && self.agreed.contains(&[DO, BINARY])) {
            let left = timeout.saturating_sub(start.elapsed());
            if left.is_zero() || self.incoming.len() > MOST_QUEUED {
                return Err(ErrorKind::TimedOut.into());
            }
            match self.fill(left) {
                Err(error) if !is_transient(&error) => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    /// Reads the socket once, and answers any commands.
    fn fill(&mut self, timeout: Duration) -> io::Result<()> {
        // If the server has hung up, its last words are still to be read.
        let _ = self.flush(timeout);
        let mut buf = [0; 4096];
        match self.tcp.read(&mut buf, timeout)? {
            0 => Err(ErrorKind::UnexpectedEof.into()),
            count => buf[..count].iter().try_for_each(|&byte| self.decode(byte)),
        }
    }

    fn decode(&mut self, byte: u8) -> io::Result<()> {
        self.state = match (self.state, byte) {
            (State::Data, IAC) => State::Command,
            (State::Data | State::Raw, _) => {
                self.incoming.push_back(byte);
                self.state
            }
            (State::Command, IAC) => {
                self.incoming.push_back(IAC);
                State::Data
            }
            (State::Command, WILL..=DONT) => State::Option(byte),
            (State::Command, SB) => State::Subnegotiation,
            (State::Command, LOWEST_COMMAND..) => State::Data,
            (State::Command, _) => {
                self.incoming.extend([IAC, byte]);
                State::Raw
            }
            (State::Option(verb), _) => {
                self.state = State::Data;
                return self.answer(verb, byte);
            }
            (State::Subnegotiation, IAC) => State::SubnegotiationCommand,
            (State::SubnegotiationCommand, SE) => State::Data,
            (State::Subnegotiation | State::SubnegotiationCommand, _) => State::Subnegotiation,
        };
        Ok(())
    }

    /// Only a change is confirmed, or the two ends would confirm each other for ever.
    fn answer(&mut self, verb: u8, option: u8) -> io::Result<()> {
        let (offer, yes, no) =
            if matches!(verb, WILL | WONT) { (WILL, DO, DONT) } else { (DO, WILL, WONT) };
        let is_in_force = self.agreed.contains(&[offer, option]);
        let reply = match (verb, option) {
            // GNU's telnetd follows the modes of its terminal, which a shell or `rb` changes.
            (WONT | DONT, BINARY) if is_in_force && self.withdrawals < MOST_WITHDRAWALS => {
                self.withdrawals += 1;
                self.agreed.retain(|&pair| pair != [offer, option]);
                self.outgoing.extend([IAC, no, option]);
                Some(yes)
            }
            (WONT | DONT, BINARY) => {
                let message = "the telnet server refuses binary mode, which a transfer needs";
                return Err(io::Error::new(ErrorKind::Unsupported, message));
            }
            (WONT | DONT, _) => {
                self.agreed.retain(|&pair| pair != [offer, option]);
                is_in_force.then_some(no)
            }
            _ if is_in_force => None,
            // A server's echo is the device's own. We asked for binary mode, so that is an answer.
            (_, BINARY | SUPPRESS_GO_AHEAD) | (WILL, ECHO) => {
                self.agreed.push([offer, option]);
                (option != BINARY).then_some(yes)
            }
            _ => Some(no),
        };
        if let Some(reply) = reply.filter(|_| self.outgoing.len() < MOST_QUEUED) {
            self.outgoing.extend([IAC, reply, option]);
        }
        Ok(())
    }

    fn flush(&mut self, timeout: Duration) -> io::Result<()> {
        while !self.outgoing.is_empty() {
            match self.tcp.write(&self.outgoing, timeout)? {
                0 => return Err(ErrorKind::BrokenPipe.into()),
                count => drop(self.outgoing.drain(..count)),
            }
        }
        Ok(())
    }
}

impl Device for Telnet {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.incoming.is_empty() {
            self.fill(timeout)?;
        }
        match io::Read::read(&mut self.incoming, buf)? {
            0 => Err(ErrorKind::WouldBlock.into()),
            count => Ok(count),
        }
    }

    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize> {
        self.flush(timeout)?;
        self.await_binary(timeout)?;
        self.withdrawals = 0;
        for &byte in bytes {
            self.outgoing.extend(std::iter::repeat_n(byte, if byte == IAC { 2 } else { 1 }));
        }
        // What a full socket leaves goes out with the next read or write.
        match self.flush(timeout) {
            Err(error) if !is_transient(&error) => Err(error),
            _ => Ok(bytes.len()),
        }
    }
}

impl Drop for Telnet {
    fn drop(&mut self) {
        let _ = self.flush(LAST_WRITE);
    }
}
