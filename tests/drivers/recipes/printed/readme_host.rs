use ymodem_core::Sender;
use ymodem_core::driver::{self, Files, IoPort};

fn flash(device: &str, image: &str) -> Result<(), Box<dyn std::error::Error>> {
    let mut files = Files::new([image])?;
    let serial = serial2::SerialPort::open(device, 115_200)?;
    let mut port = IoPort::with_timeout(serial, |serial, time| serial.set_read_timeout(time));
    driver::send(&mut Sender::default(), &mut port, &mut files)?;
    Ok(())
}
