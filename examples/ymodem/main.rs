//! `ymodem`: sends and receives files over a serial port, TCP, telnet, or stdin and stdout,
//! and checks receivers.

mod check;
mod cli;
mod line;
mod messages;
mod port;
mod proof;
mod receive;
mod send;
mod signals;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, error::ErrorKind};

use cli::{Cli, Command};

fn main() -> ExitCode {
    let cli = Cli::parse();
    if let Some(mistake) = cli.mistake() {
        Cli::command().error(ErrorKind::ArgumentConflict, mistake).exit();
    }
    let outcome = match &cli.command {
        Command::Send(args) => send::run(args, &cli.common),
        Command::Check(args) => check::run(args, &cli.common),
        Command::Receive(args) => receive::run(args, &cli.common),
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
