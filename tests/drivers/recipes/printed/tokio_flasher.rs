use tokio::io::{AsyncRead, AsyncWrite};
use ymodem_core::driver::{self, Files, Offload, TokioPort};
use ymodem_core::sender::{Config, Sender};

type Failure = Box<dyn std::error::Error + Send + Sync>;

async fn flash(serial: impl AsyncRead + AsyncWrite + Unpin, image: &str) -> Result<(), Failure> {
    let mut port = TokioPort::new(serial);
    let mut tries_left = 3;
    loop {
        tries_left -= 1;
        let mut files = Offload::new(Files::new([image])?); // first, so a wrong path costs nothing
        port.type_command(b"loady\r").await?;
        let mut sender = Sender::new(Config::new().start_timeout_ms(Some(10_000)));
        match port.send(&mut sender, &mut files).await {
            Ok(_) => return Ok(()),
            Err(driver::Error::Port(error)) => return Err(error.into()),
            Err(error) if tries_left == 0 => return Err(error.into()),
            Err(error) => eprintln!("retrying: {error}"),
        }
        port.drain(1500).await?; // until the line has been quiet for 1500 ms
    }
}
