//! How the receiver tells an EOT or a cancel from text and noise, and explains a repeat.

use crate::support::apps::ReceiverApp;
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];
/// A line end, text, a glitch, other binary, and the two bytes that mean something by themselves.
const ONE_OF_EACH_KIND: [u8; 6] = [b'\n', b'x', 0, 0x81, EOT, SOH];

/// A receiver that has block 1 of a file with no size.
fn in_file() -> Script<ReceiverApp> {
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, DATA);
    rx
}

/// An XMODEM receiver that has this many blocks.
fn xmodem_with(blocks: u16) -> Script<ReceiverApp> {
    let mut rx = Script::receiver_with(Protocol::Xmodem.configs().1);
    rx.expect([C]);
    (1..=blocks).for_each(|number| _ = rx.deliver(number, DATA));
    rx
}

#[track_caller]
fn refuses_to_end_without_block_2(rx: &mut Script<ReceiverApp>) {
    rx.send([EOT]).expect_after(SOON, [NAK]).send([EOT]).expect_after(SOON, CANCEL);
    assert_eq!(rx.expect_result(Err(Error::UnverifiedEnd { block: 2 })).complete, []);
}

#[test]
fn a_block_that_came_damaged_is_missing_however_often_it_did() {
    for times in 1..=4 {
        let mut rx = in_file();
        (0..times).for_each(|_| _ = rx.send(damaged(block(2, DATA))).expect_after(SOON, [NAK]));
        refuses_to_end_without_block_2(&mut rx);
    }
}

#[test]
fn after_any_damage_from_a_sender_with_a_timer_a_block_may_be_missing() {
    for damage in [damaged(block(2, DATA)), block(2, DATA)[1..].to_vec(), vec![0x81]] {
        let mut rx = in_file();
        rx.pause(500).deliver(1, DATA).send(damage).expect_after(SOON, [NAK]);
        refuses_to_end_without_block_2(&mut rx);
    }
}

#[test]
fn a_header_with_no_size_that_may_answer_an_earlier_g_is_asked_for_again() {
    let mut rx = Script::receiver_with(Protocol::Streaming.configs().1);
    rx.expect([G]).expect_after(1000..=1000, [G]).send(header("f")).expect([C]);
    rx.send(header("f")).expect_after(1000..=1000, [C]).send(header("f")).expect([ACK, C]);
}

#[test]
fn a_good_frame_in_the_rest_of_a_damaged_one_is_not_delivered() {
    for byte in ONE_OF_EACH_KIND {
        for between in [&[byte][..], &[b'x', byte]] {
            let mut rx = in_file();
            rx.send(damaged(block(2, DATA))).send(between).send(block(2, DATA));
            assert_eq!(rx.expect_after(SOON, [NAK]).progress().blocks, 1);
        }
    }
}

#[test]
fn after_a_cut_off_frame_a_short_one_may_have_one_byte_behind_it_but_not_two() {
    for byte in ONE_OF_EACH_KIND {
        for (behind, reply) in [(&[byte][..], ACK), (&[byte, byte], NAK)] {
            let mut rx = in_file();
            rx.send([STX, 2, 0xFD]).expect_after(1000..=1000, [NAK]);
            rx.send(block(2, DATA)).send(behind).expect_after(SOON, [reply]);
        }
    }
}

#[test]
fn an_eot_amid_binary_bytes_does_not_end_xmodem() {
    for before in [&[SOH, 9, 9][..], &[0x81], &[0x81, EOT], &[EOT, EOT, 0x81]] {
        xmodem_with(1).send(before).send([EOT]).expect_after(SOON, [NAK]);
    }
    for byte in ONE_OF_EACH_KIND {
        for before in [&[SOH, 9, 9][..], &[0x81, EOT]] {
            xmodem_with(1).send(before).send([byte, EOT]).expect_after(SOON, [NAK]);
        }
    }
}

#[test]
fn false_eots_before_a_block_do_not_end_xmodem() {
    for before in [&[EOT][..], &[EOT, EOT], &[0x81, EOT]] {
        let mut rx = xmodem_with(1);
        rx.send(before).send(block(2, DATA)).expect_after(SOON, [ACK]);
        assert_eq!((rx.progress().blocks, rx.result()), (2, None));
    }
}

#[test]
fn a_repeated_eot_ends_xmodem_whatever_text_or_glitch_follows() {
    for byte in [b'\n', b'x', 0, EOT] {
        xmodem_with(1).send([EOT, EOT, byte]).expect_after(..300, [ACK]).expect_result(Ok(()));
    }
}

#[test]
fn block_4_or_251_that_is_cut_down_to_its_number_does_not_end_xmodem_even_as_a_repeat() {
    for (delivered, number) in [(3, 4), (4, 4), (250, 251), (251, 251)] {
        let mut rx = xmodem_with(delivered);
        assert_eq!(rx.send(&block(number, DATA)[1..3]).expect_after(SOON, [NAK]).complete, []);
    }
}

/// Blocks 4 and 251 have an 04 in their head.
#[test]
fn a_block_of_text_that_has_lost_its_start_is_no_eot_with_a_prompt() {
    // Intel HEX is full of `C`, which is also what an echo of our request looks like.
    for line in [&b":10C0002C0C4C0\r\n"[..], b"C"] {
        for len in [128, 1024] {
            let rest = [&line.repeat(len / line.len())[..], b"ok"].concat();
            for (number, head) in [(4, &[EOT][..]), (251, &[EOT]), (251, &[0xFB, EOT])] {
                let mut rx = xmodem_with(number - 1);
                rx.send(head).send(&rest).expect_after(SOON, [NAK]);
                rx.send(block(number, DATA)).expect_after(SOON, [ACK]);
                assert_eq!((rx.progress().blocks, rx.result()), (number.into(), None));
            }
        }
    }
}

/// The 04 may be in the check of a block of text, whose start was lost.
#[test]
fn an_eot_behind_a_line_of_text_has_to_be_repeated() {
    for end in [&b"sent\r\n\x04"[..], b"sent\n\x04x", b"\n\xFF\x04"] {
        let mut rx = xmodem_with(1);
        rx.send(end).expect_after(SOON, [NAK]);
        rx.send([EOT]).expect_after(SOON, [ACK]).expect_result(Ok(()));
    }
}

#[test]
fn one_eot_ends_xmodem_amid_glitches_or_before_a_prompt() {
    let longest = [&[EOT][..], &[b'C'; 126]].concat();
    for end in [&b"\x00\x04\xFF"[..], b"\x04\xFB", b"\x04\r\n\x1B[0m$ ", &longest] {
        xmodem_with(1).send(end).expect_after(250..=250, [ACK]).expect_result(Ok(()));
    }
}

#[test]
fn a_line_of_text_is_no_damage() {
    in_file().send(b"reading the next block\n\n").expect_silence(999);
}

#[test]
fn xmodem_refuses_a_bad_crc_as_soon_as_ymodem() {
    xmodem_with(1).send(damaged(block(2, DATA))).expect_after(3..=3, [NAK]);
}

#[test]
fn glitches_do_not_hide_a_cancel_but_in_junk_they_are_data() {
    let mut rx = in_file();
    rx.send([0]).send(CANCEL).send([0]).expect_after(SOON, [NAK]);
    rx.pause(1000).expect_result(Err(Error::PeerCancelled));
    let mut rx = in_file();
    rx.send([SOH, 9, 9, CAN, 0, CAN]).expect_after(SOON, [NAK]).expect_after(3000..=3000, [NAK]);
}

#[test]
fn a_request_that_crossed_a_block_explains_one_repeat() {
    for noise in [&[][..], &[0x81]] {
        let mut rx = in_file();
        rx.send(noise).expect_after(..=1000, [NAK]).send(block(2, DATA)).expect_after(SOON, [ACK]);
        rx.pause(500).send(block(2, DATA)).expect_silence(500).deliver(2, DATA);
    }
}

#[test]
fn the_refusal_of_a_whole_frame_explains_no_repeat() {
    let mut rx = in_file();
    rx.send(damaged(block(2, DATA))).expect_after(SOON, [NAK]).deliver(2, DATA);
    rx.pause(500).deliver(2, DATA);
}

#[test]
fn a_request_that_has_had_its_repeat_explains_no_other() {
    in_file().expect_after(1000..=1000, [NAK]).deliver(1, DATA).pause(500).deliver(1, DATA);
}

#[test]
fn a_header_that_a_timer_repeats_on_a_slow_line_gets_its_ack_at_once() {
    let mut rx = Script::receiver();
    rx.open("f").pause(500).send(header("f")).expect([ACK, C]);
    rx.pause(450).send(header("f")).expect([ACK, C]);
}

#[test]
fn an_unexplained_repeat_of_the_eot_is_answered_after_250_ms() {
    in_file().end_file().send([EOT]).expect_after(250..=250, [ACK, C]);
}
