//! `ymodem check`: sends an image again and again, each time with one fault, and judges the
//! receiver.

mod answer;
pub mod cases;
mod compare;
mod image;
mod judge;
mod program;
mod table;
mod target;
mod transfer;

use std::time::{Duration, Instant};

use crate::cli::values::Address;
use crate::cli::{CheckArgs, Common, FirstBlock};
use crate::messages::report::count;
use crate::say;
use crate::send::u_boot;
use crate::signals::{self, INTERRUPTED};
use answer::Answer;
use cases::{CASES, CLEAN, Case, Fault};
use image::{Image, LONG, SHORT, Sizes};
use judge::{Finding, Grade, Stored, Trial};
use table::{Left, Table};
use target::Target;
use transfer::{End, Record, Settings, Transfer};

/// With 1K blocks, a smaller image is too short for some cases.
const SMALLEST_FOR_LONG_BLOCKS: usize = 6 * LONG;

pub fn run(args: &CheckArgs, common: &Common) -> Result<(), String> {
    let Some(path) = args.image.as_ref().filter(|_| !args.list) else {
        table::list();
        return Ok(());
    };
    let image = Image::read(path).map_err(|error| error.to_string())?;
    let target = Target::open(args, common)?;
    if args.run.is_none() && !target.carries_stderr() {
        say("warning: this overwrites the device's image many times, at times with damaged data");
    }
    let table = Table::new(args, common, target.carries_stderr());
    let mut check = Check {
        args,
        common,
        settings: first_settings(args, common, &image),
        proof_timeout: common.timeout().unwrap_or(Duration::MAX),
        always_cancels_afterwards: true,
        left: Left::Untouched,
        target,
        table,
    };
    let outcome = check.run(&image);

    let Check { target, mut table, left, .. } = check;
    drop(target);
    let left = if args.run.is_some() { Left::Untouched } else { left };
    table.finish(left, outcome.as_ref().err().map(String::as_str));
    outcome?;
    match (table.count(Grade::AcceptsWrongData), table.count(Grade::Fails)) {
        (wrong @ 1.., _) => {
            Err(format!("the receiver accepts wrong data in {}", count(wrong, "case")))
        }
        (_, fails @ 1..) if args.strict => {
            Err(format!("{}, with --strict", count(fails, "warning")))
        }
        _ => Ok(()),
    }
}

fn first_settings(args: &CheckArgs, common: &Common, image: &Image) -> Settings {
    // In 1K blocks, few images reach the numbers that some receivers fail at. But many XMODEM
    // receivers take none.
    let is_long = !args.xmodem && image.bytes.len() >= SMALLEST_FOR_LONG_BLOCKS;
    let has_size = !args.xmodem && common.size_format() != ymodem_core::SizeFormat::Omitted;
    let is_serial = matches!(common.port, Some(Address::Serial(_)));
    Settings {
        xmodem: args.xmodem,
        sizes: Sizes {
            usual: if is_long { LONG } else { SHORT },
            has_short_tail: !has_size && args.proof.expect.is_some(),
        },
        size_format: common.size_format(),
        early_first_block: args.first_block == Some(FirstBlock::Early),
        tries: common.tries.unwrap_or(10),
        header_timeout: common.timeout().unwrap_or(Duration::MAX),
        timeout: args.patience,
        closing_timeout: args.patience,
        pauses: common.pauses,
        byte_time: is_serial.then(|| Duration::from_secs(10) / common.baud()),
    }
}

struct Check<'a> {
    args: &'a CheckArgs,
    common: &'a Common,
    target: Target<'a>,
    table: Table,
    left: Left,
    // The clean transfer sets these, so that a fault is not looked for in what is only slow.
    settings: Settings,
    proof_timeout: Duration,
    always_cancels_afterwards: bool,
}

/// One transfer, and what came of it.
struct Outcome {
    record: Record,
    stored: Stored,
    finding: Finding,
    time_to_prove: Duration,
}

impl Check<'_> {
    fn run(&mut self, image: &Image) -> Result<(), String> {
        let is_chosen = |case: &&Case| {
            self.args.case.is_empty() || self.args.case.iter().any(|name| name == case.name)
        };
        let cases = Vec::from_iter(CASES[1..].iter().filter(is_chosen));
        self.first_clean_transfer(image)?;

        for (index, &case) in cases.iter().enumerate() {
            let title = format!("{}, {} of {}", case.name, index + 1, cases.len());
            if let Err(cause) = self.run_case(case, image, title) {
                for &case in &cases[index..] {
                    self.table.add(
                        case,
                        Grade::NotChecked.because("the check was cut short"),
                        String::new(),
                    );
                }
                return Err(if signals::caught() {
                    INTERRUPTED.into()
                } else {
                    format!(
                        "the receiver did not start again for {}; if it needs a reset, see --reset \
                         and --dtr-rts\n{cause}",
                        case.name
                    )
                });
            }
        }
        if self.args.run.is_none() && !cases.is_empty() {
            // The receiver may spend the first on getting over the last case.
            self.clean_transfer(image, "the last clean transfer")?
                .or_else(|_| self.clean_transfer(image, "the last clean transfer, again")?)
                .map_err(|cause| format!("the last clean transfer failed: {cause}"))?;
        }
        Ok(())
    }

    /// Finds a block size that the receiver takes, and learns how long it needs.
    fn first_clean_transfer(&mut self, image: &Image) -> Result<(), String> {
        let clean = match self.clean_transfer(image, "clean")? {
            Ok(clean) => clean,
            Err(cause) if !self.target.has_sent_data() => return Err(cause),
            Err(cause) => {
                let sizes = &mut self.settings.sizes;
                sizes.usual = if sizes.usual == LONG { SHORT } else { LONG };
                self.settings.timeout = self.settings.header_timeout;
                let second = self.clean_transfer(image, "clean, in blocks of the other size");
                second.and_then(|clean| clean).map_err(|_| cause)?
            }
        };
        let Outcome { record, finding, time_to_prove, .. } = clean;
        let timeout = self.args.patience.saturating_add(2 * record.slowest);
        (self.settings.header_timeout, self.settings.timeout) = (timeout, timeout);
        if !matches!(record.sequel, Answer::Requests(_)) {
            self.settings.closing_timeout = answer::QUIET;
        }
        self.always_cancels_afterwards = record.sequel == Answer::Cancel;
        self.proof_timeout = self.args.patience.saturating_add(2 * time_to_prove);
        self.table.add(&CASES[0], finding, String::new());
        Ok(())
    }

    /// The outer error says that it could not begin, and the inner one why it failed.
    fn clean_transfer(
        &mut self,
        image: &Image,
        title: &str,
    ) -> Result<Result<Outcome, String>, String> {
        let outcome = self.transfer(&CLEAN, image, title.into())?;
        let cause = match (&outcome.record.end, &outcome.stored) {
            (_, Stored::Disowned(how)) | (End::Complete, Stored::Wrong(how)) => {
                self.target.settle(&outcome.record.end);
                format!("the image was sent with no fault, but {how}{}", self.target.last_words())
            }
            (End::Failed(failure), _) => {
                transfer::cancel(self.target.line());
                let cause = self.target.explain(failure, outcome.record.block.saturating_sub(1));
                self.target.settle(&End::Complete);
                cause
            }
            _ if outcome.finding.grade != Grade::Passed => format!("it {}", outcome.finding.seen),
            (_, stored) => {
                let is_proven = matches!(stored, Stored::Right);
                self.left = if is_proven { Left::ProvenImage } else { Left::AcknowledgedImage };
                self.target.settle(&End::Complete);
                return Ok(Ok(outcome));
            }
        };
        Ok(Err(cause))
    }

    fn run_case(
        &mut self,
        case: &'static Case,
        image: &Image,
        title: String,
    ) -> Result<(), String> {
        let (sizes, expected) = (self.settings.sizes, self.args.proof.expect.as_ref());
        // Only `{crc32}` follows the image, and with neither, made-up data would show nothing.
        let can_prove_another = expected.map_or(self.args.run.is_some(), |text| text.has_crc32());
        let made_up;
        let image = match image.lacks(case, sizes) {
            _ if case.fault == Fault::LongHeader && self.args.xmodem => {
                Err("XMODEM has no header".to_string())
            }
            None => Ok(image),
            Some(need) if !self.args.made_up_data => {
                Err(format!("it needs {need}, or --made-up-data"))
            }
            Some(need) if !can_prove_another => {
                Err(format!("it needs {need}, or {{crc32}} in --expect"))
            }
            Some(_) => {
                made_up = image.extended_for(case, sizes);
                Ok(&made_up)
            }
        };
        let (finding, last_words) = match image {
            Err(reason) => (Grade::NotChecked.because(reason), String::new()),
            Ok(image) => {
                let outcome = self.transfer(case, image, title)?;
                self.target.settle(&outcome.record.end);
                (outcome.finding, self.target.last_words())
            }
        };
        self.table.add(case, finding, last_words);
        Ok(())
    }

    fn transfer(&mut self, case: &Case, image: &Image, title: String) -> Result<Outcome, String> {
        let show = self.table.begin(title, image.bytes.len());
        if self.common.trace {
            say(&format!("== {}", case.name));
        }
        let is_first = self.left == Left::Untouched;
        // Some devices erase as soon as they are started.
        let framing = self.target.start().inspect_err(|_| {
            if !is_first || signals::caught() {
                self.left = Left::Doubtful;
            }
        })?;
        let line = self.target.line();
        if self.args.first_block.is_none() && is_first {
            self.settings.early_first_block =
                u_boot::is_command(&self.common.typed()) || u_boot::has_printed_banner(line);
        }
        self.left = Left::Doubtful;
        let record = Transfer::new(line, self.settings, framing).run(case, image, show);

        let start = Instant::now();
        let stored = self.target.stored(&record, image, self.proof_timeout);
        if signals::caught() {
            self.target.settle(&record.end);
            return Err(INTERRUPTED.into());
        }
        let finding = Trial {
            case,
            image,
            settings: &self.settings,
            record: &record,
            stored: &stored,
            always_cancels_afterwards: self.always_cancels_afterwards,
        }
        .judge();
        Ok(Outcome { record, stored, finding, time_to_prove: start.elapsed() })
    }
}
