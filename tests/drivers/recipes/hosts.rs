//! The README's sender, and the manual's flasher with a retry.

#[cfg(target_os = "linux")]
mod readme {
    include!("printed/readme_host.rs");

    #[test]
    fn the_sender_fails_for_a_wrong_path_or_a_refusal_and_then_delivers() {
        use serialport::{SerialPort, TTYPort};
        use ymodem_core::Receiver;
        use ymodem_core::driver::VecSink;

        let (far, near) = TTYPort::pair().unwrap();
        let mut far = IoPort::with_timeout(far, |far, time| Ok(far.set_timeout(time)?));
        let (device, image) = (near.name().unwrap(), super::super::root().join("LICENSE-MIT"));
        assert!(flash(&device, "no such file").unwrap_err().to_string().contains("no such file"));
        for (limit, succeeds) in [(10, false), (1 << 20, true)] {
            let mut sink = VecSink::new(limit);
            std::thread::scope(|scope| {
                let sender = scope.spawn(|| flash(&device, image.to_str().unwrap()).is_ok());
                let received = driver::receive(&mut Receiver::default(), &mut far, &mut sink);
                assert_eq!([sender.join().unwrap(), received.is_ok()], [succeeds; 2]);
            });
            let expected = succeeds.then(|| std::fs::read(&image).unwrap());
            assert_eq!(sink.into_files().pop().map(|file| file.data), expected);
        }
    }
}

#[cfg(feature = "tokio")]
mod with_tokio {
    include!("printed/tokio_flasher.rs");

    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use ymodem_core::Receiver;

    use crate::memory::Memory;

    #[tokio::test(start_paused = true)]
    async fn the_flasher_types_nothing_for_a_wrong_path() {
        let (near, mut far) = tokio::io::duplex(4096);
        flash(near, "no such file").await.unwrap_err();
        assert_eq!(far.read(&mut [0]).await.unwrap(), 0);
    }

    #[tokio::test(start_paused = true)]
    async fn the_flasher_starts_again_after_a_failure_halfway() {
        let (near, far) = tokio::io::duplex(4096);
        let image = super::super::root().join("LICENSE-APACHE");
        let device = async {
            let (mut port, mut sink) = (TokioPort::new(far), Memory::default());
            for breaks_at in [Some(4096), None] {
                let mut command = [0; 6];
                port.get_mut().read_exact(&mut command).await.unwrap();
                assert_eq!(&command, b"loady\r");
                sink.breaks_at = breaks_at;
                let outcome = port.receive(&mut Receiver::default(), &mut sink).await;
                assert_eq!(outcome.is_ok(), breaks_at.is_none());
                let _ = port.get_mut().write_all(b"\r\nbank C is locked\r\n=> ").await;
            }
            sink.files
        };
        let (flashed, files) = tokio::join!(flash(near, image.to_str().unwrap()), device);
        flashed.unwrap();
        assert!(files.len() == 1 && files[0].data == std::fs::read(&image).unwrap());
    }
}
