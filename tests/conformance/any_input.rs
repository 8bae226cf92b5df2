//! No bytes and no order of calls cause a panic, or break the promises of the tokens.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::property::runner;
use crate::support::chaos;

fn holds(bytes: impl Strategy<Value = Vec<u8>>, check: fn(&[u8])) {
    let result = runner(10_000).run(&bytes, |bytes| {
        check(&bytes);
        Ok(())
    });
    result.unwrap();
}

#[test]
fn the_receiver_takes_any_calls() {
    holds(vec(any::<u8>(), 0..600), chaos::drive_receiver);
}

#[test]
fn the_sender_takes_any_calls() {
    holds(vec(any::<u8>(), 0..600), chaos::drive_sender);
}

#[test]
fn any_header_is_read_or_refused() {
    let byte = prop_oneof![3 => select(&b"0123456789aFx \0/\\:."[..]), 1 => any::<u8>()];
    holds(vec(byte, 0..140), chaos::parse_header);
}
