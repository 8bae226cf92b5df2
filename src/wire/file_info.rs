//! What block 0 says about a file.

/// Leaves room in a long block for the widest size, mtime and mode, and the `X16` offer.
const MAX_NAME_LEN: usize = 960;

/// Why a name cannot be sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum InvalidName {
    /// An empty name would end the batch.
    #[error("the file name is empty")]
    Empty,
    /// A NUL would end the name early.
    #[error("the file name contains a NUL byte")]
    ContainsNul,
    /// More than 960 bytes do not fit in block 0.
    #[error("the file name is longer than {MAX_NAME_LEN} bytes")]
    TooLong,
}

/// A file's name and, where known, its size, modification time and mode.
///
/// ```
/// let info = ymodem_core::FileInfo::new(r"C:\build\app.bin")?.with_size(4196);
/// assert_eq!(info.base_name(), Some(&b"app.bin"[..]));
/// # Ok::<(), ymodem_core::InvalidName>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FileInfo<'a> {
    pub(super) name: &'a [u8],
    pub(super) size: Option<u64>,
    pub(super) mtime: Option<u64>,
    pub(super) mode: Option<u32>,
}

impl<'a> FileInfo<'a> {
    /// What XMODEM says about a file: nothing.
    pub(crate) const UNKNOWN: Self = Self { name: &[], size: None, mtime: None, mode: None };

    /// A file of unknown size, called `name` in any encoding.
    ///
    /// # Errors
    ///
    /// The name is empty, contains a NUL, or is longer than 960 bytes.
    pub fn new<N: AsRef<[u8]> + ?Sized>(name: &'a N) -> Result<Self, InvalidName> {
        let info = Self { name: name.as_ref(), ..Self::UNKNOWN };
        info.check_length()?;
        if info.name.iter().all(|&byte| byte != 0) {
            Ok(info)
        } else {
            Err(InvalidName::ContainsNul)
        }
    }

    /// A received name has no NUL, but may be empty or too long to send on.
    #[inline]
    pub(super) fn check_length(&self) -> Result<(), InvalidName> {
        match self.name.len() {
            0 => Err(InvalidName::Empty),
            1..=MAX_NAME_LEN => Ok(()),
            _ => Err(InvalidName::TooLong),
        }
    }

    /// Announces the size. Exactly this many bytes are sent, and the receiver drops the padding.
    #[must_use]
    pub const fn with_size(mut self, bytes: u64) -> Self {
        self.size = Some(bytes);
        self
    }

    /// Sets the modification time, in seconds since 1970. It is sent only along with a size.
    #[must_use]
    pub const fn with_mtime(mut self, seconds: u64) -> Self {
        self.mtime = if seconds == 0 { None } else { Some(seconds) };
        self
    }

    /// Sets the Unix mode, such as `0o100644`. It is sent only along with a size.
    #[must_use]
    pub const fn with_mode(mut self, mode: u32) -> Self {
        self.mode = if mode == 0 { None } else { Some(mode) };
        self
    }

    /// The name as the peer sent it: untrusted bytes, in any encoding, perhaps a whole path.
    /// Print it through [`escape_ascii`](slice::escape_ascii). It is empty in XMODEM.
    #[must_use]
    pub const fn name(&self) -> &'a [u8] {
        self.name
    }

    /// The name without its folders (`/` or `\`) and drive letter.
    ///
    /// Returns `None` if that leaves nothing, only dots and spaces, or a control character.
    /// The result may still mean something special to your file system, as `NUL` or
    /// `log:stream` do on Windows.
    #[must_use]
    pub fn base_name(&self) -> Option<&'a [u8]> {
        let mut base = self.name.rsplit(|&byte| matches!(byte, b'/' | b'\\')).next()?;
        while let [b'A'..=b'Z' | b'a'..=b'z', b':', rest @ ..] = base {
            base = rest;
        }
        let blank = base.iter().all(|&byte| matches!(byte, b'.' | b' '));
        (!blank && !base.iter().any(u8::is_ascii_control)).then_some(base)
    }

    /// The size in bytes, if it was announced. `Some(0)` is an empty file.
    #[must_use]
    pub const fn size(&self) -> Option<u64> {
        self.size
    }

    /// The modification time in seconds since 1970. On the wire, 0 means unknown.
    #[must_use]
    pub const fn mtime(&self) -> Option<u64> {
        self.mtime
    }

    /// The Unix mode, file type and setuid bits included. On the wire, 0 means unknown.
    #[must_use]
    pub const fn mode(&self) -> Option<u32> {
        self.mode
    }
}
