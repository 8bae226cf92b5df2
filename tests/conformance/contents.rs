//! One fault in a file of the kinds that people send. Unlike random data, text and sparse images
//! can pass for a log, a prompt or glitch bytes, and so can some block numbers.
//!
//! `YMODEM_SOAK` sets the number of transfers.

use ymodem_core::sender::Blocks;

use crate::exhaustive::CONTROL_BYTES;
use crate::support::place::{Aimed, Part, Place, Subject};
use crate::support::prelude::*;
use crate::support::rng::Rng;

fn one_of<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.below(choices.len())]
}

fn intel_hex(rng: &mut Rng, at: usize) -> u8 {
    match at % 45 {
        0 => b':',
        43 => b'\r',
        44 => b'\n',
        _ => one_of(rng, b"0123456789ABCDEF"),
    }
}

/// Every block ends with a line.
fn table(rng: &mut Rng, at: usize) -> u8 {
    if at % 16 == 15 { b'\n' } else { one_of(rng, b"0123456789 ,.CGX") }
}

fn sparse_image(rng: &mut Rng, _: usize) -> u8 {
    if rng.below(16) == 0 { one_of(rng, &CONTROL_BYTES) } else { 0 }
}

fn erased_flash(_: &mut Rng, _: usize) -> u8 {
    0xFF
}

/// The fault hits a block that has a control byte in its head, mostly at that head.
fn transfer(rng: &mut Rng) -> Scenario {
    let control = if rng.chance(0.5) { EOT } else { one_of(rng, &CONTROL_BYTES) };
    let number = one_of(rng, &[control, !control]);
    let len = usize::from(number) * 128 + one_of(rng, &[0, 50, 200]);
    let byte_at = one_of(rng, &[intel_hex, table, sparse_image, erased_flash]);
    let file = File::new("f", Vec::from_iter((0..len).map(|at| byte_at(rng, at))));

    let (anywhere, bit) = (rng.below(132), 1 << rng.below(8));
    // A frame's last few bytes alone can pass for an EOT, which is among the limits.
    let lost = one_of(rng, &[1, 2, 3, anywhere.clamp(1, 112)]);
    let fault = Aimed {
        place: Place { subject: Subject::Block { file: 0, number }, part: Part::Message, copy: 0 },
        offset: one_of(rng, &[0, 0, 0, 1, 2, anywhere]),
        mishap: one_of(rng, &[Mishap::Lose(lost), Mishap::Flip(bit)]),
    };
    let protocols =
        [Protocol::Ymodem, Protocol::NoSize, Protocol::Xmodem, Protocol::XmodemChecksum];
    let link = Link { aimed: vec![fault], ..Link::default() };
    Scenario::new(one_of(rng, &protocols), [file]).blocks(Blocks::Short).on(link)
}

#[test]
fn p5_one_fault_in_text_or_a_sparse_image_is_repaired() {
    let mut rng = Rng(15);
    for _ in 0..crate::soak::requested().unwrap_or(1000) {
        transfer(&mut rng).completes();
    }
}
