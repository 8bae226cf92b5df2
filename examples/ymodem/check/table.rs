//! What `check` prints: its progress, a row for each case, and the findings, or all that as JSON.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};

use crate::check::cases::{CASES, Case};
use crate::check::judge::{Finding, Grade};
use crate::cli::{CheckArgs, Common};
use crate::messages::report::count;
use crate::say;

/// What a device is left with.
#[derive(Clone, Copy, PartialEq)]
pub enum Left {
    /// No header went out, or it is a program.
    Untouched,
    ProvenImage,
    AcknowledgedImage,
    Doubtful,
}

/// Where the table goes.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Stdout,
    /// Stdout is the line, or is for the JSON.
    Stderr,
    Nowhere,
    /// Stderr is the line too, so it waits until that is closed.
    Held,
}

pub struct Table {
    place: Place,
    held: Vec<String>,
    bar: ProgressBar,
    json: bool,
    /// Each with the receiver's last words.
    rows: Vec<(&'static Case, Finding, String)>,
}

pub fn list() {
    for case in CASES {
        print(&format!("{:<15} {}", case.name, case.sends));
    }
}

/// Unlike `println!`, this lets the last clean transfer run when stdout has been closed.
fn print(line: &str) {
    let _ = writeln!(io::stdout(), "{line}");
}

impl Table {
    pub fn new(args: &CheckArgs, common: &Common, line_carries_stderr: bool) -> Self {
        let place = match (args.json, common.port.is_some() || args.run.is_some()) {
            _ if line_carries_stderr => Place::Held,
            (true, _) if common.quiet => Place::Nowhere,
            (true, _) | (_, false) => Place::Stderr,
            (false, true) => Place::Stdout,
        };
        let is_hidden = common.quiet || common.trace || line_carries_stderr;
        let bar = if is_hidden { ProgressBar::hidden() } else { ProgressBar::no_length() };
        let style = ProgressStyle::with_template("{msg} [{wide_bar}] {elapsed}; Ctrl-C cancels");
        bar.set_style(style.expect("the template is valid").progress_chars("=> "));
        Self { place, held: Vec::new(), bar, json: args.json, rows: Vec::new() }
    }

    /// Returns what moves the bar.
    pub fn begin(&self, title: String, size: usize) -> impl Fn(usize) + use<> {
        let bar = self.bar.clone();
        if !bar.is_hidden() {
            bar.enable_steady_tick(std::time::Duration::from_millis(250));
        }
        bar.set_message(title);
        bar.set_length(size as u64);
        bar.set_position(0);
        move |done| bar.set_position(done as u64)
    }

    pub fn add(&mut self, case: &'static Case, finding: Finding, last_words: String) {
        let row = |[name, grade, sound, seen]: [&str; 4]| {
            format!("{name:<15} {grade:<12} {sound:<25} {seen}")
        };
        if self.rows.is_empty() {
            self.print(row(["case", "result", "a sound receiver", "this one"]));
        }
        let grade = match finding.grade {
            Grade::Passed => "ok",
            Grade::AcceptsWrongData => "WRONG DATA",
            Grade::Fails => "warning",
            Grade::NotChecked => "not checked",
        };
        self.print(row([case.name, grade, case.sound, &finding.seen]));
        self.rows.push((case, finding, last_words));
    }

    pub fn count(&self, grade: Grade) -> u64 {
        self.rows.iter().filter(|(_, finding, _)| finding.grade == grade).count() as u64
    }

    /// Call this when the line is closed.
    pub fn finish(&mut self, left: Left, error: Option<&str>) {
        self.bar.finish_and_clear();
        if self.place == Place::Held {
            self.held.iter().for_each(|line| say(line));
            self.place = Place::Stderr;
        }
        let mut text = String::from_iter(self.rows.iter().filter_map(details));
        if !self.rows.is_empty() {
            text += &format!(
                "\n{} ok, {} with wrong data, {}, {} not checked.",
                self.count(Grade::Passed),
                self.count(Grade::AcceptsWrongData),
                count(self.count(Grade::Fails), "warning"),
                self.count(Grade::NotChecked),
            );
        }
        text += match left {
            Left::Untouched => "",
            Left::ProvenImage => "\nThe device was left with a good image, as its own text shows.",
            Left::AcknowledgedImage => {
                "\nThe device acknowledged a last clean transfer. Only --expect with a CRC or a \
                 hash could show that its image is good."
            }
            Left::Doubtful => {
                "\nThe device may not hold a good image. Send it one before you use it."
            }
        };
        if !text.is_empty() {
            self.print(text);
        }
        if self.json {
            print(&self.as_json(left, error));
        }
    }

    fn print(&mut self, line: String) {
        match self.place {
            Place::Stdout => self.bar.suspend(|| print(&line)),
            Place::Stderr => self.bar.suspend(|| say(&line)),
            Place::Held => self.held.push(line),
            Place::Nowhere => {}
        }
    }

    fn as_json(&self, left: Left, error: Option<&str>) -> String {
        let cases = Vec::from_iter(self.rows.iter().map(|(case, finding, _)| {
            let result = match finding.grade {
                Grade::Passed => "ok",
                Grade::AcceptsWrongData => "wrong-data",
                Grade::Fails => "warning",
                Grade::NotChecked => "not-checked",
            };
            let mut fields = vec![("name", case.name), ("result", result), ("sends", case.sends)];
            fields.extend([("sound", case.sound), ("seen", &finding.seen)]);
            if matches!(finding.grade, Grade::AcceptsWrongData | Grade::Fails) {
                fields.extend([("harm", case.harm), ("cure", case.cure)]);
            }
            let fields = fields.iter().map(|(key, value)| format!("\"{key}\": {}", quoted(value)));
            format!("\n    {{{}}}", Vec::from_iter(fields).join(", "))
        }));
        let device = match left {
            Left::Untouched => "untouched",
            Left::ProvenImage => "good",
            Left::AcknowledgedImage => "acknowledged",
            Left::Doubtful => "doubtful",
        };
        format!(
            "{{\n  \"cases\": [{}\n  ],\n  \"device\": \"{device}\",\n  \"error\": {}\n}}",
            cases.join(","),
            error.map_or("null".into(), quoted)
        )
    }
}

fn details((case, finding, last_words): &(&Case, Finding, String)) -> Option<String> {
    let title = match finding.grade {
        Grade::AcceptsWrongData => "accepts wrong data",
        Grade::Fails => "fails or stalls where it need not",
        Grade::Passed | Grade::NotChecked => return None,
    };
    // The echo of a damaged frame on a prompt says nothing.
    let words =
        last_words.lines().filter(|line| !line.is_empty() && line.matches("\\x").count() < 8);
    Some(format!(
        "\n{}: {title}\n  We sent {}.\n  It {}.\n  In the field: {}\n  To mend it: {}{}\n",
        case.name,
        case.sends,
        finding.seen,
        case.harm,
        case.cure,
        String::from_iter(words.map(|line| format!("\n  {line}")))
    ))
}

fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        ..' ' => format!("\\u{:04x}", c as u32),
        _ => c.into(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}
