//! Sizes that are written oddly, or in another radix.

use crate::support::prelude::*;

#[test]
fn the_size_is_the_number_whatever_blanks_come_before_it_and_whatever_non_letter_ends_it() {
    for end in (0..=255_u8).filter(|byte| !byte.is_ascii_alphanumeric()) {
        for blanks in ["", " ", " \t "] {
            let text = [format!("f\0{blanks}4000").as_bytes(), &[end, 0x20, 0xF4]].concat();
            let size = Script::receiver().open(&text).partial.as_ref().unwrap().size;
            assert_eq!(size, Some(4000), "{}", text.escape_ascii());
        }
    }
}

#[test]
fn a_letter_or_a_separator_between_digits_does_not_end_a_size() {
    for size in ["4000k", "4000A", "40z0", "1,024", "1.024"] {
        let mut rx = Script::receiver();
        rx.expect([C]).send(header(format!("f\0{size}"))).expect_failure(Error::InvalidSize);
    }
}

/// Sends `data` in blocks of `block_len` under this size, and returns how the last one fares.
fn last_block(size: &str, data: &[u8], block_len: usize, padding: u8) -> Result<usize, Error> {
    let mut rx = Script::receiver();
    rx.open(format!("f\0{size}"));
    for (number, piece) in (1..).zip(data.chunks(block_len)) {
        rx.send(frame(Style::Crc, number, &padded(piece, block_len, padding))).burst(0);
    }
    rx.result().map_or_else(|| Ok(rx.close_batch().complete[0].data.len()), |end| end.map(|()| 0))
}

/// No byte of it is padding.
fn data(len: usize) -> Vec<u8> {
    (0..len).map(|at| b'a' + (at % 26) as u8).collect()
}

#[test]
fn data_that_end_where_a_hex_size_would_are_an_error() {
    for (size, block_len) in [("10", 128), ("79", 128), ("80", 128), ("100", 1024), ("400", 1024)] {
        let (announced, received) = (size.parse().unwrap(), u64::from_str_radix(size, 16).unwrap());
        for padding in [PAD, 0x00, 0xFF] {
            let outcome = last_block(size, &data(received as usize), block_len, padding);
            assert_eq!(outcome, Err(Error::FileTooLong { announced, received }), "{size}");
        }
    }
}

#[test]
fn data_that_end_where_a_hex_size_would_are_an_error_in_a_later_block_too() {
    let (mut rx, data) = (Script::receiver(), data(0x480));
    rx.open("f\x00480").deliver(1, &data[..128]).send(block(2, &data[128..]));
    rx.expect_failure(Error::FileTooLong { announced: 480, received: 0x480 });
}

#[test]
fn padding_and_stale_bytes_that_do_not_fit_are_dropped() {
    for padding in [PAD, 0x00, 0xFF] {
        assert_eq!(last_block("400", &data(400), 1024, padding), Ok(400));
        for stale_end in [101, 255, 257, 1024] {
            assert_eq!(last_block("100", &data(stale_end), 1024, padding), Ok(100));
        }
    }
    // CP/M marks the end with one 1A.
    assert_eq!(last_block("400", &[data(400), vec![PAD]].concat(), 1024, 0), Ok(400));
    assert_eq!(last_block("9", &data(128), 128, PAD), Ok(9));
    assert_eq!(last_block("0x64", &data(256), 1024, PAD), Ok(100));
}
