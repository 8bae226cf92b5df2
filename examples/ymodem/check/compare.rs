//! Compares what a program has stored in its scratch folder with the image.

use std::fs;
use std::path::Path;

use ymodem_core::wire::PAD;

use crate::check::judge::Stored;

/// `None` if there is no file. Of several, such as a log beside the image, the closest counts.
pub fn stored_in(folder: &Path, image: &[u8]) -> Option<Stored> {
    let agreement = |file: &Vec<u8>| file.iter().zip(image).take_while(|(a, b)| a == b).count();
    let file = files(folder).into_iter().max_by_key(|file| (agreement(file), file.len()))?;
    let (same, len, wanted) = (agreement(&file), file.len(), image.len());
    // Padding does no harm, and nor does the blank rest of a flash.
    let is_blank = |byte: &u8| [PAD, 0x00, 0xFF].contains(byte);
    Some(if same == wanted && file[same..].iter().all(is_blank) {
        Stored::Right
    } else if same == len && image[same..].iter().all(|&byte| byte == PAD) {
        Stored::Wrong(format!("its file lacks the last {} bytes, which are 1A", wanted - len))
    } else if same == len.min(wanted) {
        Stored::Wrong(format!("its file has {len} bytes, not {wanted}"))
    } else {
        Stored::Wrong(format!("its file is wrong from byte {same}"))
    })
}

fn files(folder: &Path) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        match entry.file_type() {
            Ok(kind) if kind.is_dir() => all.extend(files(&entry.path())),
            Ok(kind) if kind.is_file() => all.extend(fs::read(entry.path())),
            _ => {}
        }
    }
    all
}
