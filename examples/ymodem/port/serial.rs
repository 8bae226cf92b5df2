//! A serial port, locked and raw while it is open.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use serial2::{CharSize, FlowControl, KeepSettings, SerialPort, Settings, StopBits};

use crate::cli::{Flow, Parity, Uart};
use crate::port::Device;
use crate::port::pins::Step;

pub struct Serial {
    port: SerialPort,
    original: Settings,
    byte_time: Duration,
    has_flow_control: bool,
}

impl Serial {
    pub fn open(path: &Path, baud: u32, uart: &Uart) -> Result<Self, String> {
        let fail = |cause: String| format!("cannot open {path:?}: {cause}");
        let (original, port) = SerialPort::open(path, KeepSettings)
            .and_then(|port| Ok((port.get_configuration()?, port)))
            .map_err(|error| fail(explain(path, &error)))?;
        #[cfg(unix)]
        crate::port::lock::take(path, &port).map_err(fail)?;

        let (parity, letter) = match uart.parity {
            None | Some(Parity::None) => (serial2::Parity::None, 'N'),
            Some(Parity::Even) => (serial2::Parity::Even, 'E'),
            Some(Parity::Odd) => (serial2::Parity::Odd, 'O'),
        };
        let stop_bits = uart.stop_bits.unwrap_or(1);
        let bits = 1 + 8 + u64::from(parity != serial2::Parity::None) + u64::from(stop_bits);
        let has_flow_control = uart.flow == Some(Flow::RtsCts);

        let mut settings = original.clone();
        settings.set_raw();
        settings.set_char_size(CharSize::Bits8);
        settings.set_parity(parity);
        settings.set_stop_bits(if stop_bits == 2 { StopBits::Two } else { StopBits::One });
        let flow = if has_flow_control { FlowControl::RtsCts } else { FlowControl::None };
        settings.set_flow_control(flow);
        reset_the_rest(&mut settings, has_flow_control);

        // Made first, so that dropping it undoes settings that only partly took.
        let byte_time = Duration::from_secs(bits) / baud;
        let serial = Self { port, original, byte_time, has_flow_control };
        match settings.set_baud_rate(baud).and_then(|()| serial.port.set_configuration(&settings)) {
            Ok(()) => Ok(serial),
            Err(error) => Err(fail(format!(
                "{error}; does it support {baud} baud, 8{letter}{stop_bits}{}?",
                if has_flow_control { " and RTS/CTS" } else { "" }
            ))),
        }
    }

    /// Waits for the last bytes to leave. A peer that holds CTS low could make that endless.
    fn drain(&self) -> io::Result<()> {
        if !self.has_flow_control {
            return self.port.flush();
        }
        let (port, (done, drained)) = (self.port.try_clone()?, mpsc::channel());
        thread::spawn(move || done.send(port.flush()));
        let a_frame_and_more = self.byte_time * 1100 + Duration::from_secs(1);
        drained.recv_timeout(a_frame_and_more).unwrap_or_else(|_| self.port.discard_output_buffer())
    }
}

/// What another program may have left, and `set_raw` keeps.
#[cfg(unix)]
fn reset_the_rest(settings: &mut Settings, _has_flow_control: bool) {
    let termios = settings.as_termios_mut();
    // Listen, and do so with no carrier on DCD.
    termios.c_cflag |= libc::CREAD | libc::CLOCAL;
    // This turns even and odd parity into space and mark.
    #[cfg(target_os = "linux")]
    {
        termios.c_cflag &= !libc::CMSPAR;
    }
    // With this, a byte with a framing error is dropped, and a wrong baud rate sounds like silence.
    termios.c_iflag &= !libc::INPCK;
}

#[cfg(windows)]
fn reset_the_rest(settings: &mut Settings, has_flow_control: bool) {
    // Bit fields of the `DCB`.
    const RTS_CONTROL: u32 = 3 << 12;
    const RTS_CONTROL_HANDSHAKE: u32 = 2 << 12;
    const ABORT_ON_ERROR: u32 = 1 << 14;
    let flags = &mut settings.as_raw_dbc_mut()._bitfield;
    // With this, one framing error fails every later read.
    *flags &= !ABORT_ON_ERROR;
    if has_flow_control {
        // `serial2` raises RTS only while it sends, so the other side could never answer.
        *flags = *flags & !RTS_CONTROL | RTS_CONTROL_HANDSHAKE;
    }
}

#[cfg_attr(not(unix), expect(unused_variables))]
fn explain(path: &Path, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => format!("no such port; is the device plugged in?{}", known_ports()),
        // Windows lets one program open a port, and denies access to the next.
        ErrorKind::PermissionDenied if cfg!(windows) => {
            "in use by another program; close that first".into()
        }
        ErrorKind::PermissionDenied => {
            "permission denied; join the port's group (often dialout or uucp) and log in again"
                .into()
        }
        #[cfg(unix)]
        ErrorKind::ResourceBusy => crate::port::lock::busy(path),
        _ => format!("{error}; is it a serial port?"),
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

    fn set_pins(&mut self, step: Step) -> Result<(), String> {
        step.run(&self.port)
    }

    fn time_to_send(&self, count: usize) -> Duration {
        self.byte_time * count as u32
    }
}

impl Drop for Serial {
    fn drop(&mut self) {
        // The last bytes must leave at our baud rate. The port may be gone by now.
        let _ = self.drain();
        let _ = self.port.set_configuration(&self.original);
    }
}
