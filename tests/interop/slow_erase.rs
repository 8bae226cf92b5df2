//! Real senders wait for a `FlashSink` whose erase up front takes 12 s.

#![cfg(feature = "embedded-storage")]

use std::fs;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::thread;
use std::time::Duration;

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use ymodem_core::Receiver;
use ymodem_core::driver::flash::FlashSink;
use ymodem_core::driver::{self, IoPort};

use crate::harness::{Folders, Process, ROOT, command};

const SECTOR: usize = 4096;

/// One sector.
struct SlowFlash([u8; SECTOR]);

impl ErrorType for SlowFlash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for SlowFlash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(&self.0[at as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        SECTOR
    }
}

impl NorFlash for SlowFlash {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = SECTOR;

    fn erase(&mut self, _: u32, _: u32) -> Result<(), Self::Error> {
        thread::sleep(Duration::from_secs(12));
        self.0.fill(0xFF);
        Ok(())
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0[at as usize..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }
}

fn assert_delivers(mut sender: Command) {
    let folders = Folders::with_sizes(&[3000]);
    sender.args(&folders.paths);
    let (near, far) = UnixStream::pair().unwrap();
    let stdin = OwnedFd::from(far.try_clone().unwrap());
    let mut sender = Process::start(sender, stdin, OwnedFd::from(far));
    let mut port = IoPort::with_timeout(near, |socket, time| socket.set_read_timeout(Some(time)));
    let mut sink = FlashSink::new(SlowFlash([0; SECTOR]), 0..SECTOR as u32).erase_up_front(true);
    driver::receive(&mut Receiver::default(), &mut port, &mut sink).unwrap();
    sender.wait().succeeds();
    assert_eq!(sink.image_len(), Some(3000));
    assert!(sink.into_inner().0.starts_with(&fs::read(&folders.paths[0]).unwrap()));
}

#[test]
#[ignore = "needs PyPI ymodem and lrzsz"]
fn pypi_ymodem_and_sb_wait_for_the_request_once_the_header_has_its_ack() {
    let mut pypi = Command::new("python3");
    pypi.arg(format!("{ROOT}/tests/interop/pypi_peer.py")).args(["ymodem", "send"]);
    thread::scope(|scope| {
        scope.spawn(|| assert_delivers(pypi));
        assert_delivers(command("sb -k"));
    });
}
