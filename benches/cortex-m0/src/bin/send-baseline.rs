#![no_std]
#![no_main]

use ymodem_probes::send::without_machine;

ymodem_probes::program!(without_machine());
