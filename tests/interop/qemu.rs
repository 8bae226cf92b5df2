//! An emulated board, with its UART on a terminal.

use std::io::Write;
use std::os::unix::net::UnixStream;

use tempfile::TempDir;

use crate::harness::{Process, Pty, command, read_until};

pub struct Board {
    pub uart: Pty,
    folder: TempDir,
    _qemu: Process,
}

impl Board {
    /// `option` is `-bios` or `-kernel`.
    pub fn start(machine: &str, option: &str, image: &std::path::Path) -> Self {
        let (uart, folder) = (Pty::raw(), TempDir::new().unwrap());
        let mut qemu = command("qemu-system-arm -nic none -display none -serial stdio");
        qemu.args(["-M", machine, option]).arg(image).current_dir(&folder);
        qemu.args(["-monitor", "unix:monitor,server=on,wait=off"]);
        let _qemu = Process::on(qemu, &uart.master);
        // By its first output QEMU has turned on newline translation, which would damage frames.
        read_until(&uart.slave, "\n");
        uart.make_raw();
        Self { uart, folder, _qemu }
    }

    pub fn type_in(&self, keys: &str) {
        (&self.uart.slave).write_all(keys.as_bytes()).unwrap();
    }

    /// Returns all that the board prints up to and including `text`.
    #[track_caller]
    pub fn expect(&self, text: &str) -> String {
        String::from_utf8_lossy(&read_until(&self.uart.slave, text)).into_owned()
    }

    pub fn reset(&self) {
        let mut monitor = UnixStream::connect(self.folder.path().join("monitor")).unwrap();
        read_until(&monitor, "(qemu) ");
        monitor.write_all(b"system_reset\n").unwrap();
        read_until(&monitor, "(qemu) ");
    }
}
