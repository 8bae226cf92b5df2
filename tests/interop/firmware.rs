//! The example bootloader under QEMU, against lrzsz.

use std::fs;
use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::harness::{Exit, Folders, Process, ROOT, command};
use crate::qemu::Board;
use crate::support::reference::{block, header};
use crate::support::rng::random_bytes;

const MENU: &str = "b to boot\r\n";
const GREETING: &str = "hello from the application";
/// Flash, less the bootloader and its record.
const CAPACITY: usize = 0x4_0000 - 0x4400;

static BINARIES: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut build = Command::new(format!("{ROOT}/examples/firmware/cargo.sh"));
    build.args("build --release --bin bootloader --bin hello --target-dir target".split(' '));
    Process::alone(build).wait().succeeds();
    let binaries = PathBuf::from(ROOT).join("examples/firmware/target/thumbv6m-none-eabi/release");
    let mut extract = command("arm-none-eabi-objcopy -O binary hello hello.bin");
    extract.current_dir(&binaries);
    Process::alone(extract).wait().succeeds();
    binaries
});

/// The application, with a tail that makes it `size` bytes.
fn image(size: usize) -> Vec<u8> {
    let mut image = fs::read(BINARIES.join("hello.bin")).unwrap();
    image.extend(random_bytes(size - image.len(), size as u64));
    image
}

fn blank_board() -> Board {
    // On a terminal, lrzsz flushes its input just after it replies, and an emulated UART has
    // begun the next frame by then. A socket cannot be flushed.
    let ends: [_; 2] = UnixStream::pair().unwrap().into();
    let [near, far] = ends.map(|end| fs::File::from(OwnedFd::from(end)));
    let board = Board::start("microbit", "-kernel", &BINARIES.join("bootloader"), (&near, &far));
    board.expect("no image to boot");
    board.expect(MENU);
    board
}

fn reset_to_menu(board: &Board, key: &str) {
    board.reset();
    board.expect(MENU);
    board.type_in(key);
}

fn sb(board: &Board, image: &[u8]) -> Exit {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("image.bin", image);
    Process::on(folders.sender("sb -k"), &board.uart).wait()
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn an_upload_of_odd_size_boots_and_reads_back() {
    let (board, image) = (blank_board(), image(20_001));
    board.type_in("u");
    sb(&board, &image).succeeds();
    board.expect(GREETING);
    board.reset();
    board.expect(GREETING);

    reset_to_menu(&board, "d");
    let folders = Folders::with_sizes(&[]);
    Process::on(folders.receiver("rb"), &board.uart).wait().succeeds();
    assert!(fs::read(folders.inbox.path().join("image.bin")).unwrap() == image);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn an_image_that_fills_the_flash_fits_and_one_byte_more_is_refused() {
    let board = blank_board();
    board.type_in("u");
    sb(&board, &image(CAPACITY)).succeeds();
    board.expect(GREETING);

    reset_to_menu(&board, "u");
    assert_ne!(sb(&board, &image(CAPACITY + 1)).code, Some(0));
    board.expect("the image is too large");
    board.expect(MENU);
    board.type_in("b");
    board.expect(GREETING);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn a_refused_file_leaves_the_stored_image_bootable() {
    let board = blank_board();
    let refused = |reason| {
        board.expect(reason);
        board.expect(MENU);
        board.type_in("b");
        board.expect(GREETING);
    };
    board.type_in("u");
    let mut folders = Folders::with_sizes(&[]);
    folders.add("first.bin", &image(4099));
    folders.add("second.bin", &[0; 2000]);
    assert_ne!(Process::on(folders.sender("sb -k"), &board.uart).wait().code, Some(0));
    refused("send one file only");

    for (text, reason) in [("a\0", "the image has no size"), ("a\x000", "the image is empty")] {
        reset_to_menu(&board, "u");
        board.expect("C");
        (&board.uart).write_all(&header(text)).unwrap();
        refused(reason);
    }
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn an_upload_that_is_cut_off_never_boots_and_the_next_one_works() {
    let (board, image) = (blank_board(), image(8192));
    board.type_in("u");
    sb(&board, &image).succeeds();
    board.expect(GREETING);

    // The half that arrives holds all of the application's code, so it would run.
    let upload_half = || {
        reset_to_menu(&board, "u");
        board.expect("C");
        let blocks = (1..=4).zip(image.chunks(1024)).map(|(number, data)| block(number, data));
        for frame in [header("image.bin\x008192")].into_iter().chain(blocks) {
            (&board.uart).write_all(&frame).unwrap();
            board.expect("\x06");
        }
    };
    upload_half();
    board.reset();
    assert!(!board.expect("no image to boot").contains(GREETING));
    board.expect(MENU);

    upload_half();
    board.type_in("\x18\x18");
    board.expect("the transfer failed");
    board.expect(MENU);
    board.type_in("b");
    board.expect("no image to boot");
    board.expect(MENU);

    board.type_in("u");
    sb(&board, &image).succeeds();
    board.expect(GREETING);
}
