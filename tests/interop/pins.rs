//! `--dtr-rts`. A pty has neither pin, so `pins.c` stands in for the driver of a real port.

use rustix::process::Signal;

use crate::harness::{Folders, Process, Pty, ROOT, command, on_port, read_until};
use crate::session::signal;

#[test]
#[ignore = "needs a C compiler"]
fn the_steps_run_in_order_before_anything_is_typed() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[]));
    let mut compiler = folders.receiver("cc -Wall -Wextra -Werror -shared -fPIC -o pins.so");
    compiler.arg(format!("{ROOT}/tests/interop/pins.c"));
    Process::alone(compiler).wait().succeeds();
    let start = |steps: &str| {
        let mut tool = command(&format!("ymodem receive --keys go --dtr-rts {steps}"));
        tool.env("LD_PRELOAD", folders.inbox.path().join("pins.so")).current_dir(&folders.inbox);
        on_port(tool, &pty)
    };

    let process = start("dtr=off,rts=on,200ms,rts=off,dtr=on");
    read_until(&pty.master, "go");
    let log = process.stderr();
    let (changes, times): (Vec<_>, Vec<_>) =
        log.lines().map(|line| line.split_once(" at ").unwrap()).unzip();
    assert_eq!(changes, ["DTR cleared", "RTS set", "RTS cleared", "DTR set"]);
    let ms = |index: usize| times[index].parse::<u64>().unwrap();
    assert!(ms(2) - ms(1) >= 200, "{log}");
    drop(process);

    let mut process = start("rts=on,10000ms,rts=off");
    process.says("RTS set");
    signal(&process, Signal::INT);
    process.wait().fails_with("interrupted").and_not("RTS cleared");
}

#[test]
fn a_port_without_the_pin_is_named_and_restored() {
    let (pty, folders) = (Pty::cooked(), Folders::with_sizes(&[1]));
    let before = pty.settings();
    on_port(folders.sender("ymodem send --dtr-rts dtr=on"), &pty).wait().fails_with("set DTR");
    assert_eq!(pty.settings(), before);
}
