//! `--run`, with our own receiver as the program.

use std::os::unix::fs::symlink;

use super::{Report, Run, only};
use crate::harness::{Folders, command, contents, each};

fn check(program: &str, flags: &str) -> Report {
    let folders = Folders::with_sizes(&[5000]);
    symlink(command("ymodem").get_program(), folders.inbox.path().join("tool")).unwrap();
    let mut tool = folders.sender(&format!("ymodem check --made-up-data --patience 5 {flags}"));
    tool.args(["--run", program]).current_dir(&folders.inbox);
    let report = Run::start(tool).wait();
    assert_eq!(std::fs::read_dir(&folders.inbox).unwrap().count(), 1);
    assert_eq!(contents(&folders.outbox).len(), 1);
    report
}

#[test]
#[ignore = "waits for seconds in real time"]
fn our_receiver_passes_every_case() {
    let list = String::from_utf8(command("ymodem check --list").output().unwrap().stdout).unwrap();
    let cases = Vec::from_iter(list.lines().map(|line| line.split(' ').next().unwrap()));
    assert_eq!(cases.len(), 17);
    let modes = [("./tool receive", ""), ("./tool receive --xmodem f", "--xmodem")];
    each(
        cases.chunks(5).flat_map(|cases| modes.map(|mode| (cases, mode))),
        |(cases, (program, mode))| {
            let report = check(program, &format!("--strict {mode} {}", only(&cases.join(" "))));
            let skipped =
                if mode.is_empty() || !cases.contains(&"long-header") { "" } else { "long-header" };
            assert_eq!(report.finds("", "").with("not checked"), skipped);
        },
    );
}

#[test]
fn the_file_itself_is_compared_and_the_findings_come_as_json() {
    let program = "./tool receive --xmodem f --trim-padding; echo 'a \"log\"' >log";
    let report = check(program, "--xmodem --json --case trailing-1a");
    report.says(r#"{"name": "clean", "result": "ok", "#);
    report
        .says(r#"{"name": "trailing-1a", "result": "wrong-data", "#)
        .says("lacks the last 4 bytes");
    assert!(report.stdout.starts_with("{\n") && report.stdout.ends_with("\"error\": null\n}\n"));
    report.exit.fails_with("accepts wrong data in 1 case");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_program_that_gives_up_accepts_wrong_data_only_if_it_exits_with_success() {
    each([(0, "pause", ""), (3, "", "pause")], |(code, wrong, warning)| {
        // The receiver is killed in the pause, and its unfinished file stays.
        let tool = command("ymodem").get_program().to_owned();
        let program = format!("timeout --foreground -s KILL 2 {tool:?} receive || exit {code}");
        check(&program, "--case pause").finds(wrong, warning);
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_clean_transfer_that_fails_ends_the_check_with_an_explanation() {
    each(
        [
            ("./tool receive --xmodem f", "expects XMODEM (see --xmodem)"),
            ("./tool receive --max-size 1K", "past the limit of 1024"),
            ("./tool receive; echo x >file0.bin", "no fault, but its file is wrong from byte"),
            ("./tool receive; rm file0.bin", "left no file"),
            ("no-such-program", "not found"),
        ],
        |(program, words)| {
            let report = check(program, "");
            assert_eq!(report.stdout, "");
            report.exit.fails_with(words);
        },
    );
}
