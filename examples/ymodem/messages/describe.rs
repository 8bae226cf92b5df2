//! Says in words what some bytes on the line are. The test suite's transcripts use this too.

use ymodem_core::wire::{ACK, CAN, EOT, NAK, SOH, STX, checksum, crc16};

/// More text than this is cut short.
const LONGEST_TEXT: usize = 100;

/// Frames, control bytes and escaped text, such as `STX #1, ACK, "C"`.
pub fn describe(mut bytes: &[u8]) -> String {
    let mut parts = Vec::new();
    while let Some(&first) = bytes.first() {
        let (words, len) = match control_name(first) {
            Some(name) => match bytes.iter().take_while(|&&byte| byte == first).count() {
                1 => (name.to_string(), 1),
                run => (format!("{name} x{run}"), run),
            },
            None if first == SOH || first == STX => frame(bytes),
            None => text(bytes),
        };
        parts.push(words);
        bytes = &bytes[len..];
    }
    parts.join(", ")
}

fn control_name(byte: u8) -> Option<&'static str> {
    [(ACK, "ACK"), (NAK, "NAK"), (EOT, "EOT"), (CAN, "CAN")]
        .into_iter()
        .find_map(|(control, name)| (byte == control).then_some(name))
}

fn text(bytes: &[u8]) -> (String, usize) {
    let is_text = |byte: u8| control_name(byte).is_none() && byte != SOH && byte != STX;
    let run = bytes.iter().take_while(|&&byte| is_text(byte)).count();
    if !bytes[..run].is_ascii() && bytes.len() > LONGEST_TEXT {
        return (format!("{} bytes of noise", bytes.len()), bytes.len());
    }
    let more = if run > LONGEST_TEXT { "..." } else { "" };
    (format!("\"{}\"{more}", bytes[..run.min(LONGEST_TEXT)].escape_ascii()), run)
}

fn frame(bytes: &[u8]) -> (String, usize) {
    let (start, end) = if bytes[0] == SOH { ("SOH", 131) } else { ("STX", 1027) };
    let (Some(&[_, low, high, ref data @ ..]), Some(&first)) = (bytes.get(..end), bytes.get(end))
    else {
        return (format!("{start} cut off after {} bytes", bytes.len()), bytes.len());
    };
    let crc = bytes.get(end + 1).map(|&second| u16::from_be_bytes([first, second]));
    let name = data.split(|&byte| byte == 0).next().unwrap_or_default();
    let note = match (low, name) {
        (0, _) if name.len() == data.len() || !looks_like_header(data) => String::new(),
        (0, []) => " (end of batch)".into(),
        (0, _) => format!(" \"{}\"", trim_nuls(data).escape_ascii()),
        _ => String::new(),
    };
    if low == !high && crc == Some(crc16(data)) {
        (format!("{start} #{low}{note}"), end + 2)
    } else if crc == Some(crc16(&bytes[1..end])) {
        (format!("{start} #{} (extended)", u16::from_le_bytes([low, high])), end + 2)
    } else if low == !high && first == checksum(data) {
        (format!("{start} #{low}{note} (checksum)"), end + 1)
    } else {
        (format!("{start} #{low} damaged"), bytes.len().min(end + 2))
    }
}

/// Block 256 has the number 0 too. lrzsz puts a block count in a header's last two bytes.
fn looks_like_header(data: &[u8]) -> bool {
    data[data.len() - 3] == 0 && !trim_nuls(data).windows(3).any(|bytes| bytes == [0; 3])
}

fn trim_nuls(data: &[u8]) -> &[u8] {
    let fields = &data[..data.len() - 2];
    &fields[..fields.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}
