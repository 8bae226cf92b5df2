//! U-Boot's `loady` and `loadx`, under QEMU.

use std::fs;

use crate::harness::{Folders, Process, Pty};
use crate::qemu::Board;

fn loads(verb: &str, flags: &str, size: usize) {
    let (pty, image) = (Pty::raw(), "/usr/lib/u-boot/qemu_arm/u-boot.bin".as_ref());
    let board = Board::start("virt", "-bios", image, (&pty.master, &pty.slave));
    board.expect("autoboot");
    board.type_in(" ");
    board.expect("=> ");

    let folders = Folders::with_sizes(&[size]);
    let mut tool = folders.sender(&format!("ymodem send {flags}"));
    tool.arg("--port").arg(&pty.path).arg("--command").arg(format!("{verb} 0x40200000"));
    let sent = Process::alone(tool).wait().succeeds();
    assert!(sent.stderr.trim_end().ends_with(" 0 resends"), "{sent:?}");

    // The tool has left U-Boot's closing words unread.
    board.expect(&format!("= {size} Bytes"));
    board.expect("=> ");
    board.type_in("crc32 0x40200000 $filesize\r");
    board.expect("==> ");
    let crc =
        crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&fs::read(&folders.paths[0]).unwrap());
    assert_eq!(board.expect("\n").trim(), format!("{crc:08x}"));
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
