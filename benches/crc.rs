//! The CRC beside a plain byte-table loop. The cargo features choose the crate's table.

mod measure;

use std::hint::black_box;

use measure::{byte_table_crc, compare};
use ymodem_core::wire::crc16;

const TABLE: &str = match (cfg!(feature = "crc-table-16"), cfg!(feature = "crc-table")) {
    (true, _) => "crc-table-16",
    (false, true) => "crc-table",
    (false, false) => "no-table",
};

fn main() {
    for len in [128, 1024] {
        let data: Vec<u8> = (0..len).map(|index| (index * 37 + index / 7) as u8).collect();
        assert_eq!(crc16(&data), byte_table_crc(&data));
        let time = |crc: fn(&[u8]) -> u16| {
            let data = &data;
            move || {
                black_box(crc(black_box(data)));
            }
        };
        compare(
            &format!("crc/{TABLE}/{len}"),
            len,
            time(crc16),
            ("the byte-table loop", time(byte_table_crc)),
        );
    }
}
