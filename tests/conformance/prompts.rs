//! The other end is a command line, and no receiver or sender.

use crate::support::prelude::*;

const DEL: u8 = 0x7F;

/// What a terminal's line editor holds after these keys.
fn command_line(keys: &[u8]) -> Vec<u8> {
    let mut line = Vec::new();
    for &key in keys {
        match key {
            DEL => drop(line.pop()),
            _ => line.push(key),
        }
    }
    line
}

#[test]
fn only_the_first_file_of_a_batch_gets_an_early_first_block() {
    let files = [File::new("a", *b"image"), File::new("b", *b"reset\n")];
    let mut tx = Script::sender_with(sender_config().early_first_block(true), files);
    tx.open("a\x005 0").send([ACK]).expect(block(1, b"image"));
    tx.send([ACK]).expect([EOT]).send([ACK, C]).expect(header("b\x006 0"));
    tx.send([ACK]).send("\r\n=> ").expect_silence(59_000);
}

#[test]
fn a_receiver_takes_back_its_requests_and_its_cancel_if_it_has_heard_a_shell() {
    for (message, echoes) in [("sbb: not found\r\n$ ", false), ("", true)] {
        let mut rx = Script::receiver();
        rx.send(message);
        let mut keys = Vec::new();
        while let Some(key) = rx.byte(10_000) {
            keys.push(key);
            if echoes && key == C {
                rx.send([key]);
            }
        }
        assert_eq!(rx.result(), Some(Err(Error::TimedOut(Awaited::Start))));
        assert!(keys.starts_with(b"CCC") && keys.windows(8).any(|run| run == CANCEL));
        assert_eq!(command_line(&keys), []);
    }
}

#[test]
fn a_receiver_sends_only_its_cancel_to_a_sender_that_printed_before_its_last_frame() {
    let mut rx = Script::receiver();
    rx.expect([C]).send("sb f\r\n").send(header("f\x001")).expect([ACK, C]);
    rx.send(block(2, b"x")).expect_failure(Error::OutOfSequence { expected: 1, received: 2 });
}

#[test]
fn a_sender_takes_back_its_cancel_if_the_other_end_has_printed_but_never_asked() {
    let mut tx = Script::sender([File::new("f", *b"x")]);
    tx.send("rbb: not found\r\n$ ").expect_after(60_000..=61_000, [CANCEL, [DEL; 8]].concat());
    tx.expect_result(Err(Error::TimedOut(Awaited::Start)));
}

#[test]
fn a_sender_takes_back_a_header_that_a_letter_in_a_shells_text_has_drawn() {
    let mut tx = Script::sender([File::new("f", *b"x")]);
    tx.send("rb: bad option: A B C\r\n$ ");
    let keys = Vec::from_iter(std::iter::from_fn(|| tx.byte(61_000)));
    assert_eq!(tx.result(), Some(Err(Error::TimedOut(Awaited::BlockReply(0)))));
    assert!(keys.starts_with(&header("f\x001 0")));
    assert_eq!(command_line(&keys), []);
}

#[test]
fn a_cancel_that_is_taken_back_still_cancels_a_receiver_amid_junk() {
    let mut rx = Script::receiver();
    rx.open("f\x00256").send([0x81; 40]).send([CANCEL, [DEL; 8]].concat());
    rx.expect_after(SOON, [NAK]).pause(1100).expect_result(Err(Error::PeerCancelled));
}
