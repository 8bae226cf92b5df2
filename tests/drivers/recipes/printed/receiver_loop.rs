use ymodem_core::driver::Port; // a clock, a read with a timeout, and a write
use ymodem_core::receiver::{Action, Receiver};

/// Returns the image's length if `ram` now holds one that `is_genuine`.
fn load(port: &mut impl Port, ram: &mut [u8], is_genuine: fn(&[u8]) -> bool) -> Option<usize> {
    let (mut rx, mut image_len) = (Receiver::default(), None);
    let (mut buf, mut input) = ([0; 64], &[][..]);
    while let Ok(action) = rx.poll(port.now_ms(), &mut input) {
        match action {
            Action::Transmit(transmit) => {
                port.write_all(transmit.bytes()).ok()?;
                transmit.sent_all();
            }
            Action::Wait { ms } => {
                let count = port.read(&mut buf, ms).ok()?;
                input = &buf[..count];
            }
            Action::FileStart(file) => match file.info().size() {
                Some(size @ 1..) if size <= ram.len() as u64 && image_len.is_none() => file.accept(),
                _ => rx.cancel(), // no size, empty, too large, or a second file
            },
            Action::Data(data) => {
                // Data never reach past the announced size.
                ram[data.offset() as usize..][..data.bytes().len()].copy_from_slice(data.bytes());
                data.commit(); // the block's ACK waits for this
            }
            Action::FileEnd(end) if is_genuine(&ram[..end.size() as usize]) => {
                image_len = Some(end.size() as usize);
                end.commit(); // and the last ACK for this
            }
            Action::FileEnd(_) => rx.cancel(),
            Action::Done => break,
        }
    }
    image_len
}
