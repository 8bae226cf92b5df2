//! Keeps two programs off one serial port, where each would take bytes that the other needs.
//!
//! Programs claim a port with `flock`, with a lock file, or by making the terminal exclusive. We
//! respect all three and use the first, which cannot outlive us. Only Linux tells who has a port.

use std::fs;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use crate::text;

const LOCK_FOLDERS: [&str; 3] = ["/var/lock", "/run/lock", "/var/spool/lock"];

/// One open descriptor of the port.
struct User {
    pid: u32,
    has_flock: bool,
}

/// Locks `port` until it is closed, or says who has it.
pub fn take(path: &Path, port: impl AsFd) -> Result<(), String> {
    let is_flocked = flock(&port, FlockOperation::NonBlockingLockExclusive) == Err(Errno::AGAIN);
    let owner = lock_file_owner(path);
    if !is_flocked && owner.is_none() && !is_exclusive(port.as_fd()) {
        return Ok(());
    }
    let (ours, mut others): (Vec<_>, Vec<_>) =
        users(path).into_iter().partition(|user| user.pid == std::process::id());
    // A second descriptor was inherited: whoever has the port started us, and so lends it.
    if ours.len() > 1 && (!is_flocked || ours.iter().any(|user| user.has_flock)) {
        return Ok(());
    }
    others.retain(|user| user.has_flock || !is_flocked);
    Err(in_use(owner.map(name).or_else(|| names(&others))))
}

/// For a port that cannot even be opened.
pub fn busy(path: &Path) -> String {
    in_use(other_users(path))
}

/// The other programs that have the port open, locked or not.
pub fn other_users(path: &Path) -> Option<String> {
    let mut others = users(path);
    others.retain(|user| user.pid != std::process::id());
    names(&others)
}

fn in_use(by: Option<String>) -> String {
    format!("in use by {}; close that first", by.as_deref().unwrap_or("another program"))
}

/// The running process that is named in a UUCP lock file, such as `/var/lock/LCK..ttyUSB0`.
fn lock_file_owner(path: &Path) -> Option<u32> {
    let owner = |device: &Path, folder: &str| {
        let device = device.strip_prefix("/dev").ok()?.to_str()?.replace('/', "_");
        let pid = fs::read_to_string(format!("{folder}/LCK..{device}")).ok()?;
        let pid: u32 = pid.split_whitespace().next()?.parse().ok()?;
        let is_gone = test_kill_process(Pid::from_raw(pid.try_into().ok()?)?) == Err(Errno::SRCH);
        (!is_gone).then_some(pid)
    };
    [path, &path.canonicalize().ok()?]
        .into_iter()
        .find_map(|device| LOCK_FOLDERS.into_iter().find_map(|folder| owner(device, folder)))
}

/// An exclusive terminal cannot be opened at all, except by root.
#[cfg(target_os = "linux")]
fn is_exclusive(port: BorrowedFd<'_>) -> bool {
    use std::os::fd::AsRawFd;
    let mut exclusive: libc::c_int = 0;
    // SAFETY: the descriptor is open, and TIOCGEXCL writes one int.
    unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCGEXCL, &raw mut exclusive) };
    exclusive != 0
}

#[cfg(not(target_os = "linux"))]
fn is_exclusive(_: BorrowedFd<'_>) -> bool {
    false
}

fn users(path: &Path) -> Vec<User> {
    let entries = |folder: &str| fs::read_dir(folder).into_iter().flatten().flatten();
    let (Ok(device), mut users) = (path.canonicalize(), Vec::new()) else { return Vec::new() };
    for pid in entries("/proc").filter_map(|entry| entry.file_name().to_str()?.parse().ok()) {
        for fd in entries(&format!("/proc/{pid}/fd")) {
            if fs::read_link(fd.path()).is_ok_and(|target| target == device) {
                let info = format!("/proc/{pid}/fdinfo/{}", fd.file_name().display());
                let has_flock = fs::read_to_string(info).is_ok_and(|info| info.contains("FLOCK"));
                users.push(User { pid, has_flock });
            }
        }
    }
    users
}

fn names(users: &[User]) -> Option<String> {
    let mut names = Vec::from_iter(users.iter().map(|user| name(user.pid)));
    names.dedup();
    (!names.is_empty()).then(|| names.join(" and "))
}

fn name(pid: u32) -> String {
    match fs::read(format!("/proc/{pid}/comm")) {
        Ok(name) => format!("{} (pid {pid})", text::escape(name.trim_ascii_end())),
        Err(_) => format!("process {pid}"),
    }
}
