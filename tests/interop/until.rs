//! `--until`, against scripted devices. `u_boot.rs` has a real one.

use crate::harness::{Folders, read_until};
use crate::session::Session;
use crate::support::reference::*;

fn sender(folders: &Folders, flags: &[&str]) -> Session {
    let mut tool = folders.sender("ymodem send --size-format none");
    tool.args(flags);
    Session::start(tool)
}

#[test]
fn keys_are_repeated_until_the_text_and_those_left_on_the_prompt_are_erased() {
    let folders = Folders::with_sizes(&[0]);
    let flags = ["--keys", "x", "--until", "boot> ", "--command", "load", "--reject", "error"];
    let mut session = sender(&folders, &flags);
    session.exactly("error: no disk\r\n", "xxx").exactly("reboot> ", "xxx");
    session.exchange("\r\n\x1B[1mboot>\x1B[0m xx", []);
    let typed = read_until(&session.from_tool, "\r");
    let after_keys = &typed[typed.iter().take_while(|&&key| key == b'x').count()..];
    assert_eq!(after_keys, b"\x7F\x7Fload\r");
    session.exactly([C], header("file0.bin"));
}

#[test]
fn with_no_keys_nothing_is_typed_before_the_text() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = sender(&folders, &["--until", "slot 1", "--command", "load"]);
    session.exchange("C\r\nslot 12\r\n", []).process.says("slot 12");
    session.exactly("slot 1", "load\r");
}

#[test]
fn a_sole_request_right_behind_the_text_counts() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = sender(&folders, &["--keys", "u", "--until", "waiting"]);
    session.exchange([], "u").exchange("waiting for a file\r\nC", header("file0.bin"));
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_text_that_never_comes_is_named_and_the_command_is_not_typed() {
    let folders = Folders::with_sizes(&[0]);
    for (said, words) in
        [("", "the line is silent"), ("login: ", "  | login:"), ("CC", "leave out")]
    {
        let mut session = sender(&folders, &["--until", "=> ", "--command", "x", "--timeout", "1"]);
        session.end_with(said).fails_with("did not print \"=> \" within 1 s").fails_with(words);
        assert_eq!(std::io::read_to_string(session.from_tool).unwrap(), "");
    }
    sender(&folders, &["--until", "=> "]).hang_up([]).fails_with("before the line closed");
}
