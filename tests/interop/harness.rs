//! Running commands against each other.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::TcpListener;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant, UNIX_EPOCH};
use std::{io, thread};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
use tempfile::TempDir;

use crate::support::line::{Line, Link, Way};
use crate::support::rng::random_bytes;

const PATIENCE: Duration = Duration::from_secs(240);
const UART_FIFO: usize = 16;
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Cargo does not tell a test where examples are, nor always build them.
static TOOL: LazyLock<PathBuf> = LazyLock::new(|| {
    let arguments = "build --quiet --all-features --profile test --example ymodem";
    let built = Command::new(env!("CARGO")).args(arguments.split(' ')).current_dir(ROOT).status();
    assert!(built.unwrap().success());
    Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("debug").join("examples/ymodem")
});

/// Splits a command line at its spaces. `ymodem` is our tool.
pub fn command(line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = match words.next().unwrap() {
        "ymodem" => Command::new(&*TOOL),
        peer => Command::new(peer),
    };
    command.args(words);
    command
}

/// A running command, which is killed if the test ends first.
pub struct Process {
    pub child: Child,
    stderr: tempfile::NamedTempFile,
}

#[derive(Debug)]
pub struct Exit {
    pub code: Option<i32>,
    pub stderr: String,
}

impl Exit {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn fails_with(self, words: &str) -> Self {
        assert!(self.code == Some(1) && self.stderr.contains(words), "{self:?}");
        self
    }

    #[track_caller]
    pub fn and_not(self, words: &str) -> Self {
        assert!(!self.stderr.contains(words), "{self:?}");
        self
    }
}

impl Process {
    pub fn start(mut command: Command, stdin: impl Into<Stdio>, stdout: impl Into<Stdio>) -> Self {
        let stderr = tempfile::NamedTempFile::new().unwrap();
        let child = command.stdin(stdin).stdout(stdout).stderr(stderr.reopen().unwrap()).spawn();
        Self {
            child: child.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")),
            stderr,
        }
    }

    /// With stdin and stdout on this terminal or socket.
    pub fn on(command: Command, terminal: &File) -> Self {
        Self::start(command, terminal.try_clone().unwrap(), terminal.try_clone().unwrap())
    }

    pub fn alone(command: Command) -> Self {
        Self::start(command, Stdio::null(), Stdio::null())
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stderr).unwrap()).into_owned()
    }

    /// Waits until the command has printed `words`.
    #[track_caller]
    pub fn says(&self, words: &str) {
        let start = Instant::now();
        while !self.stderr().contains(words) {
            assert!(start.elapsed() < PATIENCE / 4, "no {words:?} in {}", self.stderr());
            thread::sleep(Duration::from_millis(5));
        }
    }

    #[track_caller]
    pub fn wait(&mut self) -> Exit {
        let start = Instant::now();
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                return Exit { code: status.code(), stderr: self.stderr() };
            }
            assert!(start.elapsed() < PATIENCE, "still running: {}", self.stderr());
            thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Starts the tool with a `--port` on loopback, and returns the server's end of its connection.
#[track_caller]
pub fn over_tcp(tool: Command) -> (Process, File) {
    over("tcp", tool)
}

#[track_caller]
pub fn over(scheme: &str, mut tool: Command) -> (Process, File) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    tool.arg("--port").arg(format!("{scheme}://{}", server.local_addr().unwrap()));
    let (process, limit) = (Process::alone(tool), Timespec::try_from(PATIENCE / 4).unwrap());
    let ready = poll(&mut [PollFd::new(&server, PollFlags::IN)], Some(&limit)).unwrap();
    assert!(ready > 0, "no connection: {}", process.stderr());
    (process, OwnedFd::from(server.accept().unwrap().0).into())
}

/// Starts the tool with this terminal as its `--port`.
pub fn on_port(mut tool: Command, pty: &Pty) -> Process {
    tool.arg("--port").arg(&pty.path);
    Process::alone(tool)
}

pub struct Pty {
    pub master: File,
    /// Held open, so that the master does not hang up between commands.
    pub slave: File,
    pub path: PathBuf,
}

impl Pty {
    /// With echo and line editing, as a terminal starts.
    pub fn cooked() -> Self {
        let master =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        unlockpt(&master).unwrap();
        let path = PathBuf::from(OsStr::from_bytes(ptsname(&master, []).unwrap().as_bytes()));
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = rustix::fs::open(&path, flags, Mode::empty()).unwrap();
        Self { master: master.into(), slave: slave.into(), path }
    }

    pub fn raw() -> Self {
        let pty = Self::cooked();
        let mut settings = tcgetattr(&pty.slave).unwrap();
        settings.make_raw();
        tcsetattr(&pty.slave, OptionalActions::Now, &settings).unwrap();
        pty
    }

    pub fn settings(&self) -> String {
        format!("{:?}", tcgetattr(&self.slave).unwrap())
    }
}

/// Reads up to and including `wanted`, and returns it all.
#[track_caller]
pub fn read_until(source: impl Read + AsFd, wanted: impl AsRef<[u8]>) -> Vec<u8> {
    read_until_any(source, &[wanted.as_ref()])
}

#[track_caller]
pub fn read_until_any(mut source: impl Read + AsFd, wanted: &[&[u8]]) -> Vec<u8> {
    let (mut seen, start) = (Vec::new(), Instant::now());
    while !wanted.iter().any(|ending| seen.ends_with(ending)) {
        let left = Timespec::try_from((PATIENCE / 4).saturating_sub(start.elapsed())).unwrap();
        let ready = poll(&mut [PollFd::new(&source, PollFlags::IN)], Some(&left)).unwrap();
        let mut byte = [0];
        let got = ready > 0 && source.read(&mut byte).unwrap() > 0;
        assert!(got, "no {} in {}", wanted.join(&b" or "[..]).escape_ascii(), seen.escape_ascii());
        seen.push(byte[0]);
    }
    seen
}

/// Copies one way through the simulated line's faults, at its speed, until either end closes.
fn relay(
    mut from: impl Read + Send + 'static,
    mut to: impl Write + Send + 'static,
    way: Way,
    link: Link,
) {
    thread::spawn(move || {
        let byte_time = Duration::from_secs(10).checked_div(link.baud).unwrap_or_default();
        let (mut line, mut buf) = (Line::new(Link { baud: 0, ..link }), [0; 4096]);
        while let Ok(count @ 1..) = from.read(&mut buf) {
            // lrzsz flushes its input just after it replies. No real line answers that fast.
            thread::sleep(Duration::from_micros(100));
            line.write(way, 0, &buf[..count]);
            line.log.clear();
            let (bytes, mut due) =
                (Vec::from_iter(std::iter::from_fn(|| line.read(way, 0))), Instant::now());
            for burst in bytes.chunks(if byte_time.is_zero() { usize::MAX } else { UART_FIFO }) {
                due += byte_time * burst.len() as u32;
                thread::sleep(due.saturating_duration_since(Instant::now()));
                if to.write_all(burst).is_err() {
                    return;
                }
            }
        }
    });
}

pub enum Cable {
    Pipes,
    /// Pipes with faults between them.
    Noisy(Link),
    /// Two terminals back to back. Our tool opens its one with `--port`.
    Ptys,
    /// The same, with the link's faults and at its baud rate.
    Serial(Link),
}

/// Runs a sender against a receiver.
pub fn join(sender: Command, receiver: Command, cable: Cable) -> (Exit, Exit) {
    let ptys;
    let pipe = || io::pipe().unwrap();
    let (mut sender, mut receiver) = match cable {
        Cable::Pipes => {
            let (data, replies) = (pipe(), pipe());
            (Process::start(sender, replies.0, data.1), Process::start(receiver, data.0, replies.1))
        }
        Cable::Noisy(link) => {
            let link = Link { baud: 0, ..link };
            let [sent, data, answered, replies] = [(); 4].map(|()| pipe());
            relay(sent.0, data.1, Way::Data, link.clone());
            relay(answered.0, replies.1, Way::Reply, link);
            (
                Process::start(sender, replies.0, sent.1),
                Process::start(receiver, data.0, answered.1),
            )
        }
        Cable::Ptys => {
            return join(sender, receiver, Cable::Serial(Link { baud: 0, ..Link::default() }));
        }
        Cable::Serial(link) => {
            ptys = [Pty::raw(), Pty::raw()];
            let master = |index: usize| ptys[index].master.try_clone().unwrap();
            relay(master(0), master(1), Way::Data, link.clone());
            relay(master(1), master(0), Way::Reply, link);
            let start = |command: Command, pty: &Pty| {
                if command.get_program() != *TOOL {
                    return Process::on(command, &pty.slave);
                }
                on_port(command, pty)
            };
            (start(sender, &ptys[0]), start(receiver, &ptys[1]))
        }
    };
    (sender.wait(), receiver.wait())
}

/// A folder of files to send, and an empty one to receive them in.
pub struct Folders {
    pub outbox: TempDir,
    pub inbox: TempDir,
    pub paths: Vec<PathBuf>,
}

impl Folders {
    pub fn with_sizes(sizes: &[usize]) -> Self {
        let (outbox, inbox) = (TempDir::new().unwrap(), TempDir::new().unwrap());
        let mut folders = Self { outbox, inbox, paths: Vec::new() };
        for (index, &size) in sizes.iter().enumerate() {
            folders.add(format!("file{index}.bin"), &random_bytes(size, index as u64));
        }
        folders
    }

    pub fn add(&mut self, name: impl AsRef<[u8]>, data: &[u8]) {
        let path = self.outbox.path().join(OsStr::from_bytes(name.as_ref()));
        let mut file = File::create(&path).unwrap();
        file.write_all(data).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(1_600_000_000 + data.len() as u64))
            .unwrap();
        self.paths.push(path);
    }

    /// Of the first file, as U-Boot prints it.
    pub fn crc32(&self) -> String {
        let data = fs::read(&self.paths[0]).unwrap();
        format!("{:08x}", crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&data))
    }

    pub fn sender(&self, line: &str) -> Command {
        let mut sender = command(line);
        sender.args(&self.paths);
        sender
    }

    pub fn receiver(&self, line: &str) -> Command {
        let mut receiver = command(line);
        receiver.current_dir(&self.inbox);
        receiver
    }

    pub fn transfer(&self, sender: &str, receiver: &str, cable: Cable) -> (Exit, Exit) {
        join(self.sender(sender), self.receiver(receiver), cable)
    }

    /// Both commands succeed, and names, bytes and mtimes arrive.
    #[track_caller]
    pub fn cross(&self, sender: &str, receiver: &str, cable: Cable) -> (Exit, Exit) {
        let (sent, received) = self.transfer(sender, receiver, cable);
        assert!((sent.code, received.code) == (Some(0), Some(0)), "{sent:?} {received:?}");
        self.assert_same_files();
        let modified = |path: &Path| fs::metadata(path).unwrap().modified().unwrap();
        for path in &self.paths {
            assert_eq!(
                modified(&self.inbox.path().join(path.file_name().unwrap())),
                modified(path)
            );
        }
        (sent, received)
    }

    #[track_caller]
    pub fn assert_same_files(&self) {
        assert!(
            contents(&self.inbox) == contents(&self.outbox),
            "the files differ: {:?}",
            self.paths
        );
    }

    /// The only file arrived as `name`, padded with 1A to a multiple of 128.
    #[track_caller]
    pub fn assert_padded_copy(&self, name: &str) {
        let received = fs::read(self.inbox.path().join(name)).unwrap();
        let padding =
            received.strip_prefix(&*fs::read(&self.paths[0]).unwrap()).expect("the data differ");
        assert!(received.len().is_multiple_of(128) && padding.len() < 1024);
        assert!(padding.iter().all(|&byte| byte == 0x1A));
    }
}

/// Names and bytes, hidden files included.
pub fn contents(folder: impl AsRef<Path>) -> Vec<(Vec<u8>, Vec<u8>)> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let read = |entry: fs::DirEntry| {
        (entry.file_name().as_bytes().into(), fs::read(entry.path()).unwrap())
    };
    let mut files: Vec<_> = entries.map(read).collect();
    files.sort();
    files
}

/// Runs `test` on all `items` at once, for a test that mostly waits.
pub fn each<T: Send>(items: impl IntoIterator<Item = T>, test: impl Fn(T) + Sync) {
    thread::scope(|scope| items.into_iter().for_each(|item| drop(scope.spawn(|| test(item)))));
}
