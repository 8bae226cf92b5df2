//! Turns a peer's name for a file into one that is safe to create in a folder.

use std::ffi::OsString;
use std::format;
use std::string::String;
use std::vec::Vec;

use crate::FileInfo;

/// Holds the place of a backslash that is half of a character, while folders are stripped.
const TRAILING_BACKSLASH: u8 = 0xFF;

/// One path component with no control characters, or `None` if the name has nothing usable.
pub(super) fn local_name(raw: &[u8]) -> Option<OsString> {
    let is_utf8 = str::from_utf8(raw).is_ok();
    let mut name = without_controls(raw);
    let mut follows_lead = false;
    let masked: Vec<u8> = (name.iter())
        .map(|&byte| {
            // In GBK, Big5 and Shift JIS the second byte of a character can be 5C.
            let is_trail = follows_lead;
            follows_lead = !is_utf8 && !is_trail && byte > 0x80;
            if is_trail && byte == b'\\' { TRAILING_BACKSLASH } else { byte }
        })
        .collect();
    let base_len = FileInfo::new(&masked).ok()?.base_name()?.len();
    name.drain(..name.len() - base_len);

    #[cfg(unix)]
    if is_utf8 || !cfg!(target_vendor = "apple") {
        return Some(std::os::unix::ffi::OsStringExt::from_vec(name));
    }
    Some(portable(&name).into())
}

/// Replaces each control character, such as ESC or its one-character form U+009B, by `_`. Bytes
/// that are no UTF-8 stay, as they are parts of letters in other encodings.
fn without_controls(raw: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    for chunk in raw.utf8_chunks() {
        name.extend(chunk.valid().replace(char::is_control, "_").bytes());
        name.extend(chunk.invalid());
    }
    name
}

/// For file systems that take only Unicode, or give some names and characters a meaning.
fn portable(name: &[u8]) -> String {
    let mut text = String::new();
    for chunk in name.utf8_chunks() {
        text.push_str(&chunk.valid().replace(['<', '>', ':', '"', '|', '?', '*', '\\'], "_"));
        text.extend(chunk.invalid().iter().map(|byte| format!("%{byte:02X}")));
    }
    let stem = text.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let numbered = stem.chars().count() == 4 && stem.ends_with(char::is_numeric);
    let is_device = matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || numbered && (stem.starts_with("COM") || stem.starts_with("LPT"));
    if is_device { format!("_{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::portable;

    #[test]
    fn portable_names_are_no_devices_streams_or_invalid_unicode() {
        assert_eq!(portable(b"nul.txt"), "_nul.txt");
        assert_eq!(portable(b"COM1"), "_COM1");
        assert_eq!(portable(b"COMB.bin"), "COMB.bin");
        assert_eq!(portable(b"log:stream"), "log_stream");
        assert_eq!(portable(b"\xB9\xCC.bin"), "%B9%CC.bin");
    }
}
