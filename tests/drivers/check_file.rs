//! When the drivers call `Source::check_file`, and what they do about the time that it takes.

use std::cell::RefCell;

use ymodem_core::driver::{self, Port, Source};
use ymodem_core::{FileInfo, Sender};

use crate::device::Device;
use crate::memory::Broken;
use crate::support::prelude::*;

const CHECK_MS: u32 = 3000;

/// The port, and a source whose check takes so long that the device asks again.
#[derive(Clone, Copy)]
struct Shared<'a>(&'a RefCell<Device>);

impl Port for Shared<'_> {
    type Error = Broken;

    fn now_ms(&mut self) -> u32 {
        self.0.borrow().now_ms
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Broken> {
        self.0.borrow_mut().read(buf, timeout_ms)
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Broken> {
        self.0.borrow_mut().write_all(bytes)
    }
}

impl Source for Shared<'_> {
    type Error = Broken;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Broken> {
        Ok(FileInfo::new("f").ok())
    }

    fn check_file(&mut self) -> Result<(), Broken> {
        let mut device = self.0.borrow_mut();
        device.now_ms += CHECK_MS;
        device.unread.push_back(C);
        Ok(())
    }

    fn read(&mut self, _: u64, _: &mut [u8]) -> Result<usize, Broken> {
        Ok(0)
    }
}

/// Sends to a device that says `opening` and then nothing, and counts the resends.
fn time_out(opening: &[u8]) -> (Device, u32) {
    let (device, mut sender) =
        (RefCell::new(Device::new(&[opening, &[], &[], &[]])), Sender::default());
    let outcome = driver::send(&mut sender, &mut Shared(&device), &mut Shared(&device));
    assert!(matches!(outcome, Err(driver::Error::Transfer(Error::TimedOut(_)))));
    (device.into_inner(), sender.progress().resends)
}

#[test]
fn a_request_that_comes_during_the_check_does_not_refuse_the_header() {
    // The one resend is that before the timeout.
    assert_eq!(time_out(&[C]).1, 1);
}

/// The ACK of the first file's EOT turns out to be false, after the second file has been named.
#[test]
fn a_late_eot_does_not_use_up_the_check_of_the_next_file() {
    let device = RefCell::new(Device::new(&[&[C], &[ACK, C], &[ACK, NAK], &[CAN, CAN]]));
    let outcome = driver::send(&mut Sender::default(), &mut Shared(&device), &mut Shared(&device));
    assert_eq!(outcome, Err(driver::Error::Transfer(Error::PeerCancelled)));
    let device = device.into_inner();
    assert_eq!(device.writes[1..], [[EOT], [EOT]]);
    assert!(device.now_ms < 2 * CHECK_MS);
}

#[test]
fn a_file_that_nobody_asks_for_is_not_checked() {
    assert_eq!(time_out(&[]).0.unread, []);
}
