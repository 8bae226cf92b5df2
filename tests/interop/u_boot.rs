//! U-Boot's `loady` and `loadx`, under QEMU.

use std::fs;

use rustix::process::Signal;

use crate::harness::{Exit, Folders, Process, Pty, on_port, over_tcp};
use crate::qemu::Board;
use crate::session::signal;

pub const CHECKED_LOAD: &str = "loady 0x40200000; crc32 0x40200000 $filesize";
pub const IMAGE: &str = "/usr/lib/u-boot/qemu_arm/u-boot.bin";

/// U-Boot at its prompt, and a file for it.
struct Bench {
    board: Board,
    pty: Pty,
    folders: Folders,
}

impl Bench {
    fn with_file(size: usize) -> Self {
        let pty = Pty::raw();
        let board = Board::start("virt", "-bios", IMAGE.as_ref(), (&pty.master, &pty.slave));
        board.expect("autoboot");
        board.type_in(" ");
        board.expect("=> ");
        Self { board, pty, folders: Folders::with_sizes(&[size]) }
    }

    fn send(&self, command: &str, flags: &str) -> Exit {
        let mut tool = self.folders.sender(&format!("ymodem send {flags}"));
        tool.arg("--port").arg(&self.pty.path).args(["--command", command]);
        Process::alone(tool).wait()
    }

    /// The tool must have left U-Boot's closing words unread.
    #[track_caller]
    fn assert_loaded(&self) {
        let size = fs::metadata(&self.folders.paths[0]).unwrap().len();
        self.board.expect(&format!("= {size} Bytes"));
        self.board.expect("=> ");
        self.board.type_in("crc32 0x40200000 $filesize\r");
        self.board.expect("==> ");
        assert_eq!(self.board.expect("\n").trim(), self.folders.crc32());
    }
}

fn loads(verb: &str, flags: &str, size: usize) {
    let bench = Bench::with_file(size);
    let sent = bench.send(&format!("{verb} 0x40200000"), flags).succeeds();
    assert!(sent.stderr.trim_end().ends_with(" 0 resends"), "{sent:?}");
    bench.assert_loaded();
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn loady_takes_a_mebibyte() {
    loads("loady", "", 1 << 20);
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn loadx_takes_xmodem_1k() {
    loads("loadx", "--xmodem --blocks 1k", 50_000);
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn block_1_does_not_wait_for_a_request_once_u_boot_is_recognised() {
    for (command, flags, requests) in [
        ("loady 0x40200000", "", 0),
        ("setenv go loady 0x40200000; run go", "--extended", 0),
        ("loady 0x40200000", "--first-block asked", 1),
    ] {
        let bench = Bench::with_file(5000);
        let log = bench.send(command, &format!("--trace {flags}")).succeeds().stderr;
        let after_header = log.split_once("SOH #0").unwrap().1.split_once("STX #1").unwrap().0;
        assert_eq!(after_header.matches("\"C\"").count(), requests, "{log}");
        bench.assert_loaded();
    }
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn a_mistyped_command_gets_u_boots_answer() {
    let exit = Bench::with_file(1).send("lody", "--timeout 3");
    assert!(!exit.stderr.contains("baud"), "{exit:?}");
    exit.fails_with("side:\n  | lody\n  | Unknown command 'lody' - try 'help'\n  | =>\n");
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn one_command_stops_autoboot_loads_and_shows_the_crc_over_tcp() {
    let folders = Folders::with_sizes(&[5000]);
    let mut tool = folders.sender(r"ymodem send --monitor 600 --keys \r\r\r\r");
    tool.args(["--command", CHECKED_LOAD]);
    let (mut process, socket) = over_tcp(tool);
    let board = Board::start("virt", "-bios", IMAGE.as_ref(), (&socket, &socket));
    process.says(&format!("==> {}\n", folders.crc32()));
    drop((board, socket));
    process.wait().succeeds();
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn expect_tells_a_right_image_from_a_wrong_one() {
    let bench = Bench::with_file(5001);
    let right = format!("==> {}\n", bench.folders.crc32());
    let sent = bench.send(CHECKED_LOAD, "--expect {crc32}").succeeds();
    assert!(sent.stderr.contains(&right), "{sent:?}");

    // This changes one byte in memory. The echo of the command holds the right CRC.
    let spoiled = CHECKED_LOAD.replace(';', "; mw.b 0x40200100 0x55;");
    let command = format!("{spoiled} # {}", bench.folders.crc32());
    bench
        .send(&command, "--expect {crc32} --timeout 3 --quiet")
        .fails_with("did not print")
        .fails_with("  | crc32 for 40200000 ... 40201388 ==> ")
        .and_not(&right);

    let xmodem = CHECKED_LOAD.replace("loady", "loadx");
    bench.send(&xmodem, "--xmodem --expect {crc32}").succeeds();
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn until_stops_autoboot_from_power_on() {
    // An `x` that is left on the prompt would make the command `xloady`.
    for keys in [" ", "x", r"\r", r"\x03"] {
        let folders = Folders::with_sizes(&[5000]);
        let mut tool = folders.sender("ymodem send --expect {crc32}");
        tool.args(["--keys", keys, "--until", "=> ", "--command", CHECKED_LOAD]);
        let (mut process, socket) = over_tcp(tool);
        let _board = Board::start("virt", "-bios", IMAGE.as_ref(), (&socket, &socket));
        assert!(process.wait().succeeds().stderr.contains("autoboot"));
    }
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn each_wrong_input_fails_and_the_readmes_command_then_loads_the_image() {
    let mut bench = Bench::with_file(200_000);
    let loads =
        |bench: &Bench| bench.send(CHECKED_LOAD, "--expect {crc32} --timeout 20").succeeds();
    let slowly = |bench: &Bench| {
        let mut tool = bench.folders.sender("ymodem send --expect {crc32} --trace --turnaround 50");
        tool.args(["--command", CHECKED_LOAD]);
        let process = on_port(tool, &bench.pty);
        process.says("STX #3");
        process
    };
    bench.send("lody", "--timeout 0 --reject Unknown").fails_with("printed \"Unknown\"");
    loads(&bench);

    let mut process = slowly(&bench);
    signal(&process, Signal::INT);
    process.wait().fails_with("interrupted");
    loads(&bench);

    let mut process = slowly(&bench);
    fs::write(&bench.folders.paths[0], [7; 200_000]).unwrap();
    process.wait().fails_with("changed");
    loads(&bench);

    // U-Boot acknowledges the second header, and goes back to its prompt.
    bench.folders.add("boot.cmd", b"\necho it has run\n");
    bench.send("loady 0x40200000", "--timeout 3").fails_with("only one file").and_not("it has run");
    bench.folders.paths.pop();
    loads(&bench).and_not("it has run");
}
