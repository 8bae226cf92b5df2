use tokio::io::{AsyncRead, AsyncWrite};
use ymodem_core::driver::{self, Files, Offload, TokioPort};
use ymodem_core::sender::{Config, Sender};

type Failure = Box<dyn std::error::Error + Send + Sync>;

async fn flash(serial: impl AsyncRead + AsyncWrite + Unpin, image: &str) -> Result<(), Failure> {
    let mut files = Offload::new(Files::new([image])?); // first, so that a wrong path costs nothing
    let mut port = TokioPort::new(serial);
    let mut tries_left = 3;
    loop {
        tries_left -= 1;
        port.type_command(b"loady\r").await?;
        let mut sender = Sender::new(Config::new().start_timeout_ms(Some(10_000)));
        match port.send(&mut sender, &mut files).await {
            Ok(_) => return Ok(()),
            Err(driver::Error::Transfer(error)) if tries_left > 0 => eprintln!("retrying: {error}"),
            Err(error) => return Err(error.into()),
        }
        port.drain(1500).await?;
    }
}
