//! `ymodem receive`.

use std::io;
use std::path::Path;

use ymodem_core::Receiver;
use ymodem_core::driver::{self, Folder};

use crate::cli::{Common, ReceiveArgs};
use crate::line::Line;
use crate::messages::exchange::Role;
use crate::messages::failure;
use crate::messages::report;

pub fn run(args: &ReceiveArgs, common: &Common) -> Result<(), String> {
    let mut folder = folder(args).map_err(|error| error.to_string())?;
    let mut line = Line::open(common, Role::Receiver)?;
    line.start(common, None)?;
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
        return Err(failure::explain(&mut line, common, &error, progress, args.xmodem.is_some()));
    }
    if !common.quiet {
        line.note(report::summary("received", &progress, elapsed));
    }
    line.monitor(common.monitor);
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
