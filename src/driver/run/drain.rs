//! The loop of a [`Drain`].

use super::Link;
use super::form::{maybe_async, maybe_await};
use crate::driver::Drain;

maybe_async!(
    /// Returns the request that `drain` has kept.
    pub(in crate::driver) fn drain<L: Link + ?Sized>(
        link: &mut L,
        mut drain: Drain<'_>,
    ) -> Result<Option<u8>, L::Error> {
        let (mut buf, mut count) = ([0; 32], 0);
        let limit = drain.read_limit().min(buf.len());
        while let Some(ms) = drain.poll(link.now_ms(), &mut buf.get(..count).unwrap_or_default()) {
            count = maybe_await!(link.read_up_to(&mut buf, limit, ms))?;
        }
        Ok(drain.request())
    }
);
