//! What shares the line with a transfer: the last try's bytes, a command's echo, the device's text.

use ymodem_core::driver::{Drain, PeerText};

use crate::{INPUT_LEN, host, with_instance};

pub struct Console {
    drain: Option<Drain<'static>>,
    text: Option<PeerText>,
}

impl Console {
    pub const NEW: Self = Self { drain: None, text: None };

    fn request(&self) -> Option<u8> {
        self.drain.as_ref().and_then(Drain::request)
    }
}

/// A request that the drain before it has kept is its first input.
#[unsafe(no_mangle)]
extern "C" fn start_drain(now_ms: u32, quiet_ms: u32) {
    with_instance(|instance| {
        let earlier = instance.console.request();
        let drain = instance.console.drain.insert(Drain::new(quiet_ms));
        drain.poll(now_ms, &mut earlier.as_slice());
    });
}

/// Starts a drain of the echo of the first `len` bytes of the input.
#[unsafe(no_mangle)]
extern "C" fn start_echo(len: usize) {
    static mut TYPED: [u8; INPUT_LEN] = [0; INPUT_LEN];
    with_instance(|instance| {
        let earlier = instance.console.request();
        instance.console.drain = None;
        let typed = &raw mut TYPED;
        // SAFETY: only the drain ever borrows it, and that has just been dropped.
        let typed = unsafe { &mut *typed };
        typed.copy_from_slice(&instance.input);
        instance.console.drain = Some(Drain::after_typing(&typed[..len], earlier));
    });
}

/// As `poll`, but for the drain, which only ever waits or is done.
#[unsafe(no_mangle)]
extern "C" fn poll_drain(now_ms: u32, len: usize) -> usize {
    with_instance(|instance| {
        let mut input = &instance.input[..len];
        match instance.console.drain.as_mut().and_then(|drain| drain.poll(now_ms, &mut input)) {
            Some(ms) => host::wait(ms),
            None => host::done(),
        }
        len - input.len()
    })
}

/// The request that the drain has kept, or -1.
#[unsafe(no_mangle)]
extern "C" fn kept_request() -> i32 {
    with_instance(|instance| instance.console.request().map_or(-1, i32::from))
}

#[unsafe(no_mangle)]
extern "C" fn start_text(peer_is_sender: bool) {
    let text = if peer_is_sender { PeerText::of_sender() } else { PeerText::of_receiver() };
    with_instance(|instance| instance.console.text = Some(text));
}

fn with_text(len: usize, act: impl FnOnce(&mut PeerText, &[u8])) {
    with_instance(|instance| {
        if let Some(text) = &mut instance.console.text {
            act(text, &instance.input[..len]);
        }
    });
}

#[unsafe(no_mangle)]
extern "C" fn text_received(now_ms: u32, len: usize) {
    with_text(len, |text, bytes| text.received(now_ms, bytes, host::show));
}

#[unsafe(no_mangle)]
extern "C" fn text_sent(len: usize) {
    with_text(len, |text, message| text.sent(message, host::show));
}

#[unsafe(no_mangle)]
extern "C" fn text_end() {
    with_text(0, |text, _| text.end(host::show));
}
