//! A serial port, raw while it is open.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use serial2::{CharSize, FlowControl, Parity, SerialPort, Settings, StopBits};

use crate::line::Device;

pub struct Serial {
    port: SerialPort,
    original: Option<Settings>,
}

impl Serial {
    pub fn open(path: &Path, baud: u32) -> Result<Self, String> {
        let mut original = None;
        let opened = SerialPort::open(path, |mut settings: Settings| {
            original = Some(settings.clone());
            settings.set_raw();
            settings.set_baud_rate(baud)?;
            settings.set_char_size(CharSize::Bits8);
            settings.set_parity(Parity::None);
            settings.set_stop_bits(StopBits::One);
            settings.set_flow_control(FlowControl::None);
            Ok(settings)
        });
        let error = match opened {
            Ok(port) => return Ok(Self { port, original }),
            Err(error) => error,
        };
        let cause = match error.kind() {
            ErrorKind::NotFound => {
                format!("no such port; is the device plugged in?{}", known_ports())
            }
            ErrorKind::PermissionDenied => {
                "permission denied; join the port's group (often dialout or uucp) and log in again"
                    .into()
            }
            ErrorKind::ResourceBusy => "in use; close the terminal program that has it open".into(),
            _ if original.is_none() => format!("{error}; is it a serial port?"),
            _ => format!("{error}; does it support {baud} baud?"),
        };
        Err(format!("cannot open {path:?}: {cause}"))
    }
}

fn known_ports() -> String {
    match SerialPort::available_ports() {
        Ok(ports) if !ports.is_empty() => format!(" These ports exist: {ports:?}"),
        _ => String::new(),
    }
}

impl Device for Serial {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        // To Windows, a timeout of 0 is none at all.
        let least = Duration::from_millis(cfg!(windows).into());
        self.port.set_read_timeout(timeout.max(least))?;
        self.port.read(buf)
    }

    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize> {
        // Windows times the whole write, and 1K takes 9 s at 1200 baud.
        self.port.set_write_timeout(if cfg!(windows) {
            Duration::from_secs(60)
        } else {
            timeout
        })?;
        self.port.write(bytes)
    }
}

impl Drop for Serial {
    fn drop(&mut self) {
        // The last bytes must leave at our baud rate. The port may be gone by now.
        let _ = self.port.flush();
        if let Some(settings) = &self.original {
            let _ = self.port.set_configuration(settings);
        }
    }
}
