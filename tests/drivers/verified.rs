//! The sink that takes one image and has it checked.

use ymodem_core::Receiver;
use ymodem_core::driver::{self, SliceSink, Verified, VerifyError};

use crate::device::Device;
use crate::memory::Memory;
use crate::memory_sinks::transfer;
use crate::support::prelude::*;

#[test]
fn a_wrong_file_never_reaches_the_inner_sink() {
    let cases = [
        (SizeFormat::Omitted, File::new("f", *b"MAGIC"), VerifyError::NoSize),
        (SizeFormat::Decimal, File::new("f", []), VerifyError::Empty),
        (SizeFormat::Decimal, File::new("f", *b"notes"), VerifyError::NotAnImage),
    ];
    for (format, file, error) in cases {
        let mut ram = [7; 200];
        let mut sink = Verified::new(SliceSink::new(&mut ram), |_, _| unreachable!())
            .check_first_block(|block| block.starts_with(b"MAGIC"));
        assert_eq!((transfer(format, &[&file], &mut sink), sink.image_len()), (Err(error), None));
        assert_eq!(ram, [7; 200]);
    }
}

#[test]
fn the_sender_hears_of_an_image_that_fails_its_check_and_may_try_again() {
    let (good, bad) = (File::random("good", 2000), File::random("bad", 2001));
    let mut ram = [0; 4096];
    let mut sink = Verified::new(SliceSink::new(&mut ram), |ram, len| {
        ram.image() == Some(&good.data) && len == 2000
    });
    for (file, outcome, len) in [
        (&bad, Err(VerifyError::Rejected), None),
        (&good, Ok(()), Some(2000)),
        (&bad, Err(VerifyError::Rejected), None),
    ] {
        assert_eq!(
            (transfer(SizeFormat::Decimal, &[file], &mut sink), sink.image_len()),
            (outcome, len)
        );
    }
}

#[test]
fn a_second_file_is_refused_even_if_the_inner_sink_would_take_it() {
    let files = [&File::random("app.bin", 2000), &File::random("notes.txt", 14)];
    let mut sink = Verified::new(Memory::default(), |_, _| true);
    assert_eq!(transfer(SizeFormat::Decimal, &files, &mut sink), Err(VerifyError::SecondFile));
    assert_eq!(sink.image_len(), Some(2000));
    assert_eq!(sink.into_inner().files, [files[0].clone()]);
}

#[test]
fn an_earlier_image_is_forgotten_even_if_the_receiver_has_asked_before_the_driver_starts() {
    let mut sink = Verified::new(Memory::default(), |_, _| true);
    transfer(SizeFormat::Decimal, &[&File::random("old", 128)], &mut sink).unwrap();
    let mut rx = Receiver::default();
    let Ok(receiver::Action::Transmit(request)) = rx.poll(0, &mut &[][..]) else { panic!() };
    request.sent_all();
    driver::receive(&mut rx, &mut Device::new(&[&end_block()]), &mut sink).unwrap();
    assert_eq!(sink.image_len(), None);
}

#[cfg(feature = "tokio")]
#[tokio::test(start_paused = true)]
async fn an_async_check_decides_the_outcome_in_a_spawned_task() {
    use ymodem_core::driver::{InMemory, TokioPort, VecSink};
    use ymodem_core::{FileInfo, Sender};

    for is_good in [true, false] {
        let (near, far) = tokio::io::duplex(4096);
        let receiver = tokio::spawn(async move {
            let mut sink =
                Verified::new_async(VecSink::new(100), async move |sink: &mut VecSink, _| {
                    tokio::task::yield_now().await;
                    is_good && sink.files()[0].data == b"hello"
                });
            let _ = TokioPort::new(far).receive(&mut Receiver::default(), &mut sink).await;
            sink.image_len()
        });
        let mut source = InMemory::new(FileInfo::new("f").unwrap(), b"hello");
        let sent = TokioPort::new(near).send(&mut Sender::default(), &mut source).await;
        assert_eq!((sent.is_ok(), receiver.await.unwrap()), (is_good, is_good.then_some(5)));
    }
}
