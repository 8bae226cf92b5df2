#![no_std]
#![no_main]

use ymodem_core::sender::{Mode, Sender};

ymodem_probes::program!(size_of::<Sender>().max(size_of::<Sender<Mode>>()) as u32);
