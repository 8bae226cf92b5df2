#![no_std]
#![no_main]

use ymodem_probes::every_mode;

ymodem_probes::program!(every_mode::receive());
