#![no_std]
#![no_main]

use core::hint::black_box;

use ymodem_core::receiver::{Config, Mode, Receiver};

/// Unless this is all zeros, the program's flash holds a copy.
static mut DEFAULT: Receiver = Receiver::new(Config::new());

ymodem_probes::program!({
    black_box(&raw mut DEFAULT);
    size_of::<Receiver>().max(size_of::<Receiver<Mode>>()) as u32
});
