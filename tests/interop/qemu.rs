//! An emulated board, and the far end of its UART.

use std::fs::File;
use std::io::Write;
use std::os::unix::net::UnixStream;

use tempfile::TempDir;

use crate::harness::{Process, command, read_until};

pub struct Board {
    pub uart: File,
    folder: TempDir,
    _qemu: Process,
}

impl Board {
    /// `option` is `-bios` or `-kernel`. QEMU gets the first end of `cable`.
    pub fn start(
        machine: &str,
        option: &str,
        image: &std::path::Path,
        cable: (&File, &File),
    ) -> Self {
        let folder = TempDir::new().unwrap();
        let mut qemu = command("qemu-system-arm -nic none -display none -serial stdio");
        qemu.args(["-M", machine, option]).arg(image).current_dir(&folder);
        qemu.args(["-monitor", "unix:monitor,server=on,wait=off"]);
        Self { _qemu: Process::on(qemu, cable.0), uart: cable.1.try_clone().unwrap(), folder }
    }

    pub fn type_in(&self, keys: &str) {
        (&self.uart).write_all(keys.as_bytes()).unwrap();
    }

    /// Returns all that the board prints up to and including `text`.
    #[track_caller]
    pub fn expect(&self, text: &str) -> String {
        String::from_utf8_lossy(&read_until(&self.uart, text)).into_owned()
    }

    pub fn reset(&self) {
        let mut monitor = UnixStream::connect(self.folder.path().join("monitor")).unwrap();
        read_until(&monitor, "(qemu) ");
        monitor.write_all(b"system_reset\n").unwrap();
        read_until(&monitor, "(qemu) ");
    }
}
