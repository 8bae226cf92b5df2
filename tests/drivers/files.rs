//! Sending from disk.

use std::error::Error;
use std::fs;
use std::io::{self, ErrorKind};

use tempfile::TempDir;
use ymodem_core::driver::{Files, Folder, Source};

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
fn a_file_that_grows_while_it_is_sent_is_an_error() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, "1234").unwrap();
    let mut files = Files::new([&path]).unwrap();
    let info = files.next_file().unwrap().unwrap();
    assert_eq!((info.name(), info.size()), (&b"log"[..], Some(4)));
    fs::write(&path, "12345").unwrap();
    assert_eq!(files.read(0, &mut [0; 2]).unwrap(), 2);
    assert!(files.read(2, &mut [0; 2]).unwrap_err().to_string().contains("longer than its size"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_device_has_no_size_and_a_false_size_of_0_is_an_error() {
    let mut files = Files::new(["/dev/null", "/proc/self/status"]).unwrap();
    assert_eq!(files.next_file().unwrap().unwrap().size(), None);
    assert!(files.next_file().unwrap_err().to_string().contains("longer than its size"));
}

#[test]
fn a_file_that_shrinks_after_it_was_buffered_is_an_error() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, "1234").unwrap();
    let mut files = Files::new([&path]).unwrap();
    files.next_file().unwrap();
    assert_eq!(files.read(0, &mut [0; 2]).unwrap(), 2);
    fs::write(&path, "1").unwrap();
    assert!(files.read(2, &mut [0; 2]).unwrap_err().to_string().contains("shorter than its size"));
}

#[test]
fn the_error_of_the_system_is_kept_as_the_source() {
    let missing = TempDir::new().unwrap().path().join("missing");
    let code = fs::metadata(&missing).unwrap_err().raw_os_error().unwrap();
    for error in [Files::new([&missing]).unwrap_err(), Folder::new(&missing).unwrap_err()] {
        let error = ymodem_core::driver::Error::<io::Error, _>::Storage(error);
        let source = error.source().unwrap().downcast_ref::<io::Error>().unwrap();
        assert_eq!(source.raw_os_error(), Some(code));
    }
}
