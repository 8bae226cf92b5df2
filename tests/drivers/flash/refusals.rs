//! What the sink refuses, and what it says.

use ymodem_core::driver::flash::FlashError;

use super::mock::{Failed, Operation};
use super::rig::{Erasing, Failure, Rig, STM32F4, TRAITS};
use crate::support::rng::random_bytes;

#[test]
fn an_image_that_is_too_large_is_refused_before_any_erase() {
    for mut rig in Rig::each() {
        for needed in [4097, (1 << 32) + 1, u64::MAX] {
            assert_eq!(
                rig.start(Some(needed)),
                Err(FlashError::TooLarge { needed, capacity: 4096 })
            );
            assert_eq!(rig.sink.write(0, &[0; 1024]), Err(FlashError::OutOfTurn { offset: 0 }));
        }
        assert_eq!(rig.start(Some(4096)), Ok(()));
        rig.assert_untouched();
    }
}

#[test]
fn a_file_with_no_size_is_bounded_by_the_region() {
    for mut rig in Rig::each() {
        let outcome = rig.upload(&random_bytes(9000, 1), false, &[128, 1024]);
        assert_eq!(outcome, Err(FlashError::TooLarge { needed: 4608, capacity: 4096 }));
        assert_eq!(rig.sink.finish(3584), Err(FlashError::OutOfTurn { offset: 3584 }));
        assert_eq!(rig.sink.len(), None);
        rig.assert_unchanged_outside(rig.region.clone());
    }
}

#[test]
fn an_empty_file_is_no_image() {
    for mut rig in Rig::each() {
        for sized in [true, false] {
            assert_eq!(rig.upload(&[], sized, &[128]), Err(FlashError::Empty));
        }
        rig.assert_untouched();
    }
}

#[test]
fn a_region_that_is_not_whole_pages_of_the_flash_is_refused() {
    let regions = [(4, 1024), (0, 1028), (1024, 1024), (2048, 1024), (3072, 5120)];
    for &traits in TRAITS {
        let off_page =
            regions.map(|(start, end)| Rig::new::<8, 1, 1024, 256>(traits, 4096, start..end));
        // Padding to this write size would pass the end of the page.
        let off_word = Rig::new::<3, 1, 1024, 256>(traits, 4096, 0..1024);
        for mut rig in off_page.into_iter().chain([off_word]) {
            let (start, end) = (rig.region.start as u32, rig.region.end as u32);
            assert_eq!(rig.start(Some(1)), Err(FlashError::InvalidRegion { start, end }));
            rig.assert_untouched();
        }
        assert_eq!(Rig::new::<8, 1, 1024, 256>(traits, 4096, 0..4096).start(None), Ok(()));
    }
}

#[test]
fn with_uneven_sectors_a_region_must_end_on_their_edges() {
    for &traits in TRAITS {
        let start = |sectors, region| {
            let erasing = Erasing { sectors, up_front: true };
            let mut rig = Rig::erasing::<4, 1, 0x2_0000, 256>(traits, 0x8_0000, region, erasing);
            rig.start(Some(1)).inspect_err(|_| rig.assert_untouched()).is_ok()
        };
        assert!(start(Some(STM32F4), 0x8000..0x4_0000) && start(Some(STM32F4), 0..0x8_0000));
        assert!(!start(None, 0x8000..0x4_0000) && !start(Some(&[]), 0..0x2_0000));
        assert!(!start(Some(STM32F4), 0x1_4000..0x4_0000) && !start(Some(STM32F4), 0..0x3_0000));
        assert!(!start(Some(&STM32F4[..6]), 0x8000..0x6_0000));
    }
}

#[test]
fn erasing_up_front_is_done_by_start_and_only_for_an_image_that_fits() {
    for &traits in TRAITS {
        let erasing = Erasing { sectors: Some(STM32F4), up_front: true };
        let mut rig =
            Rig::erasing::<4, 1, 0x2_0000, 256>(traits, 0x8_0000, 0x8000..0x4_0000, erasing);
        assert!(rig.start(Some(0x3_8001)).is_err() && rig.start(None).is_ok());
        rig.assert_untouched();
        rig.start(Some(0x8001)).unwrap();
        let erased = [0x8000..0xC000, 0xC000..0x1_0000, 0x1_0000..0x2_0000];
        assert_eq!(rig.chip.borrow().log, erased.map(Operation::Erase));
    }
}

#[test]
fn calls_out_of_turn_give_no_length() {
    type Call = fn(&mut Rig) -> Result<(), Failure>;
    // Each follows the first 128 of 256 announced bytes.
    let calls: [(Call, u64); 7] = [
        (|rig| rig.sink.write(0, &[0; 128]), 0),
        (|rig| rig.sink.write(129, &[0; 127]), 129),
        (|rig| rig.sink.write(u64::MAX, &[0; 128]), u64::MAX),
        (|rig| rig.sink.write((1 << 32) + 128, &[0; 128]), (1 << 32) + 128),
        (|rig| rig.sink.write(128, &[0; 129]), 128),
        (|rig| rig.sink.finish(128), 128),
        (|rig| rig.sink.finish(256), 256),
    ];
    for mut rig in Rig::each() {
        assert_eq!(rig.sink.finish(0), Err(FlashError::OutOfTurn { offset: 0 }));
        for (call, offset) in calls {
            rig.start(Some(256)).unwrap();
            rig.sink.write(0, &[0; 128]).unwrap();
            assert_eq!(call(&mut rig), Err(FlashError::OutOfTurn { offset }));
            assert_eq!(rig.sink.write(128, &[0; 128]), Err(FlashError::OutOfTurn { offset: 128 }));
            assert_eq!(rig.sink.len(), None);
        }
    }
}

#[test]
fn an_abandoned_upload_cannot_be_finished() {
    for mut rig in Rig::each() {
        rig.start(None).unwrap();
        rig.sink.write(0, &[0; 128]).unwrap();
        rig.sink.abandon();
        assert_eq!(rig.sink.finish(128), Err(FlashError::OutOfTurn { offset: 128 }));
    }
}

#[test]
fn a_new_start_forgets_an_unfinished_upload() {
    for mut rig in Rig::each() {
        rig.start(None).unwrap();
        rig.sink.write(0, &[0; 1100]).unwrap();
        let image = random_bytes(1501, 1);
        assert_eq!(rig.upload(&image, true, &[1024]), Ok(()));
        rig.assert_holds(&image);
    }
}

#[test]
fn no_call_changes_a_whole_image() {
    for mut rig in Rig::each() {
        let image = random_bytes(1024, 1);
        rig.upload(&image, false, &[128]).unwrap();
        rig.chip.borrow_mut().log.clear();
        assert_eq!(rig.start(Some(1)), Err(FlashError::SecondFile));
        assert_eq!(rig.sink.write(1024, &[0; 1024]), Err(FlashError::OutOfTurn { offset: 1024 }));
        assert_eq!(rig.sink.finish(2048), Err(FlashError::OutOfTurn { offset: 2048 }));
        rig.sink.abandon();
        rig.assert_holds(&image);
        assert_eq!(rig.chip.borrow().log, []);
    }
}

#[cfg(feature = "embedded-storage-async")]
#[test]
fn a_future_that_is_dropped_at_any_point_ends_the_upload() {
    use ymodem_core::driver::AsyncSink;
    use ymodem_core::driver::flash::FlashSink;

    use super::mock::Flash;
    use super::rig::info;
    use super::rig::polled::{complete, poll_at_most};

    // The flash pauses once in each of an erase, a write and a read.
    for polls in 1..=3 {
        let mut sink = FlashSink::new(Flash::<4, 1, 1024>::blank(1024), 0..1024);
        complete(sink.start(info(Some(256)))).unwrap();
        assert_eq!(poll_at_most(polls, sink.write(0, &[0; 256])), None);
        assert_eq!(complete(sink.finish(256)), Err(FlashError::OutOfTurn { offset: 256 }));
        assert_eq!(sink.image_len(), None);
    }

    // Between two calls, the driver tells the sink.
    let mut sink = FlashSink::new(Flash::<4, 1, 1024>::blank(1024), 0..1024);
    complete(sink.start(info(None))).unwrap();
    sink.abandon_now();
    assert_eq!(complete(sink.write(0, &[0; 256])), Err(FlashError::OutOfTurn { offset: 0 }));
}

#[test]
fn messages_say_what_failed_and_where() {
    let erase = FlashError::Erase { address: 0x4400, error: Failed };
    assert_eq!(erase.to_string(), "cannot erase the flash at 0x4400: Failed");
    let mismatch = Failure::Mismatch { address: 0x4401 };
    assert_eq!(mismatch.to_string(), "the flash at 0x4401 does not hold what was written");
}
