//! A setting whose default depends on the mode.

/// This is an `Option` whose empty value is all zeros, which that of an `Option<bool>` is not. A
/// default machine has to be all zeros, so that as a `static` it costs no flash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(u8)]
pub(crate) enum Setting<T> {
    ByMode,
    Chosen(T),
}

impl<T> Setting<T> {
    pub(crate) fn or(self, default: T) -> T {
        match self {
            Self::ByMode => default,
            Self::Chosen(value) => value,
        }
    }
}
