//! `ymodem`: sends and receives files over a serial port, or over stdin and stdout.

mod cli;
mod describe;
mod line;
mod progress;
mod report;
mod serial;
#[cfg(unix)]
mod stdio;
mod trace;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, error::ErrorKind};
use ymodem_core::driver::{self, Files, Folder};
use ymodem_core::{Receiver, Sender};

use cli::{Cli, Command, Common, ReceiveArgs, SendArgs};
use line::Line;
use progress::Watched;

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
    let files = Files::new(&args.files).map_err(|error| error.to_string())?;
    let mut line = Line::open(common)?;
    let mut files = Watched::new(files, line.shows_progress());
    let mut sender = Sender::new(args.config(common));

    let outcome = driver::send(&mut sender, &mut line, &mut files);
    let (_, elapsed) = files.end();
    // The terminal has to be restored before anything is printed.
    drop(line);

    let close = outcome.map_err(|error| report::failure(&error, "receiver"))?;
    if !common.quiet {
        say(&report::sent(&sender.progress(), elapsed, close));
    }
    Ok(())
}

fn receive(args: &ReceiveArgs, common: &Common) -> Result<(), String> {
    let folder = folder(args).map_err(|error| error.to_string())?;
    let mut line = Line::open(common)?;
    let mut folder = Watched::new(folder, line.shows_progress());
    let mut receiver = Receiver::new(args.config(common));

    let outcome = driver::receive(&mut receiver, &mut line, &mut folder);
    let (folder, elapsed) = folder.end();
    drop(line);

    for file in folder.stored() {
        if !common.quiet {
            say(&format!("stored {:?}, {} bytes", file.path, file.size));
        }
        if !file.exact && !args.trim_padding {
            say(&report::padding_warning(&file.path));
        }
    }
    outcome.map_err(|error| report::failure(&error, "sender"))?;
    if !common.quiet {
        say(&report::summary("received", &receiver.progress(), elapsed));
    }
    Ok(())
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
