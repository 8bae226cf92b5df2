//! `ymodem`: sends and receives files over a serial port, TCP, telnet, or stdin and stdout.

mod advice;
mod cli;
mod console;
mod describe;
mod device;
mod eager;
mod exchange;
mod expect;
mod line;
#[cfg(unix)]
mod lock;
mod pattern;
mod pins;
mod report;
mod screen;
mod serial;
mod signals;
mod source;
#[cfg(unix)]
mod stdio;
mod tcp;
mod telnet;
#[cfg(unix)]
mod terminal;
mod text;
mod trace;
mod transcript;
mod u_boot;
mod values;
mod verdict;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, error::ErrorKind};
use ymodem_core::driver::{self, Folder, Source, Watch};
use ymodem_core::{Progress, Receiver, Sender, sender};

use advice::Evidence;
use cli::{Cli, Command, Common, ReceiveArgs, SendArgs};
use exchange::{Exchange, Receiving, Sending};
use line::Line;
use report::Failure;
use source::Outbox;
use verdict::Verdict;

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
    let expected = args.expect.as_ref();
    let mut files =
        Outbox::new(&args.files, expected.is_some()).map_err(|error| error.to_string())?;
    let verdict = expected.map(|_| Verdict::new(&common.typed()));
    let mut line = Line::open(common, Exchange::Sending(Sending::default()), verdict)?;
    let mut screen = line.screen();
    let mut sender = Sender::new(args.config(common));

    let outcome = start_sender(&mut sender, args, common, &mut line, &mut files, &mut screen)
        .and_then(|()| driver::send_watched(&mut sender, &mut line, &mut files, &mut screen));
    let (elapsed, progress, file) = (line.end_transfer(), sender.progress(), files.digest());

    let summary = match outcome {
        Ok(close) => report::sent(&progress, elapsed, close),
        Err(error)
            if expected.is_some_and(|text| expect::makes_up_for(&error, &mut line, text, file)) =>
        {
            "the end of the file was not acknowledged, but the device printed its CRC".into()
        }
        Err(error) => return fail(line, common, &error, progress, args.xmodem),
    };
    if !common.quiet {
        line.note(summary);
    }
    let proof = expected.map(|text| expect::wait(&mut line, text, file, common.timeout()));
    line.monitor(common.monitor);
    let Some(Err(mut message)) = proof else { return Ok(()) };
    let device_has_size = progress.file_size.is_some() && args.announces_size(common);
    if expected.is_some_and(|text| text.describes_the_file()) && !device_has_size {
        message += "; it was sent no size, so it may be counting the last block's padding too";
    }
    Err(message + &line.last_words())
}

/// Lets `sender` skip the wait for the request for block 1, if the receiver is U-Boot.
fn start_sender(
    sender: &mut Sender<sender::Mode>,
    args: &SendArgs,
    common: &Common,
    line: &mut Line,
    files: &mut Outbox,
    watch: &mut impl Watch,
) -> Result<(), Failure> {
    let config = args.config(common);
    if args.xmodem || args.first_block.is_some() {
        return Ok(());
    }
    // A receiver agrees to `--extended` in that request, and others than U-Boot have a `loady`.
    if !args.extended && u_boot::is_command(&common.typed()) {
        *sender = Sender::new(config.early_first_block(true));
    } else if let Some(first) = files.next_file().map_err(Failure::Storage)? {
        watch.file(first);
        *sender = u_boot::await_request(config, first, line).map_err(Failure::Port)?;
        // The driver would call a sender that has already failed `AlreadyFinished`.
        sender
            .poll(driver::Port::now_ms(line), &mut &[][..])
            .map(drop)
            .map_err(Failure::Transfer)?;
    }
    Ok(())
}

fn receive(args: &ReceiveArgs, common: &Common) -> Result<(), String> {
    let mut folder = folder(args).map_err(|error| error.to_string())?;
    let mut line = Line::open(common, Exchange::Receiving(Receiving::default()), None)?;
    let mut receiver = Receiver::new(args.config(common));

    let mut screen = line.screen();
    let outcome = driver::receive_watched(&mut receiver, &mut line, &mut folder, &mut screen);
    let (elapsed, progress) = (line.end_transfer(), receiver.progress());

    for file in folder.stored() {
        if !common.quiet {
            line.note(format!("stored {:?}, {} bytes", file.path, file.size));
        }
        if !file.exact && !args.trim_padding {
            line.note(report::padding_warning(&file.path));
        }
    }
    if let Err(error) = outcome {
        return fail(line, common, &error, progress, args.xmodem.is_some());
    }
    if !common.quiet {
        line.note(report::summary("received", &progress, elapsed));
    }
    line.monitor(common.monitor);
    Ok(())
}

/// Listens for the other side's reason, and puts it behind our own explanation.
fn fail(
    mut line: Line,
    common: &Common,
    error: &Failure,
    progress: Progress,
    xmodem: bool,
) -> Result<(), String> {
    let (sound, has_started) = (line.console().sound(), line.console().start().is_some());
    line.monitor(common.monitor);
    line.hear_reason(has_started && !matches!(error, Failure::Storage(_)));
    let evidence = Evidence {
        exchange: line.exchange(),
        progress,
        xmodem,
        has_started,
        sound,
        gave_a_reason: line.console().transcript.has_text_since_progress(),
        other_readers: device::other_readers(common),
    };
    Err(evidence.explain(error) + &line.last_words())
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
