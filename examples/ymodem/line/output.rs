//! Writes to a device, with the pauses that the flags ask for, and gives up on one that is blocked.

use std::io::{self, ErrorKind};
use std::thread;
use std::time::{Duration, Instant};

use ymodem_core::driver::Pacing;

use crate::cli::{Common, Pauses};
use crate::port::{Device, is_transient};
use crate::signals::{self, LONGEST_BLOCK};

/// How long a blocked line gets to take the cancel.
const GRACE: Duration = Duration::from_secs(1);
const DEFAULT_CHUNK_PAUSE: Duration = Duration::from_millis(10);

pub struct Output {
    pub pacing: Pacing,
    timeout: Duration,
    /// When the last piece will have left the port.
    idle_at: Instant,
}

/// The flags take fractions of a millisecond. A `Pacing` only hands its pauses back, so ours are
/// in microseconds.
pub fn pacing(pauses: Pauses) -> Pacing {
    let micros = |time: Duration| time.as_micros() as u32;
    let pacing = Pacing::new().turnaround_ms(micros(pauses.turnaround.unwrap_or_default()));
    let pause = micros(pauses.chunk_pause.unwrap_or(DEFAULT_CHUNK_PAUSE));
    pauses.chunk.map_or(pacing, |len| pacing.chunk(len.into(), pause))
}

impl Output {
    pub fn new(options: &Common) -> Self {
        let timeout = Duration::from_millis(options.timeout_ms.into());
        Self { pacing: pacing(options.pauses), timeout, idle_at: Instant::now() }
    }

    pub fn write(
        &mut self,
        device: &mut dyn Device,
        bytes: &[u8],
        pacing: Pacing,
    ) -> io::Result<()> {
        let start = Instant::now();
        for (pause, piece) in pacing.pieces(bytes) {
            if pause > 0 {
                // Finish the frame if that is quick, or our cancel would be taken for data.
                if start.elapsed() > GRACE {
                    signals::check()?;
                }
                let sending = self.idle_at.saturating_duration_since(Instant::now());
                thread::sleep(sending + Duration::from_micros(pause.into()));
            }
            self.write_piece(device, piece)?;
            self.idle_at = Instant::now() + device.time_to_send(piece.len());
        }
        Ok(())
    }

    fn write_piece(&mut self, device: &mut dyn Device, mut bytes: &[u8]) -> io::Result<()> {
        let mut last_progress = Instant::now();
        while !bytes.is_empty() {
            match device.write(bytes, LONGEST_BLOCK) {
                Ok(0) => return Err(ErrorKind::BrokenPipe.into()),
                Ok(count) => (bytes, last_progress) = (&bytes[count..], Instant::now()),
                Err(error) if !is_transient(&error) => return Err(error),
                Err(_) if last_progress.elapsed() > self.timeout => {
                    // The cancel that follows is not worth a second wait.
                    self.timeout = GRACE;
                    let message = "the line takes no more bytes; is flow control on?";
                    return Err(io::Error::other(message));
                }
                Err(_) if last_progress.elapsed() > GRACE => signals::check()?,
                Err(_) => {}
            }
        }
        Ok(())
    }
}
