//! Many `Folder`s on one directory, in many threads and many processes.

use std::io::ErrorKind;
use std::path::Path;
use std::process::Command;
use std::{env, fs, thread};

use tempfile::TempDir;
use ymodem_core::FileInfo;
use ymodem_core::driver::{Folder, Sink};

const PROCESSES: usize = 3;
const THREADS: usize = 6;
const FILES: usize = 25;

/// A file's content says which name it was sent under, and by whom.
fn content(name: &str, writer: &str) -> String {
    format!("{name} from {writer}\n").repeat(20)
}

fn store_files(dir: &Path, writer: &str, same_names: bool, overwrite: bool) {
    let mut folder = Folder::new(dir).unwrap().overwrite(overwrite);
    for index in 0..FILES {
        let name = if same_names { index.to_string() } else { format!("{writer}-{index}") };
        let data = content(&name, writer);
        let stored = (folder.start(FileInfo::new(&name).unwrap()))
            .and_then(|()| folder.write(0, data.as_bytes()))
            .and_then(|()| folder.finish(data.len() as u64));
        match stored {
            Err(error) if same_names && !overwrite => {
                assert_eq!(error.kind(), ErrorKind::AlreadyExists);
            }
            // Windows may refuse to replace a file while another writer is checking it.
            Err(error) if same_names && cfg!(windows) => {
                assert_eq!(error.kind(), ErrorKind::PermissionDenied);
            }
            Err(error) => panic!("{error}"),
            Ok(()) if same_names && overwrite => assert_is_whole(dir, &name),
            Ok(()) => assert_eq!(fs::read_to_string(dir.join(&name)).unwrap(), data),
        }
    }
}

fn assert_is_whole(dir: &Path, name: &str) {
    let found = fs::read_to_string(dir.join(name)).unwrap();
    assert_eq!(found, content(name, found.split_whitespace().nth(2).unwrap()));
}

const CASES: [(bool, bool); 4] = [(false, true), (true, true), (false, false), (true, false)];

fn store_from_threads(root: &Path) {
    for (case, (same_names, overwrite)) in CASES.into_iter().enumerate() {
        let dir = &root.join(case.to_string());
        fs::create_dir_all(dir).unwrap();
        thread::scope(|scope| {
            for thread in 0..THREADS {
                let writer = format!("{}.{thread}", std::process::id());
                scope.spawn(move || store_files(dir, &writer, same_names, overwrite));
            }
        });
    }
}

#[test]
fn no_folder_stores_the_data_of_another() {
    const ROOT: &str = "YMODEM_SHARED_FOLDER";
    // The other processes are this test again.
    if let Some(root) = env::var_os(ROOT) {
        return store_from_threads(root.as_ref());
    }
    let root = TempDir::new().unwrap();
    thread::scope(|scope| {
        for _ in 1..PROCESSES {
            scope.spawn(|| {
                let mut test = Command::new(env::current_exe().unwrap());
                let output = test.arg("shared_folder::").env(ROOT, root.path()).output().unwrap();
                assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
            });
        }
        store_from_threads(root.path());
    });
    for (case, (same_names, _)) in CASES.into_iter().enumerate() {
        let dir = root.path().join(case.to_string());
        let names: Vec<_> = fs::read_dir(&dir).unwrap().map(|f| f.unwrap().file_name()).collect();
        assert_eq!(names.len(), if same_names { FILES } else { FILES * THREADS * PROCESSES });
        names.iter().for_each(|name| assert_is_whole(&dir, name.to_str().unwrap()));
    }
}
