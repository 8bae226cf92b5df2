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
use reference::{ACK, C, CAN, EOT, NAK, block, end_block, header};
use rng::random_bytes;
use ymodem_core::driver::flash::FlashError;
use ymodem_core::driver::{AsyncPort, Error, VerifyError};

use crate::{Failure, image, update};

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

    /// Whether its only file has had the ACK of its EOT.
    fn has_heard_success(&self) -> bool {
        self.script.borrow().is_empty()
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
        if bytes.contains(&CAN) {
            self.arrived.borrow_mut().extend([CAN; 10]); // As lrzsz answers a cancel.
        }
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

fn sealed(mut program: Vec<u8>) -> Vec<u8> {
    let crc = program.iter().fold(!0, |crc: u32, &byte| {
        (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320))
    });
    program.extend((!crc).to_le_bytes());
    program
}

fn image_linked_at(address: u32, len: usize) -> Vec<u8> {
    let vectors = [0x2004_0000, address + 9].map(u32::to_le_bytes).concat();
    sealed([vectors, random_bytes(len - 12, len as u64)].concat())
}

fn image_of(len: usize) -> Vec<u8> {
    image_linked_at(0x1000_7000, len)
}

fn old_image() -> Vec<u8> {
    random_bytes(ACTIVE_LEN, 0)
}

#[track_caller]
fn refusal(outcome: Result<u32, Failure<Infallible, Failed>>) -> VerifyError<FlashError<Failed>> {
    match outcome {
        Err(Failure::Transfer(Error::Storage(refusal))) => refusal,
        other => panic!("{other:?} is no refusal"),
    }
}

#[test]
fn images_of_odd_size_are_swapped_in_one_after_another() {
    let device = Device::running(&old_image());
    for len in [8197, 8196, 13, ACTIVE_LEN - 1, ACTIVE_LEN] {
        let (image, line) = (image_of(len), Line::sending(&[&image_of(len)]));
        assert_eq!(device.update(&line).unwrap(), len as u32);
        assert!(line.has_heard_success() && device.reset().starts_with(&image));
        device.confirm();
        assert!(device.reset().starts_with(&image));
    }
}

#[test]
fn a_wrong_file_is_refused_before_any_erase() {
    let device = Device::running(&old_image());
    let refusal_of = |files: &[&[u8]]| refusal(device.update(&Line::sending(files)));
    // It would fit the DFU partition.
    let too_large = refusal_of(&[&image_of(ACTIVE_LEN + 1)]);
    assert!(matches!(too_large, VerifyError::Sink(FlashError::TooLarge { .. })));
    assert_eq!(refusal_of(&[b""]), VerifyError::Empty);
    assert_eq!(refusal_of(&[b"release notes\n", &image_of(5001)]), VerifyError::NotAnImage);
    assert_eq!(refusal_of(&[&sealed(b"UF2\nWQ]\x9E".repeat(64))]), VerifyError::NotAnImage);
    assert_eq!(refusal_of(&[&image_linked_at(0x1000_0100, 5001)]), VerifyError::NotAnImage);

    let no_size = Line::sending(&[&image_of(5001)]);
    no_size.script.borrow_mut()[0].1 = header("app.bin\0");
    assert_eq!(refusal(device.update(&no_size)), VerifyError::NoSize);
    assert!(matches!(device.update(&Line::sending(&[])), Err(Failure::NoFile)));

    assert_eq!(device.dfu.chip().log, []);
    assert!(device.reset() == old_image());
}

#[test]
fn a_damaged_image_fails_at_the_sender_and_is_not_swapped_in() {
    let (device, image) = (Device::running(&old_image()), image_of(5001));
    let mixture = [&image[..2048], &image_of(5002)[2048..5001]].concat();
    for damaged in [&image[..4997], &image[..4096], &mixture, &[&image[..], &[0; 4]].concat()] {
        let line = Line::sending(&[damaged]);
        assert_eq!(refusal(device.update(&line)), VerifyError::Rejected);
        assert!(!line.has_heard_success() && device.reset() == old_image());
    }
}

#[test]
fn a_second_file_is_refused_and_the_first_is_swapped_in() {
    let (device, first) = (Device::running(&old_image()), image_of(5001));
    let line = Line::sending(&[&first, &image_of(100)]);
    assert_eq!(device.update(&line).unwrap(), 5001);
    assert!(!line.has_heard_success() && device.reset().starts_with(&first));
}

#[test]
fn the_image_to_roll_back_to_is_not_overwritten() {
    let device = Device::running(&old_image());
    device.update(&Line::sending(&[&image_of(5001)])).unwrap();
    assert!(device.reset().starts_with(&image_of(5001)));
    let outcome = device.update(&Line::sending(&[&image_of(5002)]));
    assert!(matches!(outcome, Err(Failure::SwapPending)));
    assert!(device.reset() == old_image());
}

#[test]
fn a_sender_that_falls_silent_changes_nothing_and_the_next_try_works() {
    let image = image_of(3001);
    // The last three messages are the two EOTs and the end of the batch. One EOT ends a whole file.
    for said in 1..Line::sending(&[&image]).script.borrow().len() - 2 {
        let (device, line) = (Device::running(&old_image()), Line::sending(&[&image]));
        line.script.borrow_mut().truncate(said);
        assert!(matches!(device.update(&line), Err(Failure::Transfer(Error::Transfer(_)))));
        assert!(line.arrived.borrow().is_empty() && device.reset() == old_image());
        line.script.swap(&Line::sending(&[&image]).script);
        assert_eq!(device.update(&line).unwrap(), 3001);
    }
}

#[test]
fn a_power_cut_at_any_step_leaves_a_whole_image_and_no_report_of_success() {
    let (image, whole) = (image_of(4101), Device::running(&old_image()));
    whole.update(&Line::sending(&[&image])).unwrap();
    let boots_after_cut = |partition: fn(&Device) -> &Flash, step| {
        let (device, line) = (Device::running(&old_image()), Line::sending(&[&image]));
        partition(&device).chip().fault = Some(Fault::PowerCut(step));
        assert!(device.update(&line).is_err() && !line.has_heard_success());
        partition(&device).chip().fault = None;
        device.reset()
    };
    for step in 0..whole.dfu.chip().log.len() {
        assert!(boots_after_cut(|device| &device.dfu, step) == old_image());
    }
    let reading_the_mark_back = whole.state.chip().log.len() - 1;
    for step in 0..reading_the_mark_back {
        assert!(boots_after_cut(|device| &device.state, step) == old_image());
    }
    assert!(boots_after_cut(|device| &device.state, reading_the_mark_back).starts_with(&image));
}

#[test]
fn a_mark_that_does_not_take_fails_at_the_sender() {
    let (device, line) = (Device::running(&old_image()), Line::sending(&[&image_of(4101)]));
    device.state.chip().fault = Some(Fault::Worn(0));
    assert!(matches!(device.update(&line), Err(Failure::State(_))));
    assert!(!line.has_heard_success() && device.reset() == old_image());
}

#[test]
#[ignore = "check.sh first makes app.img with the README's commands"]
fn the_updater_itself_passes_for_an_image() {
    let mut image = std::fs::read("target/app.img").unwrap();
    let len = image.len();
    image.resize(len.next_multiple_of(PAGE), 0xFF);
    assert!(image::has_vector_table(&image));
    assert!(block_on(image::is_intact(&mut Flash::holding(image), len as u32)));
}
