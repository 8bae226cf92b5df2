//! `--port telnet://`, on loopback: against scripted servers, ser2net and QEMU.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use crate::harness::{Exit, Folders, Process, Pty, command, contents, over, read_until};
use crate::support::reference::*;
use crate::u_boot;

const WILL_AND_DO_BINARY: &[u8] = b"\xFF\xFB\x00\xFF\xFD\x00";

/// Everything that telnet would change outside binary mode, and then every byte.
fn awkward_files() -> Folders {
    let mut folders = Folders::with_sizes(&[]);
    let awkward = [&[0xFF; 2000][..], b"\r\0\r\n\n\r\r\xFF\xF3\xFF\xFA\xFF\xFB\x01"].concat();
    folders.add("image", &Vec::from_iter(awkward.into_iter().chain((0..=255).cycle().take(9000))));
    folders
}

fn doubled(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == 0xFF)]).collect()
}

#[track_caller]
fn exchange(mut socket: &File, sent: impl AsRef<[u8]>, answer: impl AsRef<[u8]>) {
    socket.write_all(sent.as_ref()).unwrap();
    assert_eq!(read_until(socket, &answer), answer.as_ref());
}

fn connect(tool: Command) -> (Process, File) {
    let (process, socket) = over("telnet", tool);
    exchange(&socket, [], WILL_AND_DO_BINARY);
    (process, socket)
}

#[test]
fn options_are_answered_once_and_ff_is_doubled() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", b"\xFF\r\0");
    let (mut process, socket) = connect(folders.sender("ymodem send --xmodem --command go"));
    // WILL ECHO twice, DO TERMINAL-TYPE, WILL COM-PORT-OPTION, DONT ECHO
    let offers = b"\xFF\xFB\x01\xFF\xFB\x01\xFF\xFD\x18\xFF\xFB\x2C\xFF\xFE\x01";
    exchange(&socket, offers, b"\xFF\xFD\x01\xFF\xFC\x18\xFF\xFE\x2C");
    exchange(&socket, WILL_AND_DO_BINARY, "go\r");
    exchange(&socket, [C], doubled(&block(1, b"\xFF\r\0")));
    // A subnegotiation that holds two CAN and a NOP, a byte at a time.
    for byte in b"\xFF\xFA\x2C\x18\x18\xFF\xFF\x18\x18\xFF\xF0\xFF\xF1" {
        exchange(&socket, [*byte], []);
        thread::sleep(Duration::from_millis(2));
    }
    exchange(&socket, [ACK], [EOT]);
    exchange(&socket, [ACK], []);
    process.wait().succeeds();
}

#[test]
fn a_file_arrives_whether_or_not_the_server_doubles_ff() {
    for encode in [doubled, <[u8]>::to_vec] {
        let (folders, data) = (Folders::with_sizes(&[]), b"\xFF\xFF\xFF\xFB\x01\r\0");
        let (mut process, socket) = connect(folders.receiver("ymodem receive"));
        exchange(&socket, WILL_AND_DO_BINARY, [C]);
        exchange(&socket, encode(&header("f\x007")), [ACK, C]);
        exchange(&socket, encode(&block(1, data)), [ACK]);
        exchange(&socket, [EOT], [NAK]);
        exchange(&socket, [EOT], [ACK, C]);
        exchange(&socket, encode(&end_block()), [ACK]);
        process.wait().succeeds();
        assert_eq!(contents(&folders.inbox), [(b"f".into(), data.into())]);
    }
}

#[test]
fn a_server_that_refuses_is_raw_or_hangs_up_is_named() {
    let folders = Folders::with_sizes(&[1]);
    for (said, words) in [
        (&b"\xFF\xFE\x00"[..], "refuses binary mode"),
        (b"=> \x1B\r\n", "use tcp://HOST:PORT\n  | =>"),
    ] {
        let (mut process, socket) = connect(folders.sender("ymodem send --timeout 1"));
        exchange(&socket, said, []);
        process.wait().fails_with(words).and_not("\x1B");
    }
    let (mut process, socket) = connect(folders.sender("ymodem send"));
    exchange(&socket, "Port already in use\r\n", []);
    drop(socket);
    process.wait().fails_with("closed the connection\n  | Port already in use");
}

#[test]
fn binary_mode_is_asked_for_again_when_the_server_withdraws_it() {
    const DONT_AND_WONT_BINARY: &[u8] = b"\xFF\xFE\x00\xFF\xFC\x00";
    for agrees_again in [true, false] {
        let folders = Folders::with_sizes(&[0]);
        let tool = folders.sender("ymodem send --size-format none --command rb");
        let (mut process, socket) = connect(tool);
        exchange(&socket, WILL_AND_DO_BINARY, "rb\r");
        // WONT and WILL, then DONT and DO. The header waits for the answer.
        let again = b"\xFF\xFC\x00\xFF\xFB\x00\xFF\xFE\x00\xFF\xFD\x00";
        exchange(&socket, [DONT_AND_WONT_BINARY, &[C]].concat(), again);
        if agrees_again {
            exchange(&socket, WILL_AND_DO_BINARY, doubled(&header("file0.bin")));
        } else {
            exchange(&socket, DONT_AND_WONT_BINARY, []);
            process.wait().fails_with("refuses binary mode");
        }
    }
}

#[test]
fn a_synch_with_its_urgent_byte_is_passed_over() {
    let folders = Folders::with_sizes(&[]);
    let (mut process, socket) = connect(folders.receiver("ymodem receive"));
    exchange(&socket, WILL_AND_DO_BINARY, [C]);
    // IAC and DM
    socket2::SockRef::from(&socket).send_out_of_band(b"\xFF\xF2").unwrap();
    exchange(&socket, doubled(&end_block()), [ACK]);
    process.wait().succeeds();
}

/// ser2net flushes its serial port when the client hangs up, and `sb` could miss the last ACK.
#[test]
fn the_server_gets_time_to_pass_on_the_last_ack() {
    let folders = Folders::with_sizes(&[]);
    let (mut process, mut socket) = connect(folders.receiver("ymodem receive"));
    exchange(&socket, WILL_AND_DO_BINARY, [C]);
    let before_the_ack = Instant::now();
    exchange(&socket, doubled(&end_block()), [ACK]);
    assert_eq!(socket.read(&mut [0]).unwrap(), 0, "the tool hangs up");
    assert!(before_the_ack.elapsed() >= Duration::from_millis(250));
    process.wait().succeeds();
}

/// Waits until this server listens, and tells on which port. It was given port 0.
fn listening_port(server: &Process) -> u16 {
    let (process, start) = (format!("/proc/{}", server.child.id()), Instant::now());
    loop {
        let descriptors = fs::read_dir(format!("{process}/fd")).unwrap().flatten();
        let open = Vec::from_iter(descriptors.filter_map(|fd| fs::read_link(fd.path()).ok()));
        for socket in fs::read_to_string(format!("{process}/net/tcp")).unwrap().lines() {
            let fields = Vec::from_iter(socket.split_whitespace());
            if fields[3] == "0A" && open.contains(&format!("socket:[{}]", fields[9]).into()) {
                return u16::from_str_radix(fields[1].split_once(':').unwrap().1, 16).unwrap();
            }
        }
        assert!(start.elapsed().as_secs() < 60, "nothing listens: {}", server.stderr());
        thread::sleep(Duration::from_millis(10));
    }
}

fn start_at(port: u16, mut tool: Command) -> Process {
    tool.arg("--port").arg(format!("telnet://127.0.0.1:{port}"));
    Process::alone(tool)
}

/// Runs `tool` through ser2net, with `device` on the serial side.
fn through_ser2net(accepter: &str, tool: Command, device: Command) -> (Exit, Exit) {
    let (pty, folder) = (Pty::raw(), tempfile::tempdir().unwrap());
    let config = format!(
        "connection: &test\n  accepter: {accepter},tcp,127.0.0.1,0\n  \
         connector: serialdev,{},115200n81,local\n",
        pty.path.display()
    );
    fs::write(folder.path().join("ser2net.yaml"), config).unwrap();
    let mut ser2net = command("/usr/sbin/ser2net -n -d -c ser2net.yaml -P pid");
    ser2net.current_dir(&folder);
    let server = Process::alone(ser2net);
    let mut tool = start_at(listening_port(&server), tool);

    // ser2net opens the port for its client, and drops what came earlier.
    read_until(&pty.master, "go");
    let mut device = Process::on(device, &pty.master);
    (tool.wait(), device.wait())
}

#[test]
#[ignore = "needs ser2net and lrzsz"]
fn files_cross_ser2net_each_way() {
    for accepter in ["telnet", "telnet(rfc2217)"] {
        let folders = awkward_files();
        let tool = folders.sender("ymodem send --keys go");
        let (sent, _) = through_ser2net(accepter, tool, folders.receiver("ymodem receive"));
        assert!(sent.succeeds().stderr.contains(" 0 resends"));
        folders.assert_same_files();

        let folders = awkward_files();
        let tool = folders.receiver("ymodem receive --keys go");
        through_ser2net(accepter, tool, folders.sender("sb -k")).0.succeeds();
        folders.assert_same_files();
    }
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn u_boot_is_loaded_through_qemus_telnet_port() {
    let mut qemu = command("qemu-system-arm -M virt -nic none -display none");
    qemu.args(["-serial", "telnet:127.0.0.1:0,server=on,nodelay=on", "-bios", u_boot::IMAGE]);
    let qemu = Process::alone(qemu);

    let folders = awkward_files();
    let mut tool = folders.sender(r"ymodem send --keys \r\r\r\r --expect {crc32}");
    tool.args(["--command", u_boot::CHECKED_LOAD]);
    assert!(start_at(listening_port(&qemu), tool).wait().succeeds().stderr.contains(" 0 resends"));
}
