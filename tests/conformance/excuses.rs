//! False reports that are too rare for the snapshot, and the cause that the judge finds for each.

use crate::support::judge::{Excuse, Untruth};
use crate::support::line::{At, Fault, Mishap};
use crate::support::peers::receivers::{BOOK, U_BOOT};
use crate::support::prelude::*;

fn line_with(faults: &[(Way, usize, Mishap)]) -> Link {
    let fault = |&(way, byte, mishap)| Fault { at: At::Byte(way, byte), mishap };
    Link { faults: faults.iter().map(fault).collect(), ..Link::default() }
}

/// U-Boot gives up on the frame after its start byte, and then finds the block's number.
#[test]
fn a_last_block_that_stalls_before_its_number_4_passes_for_an_eot() {
    let number_of_block_4 = 3 * 1029 + 1;
    let link = line_with(&[(Way::Data, number_of_block_4, Mishap::Stall(2500))]);
    let excused = Verdict::Excused(Untruth::FalseSuccess, Excuse::PeerMisreadDamagedFrame);
    let scenario = Scenario::new(Protocol::Xmodem1k, [File::new("f", [0x11; 4096])]);
    scenario.received_by(U_BOOT).on(link).check(|is| is == excused);
}

#[test]
fn two_forged_gs_start_a_stream_whose_damaged_last_block_goes_unnoticed() {
    let link = line_with(&[
        (Way::Reply, 0, Mishap::Flip(C ^ G)),
        (Way::Reply, 2, Mishap::Flip(C ^ G)),
        (Way::Data, 133 + 40, Mishap::InsertAfter(0x11)),
    ]);
    let excused = Verdict::Excused(Untruth::FalseSuccess, Excuse::ForgedAck);
    let scenario = Scenario::new(Protocol::Ymodem, [File::new("f", [0x22; 128])]);
    scenario.received_by(BOOK).on(link).check(|is| is == excused);
}
