#![no_std]
#![no_main]

use ymodem_core::receiver::{Mode, Receiver};

ymodem_probes::program!(size_of::<Receiver>().max(size_of::<Receiver<Mode>>()) as u32);
