//! The recipes of the README and the manual, as they are printed, with wrong files and failures.

#[cfg(feature = "embedded-storage")]
mod bootloaders;
mod hosts;
mod ram_loaders;

use std::fs;
use std::path::{Path, PathBuf};

use ymodem_core::Sender;
use ymodem_core::driver;

use crate::memory::{Memory, across};
use crate::support::ports::SimPort;
use crate::support::prelude::*;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path())
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

/// The README, the crate's front page, and the manual.
fn pages() -> Vec<(PathBuf, String)> {
    let manual = files_in("src/manual").filter(|path| path.extension().unwrap() == "md");
    let paths = manual.chain(["README.md", "src/lib.rs"].map(|path| root().join(path)));
    paths.map(|path| (path.clone(), read(&path).replace("//! ", "").replace("//!", ""))).collect()
}

#[test]
fn each_recipe_that_is_tested_here_is_printed_word_for_word() {
    let pages = pages();
    for path in files_in("tests/drivers/recipes/printed") {
        assert!(pages.iter().any(|(_, page)| page.contains(&read(&path))), "{path:?}");
    }
}

#[test]
fn each_link_of_the_manual_has_a_target_in_a_checkout_and_one_in_rustdoc() {
    let for_rustdoc = read(&root().join("src/manual/links.txt"));
    for (path, page) in pages().iter().filter(|(path, _)| path.extension().unwrap() == "md") {
        let is_in_manual = path.starts_with(root().join("src"));
        let exists = |target: &str| path.with_file_name(target.split('#').next().unwrap()).exists();
        let prose = String::from_iter(page.split("```").step_by(2));
        for inline in prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let works = inline.starts_with('#') || !is_in_manual && exists(inline);
            assert!(works, "{path:?}: {inline}");
        }
        for (label, target) in prose.lines().filter_map(|line| line.split_once("]: ")) {
            let is_in_rustdoc = for_rustdoc.contains(&format!("{label}]: crate::"));
            assert!(exists(target) && is_in_rustdoc, "{path:?}: {target}");
        }
    }
}

/// A batch, and how its sizes are written.
#[derive(Clone, Copy)]
struct Batch<'a>(&'a [&'a File], SizeFormat);

/// Sends a batch to `device`, and breaks off at an offset. Returns whether the sender succeeded,
/// and what `device` returned.
fn send<R>(batch: Batch<'_>, breaks_at: u64, device: impl FnOnce(&mut SimPort) -> R) -> (bool, R) {
    let mut source = Memory::default().breaking_at(breaks_at);
    source.files.extend(batch.0.iter().copied().cloned());
    let mut sender = Sender::new(sender::Config::new().size_format(batch.1));
    across(
        Link::default(),
        |mut port| driver::send(&mut sender, &mut port, &mut source).is_ok(),
        |mut port| device(&mut port),
    )
}

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// It starts with a stack pointer, and ends in its CRC-32.
fn image(len: usize) -> File {
    let mut data =
        [&0x2001_0000_u32.to_le_bytes()[..], &random_bytes(len - 8, len as u64)].concat();
    data.extend(CRC.checksum(&data).to_le_bytes());
    File::new("app.bin", data)
}

fn is_genuine(image: &[u8]) -> bool {
    image
        .split_last_chunk()
        .is_some_and(|(data, &crc)| CRC.checksum(data) == u32::from_le_bytes(crc))
}

fn corrupt(mut file: File) -> File {
    file.data[100] ^= 1;
    file
}
