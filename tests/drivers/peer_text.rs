//! What a device prints is left unread or given to the watch, by every driver.

use std::collections::VecDeque;

use ymodem_core::Receiver;
use ymodem_core::driver::{self, PeerText};

use crate::device::{DRIVERS, Device, Setup};
use crate::memory::Memory;
use crate::support::prelude::*;
use crate::watch::Log;

/// Sends a file of one block, and checks the outcome, the watch's text and what is left unread.
#[track_caller]
fn assert_sends(mode: sender::Mode, answers: &[&[u8]], expected: (bool, &str, &str)) {
    for driver in DRIVERS {
        let (mut device, mut log) = (Device::new(answers), Log::default());
        let succeeded = driver(Setup { mode, ..Setup::default() }, &mut device, &mut log);
        let [text, unread] =
            [log.text, device.unread.into()].map(|t| String::from_utf8(t).unwrap());
        assert_eq!((succeeded, &*text, &*unread), expected);
    }
}

fn assert_sends_ymodem(ending: &[&[u8]], expected: (bool, &str, &str)) {
    let answers = [&[&b"C"[..], b"\x06C", b"\x06"], ending].concat();
    assert_sends(sender::Mode::Ymodem, &answers, expected);
}

#[test]
fn a_prompt_after_the_last_ack_stays_unread() {
    assert_sends_ymodem(&[b"\x06C", b"\x06=> "], (true, "", "=> "));
    assert_sends(sender::Mode::Xmodem, &[b"C", b"\x06", b"\x15", b"\x06=> "], (true, "", "=> "));
}

#[test]
fn a_prompt_after_the_ack_of_a_first_eot_stays_unread() {
    assert_sends(sender::Mode::Xmodem, &[b"C", b"\x06", b"\x06=> "], (true, "", "=> "));
}

#[test]
fn a_verdict_in_place_of_the_last_reply_goes_to_the_watch() {
    for verdict in ["CRC OK\r\n", "Good image, 41 C at most", "\r\nCCM cleared; bad CRC\r\n> "] {
        assert_sends_ymodem(&[b"\x06C", verdict.as_bytes()], (true, verdict, ""));
    }
    assert_sends_ymodem(&[b"\x06\r\nDone.\r\n"], (true, "\r\nDone.\r\n", ""));
}

#[test]
fn a_banner_and_the_reason_for_a_cancel_go_to_the_watch() {
    let answers = [&b"Ready (CRC)\r\nCC"[..], b"\x18\x18\x18too big"];
    assert_sends(sender::Mode::Ymodem, &answers, (false, "Ready (CRC)\r\ntoo big", ""));
}

#[test]
fn a_receiver_passes_on_text_but_no_frame() {
    let (first, data) = ([&b"sb f\r\n"[..], &header("f\x005")].concat(), block(1, b"hello"));
    let last = [&end_block()[..], b"$ "].concat();
    let mut device = Device::new(&[b"", &first, &data, &[EOT], &[EOT], &last]);
    let (mut sink, mut log) = (Memory::default(), Log::default());
    driver::receive_watched(&mut Receiver::default(), &mut device, &mut sink, &mut log).unwrap();
    assert_eq!((log.text, device.unread), (b"sb f\r\n".into(), VecDeque::from(*b"$ ")));
}

#[test]
fn a_letter_that_ends_a_log_before_an_ack_is_text() {
    let answers = [&b"C"[..], b"slot X\x06C", b"41 C\x06", b"bank G\x06C", b"\x06"];
    assert_sends(sender::Mode::Ymodem, &answers, (true, "slot X41 Cbank G", ""));
}

#[test]
fn a_request_is_no_part_of_the_word_behind_it() {
    assert_sends_ymodem(&[b"\x06CCRC OK\r\n", b"\x06"], (true, "CRC OK\r\n", ""));
    assert_sends_ymodem(&[b"\x06CDone\r\n", b"\x06"], (true, "Done\r\n", ""));
}

#[test]
fn a_request_at_the_end_of_a_banner_is_left_out_once_it_is_answered() {
    let answers = [&b"waiting...C"[..], b"\x06erasing...C", b"\x06", b"\x06C", b"\x06"];
    assert_sends(sender::Mode::Ymodem, &answers, (true, "waiting...erasing...", ""));
}

enum Step<'a> {
    Heard(&'a [u8]),
    Sent(&'a [u8]),
    Pause,
}

use Step::{Heard, Pause, Sent};

/// The pieces that `peer` shows, which must not depend on how the bytes are split into reads.
fn pieces(peer: &PeerText, steps: &[Step<'_>]) -> Vec<String> {
    let [whole, bytewise] = [usize::MAX, 1].map(|read_len| {
        let (mut peer, mut now_ms, mut pieces) = (peer.clone(), u32::MAX - 1500, Vec::new());
        let mut show = |piece: &[u8]| pieces.push(String::from_utf8_lossy(piece).into_owned());
        for step in steps {
            match step {
                Heard(bytes) => {
                    bytes.chunks(read_len).for_each(|read| peer.received(now_ms, read, &mut show));
                }
                Sent(message) => peer.sent(message, &mut show),
                Pause => {
                    now_ms = now_ms.wrapping_add(1000);
                    peer.received(now_ms, &[], &mut show);
                }
            }
        }
        peer.end(&mut show);
        pieces
    });
    assert_eq!(whole, bytewise);
    whole
}

#[test]
fn text_comes_a_line_at_a_time_and_a_prompt_after_a_pause() {
    let steps = [Heard(b"one\r\ntwo\n=> "), Pause, Heard(&[b'.'; 130])];
    let dots = ".".repeat(128);
    assert_eq!(pieces(&PeerText::of_receiver(), &steps), ["one\r\n", "two\n", "=> ", &dots, ".."]);
}

#[test]
fn unanswered_requests_are_left_out_of_the_text_that_follows() {
    let peer = PeerText::of_receiver();
    assert_eq!(pieces(&peer, &[Heard(b"C"), Pause, Heard(b"C"), Pause, Heard(b"CRC")]), ["CRC"]);
    assert_eq!(pieces(&peer, &[Heard(b"CCCCCCTimeout")]), ["Timeout"]);
    assert_eq!(pieces(&peer, &[Heard(b"CCCCCancelled")]), ["Cancelled"]);
    assert_eq!(pieces(&peer, &[Heard(b"go...C"), Pause, Heard(b"C"), Pause]), ["go..."]);
}

#[test]
fn the_echo_of_a_frame_and_the_bytes_behind_a_cancel_are_no_text() {
    // These numbers are ACK and LF.
    for number in [6, 10] {
        let frame = block(number, b"text in a file\n");
        let steps = [Sent(&frame), Heard(&frame), Heard(b"\x18\x18\x08\x08\x7Ffull")];
        assert_eq!(pieces(&PeerText::of_receiver(), &steps), ["full"]);
    }
}

#[test]
fn a_senders_frames_are_no_text_even_in_a_stream_or_without_their_start() {
    let (first, data) = (header("f"), block(3, b"text in a file\n"));
    let steps = [
        Sent(b"G"),
        Heard(b"G"),
        Pause,
        Heard(b"sb f\r\n"),
        Heard(&[&first[..], &data, &data, b"log\n", &data[1..]].concat()),
        Sent(&[NAK]),
        Heard(b"$ "),
    ];
    assert_eq!(pieces(&PeerText::of_sender(), &steps), ["sb f\r\n", "log\n", "$ "]);
}

#[test]
fn the_echo_of_a_request_does_not_join_the_text_behind_a_streams_frame() {
    let (header, block) = (header("f"), block(1, &[0x11; 128]));
    let steps = [Heard(&header), Sent(b"G"), Heard(b"G"), Heard(&block), Heard(b"done\r\n")];
    assert_eq!(pieces(&PeerText::of_sender(), &steps), ["done\r\n"]);
}

#[test]
fn a_word_behind_a_request_keeps_its_first_letter_if_we_send_in_the_middle_of_it() {
    let (header, end) = (header("f"), end_block());
    let steps = [Sent(&header), Sent(&[EOT]), Heard(b"\x06CC"), Sent(&end), Heard(b"RC OK\r\n")];
    assert_eq!(pieces(&PeerText::of_receiver(), &steps), ["CRC OK\r\n"]);
}
