//! A setting whose default depends on the mode.

/// Unlike an `Option` of an enum, this is all zeros by default, for the reason given at
/// [`Limits`](super::Limits).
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
