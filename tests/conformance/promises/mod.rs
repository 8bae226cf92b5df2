//! The promises on the manual's page of peers, checked on bytes and time through the public API.
//!
//! Each property draws peers, lines and files from a seed. The judge compares the files and counts
//! what was sent twice. It has no excuses. `YMODEM_SOAK` sets how many seeds are drawn.

mod cases;
mod clean_line;
mod draw;
mod file_end;
mod judge;
mod left_file;
mod one_fault;
mod recovery;
