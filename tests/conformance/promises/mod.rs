//! The promises on the manual's page of peers, checked on bytes and time through the public API.
//!
//! Each property draws peers, lines and files from a seed. The judge compares the files and counts
//! what was sent twice. It has no excuses. `YMODEM_SOAK` sets how many seeds are drawn.

mod cases;
mod draw;
mod judge;
mod p1_clean_line;
mod p2_one_fault;
mod p3_recovery;
mod p4_file_end;
mod p5_verdict;
