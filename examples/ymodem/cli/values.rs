//! Reads the values of flags.

use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone)]
pub enum Address {
    Serial(PathBuf),
    /// `HOST:PORT`
    Tcp(String),
    Telnet(String),
}

pub fn address(path: PathBuf) -> Result<Address, &'static str> {
    let Some((scheme, rest)) = path.to_str().and_then(|text| text.split_once("://")) else {
        return Ok(Address::Serial(path));
    };
    let is_address = rest
        .rsplit_once(':')
        .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok());
    match scheme {
        "tcp" if is_address => Ok(Address::Tcp(rest.into())),
        "telnet" if is_address => Ok(Address::Telnet(rest.into())),
        _ => Err("expected tcp://HOST:PORT or telnet://HOST:PORT, such as tcp://localhost:4444"),
    }
}

#[derive(Clone)]
pub struct Keys(pub Vec<u8>);

pub fn keys(text: &str) -> Result<Keys, &'static str> {
    const MISTAKE: &str = r"after a backslash, expected r, n, t, e, \ or x and two hex digits";
    let (mut bytes, mut keys) = (text.bytes(), Vec::new());
    while let Some(byte) = bytes.next() {
        if byte != b'\\' {
            keys.push(byte);
            continue;
        }
        keys.push(match bytes.next() {
            Some(b'r') => b'\r',
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            Some(b'e') => 0x1B,
            Some(b'\\') => b'\\',
            Some(b'x') => {
                let mut digit = || bytes.next().and_then(|byte| char::from(byte).to_digit(16));
                let (high, low) = digit().zip(digit()).ok_or(MISTAKE)?;
                (high << 4 | low) as u8
            }
            _ => return Err(MISTAKE),
        });
    }
    Ok(Keys(keys))
}

pub fn byte(text: &str) -> Result<u8, &'static str> {
    match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => text.parse(),
    }
    .map_err(|_| "expected a byte, such as 0xFF or 255")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, such as 30 or 0.5"),
    }
}

/// `u32::MAX` is no timeout.
pub fn timeout_ms(text: &str) -> Result<u32, &'static str> {
    let ms = seconds(text)?.as_nanos().div_ceil(1_000_000);
    Ok(u32::try_from(ms).ok().filter(|&ms| ms > 0).unwrap_or(u32::MAX))
}

pub fn patience(text: &str) -> Result<Duration, &'static str> {
    seconds(text)
        .ok()
        .filter(|time| (0.1..=3600.0).contains(&time.as_secs_f64()))
        .ok_or("expected 0.1 to 3600 seconds")
}

pub fn interval_ms(text: &str) -> Result<u32, &'static str> {
    timeout_ms(text).ok().filter(|&ms| ms <= 65_000).ok_or("expected 0.001 to 65 seconds")
}

pub fn pause(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(ms @ 0.0..=10_000.0) => Ok(Duration::from_secs_f64(ms / 1000.0)),
        _ => Err("expected 0 to 10000 milliseconds, such as 5 or 0.5"),
    }
}

pub fn size(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let scale = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => Some(1),
        "K" | "KIB" => Some(1 << 10),
        "M" | "MIB" => Some(1 << 20),
        "G" | "GIB" => Some(1 << 30),
        _ => None,
    };
    scale
        .and_then(|scale| digits.parse::<u64>().ok()?.checked_mul(scale))
        .ok_or("expected a whole number of bytes, such as 65536, 256K or 4G")
}
