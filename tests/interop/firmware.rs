//! The example bootloader under QEMU against lrzsz, and its update logic over a mock flash.

use std::fs;
use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;
use std::thread;
use std::time::Duration;

use crate::harness::{Exit, Folders, Process, ROOT, command, read_until_any};
use crate::qemu::Board;
use crate::support::reference::{ACK, EOT, NAK, block, end_block, header};
use crate::support::rng::random_bytes;

const MENU: &str = "b to boot\r\n";
const GREETING: &str = "hello from the application";
const NO_IMAGE: &str = "no image to boot";
/// Flash, less the bootloader and its record.
const CAPACITY: usize = 0x4_0000 - 0x8400;

static BINARIES: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut build = Command::new(format!("{ROOT}/examples/firmware/cargo.sh"));
    build.args("build --release --bin bootloader --bin hello --target-dir target".split(' '));
    Process::alone(build).wait().succeeds();
    let binaries = PathBuf::from(ROOT).join("examples/firmware/target/thumbv6m-none-eabi/release");
    for program in ["hello", "bootloader"] {
        let mut extract =
            command(&format!("arm-none-eabi-objcopy -O binary {program} {program}.bin"));
        extract.current_dir(&binaries);
        Process::alone(extract).wait().succeeds();
    }
    binaries
});

/// The application, with a tail that makes it `size` bytes once the README's command has sealed it.
fn image(size: usize) -> Vec<u8> {
    let mut program = fs::read(BINARIES.join("hello.bin")).unwrap();
    program.extend(random_bytes(size - 4 - program.len(), size as u64));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("hello.bin"), program).unwrap();
    let readme = include_str!("../../examples/firmware/README.md");
    let mut seal = command("sh -c");
    seal.arg(readme.lines().find(|line| line.starts_with("gzip")).unwrap()).current_dir(&folder);
    Process::alone(seal).wait().succeeds();
    fs::read(folder.path().join("hello.img")).unwrap()
}

/// What a sender says, each with the reply that it waits for.
fn script(image: &[u8]) -> Vec<(Vec<u8>, &'static str)> {
    let mut script = vec![(header(format!("image.bin\0{}", image.len())), "\x06C")];
    script.extend((1..).zip(image.chunks(1024)).map(|(n, data)| (block(n, data), "\x06")));
    script.extend([(vec![EOT], "\x15"), (vec![EOT], "\x06C"), (end_block(), "\x06")]);
    script
}

fn blank_board() -> Board {
    // On a terminal, lrzsz flushes its input just after it replies, and an emulated UART has
    // begun the next frame by then. A socket cannot be flushed.
    let ends: [_; 2] = UnixStream::pair().unwrap().into();
    let [near, far] = ends.map(|end| fs::File::from(OwnedFd::from(end)));
    let board = Board::start("microbit", "-kernel", &BINARIES.join("bootloader"), (&near, &far));
    board.expect(NO_IMAGE);
    board.expect(MENU);
    board
}

fn board_with(image: &[u8]) -> Board {
    let board = blank_board();
    board.type_in("u");
    sb(&board, &[image]).succeeds();
    board.expect(GREETING);
    board
}

fn reset_to_menu(board: &Board, key: &str) {
    board.reset();
    board.expect(MENU);
    board.type_in(key);
}

fn sb(board: &Board, files: &[&[u8]]) -> Exit {
    let mut folders = Folders::with_sizes(&[]);
    for (number, file) in files.iter().enumerate() {
        folders.add(format!("{number}.bin"), file);
    }
    Process::on(folders.sender("sb -k"), &board.uart).wait()
}

/// Starts an upload, and plays the sender for as long as the script goes.
fn play(board: &Board, script: &[(Vec<u8>, &str)]) {
    reset_to_menu(board, "u");
    board.expect("C");
    for (message, reply) in script {
        if *reply == "\x06" {
            deliver(board, message);
        } else {
            (&board.uart).write_all(message).unwrap();
            board.expect(reply);
        }
    }
}

/// A busy host can hold QEMU up for a second in mid-frame. The board then refuses that frame, and
/// the copy that runs into its rest.
fn deliver(board: &Board, frame: &[u8]) {
    for _ in 0..3 {
        (&board.uart).write_all(frame).unwrap();
        if read_until_any(&board.uart, &[&[ACK], &[NAK]]).ends_with(&[ACK]) {
            return;
        }
    }
    panic!("the board keeps refusing block {}", frame[1]);
}

fn download(board: &Board) -> Vec<u8> {
    reset_to_menu(board, "d");
    let folders = Folders::with_sizes(&[]);
    Process::on(folders.receiver("rb"), &board.uart).wait().succeeds();
    fs::read(folders.inbox.path().join("image.bin")).unwrap()
}

/// Waits for the reason of a failure, and then for the `outcome` of a boot.
#[track_caller]
fn fails_and_boots(board: &Board, reason: &str, outcome: &str) {
    board.expect(reason);
    board.expect(MENU);
    board.type_in("b");
    board.expect(outcome);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn an_upload_of_odd_size_boots_and_reads_back() {
    let image = image(20_001);
    let board = board_with(&image);
    board.reset();
    board.expect(GREETING);
    assert!(download(&board) == image);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn an_image_that_fills_the_flash_fits_and_one_byte_more_is_refused() {
    let board = board_with(&image(CAPACITY));
    reset_to_menu(&board, "u");
    assert_ne!(sb(&board, &[&image(CAPACITY + 1)]).code, Some(0));
    fails_and_boots(&board, "the image is too large", GREETING);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn a_wrong_file_leaves_the_old_image_as_it_was() {
    let (old, new) = (image(4099), image(5000));
    let board = board_with(&old);
    let elf = fs::read(BINARIES.join("hello")).unwrap();
    let linked_at_0 = fs::read(BINARIES.join("bootloader.bin")).unwrap();
    let no_program = "the file is no program for this board";
    let batches: [(&[&[u8]], _); 5] = [
        (&[b""], "the image is empty"),
        (&[b"release notes\n", &new], no_program),
        (&[&new[..7]], no_program),
        (&[&elf], no_program),
        (&[&linked_at_0], no_program),
    ];
    for (files, reason) in batches {
        reset_to_menu(&board, "u");
        assert_ne!(sb(&board, files).code, Some(0));
        fails_and_boots(&board, reason, GREETING);
    }
    for (frame, reason) in [(header("a\0"), "the image has no size"), (end_block(), "no file")] {
        play(&board, &[(frame, "")]);
        fails_and_boots(&board, reason, GREETING);
    }
    assert!(download(&board) == old);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn a_second_file_is_refused_and_the_first_boots() {
    let (board, first) = (blank_board(), image(4099));
    board.type_in("u");
    assert_ne!(sb(&board, &[&first, &image(3000)]).code, Some(0));
    board.expect("send one file only");
    board.expect(GREETING);
    assert!(download(&board) == first);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn a_damaged_image_fails_at_the_sender_and_never_boots() {
    let (board, image) = (blank_board(), image(5000));
    let mut flipped = image.clone();
    flipped[4000] ^= 1;
    // Each holds all of the application's code, so it would run.
    for damaged in [&flipped[..], &image[..4996], &image[..4096]] {
        let mut script = script(damaged);
        script.pop();
        script.last_mut().unwrap().1 = "\x18\x18";
        play(&board, &script);
        fails_and_boots(&board, "CRC is wrong or missing", NO_IMAGE);
        board.expect(MENU);
    }

    // sb ignores a cancel after its EOT, and sends that ten times, once for each thing that it
    // hears. The requests of the next upload use those tries up, and none may get an ACK.
    board.type_in("u");
    let mut folders = Folders::with_sizes(&[]);
    folders.add("flipped.bin", &flipped);
    let mut sb = Process::on(folders.sender("sb -k"), &board.uart);
    // No key may come just before the reset, or the board could read it afterwards.
    let pause = || thread::sleep(Duration::from_secs(3));
    pause();
    while sb.child.try_wait().unwrap().is_none() {
        board.type_in("u");
        pause();
    }
    assert_ne!(sb.wait().code, Some(0));
    board.reset();
    assert!(!board.expect(NO_IMAGE).contains(GREETING));
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn a_reset_after_any_message_leaves_a_whole_image_or_none() {
    let (old, new) = (image(4099), image(3000));
    let (board, old_script, script) = (blank_board(), script(&old), script(&new));
    let second_eot = script.len() - 1;
    for said in 0..=script.len() {
        play(&board, &old_script);
        play(&board, &script[..said]);
        if (2..second_eot).contains(&said) {
            board.reset();
            assert!(!board.expect(NO_IMAGE).contains(GREETING));
            board.expect(MENU);
        } else {
            assert!(download(&board) == *if said < 2 { &old } else { &new }, "{said}");
            board.expect(MENU);
        }
    }
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn an_upload_works_straight_after_a_cancelled_one() {
    let (board, image) = (blank_board(), image(8192));
    play(&board, &script(&image)[..5]);
    // What follows the cancel has the menu's keys in it.
    board.type_in("\x18\x18\x18\x18\x18sb: aborted by user\r\n");
    fails_and_boots(&board, "the transfer failed", NO_IMAGE);
    board.expect(MENU);
    board.type_in("u");
    sb(&board, &[&image]).succeeds();
    board.expect(GREETING);
}

#[test]
#[ignore = "needs QEMU, lrzsz and a Cortex-M0 toolchain"]
fn noise_after_a_reset_does_not_keep_the_image_from_booting() {
    let board = board_with(&image(3000));
    reset_to_menu(&board, "\0~");
    assert!(!board.expect(GREETING).contains(MENU));
}

/// QEMU cannot stop in the middle of an erase or a write, so here the same code runs on a mock.
#[cfg(feature = "embedded-storage")]
#[path = "."]
mod power_cuts {
    #[path = "../../examples/firmware/src/image.rs"]
    #[allow(dead_code, reason = "sending is tested under QEMU")]
    mod image;
    #[path = "../drivers/flash/mock.rs"]
    mod mock;

    use std::collections::VecDeque;
    use std::convert::Infallible;

    use mock::Fault;
    use ymodem_core::driver::Port;

    use super::{random_bytes, script};

    mock::implement_errors!(embedded_storage);
    mock::implement_flash!(embedded_storage);

    type Flash = mock::Flash<4, 1, 1024>;

    /// Says each message of a script once it has had the reply to the last.
    struct Sender {
        script: VecDeque<(Vec<u8>, &'static str)>,
        awaited: &'static str,
        unread: VecDeque<u8>,
        now_ms: u32,
    }

    impl Port for Sender {
        type Error = Infallible;

        fn now_ms(&mut self) -> u32 {
            self.now_ms
        }

        fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Infallible> {
            self.now_ms += if self.unread.is_empty() { timeout_ms } else { 0 };
            Ok(std::io::Read::read(&mut self.unread, buf).unwrap())
        }

        fn write_all(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
            if bytes == self.awaited.as_bytes()
                && let Some((message, reply)) = self.script.pop_front()
            {
                (self.unread, self.awaited) = (message.into(), reply);
            }
            Ok(())
        }
    }

    fn image_of(size: usize) -> Vec<u8> {
        let mut image = [0x2000_4000_u32, 0x8409].map(u32::to_le_bytes).concat();
        image.extend(random_bytes(size - 12, size as u64));
        image.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&image).to_le_bytes());
        image
    }

    /// Tells whether the sender has had the ACK of its EOT.
    fn upload(flash: &mut Flash, image: &[u8]) -> bool {
        let script = script(image).into();
        let mut sender = Sender { script, awaited: "C", unread: VecDeque::new(), now_ms: 0 };
        let upload = image::receive(&mut sender, flash);
        assert_eq!(upload.is_installed, sender.script.is_empty());
        assert_eq!(upload.is_installed, upload.failure.is_none());
        upload.is_installed
    }

    fn flash_with(image: &[u8]) -> Flash {
        let mut flash = Flash::holding(vec![0; image::IMAGE.end as usize]);
        assert!(upload(&mut flash, image));
        flash.chip().log.clear();
        flash
    }

    fn what_boots(flash: &mut Flash) -> Option<Vec<u8>> {
        let len = image::bootable_len(flash)? as usize;
        Some(flash.chip().bytes[image::IMAGE.start as usize..][..len].to_vec())
    }

    #[test]
    fn a_power_cut_or_a_glitch_at_any_step_leaves_a_whole_image_or_none() {
        let (old, new) = (image_of(3000), image_of(2101));
        let mut whole = flash_with(&old);
        assert!(upload(&mut whole, &new));
        let steps = whole.chip().log.len();
        for fault in (0..steps).flat_map(|step| [Fault::PowerCut(step), Fault::Glitch(step)]) {
            let mut flash = flash_with(&old);
            flash.chip().fault = Some(fault);
            assert!(!upload(&mut flash, &new), "{fault:?}");
            flash.chip().fault = None;
            assert!(what_boots(&mut flash).is_none_or(|image| image == old || image == new));
            assert!(upload(&mut flash, &new) && what_boots(&mut flash).as_ref() == Some(&new));
        }
    }

    #[test]
    fn a_worn_cell_in_the_image_or_its_record_fails_at_the_sender() {
        for address in [image::RECORD.start, image::IMAGE.start + 2000] {
            let mut flash = flash_with(&image_of(3000));
            flash.chip().fault = Some(Fault::Worn(address));
            assert!(!upload(&mut flash, &image_of(2101)));
            assert_eq!(what_boots(&mut flash), None);
        }
    }
}
