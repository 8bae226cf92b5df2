//! When the record and the region are erased.

#![cfg(feature = "embedded-storage")]

use std::ops::Range;

use ymodem_core::Receiver;
use ymodem_core::driver::flash::{FlashError, FlashSink};
use ymodem_core::driver::{self, Sink, Verified};

use super::mock::{Flash, Operation};
use super::rig::info;
use crate::device::Device;
use crate::support::prelude::*;

type Chip = Flash<4, 1, 1024>;

fn sink(record: Range<u32>, up_front: bool) -> (Chip, FlashSink<Chip>) {
    let flash = Chip::holding(vec![0; 8192]);
    (flash.clone(), FlashSink::new(flash, 2048..6144).record(record).erase_up_front(up_front))
}

#[test]
fn the_record_is_erased_once_and_before_any_of_the_region() {
    for up_front in [false, true] {
        let (flash, mut sink) = sink(1024..2048, up_front);
        sink.start(info(Some(2048))).unwrap();
        assert_eq!(flash.chip().log.is_empty(), !up_front);
        sink.write(0, &[1; 2048]).and_then(|()| sink.finish(2048)).unwrap();
        let mut log = flash.chip().log.clone();
        assert_eq!(log[0], Operation::Erase(1024..2048));
        log.retain(|operation| matches!(operation, Operation::Erase(_)));
        assert_eq!(log, [1024..2048, 2048..3072, 3072..4096].map(Operation::Erase));
    }
}

#[test]
fn a_record_that_is_not_whole_sectors_of_its_own_is_refused() {
    for (start, end) in [(0, 1000), (1024, 3072), (3072, 4096), (7168, 9216), (0, 0)] {
        let (flash, mut sink) = sink(start..end, true);
        assert_eq!(sink.start(info(Some(1))), Err(FlashError::InvalidRegion { start, end }));
        assert_eq!(flash.chip().log, []);
    }
}

#[test]
fn a_header_has_its_ack_before_an_erase_up_front_unless_the_file_is_refused() {
    let cases: [(&str, bool, &[&[u8]]); 5] = [
        ("f\x004096", true, &[&[C], &[ACK], &[C]]),
        ("f\x004096", false, &[&[C], &[ACK, C]]),
        ("f\x004097", true, &[&[C], &CANCEL]),
        ("f\x000", true, &[&[C], &CANCEL]),
        ("f", true, &[&[C], &CANCEL]),
    ];
    for (fields, up_front, writes) in cases {
        let (flash, sink) = sink(0..1024, up_front);
        let mut device = Device::new(&[b"", &header(fields)]);
        let mut sink = Verified::new(sink, |_, _| true);
        driver::receive(&mut Receiver::default(), &mut device, &mut sink).unwrap_err();
        assert_eq!(device.writes[..writes.len()], *writes);
        assert_eq!(flash.chip().log.is_empty(), writes.len() == 2);
    }
}
