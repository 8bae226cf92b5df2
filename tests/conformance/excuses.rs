//! False reports that are too rare for the snapshot, and the cause that the judge finds for each.

use crate::support::judge::{Excuse, Untruth};
use crate::support::peers::receivers::{BOOK, U_BOOT};
use crate::support::place::{Part, Subject};
use crate::support::prelude::*;

/// U-Boot gives up on the frame after its start byte, and then finds the block's number.
#[test]
fn a_last_block_that_stalls_before_its_number_4_passes_for_an_eot() {
    let excused = Verdict::Excused(Untruth::FalseSuccess, Excuse::PeerMisreadDamagedFrame);
    let scenario = Scenario::new(Protocol::Xmodem1k, [File::new("f", [0x11; 4096])]);
    scenario
        .received_by(U_BOOT)
        .with_fault(block_of_file(4), Part::Message, 1, Mishap::Stall(2500))
        .check(|is| is == excused);
}

#[test]
fn two_forged_gs_start_a_stream_whose_damaged_last_block_goes_unnoticed() {
    let excused = Verdict::Excused(Untruth::FalseSuccess, Excuse::ForgedAck);
    let scenario = Scenario::new(Protocol::Ymodem, [File::new("f", [0x22; 128])]);
    scenario
        .received_by(BOOK)
        .with_fault(Subject::Start, Part::Request, 0, Mishap::Flip(C ^ G))
        .with_fault(Subject::Header { file: 0 }, Part::Request, 0, Mishap::Flip(C ^ G))
        .with_fault(block_of_file(1), Part::Message, 40, Mishap::InsertAfter(0x11))
        .check(|is| is == excused);
}
