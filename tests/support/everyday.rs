//! Files of the kinds that people send. Unlike random data, text and sparse images can pass for a
//! log, a prompt, a reply or glitch bytes.

use super::reference::{ACK, C, CAN, EOT, NAK, SOH, STX};
use super::rng::Rng;

pub fn everyday_bytes(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    let kinds = [intel_hex, table, sparse_image, erased_flash];
    let byte_at = rng.one_of(&kinds);
    (0..len).map(|at| byte_at(&mut rng, at)).collect()
}

fn intel_hex(rng: &mut Rng, at: usize) -> u8 {
    match at % 45 {
        0 => b':',
        43 => b'\r',
        44 => b'\n',
        _ => rng.one_of(b"0123456789ABCDEF"),
    }
}

/// Every block ends with a line.
fn table(rng: &mut Rng, at: usize) -> u8 {
    if at % 16 == 15 { b'\n' } else { rng.one_of(b"0123456789 ,.CGX") }
}

fn sparse_image(rng: &mut Rng, _: usize) -> u8 {
    if rng.below(16) == 0 { rng.one_of(&[SOH, STX, EOT, ACK, NAK, CAN, C, b' ']) } else { 0 }
}

fn erased_flash(_: &mut Rng, _: usize) -> u8 {
    0xFF
}
