//! It finds each fault in a receiver that has only that one, and none in a sound one.

use std::fs::{self, File};
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::thread;
use std::time::Duration;

use rustix::process::Signal;

use super::model::{Model, Trait, Trait::*};
use super::{Report, Run, only};
use crate::harness::{Folders, each, read_until};
use crate::session::{Session, signal};
use crate::support::reference::*;

const PROVEN: &str = "--expect {crc32} --made-up-data";
const SOUND: [Trait; 5] = [
    ByTheBook,
    AsksWithCAndAcksTheFirstEot,
    UsesChecksums,
    LogsAndEchoes,
    StartsByItselfAndAsksOnce,
];

/// Each fault, the cases in which it accepts wrong data, and those in which it fails.
const FAULTS: [(Trait, &str, &str); 18] = [
    (ChecksNoCrc, "damaged-data", ""),
    (ChecksNoComplement, "", "damaged-number"),
    (StoresARepeat, "repeat", ""),
    (GoesPastAGap, "gap", ""),
    (TakesBlock256ForAHeader, "block-256", ""),
    (CancelsAtBlock128, "", "block-128"),
    (TakesAny04ForEot, "lost-start", ""),
    (ForgetsAfterAPause, "pause", ""),
    (RefusesARepeat, "", "repeat"),
    (NaksEachBurst, "", "damaged-start lost-start"),
    (HasNoTimer, "", "lost-byte"),
    (GivesUpAtOnce, "", "damaged-data damaged-number damaged-start lost-start lost-byte pause"),
    (IgnoresLongBlocks, "", "long-blocks"),
    (RefusesShortBlocks, "", "short-blocks"),
    (RefusesALongHeader, "", "long-header"),
    (TimesTheWholeFrame, "", "slow-frame"),
    (Strips1A, "trailing-1a", ""),
    (KeepsA16BitSize, "over-64k", ""),
];

fn start(folders: &Folders, quirk: Trait, flags: &str) -> (Run, TcpListener) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, typed) = (server.local_addr().unwrap(), quirk != StartsByItselfAndAsksOnce);
    let mut tool = folders
        .sender(&format!("ymodem check --patience 3 --tries 3 --port tcp://{address} {flags}"));
    tool.args(["--command", "load"].iter().filter(|_| typed));
    (Run::start(tool), server)
}

fn accept(server: &TcpListener) -> File {
    OwnedFd::from(server.accept().unwrap().0).into()
}

/// Also checks that what it says of the image that is left is true.
fn check_with(folders: &Folders, quirk: Trait, flags: &str) -> Report {
    let (mut run, server) = start(folders, quirk, flags);
    let model = Model::start(accept(&server), quirk, flags.contains("--xmodem"));
    let report = run.wait();
    let is_good = model.join().unwrap() == fs::read(&folders.paths[0]).ok();
    // That one has already begun to wait for the next.
    let is_known = quirk != StartsByItselfAndAsksOnce;
    assert!(
        is_good || !is_known || !report.stdout.contains("left with a good image"),
        "{report:?}"
    );
    report
}

fn check(quirk: Trait, flags: &str) -> Report {
    check_with(&Folders::with_sizes(&[8192]), quirk, flags)
}

#[test]
#[ignore = "waits for seconds in real time"]
fn each_fault_is_found_by_its_case() {
    each(FAULTS, |(quirk, wrong, warnings)| {
        let warning = warnings.split(' ').next().unwrap();
        let flags = format!("{PROVEN} {} {}", only(wrong), only(warning));
        check(quirk, &flags)
            .finds(wrong, warning)
            .says("To mend it: ")
            .says("left with a good image");
    });
}

#[test]
#[ignore = "takes half a minute"]
fn no_other_case_blames_a_receiver_with_one_fault() {
    each(FAULTS, |(quirk, wrong, warnings)| {
        check(quirk, PROVEN).finds(wrong, warnings);
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_sound_receiver_passes_every_case() {
    const QUARTERS: [&str; 4] = [
        "short-blocks long-blocks long-header slow-frame block-128",
        "block-256 damaged-data damaged-number damaged-start",
        "lost-start lost-byte repeat gap",
        "pause trailing-1a over-64k",
    ];
    let receivers = SOUND.map(|quirk| (quirk, "")).into_iter().chain([(ByTheBook, "--xmodem")]);
    each(receivers.flat_map(|one| QUARTERS.map(|cases| (one, cases))), |((quirk, mode), cases)| {
        let report = check(quirk, &format!("{PROVEN} --strict {mode} {}", only(cases)));
        let cases = if mode.is_empty() { cases.into() } else { cases.replace(" long-header", "") };
        assert_eq!(report.finds("", "").with("ok"), format!("clean {cases}"), "{quirk:?}");
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn an_ack_for_a_damaged_start_byte_is_no_fault_if_the_block_is_stored() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", &[0x55; 8192]);
    let report =
        check_with(&folders, ReadsADamagedStartByte, "--expect {crc32} --case damaged-start");
    assert_eq!(report.finds("", "").with("ok"), "clean damaged-start");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn the_rest_of_a_frame_that_was_taken_for_an_eot_runs_nothing_on_the_prompt() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", &b"\rerase\n".repeat(200));
    let mut session = Session::start(folders.sender("ymodem check --xmodem --case lost-start"));
    session.receive([C], |message| (message != [EOT]).then(|| vec![ACK]));
    session.exchange([ACK], []);
    thread::sleep(Duration::from_secs(1));
    session.receive([C], |message| (message != [EOT]).then(|| vec![ACK]));
    let on_the_prompt = read_until(&session.exchange([ACK], []).from_tool, CANCEL);
    assert!(on_the_prompt.len() > 128 && !on_the_prompt.iter().any(|byte| b"\r\n".contains(byte)));
}

#[test]
#[ignore = "waits for seconds in real time"]
fn the_faults_of_xmodem_receivers_are_found_too() {
    let faults = [
        (ChecksNoCrc, "damaged-data"),
        (StoresARepeat, "repeat"),
        (TakesAny04ForEot, "lost-start"),
    ];
    each(faults, |(quirk, case)| {
        check(quirk, &format!("{PROVEN} --xmodem {}", only(case))).finds(case, "");
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn no_case_passes_on_replies_that_cannot_show_it() {
    each(["", "--expect done"], |proof| {
        let report = check(StoresARepeat, &format!("{proof} --case repeat"));
        assert_eq!(report.finds("", "").says("acknowledged a last").with("not checked"), "repeat");
    });
    let mut zeros = Folders::with_sizes(&[]);
    zeros.add("zeros", &[0; 8192]);
    check_with(&zeros, StoresARepeat, "--expect {crc32} --case repeat")
        .finds("", "")
        .says("all alike");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn what_the_replies_do_show_is_found_without_expect() {
    let folders = Folders::with_sizes(&[32 * 1024]);
    let faults = [
        (ChecksNoCrc, "damaged-data"),
        (GoesPastAGap, "gap"),
        (TakesBlock256ForAHeader, "block-256"),
    ];
    each(faults, |(quirk, case)| {
        check_with(&folders, quirk, &only(case)).finds(case, "");
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn only_the_users_image_is_sent_unless_a_flag_allows_more() {
    let cases = "block-128 block-256 trailing-1a over-64k";
    let report = check(Strips1A, &format!("--expect {{crc32}} {}", only(cases)));
    assert_eq!(report.finds("", "").says("or --made-up-data").with("not checked"), cases);
    assert!(report.exit.stderr.starts_with("warning: this overwrites the device"));
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_warning_fails_only_with_strict() {
    check(RefusesARepeat, "--strict --case repeat").exit.fails_with("1 warning, with --strict");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_receiver_that_does_not_start_again_ends_the_check() {
    let report = check(IsDeafAfterOneImage, "--timeout 2 --case gap --case pause");
    assert_eq!(report.says("cut short").says("may not hold").with("not checked"), "gap pause");
    report.exit.fails_with("did not start again for gap").fails_with("--reset");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn ctrl_c_cancels_and_says_that_the_image_may_be_bad() {
    let folders = Folders::with_sizes(&[8192]);
    let (mut run, server) = start(&folders, ByTheBook, "--trace --case pause");
    let model = Model::start(accept(&server), ByTheBook, false);
    while run.process.stderr().matches("STX #2").count() < 2 {
        run.process.says("== pause");
    }
    signal(&run.process, Signal::INT);
    let report = run.wait();
    report.says("may not hold a good image").says("-> CAN x8").says("failed");
    report.exit.fails_with("interrupted");
    assert_eq!(model.join().unwrap(), None);
}

#[test]
#[ignore = "waits for seconds in real time"]
fn reset_runs_before_each_transfer_and_a_port_that_goes_away_is_opened_again() {
    let folders = Folders::with_sizes(&[8192]);
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut tool =
        folders.sender("ymodem check --json --case repeat --command load --expect {crc32}");
    tool.arg("--port").arg(format!("tcp://{}", server.local_addr().unwrap()));
    tool.args(["--reset", "echo reset"]);
    let mut run = Run::start(tool);
    drop(accept(&server));
    Model::start(accept(&server), ByTheBook, false);
    let report = run.wait();
    assert!(report.says("\"device\": \"good\"").stdout.starts_with('{'));
    assert_eq!(report.exit.succeeds().stderr.matches("reset\n").count(), 3);
}
