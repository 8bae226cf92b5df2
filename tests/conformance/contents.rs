//! One fault in an everyday file, at a block whose number can pass for a control byte.

use ymodem_core::sender::Blocks;

use crate::property::{for_all, has_completed};
use crate::support::draw::Draw;
use crate::support::everyday::everyday_bytes;
use crate::support::place::Part;
use crate::support::prelude::*;

fn transfer(draw: &mut Draw) -> Scenario {
    let control = if draw.one_time_in(2) { draw.one_of(&CONTROL_BYTES) } else { EOT };
    let number = draw.one_of(&[control, !control]);
    let len = usize::from(number) * 128 + draw.one_of(&[0, 50, 200]);
    let file = File::new("f", everyday_bytes(len, draw.seed()));

    let (anywhere, bit) = (draw.below(132), 1 << draw.below(8));
    // A frame's last few bytes alone can pass for an EOT, which is among the limits.
    let lost = draw.one_of(&[1, 2, 3, anywhere.clamp(1, 112)]);
    let offset = draw.one_of(&[0, 0, 0, 1, 2, anywhere]);
    let mishap = draw.one_of(&[Mishap::Lose(lost), Mishap::Flip(bit)]);
    let protocols =
        [Protocol::Ymodem, Protocol::NoSize, Protocol::Xmodem, Protocol::XmodemChecksum];
    (Scenario::new(draw.one_of(&protocols), [file]).blocks(Blocks::Short)).with_fault(
        block_of_file(number),
        Part::Message,
        offset,
        mishap,
    )
}

#[test]
fn one_fault_in_text_or_a_sparse_image_is_repaired() {
    for_all(1000, transfer, has_completed);
}
