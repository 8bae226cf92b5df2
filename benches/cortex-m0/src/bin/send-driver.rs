#![no_std]
#![no_main]

use ymodem_core::Sender;
use ymodem_probes::send::{CONFIG, with_driver};

ymodem_probes::program!(with_driver(&mut Sender::new(CONFIG)));
