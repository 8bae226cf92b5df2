//! A driver takes over a receiver from the caller's own loop.

use ymodem_core::Receiver;
use ymodem_core::driver::{self, Port, Sink, SliceSink};
use ymodem_core::receiver::{Action, Config, Mode};

use crate::device::Device;
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];

/// Runs the receiver for so many actions. It reads a byte at a time, so none is left over.
fn own_loop(
    receiver: &mut Receiver<Mode>,
    device: &mut Device,
    sink: &mut SliceSink,
    actions: usize,
) {
    let (mut byte, mut len) = ([0], 0);
    let mut left = actions;
    while left > 0 {
        let mut input = &byte[..len];
        let action = receiver.poll(device.now_ms, &mut input).unwrap();
        len = input.len();
        left -= usize::from(!matches!(action, Action::Wait { .. }));
        match action {
            Action::Wait { ms } => len = device.read(&mut byte, ms).unwrap(),
            Action::Transmit(transmit) => {
                device.write_all(transmit.bytes()).unwrap();
                transmit.sent_all();
            }
            Action::FileStart(file) => sink.start(file.info()).map(|()| file.accept()).unwrap(),
            Action::Data(data) => {
                sink.write(data.offset(), data.bytes()).map(|()| data.commit()).unwrap()
            }
            Action::FileEnd(end) => sink.finish(end.size()).map(|()| end.commit()).unwrap(),
            Action::Done => panic!("nothing is left for the driver"),
        }
    }
}

#[test]
fn the_sink_goes_on_with_its_file_after_any_action() {
    let (header, block, end) = (header("f\x00128"), block(1, DATA), end_block());
    let ymodem: &[&[u8]] = &[&[], &header, &block, &[EOT], &[EOT], &end, &[]];
    let xmodem: &[&[u8]] = &[&[], &block, &[EOT], &[]];
    for (mode, messages, all_actions) in [(Mode::Ymodem, ymodem, 9), (Mode::Xmodem, xmodem, 6)] {
        for actions in 0..all_actions {
            let (mut ram, mut device) = ([0; 128], Device::new(messages));
            let (mut sink, mut receiver) =
                (SliceSink::new(&mut ram), Receiver::new(Config::new().mode(mode)));
            own_loop(&mut receiver, &mut device, &mut sink, actions);
            let outcome = driver::receive(&mut receiver, &mut device, &mut sink);
            assert_eq!((outcome, sink.image()), (Ok(()), Some(DATA)), "{mode:?} after {actions}");
        }
    }
}

/// The sink has been told to drop its file, so the rest must not be stored as if it were whole.
#[cfg(feature = "tokio")]
#[tokio::test(start_paused = true)]
async fn a_future_that_is_dropped_after_taking_over_in_mid_file_cancels_the_receiver() {
    use std::time::Duration;

    let (mut ram, mut device) = ([0; 128], Device::new(&[&[], &header("f\x00128"), &[]]));
    let mut sink = SliceSink::new(&mut ram);
    let mut receiver = Receiver::new(Config::new().mode(Mode::Ymodem));
    own_loop(&mut receiver, &mut device, &mut sink, 3);

    let (near, _far) = tokio::io::duplex(4096);
    let mut port = driver::TokioPort::new(near);
    let first = port.receive(&mut receiver, &mut sink);
    assert!(tokio::time::timeout(Duration::from_millis(100), first).await.is_err());
    let second = port.receive(&mut receiver, &mut sink).await;
    assert!(matches!(second, Err(driver::Error::Transfer(Error::Cancelled))), "{second:?}");
}
