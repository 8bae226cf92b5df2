//! Sending from disk.

use std::error::Error;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::ops::ControlFlow;
use std::path::Path;

use tempfile::TempDir;
use ymodem_core::driver::{self, Files, Folder, Source};
use ymodem_core::{Progress, Receiver, Sender};

use crate::memory::{Memory, across};
use crate::support::prelude::{Link, random_bytes};
use crate::watch::Log;

#[test]
fn every_path_is_checked_at_once_and_named_in_the_error() {
    let (first, second) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let (good, twin) = (first.path().join("a.bin"), second.path().join("a.bin"));
    fs::write(&good, "1").unwrap();
    fs::write(&twin, "2").unwrap();
    for (bad, kind) in [
        (first.path().join("missing"), ErrorKind::NotFound),
        (second.path().into(), ErrorKind::IsADirectory),
        (twin, ErrorKind::InvalidInput),
    ] {
        let error = Files::new([&good, &bad]).unwrap_err();
        assert_eq!(error.kind(), kind);
        assert!(error.to_string().starts_with(&format!("{bad:?}: ")));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_opens_but_cannot_be_read_as_its_size_says_is_refused_at_once() {
    let folder = TempDir::new().unwrap();
    let socket = folder.path().join("socket");
    let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
    for path in [Path::new("/proc/self/status"), Path::new("/proc/self/mem"), &socket] {
        assert!(Files::new([path]).unwrap_err().to_string().starts_with(&format!("{path:?}: ")));
    }
    assert_eq!(Files::new(["/dev/null"]).unwrap().next_file().unwrap().unwrap().size(), None);
}

/// Larger than the buffer of `Files`, and ending in its own CRC-32, as many images do.
fn image(seed: u64) -> Vec<u8> {
    let mut image = random_bytes(70_000, seed);
    image.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&image).to_le_bytes());
    image
}

/// Sends `image(1)`, and calls `meddle` at the first wait after so many bytes. Returns the sender's
/// error and the receiver's sink.
fn send_while(at_bytes: u64, meddle: impl FnOnce(&Path) + Send) -> (Option<String>, Log, Memory) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("app.bin");
    fs::write(&path, image(1)).unwrap();
    let (mut files, mut meddle) = (Files::new([&path]).unwrap(), Some(meddle));
    let mut watch = |progress: Progress| {
        if let Some(meddle) = meddle.take_if(|_| progress.bytes >= at_bytes) {
            meddle(&path);
        }
        ControlFlow::Continue(())
    };
    let (mut log, mut sink) = (Log::default(), Memory::default());
    let (sent, received) = across(
        Link::default(),
        |mut port| driver::send_watched(&mut Sender::default(), &mut port, &mut files, &mut watch),
        |mut port| {
            driver::receive_watched(&mut Receiver::default(), &mut port, &mut sink, &mut log)
        },
    );
    assert_eq!(sent.is_ok(), received.is_ok());
    (sent.err().map(|error| error.to_string()), log, sink)
}

type Change = fn(&Path);

fn overwrite(path: &Path, bytes: &[u8]) {
    let (mut file, time) = (open(path), fs::metadata(path).unwrap().modified().unwrap());
    file.write_all(bytes).and_then(|()| file.set_modified(time)).unwrap();
}

fn open(path: &Path) -> fs::File {
    fs::File::options().write(true).open(path).unwrap()
}

#[test]
fn a_file_that_changes_at_any_time_is_cancelled_before_its_eot() {
    let changes: [(Change, &str); 5] = [
        (|path| fs::write(path, image(2)).unwrap(), "other bytes"),
        (|path| overwrite(path, &image(2)), "other bytes"),
        (|path| overwrite(path, b"a patch"), "other bytes"),
        (|path| open(path).set_len(80_000).unwrap(), "longer"),
        (|path| open(path).set_len(0).unwrap(), "shorter"),
    ];
    for (change, cause) in changes {
        for at_bytes in [0, 1024, 67_584] {
            let (error, log, sink) = send_while(at_bytes, change);
            let error = error.unwrap();
            assert!(
                error.contains("app.bin") && error.contains("changed") && error.contains(cause)
            );
            assert_eq!(sink.files, []);
            // A change while the receiver has yet to ask is seen before it gets the header.
            assert_eq!(log.names.is_empty(), at_bytes == 0);
        }
    }
}

#[test]
fn a_file_that_is_renamed_over_removed_or_touched_arrives_as_it_was() {
    let changes: [Change; 3] = [
        |path| {
            fs::write(path.with_extension("new"), image(2)).unwrap();
            // Not every Windows can rename over a file that is open.
            #[cfg(windows)]
            fs::rename(path, path.with_extension("old")).unwrap();
            fs::rename(path.with_extension("new"), path).unwrap();
        },
        |path| fs::remove_file(path).unwrap(),
        |path| open(path).set_modified(std::time::UNIX_EPOCH).unwrap(),
    ];
    for change in changes {
        let (error, _, sink) = send_while(1024, change);
        assert_eq!(error, None);
        assert!(sink.files[0].data == image(1));
    }
}

#[test]
fn a_change_that_is_undone_before_the_end_still_fails_if_its_bytes_were_read() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("app.bin");
    fs::write(&path, image(1)).unwrap();
    let mut files = Files::new([&path]).unwrap();
    files.next_file().unwrap();
    overwrite(&path, b"a patch");
    let first = files.read(0, &mut [0; 65_536]);
    overwrite(&path, &image(1));
    assert!(first.and_then(|count| files.read(count as u64, &mut [0; 65_536])).is_err());
}

#[test]
fn each_batch_checks_every_file_again_and_takes_one_that_was_rebuilt() {
    let folder = TempDir::new().unwrap();
    let paths = ["a", "b"].map(|name| folder.path().join(name));
    paths.iter().for_each(|path| fs::write(path, "old").unwrap());
    let mut files = Files::new(&paths).unwrap();
    fs::remove_file(&paths[1]).unwrap();
    assert_eq!(files.begin_batch().unwrap_err().kind(), ErrorKind::NotFound);

    paths.iter().for_each(|path| fs::write(path, "new").unwrap());
    let mut buf = [0; 3];
    files.begin_batch().unwrap();
    files.next_file().unwrap();
    assert_eq!((files.read(0, &mut buf).unwrap(), &buf), (3, b"new"));
}

#[test]
fn a_file_that_is_rewritten_before_its_turn_fails_unless_a_rename_replaced_it() {
    let folder = TempDir::new().unwrap();
    let (path, new) = (folder.path().join("a"), folder.path().join("new"));
    fs::write(&path, "the whole file").unwrap();
    let mut files = Files::new([&path]).unwrap();
    files.begin_batch().unwrap();
    fs::write(&path, "half").unwrap();
    assert!(files.next_file().unwrap_err().to_string().contains("changed"));

    files.begin_batch().unwrap();
    fs::write(&new, "another").and_then(|()| fs::rename(&new, &path)).unwrap();
    #[cfg(unix)]
    assert_eq!(files.next_file().unwrap().unwrap().size(), Some(7));
}

#[test]
fn the_error_of_the_system_is_kept_as_the_source() {
    let missing = TempDir::new().unwrap().path().join("missing");
    let code = fs::metadata(&missing).unwrap_err().raw_os_error().unwrap();
    for error in [Files::new([&missing]).unwrap_err(), Folder::new(&missing).unwrap_err()] {
        let error = driver::Error::<io::Error, _>::Storage(error);
        let source = error.source().unwrap().downcast_ref::<io::Error>().unwrap();
        assert_eq!(source.raw_os_error(), Some(code));
    }
}
