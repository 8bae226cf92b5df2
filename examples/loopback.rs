//! Sends real files over a simulated noisy line, and checks what arrives.
//!
//! `cargo run --example loopback [FILE...]`
//!
//! `send` and `receive` are whole run loops: copy them, and put your own port in.

#[path = "../tests/support/mod.rs"]
mod support;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs, thread};

use ymodem_core::{FileInfo, Progress, Receiver, Sender, receiver, sender};

use support::line::{Link, Message};
use support::ports::{SimPort, connect};

type Failure = Box<dyn Error + Send + Sync>;

const LARGEST_BATCH: u64 = 64 << 20;

#[derive(PartialEq)]
struct File {
    name: Vec<u8>,
    data: Vec<u8>,
}

fn send(port: SimPort, files: &[File]) -> Result<Progress, Failure> {
    use sender::Action;

    let mut tx = Sender::new(sender::Config::new());
    let (mut files, mut unsent) = (files.iter(), &[][..]);
    let (mut buf, mut input) = ([0; 64], &[][..]);
    loop {
        match tx.poll(port.now_ms(), &mut input)? {
            Action::Transmit(transmit) => {
                let count = port.write(transmit.bytes());
                transmit.sent(count);
            }
            Action::NextFile(next) => match files.next() {
                Some(file) => {
                    unsent = &file.data;
                    next.send(FileInfo::new(&file.name)?.with_size(file.data.len() as u64));
                }
                None => next.finish(),
            },
            Action::Fill(mut fill) => {
                let count = std::io::Read::read(&mut unsent, fill.buf())?;
                fill.filled(count);
            }
            Action::Wait { ms } => {
                let count = port.read_for(&mut buf, ms);
                input = &buf[..count];
            }
            Action::Done => return Ok(tx.progress()),
        }
    }
}

fn receive(port: SimPort) -> Result<Vec<File>, Failure> {
    use receiver::Action;

    let mut rx = Receiver::new(receiver::Config::new());
    let (mut files, mut name, mut data) = (Vec::new(), Vec::new(), Vec::new());
    let mut room = LARGEST_BATCH;
    let (mut buf, mut input) = ([0; 64], &[][..]);
    loop {
        match rx.poll(port.now_ms(), &mut input)? {
            Action::Transmit(transmit) => {
                let count = port.write(transmit.bytes());
                transmit.sent(count);
            }
            // The sender chooses the size, so memory needs a limit. It hears of the refusal.
            Action::FileStart(start) if start.info().size().is_none_or(|size| size > room) => {
                rx.cancel();
            }
            Action::FileStart(start) => {
                room -= start.info().size().unwrap_or(0);
                name = start.info().name().to_vec();
                start.accept();
            }
            Action::Data(block) => {
                data.extend(block.bytes());
                // The sender gets its ACK only after this.
                block.commit();
            }
            Action::FileEnd(end) => {
                files.push(File { name: name.split_off(0), data: data.split_off(0) });
                end.commit();
            }
            Action::Wait { ms } => {
                let count = port.read_for(&mut buf, ms);
                input = &buf[..count];
            }
            Action::Done => return Ok(files),
        }
    }
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Failure> {
    let files = read_files()?;
    let link = Link { ber: 2e-5, seed: 3, ..Link::default() };
    println!("{} baud, with one bit in {:.0} flipped\n", link.baud, 1.0 / link.ber);
    let (sender_port, receiver_port, tap) = connect(link);
    let (sent, received) = thread::scope(|scope| {
        let sender = scope.spawn(|| send(sender_port, &files));
        let received = receive(receiver_port);
        (sender.join().expect("the sender does not panic"), received)
    });
    print_trace(&tap.log());

    let (progress, received) = (sent?, received?);
    if received != files {
        return Err("the files that arrived differ from those sent".into());
    }
    println!();
    for file in &received {
        println!("{}: {} bytes, identical", file.name.escape_ascii(), file.data.len());
    }
    println!("blocks: {}, resends: {}", progress.blocks, progress.resends);
    Ok(())
}

/// The files named on the command line, or two of this crate's own.
fn read_files() -> Result<Vec<File>, Failure> {
    let mut paths: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    if paths.is_empty() {
        let root = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
        paths = vec![root.join("LICENSE-MIT"), root.join("LICENSE-APACHE")];
    }
    let read = |path: PathBuf| {
        let data = fs::read(&path).map_err(|error| format!("{path:?}: {error}"))?;
        Ok(File { name: path.file_name().unwrap_or_default().as_encoded_bytes().into(), data })
    };
    paths.into_iter().map(read).collect()
}

/// Prints the start, the end and the first faults, and folds the rest.
fn print_trace(log: &[Message]) {
    let faults: Vec<_> = (0..log.len()).filter(|&at| !log[at].mishaps.is_empty()).take(2).collect();
    let mut folded = 0;
    for (at, message) in log.iter().enumerate() {
        let near_fault = faults.iter().any(|&fault| (fault..fault + 5).contains(&at));
        if at >= 12 && at + 6 < log.len() && !near_fault {
            folded += 1;
            continue;
        }
        if folded > 0 {
            println!("{:12}... {} more messages", "", std::mem::take(&mut folded));
        }
        println!("{message}");
    }
}
