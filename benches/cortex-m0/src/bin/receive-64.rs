#![no_std]
#![no_main]

use ymodem_core::Receiver;
use ymodem_probes::receive::{CONFIG, own_loop};

ymodem_probes::program!(own_loop::<64>(&mut Receiver::new(CONFIG)));
