//! The verdict is true. A *sign* is a data block's ACK with a request straight behind it.

use ymodem_core::sender::{Blocks, Close};

use crate::support::apps::SenderApp;
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];
const SIGN: &[u8] = &[ACK, C];

/// Sends a file of `blocks` at 115200 baud, and answers them while `answer` has a reply.
fn answered<'a>(blocks: u16, answer: impl Fn(u16) -> Option<&'a [u8]>) -> Script<SenderApp> {
    let file = File::new("f", DATA.repeat(blocks.into()));
    let mut tx = Script::sender_with(sender_config().blocks(Blocks::Short), [file]);
    tx.open(&format!("f\0{} 0", usize::from(blocks) * 128)).pause(12).send([ACK, C]);
    for number in 1..=blocks {
        tx.expect_after(..=30, block(number, DATA)).pause(12);
        let Some(reply) = answer(number) else { break };
        // As on a real line, the next frame starts before the reply's second byte has come.
        reply.iter().for_each(|&byte| _ = tx.send([byte]));
    }
    tx
}

fn signs_at(blocks: u16, signed: &[u16]) -> Script<SenderApp> {
    answered(blocks, |number| Some(if signed.contains(&number) { SIGN } else { &[ACK] }))
}

fn up_to_256(last: &[u8]) -> Script<SenderApp> {
    let mut tx = answered(300, |number| (number < 256).then_some(&[ACK]));
    tx.send(last);
    tx
}

impl Script<SenderApp> {
    #[track_caller]
    fn ends_with_one_eot(&mut self) {
        self.expect([EOT]).send([ACK, C]).expect(end_block()).send([ACK]).expect_result(Ok(()));
    }
}

#[test]
fn a_sign_at_block_256_fails_at_once_and_says_why() {
    let error = Error::ReceiverLeftFile { block: 256 };
    for sign in [SIGN, &[ACK, NAK]] {
        up_to_256(sign).pause(30).expect_failure(error);
    }
    up_to_256(&[ACK]).pause(29).send([C]).pause(30).expect_failure(error);
    assert!(error.to_string().contains("block 256: it may count blocks in 8 bits"));
}

#[test]
fn a_receiver_that_gives_up_at_the_wrap_is_said_to_have_left_the_file() {
    let error = Err(Error::ReceiverLeftFile { block: 256 });
    up_to_256(&[CAN, CAN]).expect_result(error);
    assert_eq!(up_to_256(&[ACK]).pause(61_000).result(), Some(error));
    let mut tx = up_to_256(&[]);
    (0..10).for_each(|_| _ = tx.pause(500).send([NAK]).pause(500));
    assert_eq!(tx.result(), Some(error));

    for blocks in [255, 258] {
        let mut tx = answered(300, |number| (number < blocks).then_some(&[ACK]));
        tx.send([CAN, CAN]).expect_result(Err(Error::PeerCancelled));
    }
    signs_at(255, &[]).expect([EOT]).send([CAN, CAN]).expect_result(Err(Error::PeerCancelled));
    let mut tx = up_to_256(&[]);
    tx.machine.cancel();
    tx.pause(1000).expect_failure(Error::Cancelled);
}

#[test]
fn a_sign_at_the_last_block_is_settled_by_the_close() {
    let error = Error::ReceiverLeftFile { block: 3 };
    assert!(error.to_string().contains("block 3: it may have taken a byte"));
    for refusal in [&[][..], &[NAK]] {
        let mut tx = signs_at(3, &[3]);
        tx.send(refusal).burst(0);
        assert_eq!(tx.send([ACK, C]).expect(end_block()).machine.close_status(), None);
        tx.pause(10_000).expect_failure(error);
    }
    signs_at(3, &[3]).ends_with_one_eot();

    // The EOT's ACK is lost, so that its request follows the last block's ACK.
    let mut tx = signs_at(3, &[]);
    tx.expect([EOT]).pause(12).send([C]).pause(30).ends_with_one_eot();
}

#[test]
fn a_sign_at_the_only_block_needs_a_confirmed_close() {
    let mut tx = signs_at(1, &[1]);
    assert_eq!(tx.expect([EOT]).send([ACK]).machine.close_status(), None);
    tx.expect_after(5000..=5000, end_block()).pause(5000);
    tx.expect_failure(Error::ReceiverLeftFile { block: 1 });
    signs_at(1, &[1]).ends_with_one_eot();

    let files = [File::new("a", DATA), File::new("b", [])];
    let mut tx = Script::sender(files);
    tx.open("a\x00128 0").send([ACK, C]).send(SIGN).send([ACK, C]).send([ACK, C]).send([ACK]);
    assert_eq!(tx.machine.close_status(), Some(Close::Unconfirmed));
}

#[test]
fn a_sign_in_mid_file_fails_at_the_next_ack() {
    for (signed, last) in [(&[2][..], 3), (&[3], 4), (&[1], 3), (&[2, 3], 3)] {
        let reply = |number| if signed.contains(&number) { SIGN } else { &[ACK][..] };
        let mut tx = answered(6, |number| (number < last).then(|| reply(number)));
        tx.send(reply(last)).expect_failure(Error::ReceiverLeftFile { block: last - 1 });
    }
}

#[test]
fn log_text_after_an_ack_is_no_sign() {
    for log in [&b"\x06CRC ok\r\n"[..], b"\x06.", b"\x06C\r\n"] {
        for blocks in [3, 256] {
            let mut tx =
                answered(blocks, |number| Some(if number == blocks { log } else { &[ACK] }));
            tx.expect_after(..=30, [EOT]).send([ACK, C]).expect(end_block());
        }
    }
    // Nor is a request that takes its time.
    signs_at(3, &[]).expect([EOT]).pause(30).send([C]).pause(30).ends_with_one_eot();
}

#[test]
fn a_log_that_starts_with_two_different_request_letters_is_no_sign() {
    for log in ["GC done\r\n", "CGU ok\r\n", "GCC\r\n", "GC"] {
        let reply = [&[ACK], log.as_bytes()].concat();
        for (blocks, at) in [(4, 1), (4, 2), (258, 256)] {
            answered(blocks, |number| Some(if number == at { &reply } else { &[ACK] }))
                .ends_with_one_eot();
        }
    }
}

#[test]
fn a_sign_stands_if_its_request_is_repeated() {
    for behind in ["C", "C%", "CRC ok\r\n"] {
        let mut tx = answered(4, |number| (number < 2).then_some(&[ACK]));
        tx.send(SIGN).send(behind).expect(block(3, DATA)).pause(12).send([ACK]);
        tx.expect_failure(Error::ReceiverLeftFile { block: 2 });
    }
}

#[test]
fn chatter_does_not_hold_up_block_257() {
    let mut tx = up_to_256(&[ACK]);
    tx.expect_silence(20).send(b".").expect_after(10..=10, block(257, DATA));
}

#[test]
fn a_receiver_that_answers_every_block_so_gives_no_sign() {
    for blocks in [2, 3, 300] {
        let mut tx = answered(blocks, |_| Some(SIGN));
        tx.expect([EOT]).send([ACK]).expect_after(5000..=5000, end_block()).pause(5000);
        assert_eq!(tx.expect_result(Ok(())).progress().resends, 0);
    }
    // One of its requests was lost.
    signs_at(4, &[1, 2, 4]).ends_with_one_eot();
}

#[test]
fn two_plain_acks_in_a_row_show_that_the_first_signs_were_no_habit() {
    for (signed, last) in [(&[1, 2][..], 5), (&[1, 2, 3], 6), (&[1, 2, 4], 7)] {
        let reply = |number| if signed.contains(&number) { SIGN } else { &[ACK][..] };
        let mut tx = answered(8, |number| (number < last).then(|| reply(number)));
        tx.send([ACK]).expect_failure(Error::ReceiverLeftFile { block: last - 1 });
    }
    let mut tx = signs_at(4, &[1, 2]);
    tx.expect([EOT]).send([ACK]).expect_failure(Error::ReceiverLeftFile { block: 4 });
}

#[test]
fn a_habit_may_leave_out_the_last_block() {
    let mut tx = signs_at(3, &[1, 2]);
    tx.expect([EOT]).send([ACK]).expect_after(5000..=5000, end_block()).pause(5000);
    tx.expect_result(Ok(()));
}

#[test]
fn a_file_of_two_blocks_has_a_middle_too() {
    let mut tx = signs_at(2, &[1]);
    tx.expect([EOT]).send([ACK]).expect_failure(Error::ReceiverLeftFile { block: 2 });
}

#[test]
fn a_quick_request_that_gets_a_resend_is_a_refusal_and_no_sign() {
    let mut tx = answered(5, |number| (number < 3).then_some(&[ACK]));
    for number in 3..=4 {
        tx.send([C])
            .expect_after(SOON, block(number, DATA))
            .send([ACK])
            .expect(block(number + 1, DATA));
    }
    tx.send([ACK]).ends_with_one_eot();
}

/// A USB adapter hands over both bytes at once.
#[test]
fn a_request_that_is_there_before_the_next_block_is_a_sign_even_if_that_is_resent() {
    let mut tx = answered(5, |number| (number < 2).then_some(&[ACK]));
    tx.send(SIGN).expect(block(3, DATA)).pause(12).send([C]).expect_after(SOON, block(3, DATA));
    tx.send([ACK]).expect_failure(Error::ReceiverLeftFile { block: 2 });
}

/// One block has passed for an EOT. The receiver missed the next, and took its copy for a header.
#[test]
fn a_quick_request_that_gets_a_resend_is_a_sign_if_the_last_block_has_one_too() {
    let mut tx =
        answered(3, |number| (number < 3).then_some(if number == 2 { SIGN } else { &[ACK] }));
    tx.expect_after(SOON, block(3, DATA)).send(SIGN).expect([EOT]).send([ACK]);
    tx.expect_failure(Error::ReceiverLeftFile { block: 3 });
}

#[test]
fn the_second_answer_to_a_header_that_was_sent_twice_is_no_sign() {
    let file = File::new("f", DATA.repeat(3));
    let mut tx = Script::sender_with(sender_config().blocks(Blocks::Short), [file]);
    tx.open("f\x00384 0").send([NAK]).expect_after(SOON, header("f\x00384 0"));
    tx.send(SIGN).expect(block(1, DATA)).send(SIGN).expect(block(2, DATA));
    tx.send([ACK]).expect(block(3, DATA)).send([ACK]).ends_with_one_eot();
}

/// What the receiver says to a block, and what it may say first to draw a second copy.
const ANSWERS: [(&[u8], &[u8]); 6] = [
    (&[], &[ACK]),
    (&[], SIGN),
    (&[], b"\x06CRC ok\r\n"),
    (&[NAK], &[ACK]),
    (&[NAK], SIGN),
    (&[NAK], b"\x06CRC ok\r\n"),
];

fn result_of(answers: &[(&[u8], &[u8])], confirms_close: bool) -> Result<(), Error> {
    let file = File::new("f", DATA.repeat(answers.len()));
    let mut tx = Script::sender_with(sender_config().blocks(Blocks::Short), [file]);
    tx.open(&format!("f\0{} 0", answers.len() * 128)).pause(12).send([ACK, C]);
    for (refusal, reply) in answers {
        if !refusal.is_empty() {
            tx.pause(12).send(refusal).pause(700);
        }
        tx.pause(12).send(reply);
    }
    tx.pause(12).send([ACK, C]).pause(12).send(if confirms_close { &[ACK][..] } else { &[] });
    tx.pause(20_000).result().unwrap()
}

/// Each of up to five blocks is answered in each way. Where the manual leaves the result open, as
/// for a sign that a resend follows, it may be success or this error, and nothing else.
#[test]
fn for_every_order_of_replies_only_a_sign_fails_and_a_lone_one_in_mid_file_does() {
    for blocks in 1..=5 {
        for order in 0..ANSWERS.len().pow(blocks) {
            let answer = |at| ANSWERS[order / ANSWERS.len().pow(at) % ANSWERS.len()];
            let answers = Vec::from_iter((0..blocks).map(answer));
            let signs = Vec::from_iter((0..answers.len()).filter(|&at| answers[at].1 == SIGN));
            let last = answers.len() - 1;
            let shows_no_habit = answers.iter().any(|answer| answer.1 == [ACK]);
            let is_resent = |at: usize| !answers[at].0.is_empty();
            for confirms_close in [true, false] {
                let must_succeed = match signs[..] {
                    [] => Some(true),
                    [at] if at == last => Some(confirms_close),
                    [at] if shows_no_habit && !is_resent(at + 1) => Some(false),
                    _ if signs.len() == answers.len() && confirms_close => Some(true),
                    _ => None,
                };
                let result = result_of(&answers, confirms_close);
                let is_right = match result {
                    Ok(()) => must_succeed != Some(false),
                    Err(Error::ReceiverLeftFile { .. }) => must_succeed != Some(true),
                    Err(_) => false,
                };
                assert!(is_right, "{result:?} after {answers:?}, {confirms_close}");
            }
        }
    }
}
