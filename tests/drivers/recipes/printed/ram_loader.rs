use ymodem_core::Receiver;
use ymodem_core::driver::{self, Port, SliceSink, Verified};

/// Returns the image's length if `ram` now holds one that `is_genuine`.
fn load(port: &mut impl Port, ram: &mut [u8], is_genuine: fn(&[u8]) -> bool) -> Option<u64> {
    let mut sink = Verified::new(SliceSink::new(ram), |ram, _| ram.image().is_some_and(is_genuine));
    // A batch can succeed with no file, or fail after a good one. So ask the sink.
    let _ = driver::receive(&mut Receiver::default(), port, &mut sink);
    sink.image_len()
}
