//! The two loaders into RAM: with the driver, and with a loop of its own.

use super::{Batch, corrupt, image, is_genuine, send};
use crate::support::ports::SimPort;
use crate::support::prelude::*;

mod with_driver {
    include!("printed/ram_loader.rs");

    pub fn run(port: &mut super::SimPort, ram: &mut [u8]) -> Option<usize> {
        load(port, ram, super::is_genuine).map(|len| len as usize)
    }
}

mod with_loop {
    include!("printed/receiver_loop.rs");

    pub fn run(port: &mut super::SimPort, ram: &mut [u8]) -> Option<usize> {
        load(port, ram, super::is_genuine)
    }
}

#[test]
fn each_succeeds_only_with_one_whole_genuine_image() {
    let (good, large, bad, empty) =
        (image(3000), image(3001), corrupt(image(3000)), File::new("f", []));
    for load in [with_driver::run, with_loop::run] {
        let mut ram = [0; 3000];
        let mut try_with = |files, format, breaks_at| {
            send(Batch(files, format), breaks_at, |port| load(port, &mut ram))
        };
        let wrong: [&[&File]; 3] = [&[&large], &[&bad], &[&empty]];
        for files in wrong {
            assert_eq!(try_with(files, SizeFormat::Decimal, u64::MAX), (false, None));
        }
        let (one, two) = ([&good], [&good, &bad]);
        assert_eq!(try_with(&two, SizeFormat::Decimal, u64::MAX), (false, Some(3000)));
        assert_eq!(try_with(&one, SizeFormat::Omitted, u64::MAX), (false, None));
        assert_eq!(try_with(&one, SizeFormat::Decimal, 2048), (false, None));
        assert_eq!(try_with(&[], SizeFormat::Decimal, u64::MAX), (true, None));
        assert_eq!(try_with(&one, SizeFormat::Decimal, u64::MAX), (true, Some(3000)));
        assert_eq!(ram[..], good.data);
    }
}
