//! Receiving to disk.

use std::time::{Duration, UNIX_EPOCH};
use std::{fs, io};

use tempfile::TempDir;
use ymodem_core::FileInfo;
use ymodem_core::driver::{Folder, Sink};

fn store(folder: &mut Folder, info: FileInfo<'_>, data: &[u8]) -> io::Result<()> {
    folder.start(info)?;
    folder.write(0, data)?;
    folder.finish(data.len() as u64)
}

fn named(name: &(impl AsRef<[u8]> + ?Sized)) -> FileInfo<'_> {
    FileInfo::new(name).unwrap().with_size(3)
}

fn names(dir: &TempDir) -> Vec<Vec<u8>> {
    let mut names: Vec<_> = fs::read_dir(dir)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_encoded_bytes())
        .collect();
    names.sort();
    names
}

fn scratch() -> (TempDir, Folder) {
    let dir = TempDir::new().unwrap();
    let folder = Folder::new(dir.path()).unwrap();
    (dir, folder)
}

#[test]
fn any_name_lands_in_the_folder_or_is_refused() {
    let takes_only_unicode = cfg!(any(windows, target_vendor = "apple"));
    let gbk: &[u8] = if takes_only_unicode { b"%81_%BC%FE.bin" } else { b"\x81\x5C\xBC\xFE.bin" };
    let cases: &[(&[u8], Option<&[u8]>)] = &[
        (b"../../up", Some(b"up")),
        (b"/no/such/root", Some(b"root")),
        (br"C:\Users\me\My App.BIN", Some(b"My App.BIN")),
        (b"D:drive", Some(b"drive")),
        ("目录\\固件.bin".as_bytes(), Some("固件.bin".as_bytes())),
        (b"C:\\\xB9\xCC\\\x81\x5C\xBC\xFE.bin", Some(gbk)),
        (b"nul.txt", Some(if cfg!(windows) { b"_nul.txt" } else { b"nul.txt" })),
        (b"log:stream", Some(if cfg!(windows) { b"log_stream" } else { b"log:stream" })),
        (b"\x81/../x", Some(b"x")),
        (b"a\x1B[2J\n", Some(b"a_[2J_")),
        ("a\u{9B}2J\u{85}".as_bytes(), Some(b"a_2J_")),
        (b".ymodem-0.part", Some(b".ymodem-0.part")),
        (b"..", None),
        (b"a/", None),
        (&[b'n'; 300], None),
    ];
    for &(name, stored) in cases {
        let (dir, mut folder) = scratch();
        assert_eq!(store(&mut folder, named(name), b"new").is_ok(), stored.is_some());
        assert_eq!(names(&dir), Vec::from_iter(stored), "{}", name.escape_ascii());
    }
}

#[test]
fn an_unfinished_file_leaves_nothing_and_spares_the_old_one() {
    let (dir, folder) = scratch();
    let mut folder = folder.overwrite(true);
    fs::write(dir.path().join("f"), "old").unwrap();
    for give_up in [Folder::abandon, |folder: &mut Folder| *folder = Folder::new(".").unwrap()] {
        folder.start(named("f")).unwrap();
        folder.write(0, b"ne").unwrap();
        give_up(&mut folder);
        assert_eq!(
            (names(&dir), fs::read(dir.path().join("f")).unwrap()),
            (vec![b"f".into()], b"old".into())
        );
    }
}

#[test]
fn a_file_that_appears_during_the_transfer_is_not_overwritten() {
    let (dir, mut folder) = scratch();
    folder.start(named("f")).unwrap();
    fs::write(dir.path().join("f"), "old").unwrap();
    assert_eq!(folder.finish(0).unwrap_err().kind(), io::ErrorKind::AlreadyExists);
    assert_eq!((names(&dir).len(), fs::read(dir.path().join("f")).unwrap()), (1, b"old".into()));
}

#[test]
fn a_name_that_comes_twice_is_refused_even_when_overwriting() {
    let (dir, folder) = scratch();
    let mut folder = folder.overwrite(true);
    store(&mut folder, named("a/f"), b"one").unwrap();
    assert!(
        store(&mut folder, named("b/f"), b"two").unwrap_err().to_string().contains("sent twice")
    );
    assert_eq!(fs::read(dir.path().join("f")).unwrap(), b"one");
}

#[test]
#[cfg(windows)]
fn a_name_that_comes_again_in_another_case_does_not_replace_the_first() {
    let (dir, folder) = scratch();
    let mut folder = folder.overwrite(true);
    store(&mut folder, named("A.bin"), b"one").unwrap();
    let error = store(&mut folder, named("a.BIN"), b"two").unwrap_err();
    assert!(error.to_string().contains("sent twice"));
    assert_eq!(fs::read(dir.path().join("A.bin")).unwrap(), b"one");
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_differ_in_case_are_two_files_only_if_the_disk_lists_both() {
    for ignores_case in [false, true] {
        let (dir, folder) = scratch();
        let (mut folder, lower) = (folder.overwrite(true), dir.path().join("ä.bin"));
        store(&mut folder, named("Ä.bin"), b"one").unwrap();
        if ignores_case {
            // What such a disk shows: the file is found by the other name, and is listed once.
            fs::rename(dir.path().join("Ä.bin"), &lower).unwrap();
        } else {
            fs::write(&lower, "old").unwrap();
        }
        assert_eq!(store(&mut folder, named("ä.bin"), b"two").is_err(), ignores_case);
        assert_eq!(fs::read(lower).unwrap(), if ignores_case { b"one" } else { b"two" });
    }
}

#[test]
#[cfg(unix)]
fn no_symlink_is_followed() {
    let ((dir, mut folder), elsewhere) = (scratch(), TempDir::new().unwrap());
    std::os::unix::fs::symlink(elsewhere.path().join("target"), dir.path().join("link")).unwrap();
    assert_eq!(
        store(&mut folder, named("link"), b"new").unwrap_err().kind(),
        io::ErrorKind::AlreadyExists
    );
    store(&mut folder.overwrite(true), named("link"), b"new").unwrap();
    assert!(fs::symlink_metadata(dir.path().join("link")).unwrap().is_file());
    assert!(names(&elsewhere).is_empty());
}

#[test]
fn the_mtime_and_permissions_are_restored_but_no_special_bit() {
    let (dir, mut folder) = scratch();
    store(&mut folder, named("f").with_mtime(1_234_567).with_mode(0o107_100), b"new").unwrap();
    let metadata = fs::metadata(dir.path().join("f")).unwrap();
    assert_eq!(metadata.modified().unwrap(), UNIX_EPOCH + Duration::from_secs(1_234_567));
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&metadata) & 0o7777, 0o700);
    store(&mut folder, named("g").with_mtime(u64::MAX), b"new").unwrap();
    assert_eq!(folder.stored().len(), 2);
}

#[test]
fn the_size_limit_is_inclusive_and_4_gib_by_default() {
    let (_dir, mut folder) = scratch();
    folder.start(named("f").with_size(4 << 30)).unwrap();
    assert_eq!(
        folder.start(named("f").with_size((4 << 30) + 1)).unwrap_err().kind(),
        io::ErrorKind::FileTooLarge
    );
}

#[test]
fn only_the_last_block_of_a_file_with_no_size_is_trimmed() {
    let (dir, folder) = scratch();
    let mut folder = folder.trim_padding(true);
    store(&mut folder, named("sized"), b"a\x1A\x1A").unwrap();
    folder.start(FileInfo::new("unsized").unwrap()).unwrap();
    folder.write(0, b"a\x1A").unwrap();
    folder.write(2, b"\x1A\x1A").unwrap();
    folder.finish(4).unwrap();
    assert_eq!(fs::read(dir.path().join("unsized")).unwrap(), b"a\x1A");
    let summary: Vec<_> = folder.stored().iter().map(|file| (file.size, file.exact)).collect();
    assert_eq!(summary, [(3, true), (2, false)]);
}
