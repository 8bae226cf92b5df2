//! The CRC with no table and with the large one, beside a byte-table loop such as `crc-table`'s.

mod measure;
#[path = "../src/wire/table_free.rs"]
mod table_free;

use std::hint::black_box;

use measure::{byte_table_crc, compare};

type Crc = fn(&[u8]) -> u16;

/// One build of the crate has one table, so the table-free step is taken from its file.
const ENGINES: [(&str, Crc); 2] = [
    ("no-table", |bytes| bytes.iter().fold(0, |crc, &byte| table_free::step(crc, byte))),
    ("crc-table-16", ymodem_core::wire::crc16),
];

fn main() {
    for len in [128, 1024] {
        let data = &Vec::from_iter((0..len).map(|index| (index * 37 + index / 7) as u8));
        let run = |crc: Crc| {
            move || {
                black_box(crc(black_box(data)));
            }
        };
        for (name, crc) in ENGINES {
            assert_eq!(crc(data), byte_table_crc(data));
            let baseline = ("the byte-table loop", run(byte_table_crc));
            compare(&format!("crc/{name}/{len}"), len, run(crc), baseline);
        }
    }
}
