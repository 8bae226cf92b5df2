#![no_std]
#![no_main]

use core::hint::black_box;

use ymodem_core::sender::{Config, Mode, Sender};

/// Unless this is all zeros, the program's flash holds a copy.
static mut DEFAULT: Sender = Sender::new(Config::new());

ymodem_probes::program!({
    black_box(&raw mut DEFAULT);
    size_of::<Sender>().max(size_of::<Sender<Mode>>()) as u32
});
