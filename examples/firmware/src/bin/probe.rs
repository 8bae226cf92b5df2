//! The least program that drives a machine over volatile I/O. `size.sh` builds it with each
//! machine and with neither, and reports the difference.

#![no_std]
#![no_main]

use core::ptr::{read_volatile, write_volatile};

// `size.sh` measures the default machines; this holds the others to the same RAM.
const _: () = {
    use ymodem_core::{Receiver, Sender, receiver, sender};
    assert!(size_of::<Sender<sender::Mode>>() <= 1152);
    assert!(size_of::<Receiver<receiver::Mode>>() <= 1152);
};

/// Stands for every register: the optimiser can assume nothing of what it holds.
const REGISTER: *mut u32 = 0x4000_0000 as *mut u32;

fn read() -> u32 {
    // SAFETY: the probe is linked and measured, never run.
    unsafe { read_volatile(REGISTER) }
}

fn write(value: u32) {
    // SAFETY: as above.
    unsafe { write_volatile(REGISTER, value) }
}

// The I/O is out of line, so that it is the same code with a machine and without.

#[inline(never)]
fn output(bytes: &[u8]) {
    bytes.iter().for_each(|&byte| write(byte.into()));
}

/// Waits for bytes, and gives none if `ms` passes first.
#[inline(never)]
fn input(buffer: &mut [u8], ms: u32) -> &[u8] {
    write(ms);
    buffer.iter_mut().for_each(|byte| *byte = read() as u8);
    buffer.get(..read() as usize).unwrap_or_default()
}

#[cfg(feature = "receiver")]
fn run() -> bool {
    use ymodem_core::receiver::{Action, Config, Receiver};

    #[cfg(not(feature = "every-mode"))]
    let receiver = {
        static mut MACHINE: Receiver = Receiver::new(Config::new());
        // SAFETY: this runs once, so the reference is the only one.
        unsafe { &mut *core::ptr::addr_of_mut!(MACHINE) }
    };
    #[cfg(feature = "every-mode")]
    let receiver =
        &mut Receiver::new(core::hint::black_box(Config::new().mode(Default::default())));

    let (mut buffer, mut received) = ([0; 4], &[][..]);
    loop {
        match receiver.poll(read(), &mut received) {
            Ok(Action::Transmit(t)) => {
                output(t.bytes());
                t.sent_all();
            }
            Ok(Action::FileStart(f)) => {
                #[cfg(feature = "every-mode")]
                core::hint::black_box((f.info(), f.info().base_name()));
                f.accept();
            }
            Ok(Action::Data(d)) => {
                write(d.offset() as u32);
                output(d.bytes());
                d.commit();
            }
            Ok(Action::FileEnd(e)) => e.commit(),
            Ok(Action::Wait { ms }) => received = input(&mut buffer, ms),
            Ok(Action::Done) => return true,
            Err(_error) => {
                #[cfg(feature = "every-mode")]
                core::hint::black_box((_error, receiver.progress()));
                return false;
            }
        }
    }
}

#[cfg(feature = "sender")]
fn run() -> bool {
    use ymodem_core::FileInfo;
    use ymodem_core::sender::{Action, Config, Sender};

    #[cfg(not(feature = "every-mode"))]
    let sender = {
        static mut MACHINE: Sender = Sender::new(Config::new());
        // SAFETY: this runs once, so the reference is the only one.
        unsafe { &mut *core::ptr::addr_of_mut!(MACHINE) }
    };
    #[cfg(feature = "every-mode")]
    let sender = &mut Sender::new(core::hint::black_box(Config::new().mode(Default::default())));

    let (mut buffer, mut received) = ([0; 4], &[][..]);
    loop {
        match sender.poll(read(), &mut received) {
            Ok(Action::Transmit(t)) => {
                output(t.bytes());
                t.sent_all();
            }
            Ok(Action::NextFile(next)) => match FileInfo::new("a") {
                #[cfg(feature = "every-mode")]
                Ok(info) if read() == 1 => next.send(core::hint::black_box(info)),
                Ok(info) if read() != 0 => next.send(info.with_size(read().into())),
                _ => next.finish(),
            },
            Ok(Action::Fill(mut f)) => {
                let count = input(f.buf(), 0).len();
                f.filled(count);
            }
            Ok(Action::Wait { ms }) => received = input(&mut buffer, ms),
            Ok(Action::Done) => return true,
            Err(_error) => {
                #[cfg(feature = "every-mode")]
                core::hint::black_box((_error, sender.progress(), sender.cancel()));
                return false;
            }
        }
    }
}

#[cfg(not(any(feature = "receiver", feature = "sender")))]
fn run() -> bool {
    let mut buffer = [0; 4];
    loop {
        match input(&mut buffer, read()) {
            [] => return true,
            bytes => output(bytes),
        }
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    write(run().into());
    loop {
        read();
    }
}

/// Links only if the optimiser has removed every path to a panic.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}
