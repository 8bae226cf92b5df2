//! Visits every state that the two protocols can reach, against each other and against peers that
//! go by the book, when messages are lost, damaged or late.
//!
//! It leaves out what the sender learns from bytes and their timing. The start is quiet, so the
//! sender never tries the other check. And no request comes straight behind a block's ACK, so it
//! never decides whether the receiver has left the file. The conformance suite covers the first in
//! `sender_rules.rs`, and the second in `promises/left_file.rs`, for every order of replies.
//!
//! `cargo test --all-features --lib states -- --include-ignored --nocapture` prints the counts, and
//! the shortest way to each of the limits that no implementation could avoid.

#![allow(clippy::indexing_slicing, clippy::unwrap_used, clippy::panic, reason = "test code")]

mod book;
mod message;
mod ours;
mod search;
mod tables;
mod world;

use std::println;
use std::vec::Vec;

use crate::receiver::Mode;
use search::{Way, explore};
use world::{Pairing, Removed, Setup, Untruth};

/// The cases that the manual's page of limits names, and `tests/conformance/known_limits.rs` shows.
/// Anything else that is untrue fails the check.
fn is_known_limit(setup: &Setup, untruth: Untruth, surplus_acks: usize) -> bool {
    // Our receiver gives a surplus ACK only to a sender that speaks unasked, or has not begun a
    // stream.
    let ours_may_give_one = setup.has_timer || setup.mode == Mode::YmodemStreaming;
    let can_follow = match untruth {
        Untruth::FalseSuccess { .. } => ours_may_give_one || setup.pairing == Pairing::BookReceiver,
        Untruth::WrongBlock { has_size } | Untruth::ShortFile { has_size } => {
            ours_may_give_one && !has_size
        }
        Untruth::MissingFile => false,
    };
    // A stream's blocks get no ACK, and the book's receiver does not hold them against the size.
    let is_blind = setup.mode == Mode::YmodemStreaming && setup.pairing == Pairing::BookReceiver;
    can_follow && (surplus_acks > 0 || is_blind)
}

fn unknown_untruths(setup: &Setup) -> Vec<Untruth> {
    let report = explore(setup);
    println!("{setup:?}: {report}");
    let is_unknown =
        |&(&untruth, way): &(&Untruth, &Way)| !is_known_limit(setup, untruth, way.surplus_acks);
    report.untruths.iter().filter(is_unknown).map(|(&untruth, _)| untruth).collect()
}

fn check(mode: Mode) {
    for pairing in [Pairing::Ours, Pairing::BookSender, Pairing::BookReceiver] {
        for has_timer in [false, true] {
            let setup = Setup { mode, pairing, has_timer, removed: None };
            assert_eq!(unknown_untruths(&setup), [], "{setup:?}");
        }
    }
}

mod with_a_quiet_start_and_no_request_straight_behind_a_blocks_ack {
    use super::{Mode, check};

    #[test]
    #[ignore = "visits millions of states"]
    fn ymodem_is_truthful() {
        check(Mode::Ymodem);
    }

    #[test]
    #[ignore = "visits millions of states"]
    fn ymodem_with_checksums_is_truthful() {
        check(Mode::YmodemChecksum);
    }

    #[test]
    #[ignore = "visits millions of states"]
    fn a_stream_is_truthful() {
        check(Mode::YmodemStreaming);
    }

    #[cfg(feature = "extended-blocks")]
    #[test]
    #[ignore = "visits millions of states"]
    fn ymodem_with_extended_numbers_is_truthful() {
        check(Mode::YmodemExtended);
    }

    #[test]
    fn xmodem_is_truthful() {
        check(Mode::Xmodem);
    }

    #[test]
    fn xmodem_with_checksums_is_truthful() {
        check(Mode::XmodemChecksum);
    }
}

#[test]
#[ignore = "visits millions of states"]
fn the_check_fails_when_a_safeguard_is_removed() {
    for (mode, pairing, has_timer, removed) in [
        (Mode::YmodemChecksum, Pairing::Ours, true, Removed::SizeCheck),
        (Mode::Xmodem, Pairing::BookSender, false, Removed::NumberCheck),
        (Mode::Xmodem, Pairing::BookSender, false, Removed::HeldAcks),
    ] {
        let setup = Setup { mode, pairing, has_timer, removed: Some(removed) };
        assert_ne!(unknown_untruths(&setup), [], "{setup:?}");
    }
}
