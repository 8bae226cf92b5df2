//! Both machines as WebAssembly. An instance serves one transfer, and `lib/core.ts` is its only
//! caller: nothing here is a public interface.

#![no_std]
#![warn(clippy::undocumented_unsafe_blocks)]

mod console;
mod host;
mod settings;

use ymodem_core::{Error, FileInfo, Receiver, Sender, receiver, sender};

use console::Console;

/// Holds the longest name, the longest command, and several frames.
const INPUT_LEN: usize = 4096;

#[allow(clippy::large_enum_variant, reason = "there is only one, and no allocator")]
enum Machine {
    None,
    Sender(Sender<sender::Mode>),
    Receiver(Receiver<receiver::Mode>),
}

struct Instance {
    machine: Machine,
    console: Console,
    /// JavaScript writes here before a call.
    input: [u8; INPUT_LEN],
}

fn with_instance<T>(act: impl FnOnce(&mut Instance) -> T) -> T {
    static mut INSTANCE: Instance =
        Instance { machine: Machine::None, console: Console::NEW, input: [0; INPUT_LEN] };
    let instance = &raw mut INSTANCE;
    // SAFETY: there is one thread, no `act` calls this, and no import calls an export.
    act(unsafe { &mut *instance })
}

#[unsafe(no_mangle)]
extern "C" fn input_address() -> *mut u8 {
    with_instance(|instance| instance.input.as_mut_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn input_capacity() -> usize {
    INPUT_LEN
}

/// Reports an error if the first `len` bytes of the input are no name to send.
#[unsafe(no_mangle)]
extern "C" fn check_name(len: usize) {
    with_instance(|instance| {
        if let Err(why) = FileInfo::new(&instance.input[..len]) {
            host::fail(Error::InvalidName, &why);
        }
    });
}

/// Reports an error for a count that the machine would refuse only after it has sent a file.
#[unsafe(no_mangle)]
extern "C" fn start_sender(files: usize) {
    if settings::sender_mode() == sender::Mode::Xmodem && files != 1 {
        host::fail(Error::NotOneFile, &Error::NotOneFile);
    }
    with_instance(|instance| instance.machine = Machine::Sender(Sender::new(settings::sender())));
}

#[unsafe(no_mangle)]
extern "C" fn start_receiver() {
    let receiver = Receiver::new(settings::receiver());
    with_instance(|instance| instance.machine = Machine::Receiver(receiver));
}

#[unsafe(no_mangle)]
extern "C" fn cancel() {
    with_instance(|instance| match &mut instance.machine {
        Machine::None => {}
        Machine::Sender(sender) => sender.cancel(),
        Machine::Receiver(receiver) => receiver.cancel(),
    });
}

/// Polls once with the first `len` bytes of the input, and returns how many were used. The action
/// and the progress go to the imports.
#[unsafe(no_mangle)]
extern "C" fn poll(now_ms: u32, len: usize) -> usize {
    with_instance(|instance| {
        let mut input = &instance.input[..len];
        let outcome = match &mut instance.machine {
            Machine::None => Ok(()),
            Machine::Sender(sender) => poll_sender(sender, now_ms, &mut input),
            Machine::Receiver(receiver) => poll_receiver(receiver, now_ms, &mut input),
        };
        if let Err(error) = outcome {
            host::fail(error, &error);
        }
        len - input.len()
    })
}

fn poll_sender(
    sender: &mut Sender<sender::Mode>,
    now_ms: u32,
    input: &mut &[u8],
) -> Result<(), Error> {
    use sender::Action;

    match sender.poll(now_ms, input)? {
        Action::Transmit(transmit) => host::write(transmit),
        Action::NextFile(next) => host::name_file(next)?,
        Action::Fill(fill) => host::read_file(fill),
        Action::Wait { ms } => host::wait(ms),
        Action::Done => host::done(),
    }
    if let Some(close) = sender.close_status() {
        host::delivered(close == sender::Close::Confirmed);
    }
    host::report(sender.progress());
    Ok(())
}

fn poll_receiver(
    receiver: &mut Receiver<receiver::Mode>,
    now_ms: u32,
    input: &mut &[u8],
) -> Result<(), Error> {
    use receiver::Action;

    match receiver.poll(now_ms, input)? {
        Action::Transmit(transmit) => host::write(transmit),
        Action::FileStart(file) => host::offer_file(file),
        Action::Data(data) => host::offer_data(data),
        Action::FileEnd(end) => host::offer_end(end),
        Action::Wait { ms } => host::wait(ms),
        Action::Done => host::done(),
    }
    host::report(receiver.progress());
    Ok(())
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}
