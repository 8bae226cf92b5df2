//! `ymodem send`.

mod pipe;
pub mod source;
pub mod u_boot;

use ymodem_core::driver::{self, Source, Watch};
use ymodem_core::{Sender, sender};

use crate::cli::{Common, SendArgs};
use crate::line::Line;
use crate::messages::exchange::Role;
use crate::messages::failure;
use crate::messages::report::{self, Failure};
use crate::proof::{self, Doubt};
use crate::signals::LONGEST_BLOCK;
use source::Outbox;

pub fn run(args: &SendArgs, common: &Common) -> Result<(), String> {
    let expected = args.proof.expect.as_ref();
    let mut files =
        Outbox::new(&args.files, expected.is_some()).map_err(|error| error.to_string())?;
    let mut line = Line::open(common, Role::Sender)?;
    files.open_first_pipe().map_err(|error| error.to_string())?;
    line.start(common, proof::listener(&args.proof, common, &args.files))?;
    let mut screen = line.screen();
    let mut sender = Sender::new(args.config(common));

    let outcome = start_sender(&mut sender, args, common, &mut line, &mut files, &mut screen)
        .and_then(|()| driver::send_watched(&mut sender, &mut line, &mut files, &mut screen));
    let (elapsed, progress, file) = (line.end_transfer(), sender.progress(), files.digest());

    if let (Err(_), Err(doubt)) = (&outcome, proof::check_rejects(&mut line, true)) {
        line.drain_after_failure();
        return Err(doubt.message() + &line.last_words());
    }
    let summary = match outcome {
        Ok(close) => report::sent(&progress, elapsed, close),
        Err(error)
            if expected.is_some_and(|text| proof::makes_up_for(&error, &mut line, text, file)) =>
        {
            "the end of the file was not acknowledged, but the device printed its CRC".into()
        }
        Err(error) => {
            return Err(failure::explain(&mut line, common, &error, progress, args.xmodem));
        }
    };
    if !common.quiet {
        line.note(summary);
    }
    if let Some(warning) = expected.and_then(|text| proof::weakness(text, file, &args.files)) {
        line.note(warning);
    }
    let proof = proof::wait(&mut line, &args.proof, file, common.timeout());
    line.monitor(common.monitor);
    let Err(doubt) = proof.and_then(|()| proof::check_rejects(&mut line, true)) else {
        return Ok(());
    };
    let mut message = doubt.message();
    let device_has_size = progress.file_size.is_some() && args.announces_size(common);
    if let Doubt::Rejected(_) = doubt {
        line.listen(LONGEST_BLOCK, 10 * LONGEST_BLOCK);
    } else if expected.is_some_and(|text| text.describes_the_file()) && !device_has_size {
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
        // The driver does this only for a file that it has asked for itself.
        if let Err(error) = files.check_file() {
            sender.cancel();
            let _ = driver::send(sender, line, files);
            return Err(Failure::Storage(error));
        }
    }
    Ok(())
}
