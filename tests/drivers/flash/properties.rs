//! What holds for every flash, image, mix of pieces and fault.

use std::ops::Range;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use ymodem_core::driver::flash::FlashError;

use super::mock::{Failed, Fault, Operation};
use super::rig::{Erasing, Failure, Rig, STM32F4, TRAITS, Traits};
use crate::support::rng::random_bytes;

#[derive(Debug, Clone, Copy)]
struct Model {
    page: usize,
    sectors: Option<&'static [u32]>,
    buffer: usize,
    build: fn(Traits, usize, Range<usize>, Erasing) -> Rig,
}

impl Model {
    const fn with(self, sectors: &'static [u32]) -> Self {
        Self { sectors: Some(sectors), ..self }
    }

    /// Where the sector of that number starts.
    fn edge(&self, sector: usize) -> usize {
        let listed = |sizes: &[u32]| sizes[..sector].iter().sum::<u32>() as usize;
        self.sectors.map_or(sector * self.page, listed)
    }

    /// The first edge at or after `address`.
    fn round_up(&self, address: usize) -> usize {
        (0..).map(|sector| self.edge(sector)).find(|&edge| edge >= address).unwrap()
    }
}

const fn model<const W: usize, const R: usize, const E: usize, const B: usize>() -> Model {
    Model { page: E, sectors: None, buffer: B, build: Rig::erasing::<W, R, E, B> }
}

/// The write, read and erase sizes, and the sink's buffer.
const MODELS: &[Model] = &[
    model::<1, 1, 256, 256>(),
    model::<1, 4, 4096, 256>(),
    model::<2, 1, 2048, 256>(),
    model::<4, 4, 1024, 256>(),
    model::<8, 1, 2048, 256>(),
    model::<16, 1, 8192, 256>(),
    model::<32, 1, { 128 * 1024 }, 256>(),
    model::<64, 4, 512, 256>(),
    model::<128, 1, { 32 * 1024 }, 256>(),
    model::<256, 1, 256, 256>(),
    model::<256, 256, { 128 * 1024 }, 256>(),
    // Pages shorter than the buffer, sizes that are no power of two, and other buffers.
    model::<4, 1, 128, 256>(),
    model::<3, 2, 1536, 256>(),
    model::<512, 16, 512, 512>(),
    model::<4, 1, 256, 4>(),
    model::<8, 8, 256, 1500>(),
    // Sectors that grow, shrink, and start over in a second bank.
    model::<4, 1, { 128 * 1024 }, 256>().with(STM32F4),
    model::<1, 1, 2048, 256>().with(&[256, 256, 256, 256, 1024, 2048, 2048, 2048]),
    model::<2, 2, 4096, 256>().with(&[4096, 4096, 2048, 512, 512, 1024, 64, 64]),
    model::<32, 4, 1024, 512>().with(&[128, 384, 512, 1024, 128, 384, 512, 1024]),
];

#[derive(Debug, Clone)]
struct Case {
    model: Model,
    traits: Traits,
    region: Range<usize>,
    len: usize,
    sized: bool,
    up_front: bool,
    pieces: Vec<usize>,
    /// How far the image is from an aligned address in RAM.
    skew: usize,
}

impl Case {
    /// The flash has a sector after the region.
    fn rig(&self) -> Rig {
        let erasing = Erasing { sectors: self.model.sectors, up_front: self.up_front };
        let len = self.model.round_up(self.region.end + 1);
        (self.model.build)(self.traits, len, self.region.clone(), erasing)
    }

    fn image(&self) -> Vec<u8> {
        random_bytes(self.len, 1)
    }

    fn upload(&self, rig: &mut Rig) -> Result<(), Failure> {
        let skewed = [vec![0; self.skew], self.image()].concat();
        rig.upload(&skewed[self.skew..], self.sized, &self.pieces)
    }

    /// What the sink asks of a flash that works.
    fn operations(&self) -> Vec<Operation> {
        let mut rig = self.rig();
        self.upload(&mut rig).unwrap();
        rig.chip.borrow().log.clone()
    }

    fn upload_with(&self, fault: Fault) -> (Rig, Result<(), Failure>) {
        let mut rig = self.rig();
        rig.chip.borrow_mut().fault = Some(fault);
        let outcome = self.upload(&mut rig);
        rig.assert_unchanged_outside(self.region.clone());
        (rig, outcome)
    }
}

/// Images of up to `writes` buffers, often ending at or next to the edge of a page.
fn cases(writes: usize) -> impl Strategy<Value = Case> {
    let blocks = prop::collection::vec(select(&[128, 1024][..]), 1..12);
    let pieces = prop_oneof![blocks, prop::collection::vec(1..1500_usize, 1..12)];
    let place = (select(MODELS), select(TRAITS), 0..4_usize, 1..=4_usize);
    (place, any::<Index>(), 0..6, any::<[bool; 2]>(), pieces, 0..4_usize).prop_map(
        move |((model, traits, first, pages), len, ending, [sized, up_front], pieces, skew)| {
            let region = model.edge(first)..model.edge(first + pages);
            let longest = region.len().min(writes * model.buffer);
            let len = 1 + len.index(longest);
            let edge = model.round_up(region.start + len) - region.start;
            let len = [edge - 1, edge, edge + 1].get(ending as usize).map_or(len, |&len| len);
            Case { model, traits, region, len: len.min(longest), sized, up_front, pieces, skew }
        },
    )
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn failure_of(operation: &Operation) -> Failure {
    match operation {
        Operation::Erase(range) => FlashError::Erase { address: range.start, error: Failed },
        Operation::Write(range) => FlashError::Write { address: range.start, error: Failed },
        Operation::Read(range) => FlashError::Read { address: range.start, error: Failed },
    }
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn an_image_is_stored_and_only_its_pages_change(case in cases(4096)) {
        let mut rig = case.rig();
        assert_eq!(case.upload(&mut rig), Ok(()));
        rig.assert_holds(&case.image());
        let start = case.region.start;
        let end = case.model.round_up(start + case.len);
        rig.assert_unchanged_outside(start..end);
        assert!(rig.chip.borrow().bytes[start + case.len..end].iter().all(|&byte| byte == 0xFF));
    }

    #[test]
    fn each_page_is_erased_once_just_ahead_of_its_data_or_up_front(case in cases(4096)) {
        let (operations, mut next_page) = (case.operations(), case.region.start as u32);
        for (index, operation) in operations.iter().enumerate() {
            let Operation::Erase(page) = operation else { continue };
            assert_eq!(*page, next_page..case.model.round_up(next_page as usize + 1) as u32);
            next_page = page.end;
            let next = operations[index..].iter().find(|next| !matches!(next, Operation::Erase(_)));
            let due = if case.up_front && case.sized { case.region.start as u32 } else { page.start };
            assert!(matches!(next, Some(Operation::Write(data)) if data.contains(&due)));
        }
    }

    #[test]
    fn a_worn_byte_is_named(case in cases(600), byte: Index) {
        let address = (case.region.start + byte.index(case.len)) as u32;
        let (rig, outcome) = case.upload_with(Fault::Worn(address));
        assert_eq!((outcome, rig.sink.len()), (Err(FlashError::Mismatch { address }), None));
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn a_power_cut_at_any_operation_leaves_no_length(case in cases(24)) {
        for (index, operation) in case.operations().iter().enumerate() {
            let (rig, outcome) = case.upload_with(Fault::PowerCut(index));
            assert_eq!((outcome, rig.sink.len()), (Err(failure_of(operation)), None));
        }
    }

    #[test]
    fn after_any_failure_only_a_new_start_goes_on(case in cases(12)) {
        for index in 0..case.operations().len() {
            let (mut rig, outcome) = case.upload_with(Fault::Glitch(index));
            assert!(outcome.is_err());
            let offset = case.len as u64;
            assert_eq!(rig.sink.finish(offset), Err(FlashError::OutOfTurn { offset }));
            assert_eq!(case.upload(&mut rig), Ok(()));
            rig.assert_holds(&case.image());
        }
    }

    #[test]
    fn a_flash_that_ignores_any_operation_gives_no_length_over_wrong_data(case in cases(12)) {
        for index in 0..case.operations().len() {
            match case.upload_with(Fault::Ignored(index)) {
                (rig, Ok(())) => rig.assert_holds(&case.image()),
                (rig, Err(FlashError::Mismatch { .. })) => assert_eq!(rig.sink.len(), None),
                (_, Err(other)) => panic!("{other}"),
            }
        }
    }
}
