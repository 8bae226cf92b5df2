//! A raw TCP connection, as to a serial server or to QEMU.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use socket2::SockRef;

use crate::port::{Device, is_transient};

/// How long a serial server gets to pass on our last bytes. ser2net flushes its port as soon as
/// its client hangs up, and a sender that misses the last ACK waits for minutes.
const LINGER: Duration = Duration::from_millis(250);

pub struct Tcp {
    stream: TcpStream,
    /// What the socket is set to, as each change is a system call. Zero does not block.
    timeout: Option<Duration>,
    /// When we last wrote, unless something has arrived since.
    unanswered_write: Option<Instant>,
}

impl Tcp {
    pub fn connect(address: &str, timeout: Duration) -> Result<Self, String> {
        let stream = first_to_answer(address, timeout).map_err(|error| {
            let cure = match error.kind() {
                ErrorKind::ConnectionRefused => "; is the server running, on that port?",
                _ => "",
            };
            format!("cannot connect to {address:?}: {error}{cure}")
        })?;
        Ok(Self { stream, timeout: None, unanswered_write: None })
    }

    fn set_timeout(&mut self, timeout: Duration) -> io::Result<()> {
        if self.timeout.replace(timeout) == Some(timeout) {
            return Ok(());
        }
        self.stream.set_nonblocking(timeout.is_zero())?;
        if !timeout.is_zero() {
            self.stream.set_read_timeout(Some(timeout))?;
            self.stream.set_write_timeout(Some(timeout))?;
        }
        Ok(())
    }
}

fn first_to_answer(address: &str, timeout: Duration) -> io::Result<TcpStream> {
    let mut failure = io::Error::other("the host has no address");
    for address in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, timeout) {
            Ok(stream) => {
                // Nagle's algorithm would delay the request that follows an ACK.
                stream.set_nodelay(true)?;
                // The last byte of telnet's Synch is urgent, and would be taken out of the stream.
                SockRef::from(&stream).set_out_of_band_inline(true)?;
                return Ok(stream);
            }
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

impl Device for Tcp {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.set_timeout(timeout)?;
        self.stream.read(buf).inspect(|_| self.unanswered_write = None)
    }

    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize> {
        self.set_timeout(timeout)?;
        self.stream.write(bytes).inspect(|_| self.unanswered_write = Some(Instant::now()))
    }
}

impl Drop for Tcp {
    fn drop(&mut self) {
        let Some(written) = self.unanswered_write else { return };
        // Not a sleep: closing with the device's prompt unread would reset the connection.
        while let Some(left) = LINGER.checked_sub(written.elapsed()) {
            match self.read(&mut [0; 1024], left) {
                Ok(1..) => {}
                Err(error) if is_transient(&error) => {}
                Ok(0) | Err(_) => break,
            }
        }
    }
}
