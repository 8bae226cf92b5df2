//! Choosing the protocol at compile time or at run time.

/// Plain YMODEM, fixed at compile time so that the other modes cost no flash.
///
/// This is the type parameter of both machines and their configs until `Config::mode` is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct PlainYmodem;

/// [`PlainYmodem`], or a machine's own `Mode`: the bound for code that takes either.
///
/// ```
/// use ymodem_core::{ModeChoice, receiver::{Mode, Receiver}};
///
/// fn bytes_so_far(receiver: &Receiver<impl ModeChoice<Mode>>) -> u64 {
///     receiver.progress().bytes
/// }
/// ```
pub trait ModeChoice<Mode>: Copy + Sealed<Mode> {}

/// Users cannot name this, which seals [`ModeChoice`].
pub trait Sealed<Mode> {
    fn get(self, _: Private) -> Mode;
}

/// Nor this, which keeps them from calling [`Sealed::get`] through the bound.
#[derive(Debug)]
pub struct Private;

impl<Mode: Default> ModeChoice<Mode> for PlainYmodem {}

impl<Mode: Default> Sealed<Mode> for PlainYmodem {
    #[inline]
    fn get(self, _: Private) -> Mode {
        Mode::default()
    }
}
