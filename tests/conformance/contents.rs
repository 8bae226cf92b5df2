//! One fault in an everyday file, at a block whose number can pass for a control byte.
//!
//! `YMODEM_SOAK` sets the number of transfers.

use ymodem_core::sender::Blocks;

use crate::support::everyday::everyday_bytes;
use crate::support::place::{Aimed, Part, Place, Subject};
use crate::support::prelude::*;
use crate::support::rng::Rng;

fn transfer(rng: &mut Rng) -> Scenario {
    let control = if rng.chance(0.5) { EOT } else { rng.one_of(&CONTROL_BYTES) };
    let number = rng.one_of(&[control, !control]);
    let len = usize::from(number) * 128 + rng.one_of(&[0, 50, 200]);
    let file = File::new("f", everyday_bytes(len, rng.next()));

    let (anywhere, bit) = (rng.below(132), 1 << rng.below(8));
    // A frame's last few bytes alone can pass for an EOT, which is among the limits.
    let lost = rng.one_of(&[1, 2, 3, anywhere.clamp(1, 112)]);
    let fault = Aimed {
        place: Place { subject: Subject::Block { file: 0, number }, part: Part::Message, copy: 0 },
        offset: rng.one_of(&[0, 0, 0, 1, 2, anywhere]),
        mishap: rng.one_of(&[Mishap::Lose(lost), Mishap::Flip(bit)]),
    };
    let protocols =
        [Protocol::Ymodem, Protocol::NoSize, Protocol::Xmodem, Protocol::XmodemChecksum];
    let link = Link { aimed: vec![fault], ..Link::default() };
    Scenario::new(rng.one_of(&protocols), [file]).blocks(Blocks::Short).on(link)
}

#[test]
fn one_fault_in_text_or_a_sparse_image_is_repaired() {
    let mut rng = Rng(15);
    for _ in 0..crate::soak::requested().unwrap_or(1000) {
        transfer(&mut rng).completes();
    }
}
