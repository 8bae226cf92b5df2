//! What a header says about a file.

use core::ffi::c_char;
use core::{ptr, slice};

use ymodem_core::FileInfo;
use ymodem_core::receiver::FileStart;

/// The size of a file that announces none, as in XMODEM. Such a file keeps its padding.
pub const YMODEM_UNKNOWN_SIZE: u64 = u64::MAX;

/// A buffer of this size holds any received name and its NUL.
pub const YMODEM_NAME_CAPACITY: usize = 1025;

/// A file's name and metadata.
#[repr(C)]
pub struct ymodem_file {
    /// To send, 1 to 960 bytes, even in XMODEM. A received one is the peer's choice: any bytes,
    /// perhaps a whole path, and empty in XMODEM.
    pub name: *const c_char,
    /// In bytes, or `YMODEM_UNKNOWN_SIZE`.
    pub size: u64,
    /// Seconds since 1970, or 0 if unknown.
    pub mtime: u64,
    /// The Unix mode, such as 0100644, or 0 if unknown.
    pub mode: u32,
}

impl ymodem_file {
    /// `None` if the name cannot be sent. It must be NULL or a C string.
    #[inline(always)] // A `FileInfo` that is built in memory costs 180 B.
    pub(crate) unsafe fn info(&self) -> Option<FileInfo<'_>> {
        // SAFETY: the caller vouches for the name.
        let info = FileInfo::new(unsafe { bytes_of(self.name) }).ok()?;
        let info = info.with_mtime(self.mtime).with_mode(self.mode);
        Some(if self.size == YMODEM_UNKNOWN_SIZE { info } else { info.with_size(self.size) })
    }

    /// `None` if the name does not fit in `name`, which must have room for `capacity` bytes.
    pub(crate) unsafe fn copy_of(
        offer: &FileStart<'_>,
        name: *mut c_char,
        capacity: usize,
    ) -> Option<Self> {
        let info = offer.info();
        let len = info.name().len();
        if len >= capacity {
            return None;
        }
        // SAFETY: the name and its NUL fit, and by the contract `name` is not in the machine.
        unsafe {
            name.copy_from_nonoverlapping(info.name().as_ptr().cast(), len);
            name.add(len).write(0);
        }
        let size = info.size().unwrap_or(YMODEM_UNKNOWN_SIZE);
        Some(Self { name, size, mtime: info.mtime().unwrap_or(0), mode: info.mode().unwrap_or(0) })
    }
}

/// The bytes of a C string, or none if it is NULL or longer than any name. `CStr` needs `strlen`.
#[inline(always)]
unsafe fn bytes_of<'a>(name: *const c_char) -> &'a [u8] {
    if name.is_null() {
        return &[];
    }
    // SAFETY: the search stops at the string's NUL, and the slice holds the bytes before that.
    unsafe {
        let len = (0..YMODEM_NAME_CAPACITY).find(|&at| name.add(at).read() == 0);
        slice::from_raw_parts(name.cast(), len.unwrap_or(0))
    }
}

/// Returns the end of `name`, without its folders (`/` or `\`) and drive letter. Returns NULL if
/// that leaves nothing, only dots and spaces, or a control character, or if `name` is NULL or over
/// 960 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ymodem_base_name(name: *const c_char) -> *const c_char {
    // SAFETY: by the contract, a name that is not NULL is a C string.
    let name = unsafe { bytes_of(name) };
    // With `&name` this is a `new` of its own, which leaves the sender's to be inlined.
    let base = FileInfo::new(&name).ok().and_then(|info| info.base_name());
    base.map_or(ptr::null(), |base| base.as_ptr().cast())
}
