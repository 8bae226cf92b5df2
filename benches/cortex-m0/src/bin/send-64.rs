#![no_std]
#![no_main]

use ymodem_core::Sender;
use ymodem_probes::send::{CONFIG, own_loop};

ymodem_probes::program!(own_loop::<64, 64>(&mut Sender::new(CONFIG)));
