//! Where a flash's sectors begin and end.

use core::ops::Range;

#[derive(Clone, Copy)]
pub(super) enum Sectors {
    Even(u32),
    /// The size of each, from address 0.
    Listed(&'static [u32]),
}

impl Sectors {
    /// The length of the sector that starts at `address`, if one does.
    pub(super) fn len_at(self, address: u32) -> Option<u32> {
        match self {
            Self::Even(len) => address.is_multiple_of(len).then_some(len),
            Self::Listed(sizes) => {
                let mut left = address;
                for &len in sizes {
                    if left == 0 && len > 0 {
                        return Some(len);
                    }
                    left = left.checked_sub(len)?;
                }
                // The end of the last sector is an edge too.
                (left == 0).then_some(0)
            }
        }
    }

    /// Whether no erase inside `region`, and no write padded to `unit`, can reach out of it.
    pub(super) fn admit(self, region: &Range<u32>, unit: u32, flash_capacity: usize) -> bool {
        let is_edge = |at: u32| self.len_at(at).is_some() && at.is_multiple_of(unit);
        let is_inside = u64::from(region.end) <= flash_capacity as u64;
        !region.is_empty() && is_inside && is_edge(region.start) && is_edge(region.end)
    }
}
