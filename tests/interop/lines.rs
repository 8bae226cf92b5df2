//! The tool's kinds of line: a serial port's settings, a terminal's own, and TCP on loopback.

use std::io::Write;
use std::net::TcpListener;
use std::time::Duration;

use rustix::termios::{
    ControlModes, InputModes, LocalModes, OptionalActions, tcgetattr, tcsetattr,
};

use crate::harness::{Folders, Process, Pty, on_port, over_tcp, read_until};
use crate::support::reference::*;

#[path = "../../examples/ymodem/port/terminal.rs"]
mod terminal;

#[test]
fn stop_bits_and_flow_control_are_set_and_restored() {
    let (folders, both) = (Folders::with_sizes(&[]), ControlModes::CSTOPB | ControlModes::CRTSCTS);
    for (flags, modes) in [
        ("", ControlModes::empty()),
        ("--stop-bits 2 --parity none", ControlModes::CSTOPB),
        ("--flow rts-cts", ControlModes::CRTSCTS),
    ] {
        let pty = Pty::cooked();
        let before = pty.settings();
        let mut process = on_port(folders.receiver(&format!("ymodem receive {flags}")), &pty);
        read_until(&pty.master, [C]);
        assert_eq!(tcgetattr(&pty.slave).unwrap().control_modes & both, modes);
        (&pty.master).write_all(&end_block()).unwrap();
        process.wait().succeeds();
        assert_eq!(pty.settings(), before);
    }
}

#[test]
fn what_another_program_has_left_on_a_port_is_not_inherited() {
    let (pty, folders) = (Pty::cooked(), Folders::with_sizes(&[]));
    let mut left = tcgetattr(&pty.slave).unwrap();
    left.control_modes.remove(ControlModes::CLOCAL);
    left.control_modes.insert(ControlModes::CMSPAR);
    left.input_modes.insert(InputModes::INPCK | InputModes::IXOFF | InputModes::ISTRIP);
    tcsetattr(&pty.slave, OptionalActions::Now, &left).unwrap();

    let _process = on_port(folders.receiver("ymodem receive"), &pty);
    read_until(&pty.master, [C]);
    let ours = tcgetattr(&pty.slave).unwrap();
    assert_eq!(
        ours.control_modes & (ControlModes::CLOCAL | ControlModes::CMSPAR),
        ControlModes::CLOCAL
    );
    assert!(!ours.input_modes.intersects(left.input_modes), "{ours:?}");
}

/// A pty drops the parity bit, as does a port that has none.
#[test]
fn a_parity_that_the_port_refuses_is_named_and_undone() {
    let (pty, folders) = (Pty::cooked(), Folders::with_sizes(&[]));
    let before = pty.settings();
    for (parity, words) in [("even", "115200 baud, 8E1?"), ("odd", "115200 baud, 8O1?")] {
        let tool = folders.receiver(&format!("ymodem receive --parity {parity}"));
        on_port(tool, &pty).wait().fails_with(words);
        assert_eq!(pty.settings(), before);
    }
}

#[test]
fn a_raw_terminal_keeps_its_own_parity() {
    let odd = ControlModes::PARENB | ControlModes::PARODD;
    for (parity, micros) in
        [(ControlModes::empty(), 1041), (ControlModes::PARENB, 1145), (odd, 1145)]
    {
        let mut settings = tcgetattr(Pty::cooked().slave).unwrap();
        settings.control_modes |= parity;
        settings.set_speed(9600).unwrap();
        let raw = terminal::raw(settings);
        assert_eq!(raw.control_modes & odd, parity);
        assert!(!raw.local_modes.intersects(LocalModes::ECHO | LocalModes::ICANON));
        assert_eq!(terminal::byte_time(&raw).as_micros(), micros);
    }
}

#[test]
fn a_chunks_pause_begins_when_the_chunk_has_left_the_port() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[]));
    let tool = folders.receiver("ymodem receive --baud 300 --keys 0123456789 --chunk 10");
    let start = std::time::Instant::now();
    let _process = on_port(tool, &pty);
    read_until(&pty.master, "9C");
    assert!(start.elapsed() > Duration::from_millis(333 + 10));
}

#[test]
fn a_batch_crosses_tcp_each_way() {
    for receive in ["ymodem receive", "ymodem receive --streaming"] {
        for sender_connects in [true, false] {
            let folders = Folders::with_sizes(&[300_000, 0, 1]);
            let mut ends = [folders.sender("ymodem send"), folders.receiver(receive)];
            ends.rotate_left(sender_connects.into());
            let [server, client] = ends;
            let (mut client, socket) = over_tcp(client);
            Process::on(server, &socket).wait().succeeds();
            client.wait().succeeds();
            folders.assert_same_files();
        }
    }
}

#[test]
fn a_server_that_is_silent_hangs_up_or_is_gone_is_named() {
    let folders = Folders::with_sizes(&[1]);
    let (mut process, _socket) = over_tcp(folders.sender("ymodem send --timeout 0.3"));
    process.wait().fails_with("the line is silent");

    let (mut process, mut socket) = over_tcp(folders.sender("ymodem send"));
    socket.write_all(b"Port already in use\r\n").unwrap();
    drop(socket);
    let exit = process.wait();
    assert!(exit.stderr.ends_with("side:\n  | Port already in use\n"), "{exit:?}");
    exit.fails_with("the line closed");

    // The near end of a connection holds a port on which nothing listens.
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let held = std::net::TcpStream::connect(server.local_addr().unwrap()).unwrap();
    let tool = folders.sender(&format!("ymodem send --port tcp://{}", held.local_addr().unwrap()));
    Process::alone(tool).wait().fails_with("is the server running");
}
