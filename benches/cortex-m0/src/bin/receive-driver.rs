#![no_std]
#![no_main]

use ymodem_core::Receiver;
use ymodem_probes::receive::{CONFIG, with_driver};

ymodem_probes::program!(with_driver(&mut Receiver::new(CONFIG)));
