//! Every single fault in a small batch: we report nothing untrue, and do no worse than the book.

use super::cases::{Ours, carrying, for_each_end, with_faults};
use super::findings::Findings;
use super::{book, truth};
use crate::support::meeting::Meeting;
use crate::support::place::{Aimed, places};
use crate::support::prelude::*;

/// A long block and a short one, then a file with no blocks. The last block of the first holds an
/// EOT ahead of any start byte, for the peers that hunt through a damaged frame.
fn batch() -> [File; 2] {
    let mut first = File::random("first", 1100);
    first.data[1024..1028].copy_from_slice(&[b'e', b'n', b'd', EOT]);
    [first, File::random("empty", 0)]
}

/// Every fault on every reply, and on the first three and last two bytes of every frame. A
/// frame's other bytes are all alike to its reader, so they get a sample unless this is a soak.
fn single_faults(meeting: &Meeting) -> Vec<Aimed> {
    let mut at_a_byte = vec![Mishap::Lose(1), Mishap::Stall(500)];
    at_a_byte.extend((0..8).map(|bit| Mishap::Flip(1 << bit)));
    at_a_byte.extend(CONTROL_BYTES.map(Mishap::InsertBefore));
    let at_the_start = [Mishap::LoseMessage, Mishap::RepeatMessage, Mishap::Text];
    let stride = if crate::soak::requested().is_some() { 1 } else { 401 };

    let mut faults = Vec::new();
    for (place, len) in places(&meeting.run().log) {
        let at = |offset| move |mishap| Aimed { place, offset, mishap };
        let everywhere = |offsets: std::ops::Range<usize>| {
            offsets.flat_map(|offset| at_a_byte.iter().copied().map(at(offset)))
        };
        faults.extend(everywhere(0..len.min(3)));
        if len > 1 {
            faults.extend(everywhere(3..len - 2).step_by(stride));
            faults.extend(everywhere(len - 2..len));
        }
        faults.extend(at_the_start.map(at(0)));
        faults.extend(CONTROL_BYTES.map(Mishap::InsertAfter).map(at(len - 1)));
    }
    faults
}

fn every_single_fault(ours: Ours) {
    let mut findings = Findings::default();
    for pairing in ours.pairings() {
        let clean = carrying(&pairing, &batch());
        for fault in single_faults(&clean) {
            let meeting = with_faults(&clean, &[fault]);
            let record = findings.run(&meeting);
            truth::check(&mut findings, &meeting, &record);
            book::compare(&mut findings, &meeting, &record);
        }
    }
    findings.conclude();
}

for_each_end!(every_single_fault);
