//! The sink behind a driver, over the faulty line.

use ymodem_core::driver::flash::FlashError;

use super::mock::Fault;
use super::rig::{Failure, Rig};
use crate::memory::{noisy, offer};
use crate::support::prelude::{File, Link, SizeFormat};

fn transfer(link: Link, files: &[&File], rig: &mut Rig) -> Result<(), Failure> {
    offer(link, SizeFormat::Decimal, files, &mut *rig.sink)
}

#[test]
fn an_image_of_odd_size_crosses_the_faulty_line() {
    for seed in 0..5 {
        for mut rig in Rig::each() {
            let file = File::random("image", 4001 + seed as usize);
            assert_eq!(transfer(noisy(seed), &[&file], &mut rig), Ok(()));
            rig.assert_holds(&file.data);
        }
    }
}

#[test]
fn a_second_file_is_refused_and_the_first_stays_whole() {
    for mut rig in Rig::each() {
        let files = [&File::random("first", 1001), &File::random("second", 2000)];
        assert_eq!(transfer(Link::default(), &files, &mut rig), Err(FlashError::SecondFile));
        rig.assert_holds(&files[0].data);
    }
}

#[test]
fn the_sender_hears_of_a_fault_in_the_last_byte() {
    for mut rig in Rig::each() {
        let address = 0x400 + 1000;
        rig.chip.borrow_mut().fault = Some(Fault::Worn(address));
        let outcome = transfer(Link::default(), &[&File::random("image", 1001)], &mut rig);
        assert_eq!((outcome, rig.sink.len()), (Err(FlashError::Mismatch { address }), None));
    }
}

#[test]
fn a_batch_with_no_file_gives_no_length() {
    for mut rig in Rig::each() {
        assert_eq!(transfer(Link::default(), &[], &mut rig), Ok(()));
        rig.assert_untouched();
    }
}

#[test]
fn each_batch_starts_afresh_whatever_became_of_the_last() {
    let (first, second) = (File::random("first", 1001), File::random("second", 2000));
    let too_large = File::random("large", 5000);
    for mut rig in Rig::each() {
        for earlier in [&[&first, &second][..], &[&first], &[&too_large], &[]] {
            let _ = transfer(Link::default(), earlier, &mut rig);
            assert_eq!(transfer(Link::default(), &[&second], &mut rig), Ok(()));
            rig.assert_holds(&second.data);
        }
        assert_eq!((transfer(Link::default(), &[], &mut rig), rig.sink.len()), (Ok(()), None));
    }
}
