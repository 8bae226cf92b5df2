//! The update on a host: `embassy-boot`'s own updater and bootloader, a mock flash, and a UART
//! that plays a sender's part.

#[path = "../../../../tests/drivers/flash/mock.rs"]
mod mock;
#[allow(dead_code, reason = "the library's tests use the rest")]
#[path = "../../../../tests/support/reference.rs"]
mod reference;
#[allow(dead_code, reason = "as above")]
#[path = "../../../../tests/support/rng.rs"]
mod rng;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::convert::Infallible;

use embassy_boot::{
    AlignedBuffer, BootLoader, BootLoaderConfig, FirmwareUpdater, FirmwareUpdaterConfig,
};
use embassy_futures::block_on;
use embedded_hal_async::delay::DelayNs;
use embedded_io_async::{ErrorType, Read, Write};
use mock::{Failed, Fault};
use reference::{ACK, C, EOT, NAK, block, end_block, header};
use rng::random_bytes;
use ymodem_core::driver::flash::FlashError;
use ymodem_core::driver::{AsyncPort, Error};

use crate::{Failure, update};

mock::implement_errors!(embedded_storage);
mock::implement_flash!(embedded_storage);
mock::implement_flash!(embedded_storage_async, async, await);

const WORD: usize = 8;
const PAGE: usize = 4096;
const ACTIVE_LEN: usize = 4 * PAGE;

type Flash = mock::Flash<WORD, 1, PAGE>;

/// A sender that says each of its frames once it has heard the reply that comes before it.
#[derive(Default)]
struct Line {
    script: RefCell<VecDeque<(u8, Vec<u8>)>>,
    arrived: RefCell<VecDeque<u8>>,
    now_ns: Cell<u64>,
}

impl Line {
    fn sending(files: &[&[u8]]) -> Self {
        let mut script = VecDeque::new();
        for file in files {
            script.push_back((C, header(format!("app.bin\0{}", file.len()))));
            for (number, data) in (1..).zip(file.chunks(1024)) {
                script.push_back((if number == 1 { C } else { ACK }, block(number, data)));
            }
            script.extend([(ACK, vec![EOT]), (NAK, vec![EOT])]);
        }
        script.push_back((C, end_block()));
        Self { script: script.into(), ..Self::default() }
    }
}

impl ErrorType for &Line {
    type Error = Infallible;
}

impl Read for &Line {
    async fn read(&mut self, buf: &mut [u8]) -> Result<usize, Infallible> {
        while self.arrived.borrow().is_empty() {
            mock::pause().await;
        }
        Ok(std::io::Read::read(&mut *self.arrived.borrow_mut(), buf).unwrap())
    }
}

impl Write for &Line {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        let mut script = self.script.borrow_mut();
        if script.front().is_some_and(|(cue, _)| bytes.contains(cue)) {
            self.arrived.borrow_mut().extend(script.pop_front().unwrap().1);
        }
        Ok(bytes.len())
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl DelayNs for &Line {
    async fn delay_ns(&mut self, ns: u32) {
        mock::pause().await;
        self.now_ns.set(self.now_ns.get() + u64::from(ns));
        assert!(self.now_ns.get() < 3_600_000_000_000, "the update has hung");
    }
}

struct Device {
    active: Flash,
    dfu: Flash,
    state: Flash,
}

impl Device {
    fn running(image: &[u8]) -> Self {
        Self {
            active: Flash::holding(image.to_vec()),
            dfu: Flash::holding(vec![0; ACTIVE_LEN + PAGE]),
            state: Flash::blank(PAGE),
        }
    }

    fn updater<'a>(&self, word: &'a mut AlignedBuffer<WORD>) -> FirmwareUpdater<'a, Flash, Flash> {
        let partitions = FirmwareUpdaterConfig { dfu: self.dfu.clone(), state: self.state.clone() };
        FirmwareUpdater::new(partitions, &mut word.0)
    }

    fn update(&self, line: &Line) -> Result<u32, Failure<Infallible, Failed>> {
        let mut port = AsyncPort::new(line, line, line, || (line.now_ns.get() / 1_000_000) as u32);
        let mut word = AlignedBuffer([0; WORD]);
        block_on(update(
            &mut port,
            &mut self.updater(&mut word),
            self.dfu.clone(),
            ACTIVE_LEN as u32,
        ))
    }

    fn confirm(&self) {
        block_on(self.updater(&mut AlignedBuffer([0; WORD])).mark_booted()).unwrap();
    }

    /// Runs the bootloader, and returns what it would then start.
    fn reset(&self) -> Vec<u8> {
        let (active, dfu, state) = (self.active.clone(), self.dfu.clone(), self.state.clone());
        let mut bootloader = BootLoader::new(BootLoaderConfig { active, dfu, state });
        bootloader.prepare_boot(&mut AlignedBuffer([0; PAGE]).0).unwrap();
        self.active.chip().bytes.clone()
    }
}

fn old_image() -> Vec<u8> {
    random_bytes(ACTIVE_LEN, 0)
}

#[test]
fn images_of_odd_size_are_swapped_in_one_after_another() {
    let device = Device::running(&old_image());
    for len in [8197, 8196, 1, ACTIVE_LEN - 1, ACTIVE_LEN] {
        let image = random_bytes(len, len as u64);
        assert_eq!(device.update(&Line::sending(&[&image])).unwrap(), len as u32);
        assert!(device.reset().starts_with(&image));
        device.confirm();
        assert!(device.reset().starts_with(&image));
    }
}

#[test]
fn an_image_that_fits_only_the_dfu_partition_is_refused_before_any_erase() {
    let device = Device::running(&old_image());
    let outcome = device.update(&Line::sending(&[&[1; ACTIVE_LEN + 1]]));
    assert!(matches!(outcome, Err(Failure::Transfer(Error::Storage(FlashError::TooLarge { .. })))));
    assert_eq!(device.dfu.chip().log, []);
    assert!(device.reset() == old_image());
}

#[test]
fn the_image_to_roll_back_to_is_not_overwritten() {
    let device = Device::running(&old_image());
    device.update(&Line::sending(&[&[1; 5001]])).unwrap();
    assert!(device.reset().starts_with(&[1; 5001]));
    assert!(matches!(device.update(&Line::sending(&[&[2; 5001]])), Err(Failure::SwapPending)));
    assert!(device.reset() == old_image());
}

#[test]
fn a_batch_that_is_not_one_whole_file_changes_nothing() {
    let device = Device::running(&old_image());
    assert!(matches!(device.update(&Line::sending(&[])), Err(Failure::NoFile)));

    let outcome = device.update(&Line::sending(&[&[1; 5001], &[2; 100]]));
    assert!(matches!(outcome, Err(Failure::Transfer(Error::Storage(FlashError::SecondFile)))));

    let cut_off = Line::sending(&[&[1; 5001]]);
    cut_off.script.borrow_mut().truncate(4);
    assert!(matches!(device.update(&cut_off), Err(Failure::Transfer(Error::Transfer(_)))));
    assert!(device.reset() == old_image());
}

#[test]
fn a_power_cut_at_any_operation_on_the_image_leaves_the_old_one() {
    let (image, whole) = (random_bytes(4101, 1), Device::running(&old_image()));
    whole.update(&Line::sending(&[&image])).unwrap();
    for operation in 0..whole.dfu.chip().log.len() {
        let device = Device::running(&old_image());
        device.dfu.chip().fault = Some(Fault::PowerCut(operation));
        assert!(device.update(&Line::sending(&[&image])).is_err());
        device.dfu.chip().fault = None;
        assert!(device.reset() == old_image());
    }
}
