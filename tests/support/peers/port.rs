//! A blocking serial port in virtual time, so that a model reads from top to bottom as such
//! peers do.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use super::super::apps::{File, Pause};
use super::super::end::Party;
use super::Step;

#[derive(Default)]
pub struct Port {
    now_ms: Cell<u32>,
    inbox: RefCell<VecDeque<u8>>,
    pause: Cell<Option<Pause>>,
    /// How many bytes have reached the inbox.
    heard: Cell<usize>,
    obeyed: RefCell<Vec<Range<usize>>>,
}

impl Port {
    pub fn now_ms(&self) -> u32 {
        self.now_ms.get()
    }

    /// Hands control back to the simulator.
    async fn pause(&self, pause: Pause) {
        let mut pause = Some(pause);
        std::future::poll_fn(|_| {
            let Some(pause) = pause.take() else { return Poll::Ready(()) };
            self.pause.set(Some(pause));
            Poll::Pending
        })
        .await;
    }

    pub async fn write(&self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.pause(Pause::Write(bytes.to_vec())).await;
        }
    }

    /// Input queues up meanwhile.
    pub async fn sleep(&self, ms: u32) {
        if ms > 0 {
            self.pause(Pause::Busy(ms)).await;
        }
    }

    pub fn clear_input(&self) {
        self.inbox.borrow_mut().clear();
    }

    /// The model has taken the last `len` bytes that it read for a good frame or an EOT.
    pub fn note_obeyed(&self, len: usize) {
        let end = self.heard.get() - self.inbox.borrow().len();
        self.obeyed.borrow_mut().push(end - len..end);
    }

    /// The next byte, unless `ms` pass first.
    pub async fn byte(&self, ms: u32) -> Option<u8> {
        let deadline = self.now_ms() + ms;
        loop {
            let byte = self.inbox.borrow_mut().pop_front();
            if byte.is_some() || self.now_ms() >= deadline {
                return byte;
            }
            self.pause(Pause::Wait(deadline - self.now_ms())).await;
        }
    }

    /// Reads until `ms` of silence, and gives the last byte.
    pub async fn drain(&self, ms: u32) -> Option<u8> {
        let mut last = None;
        while let Some(byte) = self.byte(ms).await {
            last = Some(byte);
        }
        last
    }
}

/// How a model ended, and the files that it closed.
type Ending = (Step, Vec<File>);

/// A model at work.
pub struct Running {
    port: Rc<Port>,
    program: Pin<Box<dyn Future<Output = Ending>>>,
    pub ending: Option<Ending>,
}

impl Running {
    pub(super) fn new<F>(program: impl FnOnce(Rc<Port>) -> F) -> Self
    where
        F: Future<Output = Ending> + 'static,
    {
        let port = Rc::new(Port::default());
        Self { program: Box::pin(program(Rc::clone(&port))), port, ending: None }
    }

    pub fn obeyed(&self) -> Vec<Range<usize>> {
        self.port.obeyed.borrow().clone()
    }
}

impl Party for Running {
    fn hear(&mut self, bytes: impl Iterator<Item = u8>) {
        let Port { inbox, heard, .. } = &*self.port;
        inbox.borrow_mut().extend(bytes.inspect(|_| heard.set(heard.get() + 1)));
    }

    fn act(&mut self, now_ms: u32) -> Pause {
        self.port.now_ms.set(now_ms);
        if let Poll::Ready(ending) =
            self.program.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            self.ending = Some(ending);
        }
        self.port.pause.take().unwrap_or(Pause::Finished)
    }
}
