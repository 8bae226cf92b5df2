//! Busy-waits briefly for each reply.
//!
//! Over a pipe or loopback, a peer replies in less time than it takes to sleep and be woken.

use std::io;
use std::time::{Duration, Instant};

use crate::port::pins::Step;
use crate::port::{Device, is_transient};

const LONGEST_WATCH: Duration = Duration::from_micros(200);
/// On a slow line or a single core that never pays. It is then tried once in so many replies.
const LONGEST_REST: u32 = 1024;

pub struct Eager {
    device: Box<dyn Device>,
    answer_is_due: bool,
    /// How many replies to sleep for after a busy wait has found nothing. It doubles each time.
    rest: u32,
    rest_left: u32,
}

impl Eager {
    pub fn new(device: Box<dyn Device>) -> Self {
        Self { device, answer_is_due: false, rest: 1, rest_left: 0 }
    }

    fn watch(&mut self, buf: &mut [u8]) -> Option<io::Result<usize>> {
        if self.rest_left > 0 {
            self.rest_left -= 1;
            return None;
        }
        let start = Instant::now();
        while start.elapsed() < LONGEST_WATCH {
            let result = self.device.read(buf, Duration::ZERO);
            if !result.as_ref().is_err_and(is_transient) {
                self.rest = 1;
                return Some(result);
            }
        }
        (self.rest_left, self.rest) = (self.rest, LONGEST_REST.min(self.rest * 2));
        None
    }
}

impl Device for Eager {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if !timeout.is_zero()
            && std::mem::take(&mut self.answer_is_due)
            && let Some(result) = self.watch(buf)
        {
            return result;
        }
        self.device.read(buf, timeout)
    }

    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize> {
        self.answer_is_due = true;
        self.device.write(bytes, timeout)
    }

    fn time_to_send(&self, count: usize) -> Duration {
        self.device.time_to_send(count)
    }

    fn is_fresh(&self) -> bool {
        self.device.is_fresh()
    }

    fn set_pins(&mut self, step: Step) -> Result<(), String> {
        self.device.set_pins(step)
    }

    fn carries_stderr(&self) -> bool {
        self.device.carries_stderr()
    }
}
