//! A header's ACK can go out before the erase, and the request after it.

use ymodem_core::Receiver;
use ymodem_core::receiver::{Action, Config, Mode};

use crate::support::prelude::*;

/// What the receiver sends, with `erase` where the application would do that.
fn transcript(mode: Mode, mut input: &[u8], refuses: bool) -> Vec<u8> {
    let mut rx = Receiver::new(Config::new().mode(mode));
    let mut log = Vec::new();
    loop {
        match rx.poll(0, &mut input) {
            Ok(Action::Transmit(transmit)) => {
                log.extend(transmit.bytes());
                transmit.sent_all();
            }
            Ok(Action::FileStart(file)) if !file.is_acknowledged() => file.acknowledge(),
            Ok(Action::FileStart(_)) if refuses => rx.cancel(),
            Ok(Action::FileStart(file)) => {
                log.extend(b"erase ");
                log.extend(file.info().name());
                file.accept();
            }
            Ok(Action::Data(data)) => data.commit(),
            _ => return log,
        }
    }
}

#[test]
fn the_ack_comes_before_the_erase_and_the_request_after_it() {
    let input = [header("f\x005"), block(1, b"hello")].concat();
    assert_eq!(transcript(Mode::Ymodem, &input, false), b"C\x06erase fC\x06");
}

#[test]
fn a_mode_with_no_such_ack_sends_none() {
    assert_eq!(transcript(Mode::YmodemStreaming, &header("f\x005"), false), b"Gerase fG");
    assert_eq!(transcript(Mode::Xmodem, &[], false), b"erase C");
}

#[test]
fn a_file_can_be_refused_after_its_header_has_had_the_ack() {
    let expected = [&[C, ACK][..], &CANCEL].concat();
    assert_eq!(transcript(Mode::Ymodem, &header("f\x005"), true), expected);
}
