//! The wire format, written from the protocol and sharing nothing with the crate.

pub const SOH: u8 = 0x01;
pub const STX: u8 = 0x02;
pub const EOT: u8 = 0x04;
pub const ACK: u8 = 0x06;
pub const NAK: u8 = 0x15;
pub const CAN: u8 = 0x18;
pub const PAD: u8 = 0x1A;
pub const C: u8 = b'C';
pub const G: u8 = b'G';
pub const X: u8 = b'X';
pub const CONTROL_BYTES: [u8; 9] = [SOH, STX, EOT, ACK, NAK, CAN, C, G, X];
pub const CANCEL: [u8; 8] = [CAN; 8];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Crc,
    Checksum,
    Extended,
}

pub fn crc(bytes: &[u8]) -> u16 {
    let mut crc = 0_u16;
    for &byte in bytes {
        crc ^= u16::from(byte) << 8;
        for _ in 0..8 {
            crc = if crc & 0x8000 == 0 { crc << 1 } else { (crc << 1) ^ 0x1021 };
        }
    }
    crc
}

/// A frame around exactly 128 or 1024 bytes.
pub fn frame(style: Style, number: u16, data: &[u8]) -> Vec<u8> {
    let start = match data.len() {
        128 => SOH,
        1024 => STX,
        other => panic!("no frame holds {other} bytes"),
    };
    let [low, high] = number.to_le_bytes();
    let mut frame = vec![start, low, if style == Style::Extended { high } else { 255 - low }];
    frame.extend(data);
    match style {
        Style::Crc => frame.extend(crc(data).to_be_bytes()),
        Style::Checksum => frame.push(data.iter().map(|&byte| u32::from(byte)).sum::<u32>() as u8),
        Style::Extended => frame.extend(crc(&frame[1..]).to_be_bytes()),
    }
    frame
}

pub fn padded(data: &[u8], len: usize, padding: u8) -> Vec<u8> {
    assert!(data.len() <= len);
    let mut block = data.to_vec();
    block.resize(len, padding);
    block
}

fn smallest(data: &[u8], padding: u8) -> Vec<u8> {
    padded(data, if data.len() <= 128 { 128 } else { 1024 }, padding)
}

pub fn block_in(style: Style, number: u16, data: &[u8]) -> Vec<u8> {
    frame(style, number, &smallest(data, PAD))
}

pub fn block(number: u16, data: &[u8]) -> Vec<u8> {
    block_in(Style::Crc, number, data)
}

/// Block 0 with these bytes, zero-filled. With none, it ends the batch.
pub fn header_in(style: Style, text: impl AsRef<[u8]>) -> Vec<u8> {
    frame(style, 0, &smallest(text.as_ref(), 0))
}

pub fn header(text: impl AsRef<[u8]>) -> Vec<u8> {
    header_in(Style::Crc, text)
}

pub fn end_block() -> Vec<u8> {
    header("")
}

/// The frame with one data bit flipped.
pub fn damaged(mut frame: Vec<u8>) -> Vec<u8> {
    frame[40] ^= 0x10;
    frame
}

/// The good frame that `bytes` start with, if they do.
pub fn leading_frame(style: Style, bytes: &[u8]) -> Option<&[u8]> {
    let (len, low, high) = match *bytes {
        [SOH, low, high, ..] => (128, low, high),
        [STX, low, high, ..] => (1024, low, high),
        _ => return None,
    };
    if style != Style::Extended && low != 255 - high {
        return None;
    }
    let expected = frame(style, u16::from_le_bytes([low, high]), bytes.get(3..3 + len)?);
    bytes.starts_with(&expected).then(|| &bytes[..expected.len()])
}
