//! `ymodem`: sends and receives files over a serial port, TCP, or stdin and stdout.

mod cli;
mod console;
mod describe;
mod device;
mod eager;
mod line;
mod report;
mod screen;
mod serial;
mod signals;
#[cfg(unix)]
mod stdio;
mod tcp;
#[cfg(unix)]
mod terminal;
mod text;
mod trace;
mod u_boot;
mod values;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, error::ErrorKind};
use ymodem_core::driver::{self, Files, Folder, Source, Watch};
use ymodem_core::{Progress, Receiver, Sender, sender};

use cli::{Cli, Command, Common, ReceiveArgs, SendArgs};
use line::Line;
use report::{Failure, Peer};

fn main() -> ExitCode {
    let cli = Cli::parse();
    if let Some(mistake) = cli.mistake() {
        Cli::command().error(ErrorKind::ArgumentConflict, mistake).exit();
    }
    let outcome = match &cli.command {
        Command::Send(args) => send(args, &cli.common),
        Command::Receive(args) => receive(args, &cli.common),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            say(&format!("error: {message}"));
            ExitCode::FAILURE
        }
    }
}

/// Unlike `eprintln!`, this does not turn a closed stderr into a failed transfer.
fn say(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn send(args: &SendArgs, common: &Common) -> Result<(), String> {
    let mut files = Files::new(&args.files).map_err(|error| error.to_string())?;
    let mut line = Line::open(common)?;
    let mut screen = line.screen();
    let mut sender = Sender::new(args.config(common));

    let outcome = start_sender(&mut sender, args, common, &mut line, &mut files, &mut screen)
        .and_then(|()| driver::send_watched(&mut sender, &mut line, &mut files, &mut screen));
    let (elapsed, progress) = (line.end_transfer(), sender.progress());

    let summary = outcome.as_ref().map(|&close| report::sent(&progress, elapsed, close));
    let notes = Vec::from_iter(summary.ok().filter(|_| !common.quiet));
    conclude(line, common, &notes, outcome.err().map(|error| (error, Peer::Receiver, progress)))
}

/// Lets `sender` skip the wait for the request for block 1, if the receiver is U-Boot.
fn start_sender(
    sender: &mut Sender<sender::Mode>,
    args: &SendArgs,
    common: &Common,
    line: &mut Line,
    files: &mut Files,
    watch: &mut impl Watch,
) -> Result<(), Failure> {
    let config = args.config(common);
    if args.xmodem || args.first_block.is_some() {
        return Ok(());
    }
    // Others have a `loady` too, and one that takes up `--extended` says so in that request.
    if !args.extended && u_boot::is_command(&common.typed()) {
        *sender = Sender::new(config.early_first_block(true));
    } else if let Some(first) = files.next_file().map_err(Failure::Storage)? {
        watch.file(first);
        *sender = u_boot::await_request(config, first, line).map_err(Failure::Port)?;
    }
    Ok(())
}

fn receive(args: &ReceiveArgs, common: &Common) -> Result<(), String> {
    let mut folder = folder(args).map_err(|error| error.to_string())?;
    let mut line = Line::open(common)?;
    let mut receiver = Receiver::new(args.config(common));

    let mut screen = line.screen();
    let outcome = driver::receive_watched(&mut receiver, &mut line, &mut folder, &mut screen);
    let (elapsed, progress) = (line.end_transfer(), receiver.progress());

    let mut notes = Vec::new();
    for file in folder.stored() {
        if !common.quiet {
            notes.push(format!("stored {:?}, {} bytes", file.path, file.size));
        }
        if !file.exact && !args.trim_padding {
            notes.push(report::padding_warning(&file.path));
        }
    }
    if outcome.is_ok() && !common.quiet {
        notes.push(report::summary("received", &progress, elapsed));
    }
    conclude(line, common, &notes, outcome.err().map(|error| (error, Peer::Sender, progress)))
}

/// Prints our notes, then what the other side says, and explains a failure.
fn conclude(
    mut line: Line,
    common: &Common,
    notes: &[String],
    failure: Option<(Failure, Peer, Progress)>,
) -> Result<(), String> {
    let failure = failure.map(|(error, peer, progress)| {
        (report::failure(&error, peer, &progress, line.console()), peer)
    });
    if line.carries_stderr() {
        // The terminal has to be restored first, and a device must not be typed its own words.
        drop(line);
        notes.iter().for_each(|note| say(note));
        return failure.map_or(Ok(()), |(message, _)| Err(message));
    }
    notes.iter().for_each(|note| say(note));
    if let Some(duration) = common.monitor {
        line.monitor(duration);
    }
    let Some((message, peer)) = failure else { return Ok(()) };
    line.hear_reason();
    Err(message + &report::last_words(peer, line.console()))
}

fn folder(args: &ReceiveArgs) -> io::Result<Folder> {
    let folder = match &args.xmodem {
        None => Folder::new(&args.dir)?,
        Some(file) => {
            let no_name = || io::Error::other(format!("--xmodem needs a file name, not {file:?}"));
            let name = file.file_name().ok_or_else(no_name)?;
            Folder::new(args.dir.join(file.parent().unwrap_or(Path::new(""))))?.file_name(name)
        }
    };
    Ok(folder.overwrite(args.overwrite).max_size(args.max_size).trim_padding(args.trim_padding))
}
