//! The two bootloaders: the README's and the manual's.

use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};

use super::{Batch, corrupt, image, is_genuine, send};
use crate::flash::mock::{self, Failed, Fault};
use crate::support::ports::SimPort;
use crate::support::prelude::{File, SizeFormat};

const IMAGE_START: usize = 0x8000;
const CAPACITY: usize = 0x4_0000 - IMAGE_START;

/// The mock, as a flash in the address space, which needs no aligned buffers.
#[derive(Clone)]
struct Flash(mock::Flash<1, 1, 0x1000>);

impl ErrorType for Flash {
    type Error = Failed;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Failed> {
        let mut aligned = bytes.to_vec();
        self.0.read_now(at, &mut aligned).map(|()| bytes.copy_from_slice(&aligned))
    }

    fn capacity(&self) -> usize {
        self.0.chip().bytes.len()
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = 0x1000;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Failed> {
        self.0.erase_now(from, to)
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Failed> {
        let aligned = bytes.to_vec();
        self.0.write_now(at, &aligned)
    }
}

#[derive(Clone, Copy)]
struct Recipe {
    update: fn(&mut SimPort, Flash) -> bool,
    record: usize,
    sectors: Option<&'static [u32]>,
}

mod readme {
    include!("printed/readme_bootloader.rs");

    pub const RECIPE: super::Recipe = super::Recipe {
        update: |port, flash| {
            update(port, flash, |flash, len| {
                let is_good = super::is_genuine(&flash.0.chip().bytes[0x8000..][..len as usize]);
                is_good && flash.write(0x7000, &(len as u32).to_le_bytes()).is_ok()
            })
        },
        record: 0x7000,
        sectors: None,
    };
}

mod manual {
    include!("printed/bootloader.rs");

    pub const RECIPE: super::Recipe = super::Recipe {
        update: |port, mut flash| update(port, &mut flash),
        record: RECORD.start as usize,
        sectors: Some(SECTORS),
    };

    pub fn start(port: &mut super::SimPort, mut flash: super::Flash, button_is_held: bool) {
        prepare_boot(port, &mut flash, button_is_held);
    }
}

const RECIPES: [Recipe; 2] = [readme::RECIPE, manual::RECIPE];

struct Board {
    recipe: Recipe,
    flash: Flash,
}

impl Board {
    fn holding(recipe: Recipe, old: &File) -> Self {
        let board = Self { recipe, flash: Flash(mock::Flash::blank(0x4_0000)) };
        board.flash.0.chip().sectors = recipe.sectors;
        assert_eq!(board.update(Batch(&[old], SizeFormat::Decimal), u64::MAX), (true, true));
        board.flash.0.chip().log.clear();
        board
    }

    /// Whether the sender and the bootloader report success.
    fn update(&self, batch: Batch<'_>, breaks_at: u64) -> (bool, bool) {
        send(batch, breaks_at, |port| (self.recipe.update)(port, self.flash.clone()))
    }

    /// The bytes that the record vouches for.
    fn image(&self) -> Option<Vec<u8>> {
        let bytes = &self.flash.0.chip().bytes;
        let len = u32::from_le_bytes(*bytes[self.recipe.record..].first_chunk().unwrap());
        bytes[IMAGE_START..].get(..len as usize).map(<[u8]>::to_vec)
    }
}

#[test]
fn a_file_that_is_too_large_empty_or_unsized_leaves_the_flash_untouched() {
    let (old, new, large, empty) =
        (image(900), image(1500), image(CAPACITY + 1), File::new("f", []));
    for recipe in RECIPES {
        let board = Board::holding(recipe, &old);
        for (file, format) in [
            (&large, SizeFormat::Decimal),
            (&empty, SizeFormat::Decimal),
            (&new, SizeFormat::Omitted),
        ] {
            assert_eq!(board.update(Batch(&[file], format), u64::MAX), (false, false));
        }
        assert_eq!(board.update(Batch(&[], SizeFormat::Decimal), u64::MAX), (true, false));
        assert_eq!(board.flash.0.chip().log, []);
    }
}

#[test]
fn a_second_file_leaves_the_first_installed() {
    let (new, notes) = (image(1500), File::new("notes.txt", *b"release notes\n"));
    for recipe in RECIPES {
        let board = Board::holding(recipe, &image(900));
        assert_eq!(
            board.update(Batch(&[&new, &notes], SizeFormat::Decimal), u64::MAX),
            (false, true)
        );
        assert_eq!(board.image(), Some(new.data.clone()));
    }
}

#[test]
fn the_manuals_bootloader_erases_nothing_for_a_file_that_is_no_image() {
    let board = Board::holding(manual::RECIPE, &image(900));
    let files = [&File::new("notes.txt", *b"release notes\n"), &image(1500)];
    assert_eq!(board.update(Batch(&files, SizeFormat::Decimal), u64::MAX), (false, false));
    assert_eq!(board.flash.0.chip().log, []);
}

#[test]
fn a_corrupt_image_or_half_of_one_fails_at_both_ends_and_is_not_recorded() {
    for recipe in RECIPES {
        for (file, breaks_at) in [(corrupt(image(1500)), u64::MAX), (image(1500), 1024)] {
            let board = Board::holding(recipe, &image(900));
            assert_eq!(
                board.update(Batch(&[&file], SizeFormat::Decimal), breaks_at),
                (false, false)
            );
            assert_eq!(board.image(), None);
        }
    }
}

#[test]
fn after_a_power_cut_at_any_step_no_record_vouches_for_a_mixture_and_a_retry_works() {
    let (old, new) = (image(900), image(1100));
    let batch = Batch(&[&new], SizeFormat::Decimal);
    for recipe in RECIPES {
        let whole = Board::holding(recipe, &old);
        whole.update(batch, u64::MAX);
        let steps = whole.flash.0.chip().log.len();
        for step in 0..steps {
            let board = Board::holding(recipe, &old);
            board.flash.0.chip().fault = Some(Fault::PowerCut(step));
            assert_eq!(board.update(batch, u64::MAX), (false, false), "step {step}");
            assert!(board.image().is_none_or(|image| image == old.data || image == new.data));
            board.flash.0.chip().fault = None;
            assert_eq!(board.update(batch, u64::MAX), (true, true));
            assert_eq!(board.image(), Some(new.data.clone()));
        }
    }
}

#[test]
fn the_manuals_bootloader_boots_the_old_image_after_a_refusal_and_waits_if_it_has_none() {
    let (old, new) = (image(900), image(1500));
    let board = Board::holding(manual::RECIPE, &old);
    let start = |file, button_is_held| {
        let start = |port: &mut _| manual::start(port, board.flash.clone(), button_is_held);
        send(Batch(&[file], SizeFormat::Decimal), u64::MAX, start).0
    };
    let empty = File::new("f", []);
    assert_eq!((start(&empty, true), board.image()), (false, Some(old.data.clone())));
    assert_eq!((start(&new, false), board.image()), (false, Some(old.data.clone())));
    board.flash.0.chip().bytes[IMAGE_START + 500] ^= 1;
    assert_eq!((start(&new, false), board.image()), (true, Some(new.data.clone())));
}
