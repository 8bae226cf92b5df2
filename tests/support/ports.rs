//! The simulated line as two blocking ports, one for each of two threads. Virtual time moves on
//! only while both wait.

use std::sync::{Arc, Condvar, Mutex};

use super::line::{Line, Link, MS, Message, Time, Way};

#[derive(Clone, Copy)]
enum Thread {
    Running,
    /// Until this time or, if it reads that way, until a byte arrives.
    Waiting(Time, Option<Way>),
    Gone,
}

struct World {
    line: Line,
    now: Time,
    threads: [Thread; 2],
}

impl World {
    fn due(&self, thread: Thread) -> Time {
        match thread {
            Thread::Running => self.now,
            Thread::Waiting(until, reads) => {
                reads.and_then(|way| self.line.next_arrival(way)).map_or(until, |at| at.min(until))
            }
            Thread::Gone => Time::MAX,
        }
    }

    fn advance(&mut self) {
        let next = self.due(self.threads[0]).min(self.due(self.threads[1]));
        if next != Time::MAX {
            self.now = self.now.max(next);
        }
    }
}

type Shared = Arc<(Mutex<World>, Condvar)>;

pub struct SimPort {
    shared: Shared,
    writes: Way,
    reads: Way,
}

/// Gives the log once both ports are done with.
pub struct Tap(Shared);

impl Tap {
    pub fn log(&self) -> Vec<Message> {
        self.0.0.lock().unwrap().line.log.clone()
    }
}

/// The sender's port, the receiver's, and a tap on the line.
pub fn connect(link: Link) -> (SimPort, SimPort, Tap) {
    let world = World { line: Line::new(link), now: 0, threads: [Thread::Running; 2] };
    let shared = Arc::new((Mutex::new(world), Condvar::new()));
    let port = |writes, reads| SimPort { shared: Arc::clone(&shared), writes, reads };
    (port(Way::Data, Way::Reply), port(Way::Reply, Way::Data), Tap(Arc::clone(&shared)))
}

impl SimPort {
    pub fn now_ms(&self) -> u32 {
        (self.shared.0.lock().unwrap().now / MS) as u32
    }

    pub fn write(&self, bytes: &[u8]) -> usize {
        let mut world = self.shared.0.lock().unwrap();
        let now = world.now;
        let returns_at = world.line.write(self.writes, now, bytes);
        drop(world);
        self.block(returns_at - now, None);
        bytes.len()
    }

    /// Returns what has arrived as soon as anything has, or 0 after `ms`.
    pub fn read_for(&self, buf: &mut [u8], ms: u32) -> usize {
        self.block(Time::from(ms) * MS, Some(self.reads));
        let mut world = self.shared.0.lock().unwrap();
        let now = world.now;
        buf.iter_mut()
            .map_while(|slot| world.line.read(self.reads, now).map(|byte| *slot = byte))
            .count()
    }

    fn block(&self, duration: Time, reads: Option<Way>) {
        let (world, changed) = &*self.shared;
        let mut world = world.lock().unwrap();
        let waiting = Thread::Waiting(world.now + duration, reads);
        world.threads[self.writes as usize] = waiting;
        world.advance();
        if world.due(waiting) > world.now {
            changed.notify_all();
        }
        let mut world = changed.wait_while(world, |world| world.due(waiting) > world.now).unwrap();
        world.threads[self.writes as usize] = Thread::Running;
    }
}

impl Drop for SimPort {
    fn drop(&mut self) {
        if let Ok(mut world) = self.shared.0.lock() {
            world.threads[self.writes as usize] = Thread::Gone;
            world.advance();
        }
        self.shared.1.notify_all();
    }
}
