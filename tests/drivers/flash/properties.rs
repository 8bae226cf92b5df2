//! What holds for every flash, image, mix of pieces and fault.

use std::ops::Range;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use ymodem_core::driver::flash::FlashError;

use super::mock::{Failed, Fault, Operation};
use super::rig::{Failure, Rig, TRAITS, Traits};
use crate::support::rng::random_bytes;

#[derive(Debug, Clone, Copy)]
struct Model {
    page: usize,
    buffer: usize,
    build: fn(Traits, usize, Range<usize>) -> Rig,
}

const fn model<const W: usize, const R: usize, const E: usize, const B: usize>() -> Model {
    Model { page: E, buffer: B, build: Rig::new::<W, R, E, B> }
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
];

#[derive(Debug, Clone)]
struct Case {
    model: Model,
    traits: Traits,
    region: Range<usize>,
    len: usize,
    sized: bool,
    pieces: Vec<usize>,
    /// How far the image is from an aligned address in RAM.
    skew: usize,
}

impl Case {
    /// The flash has a page after the region.
    fn rig(&self) -> Rig {
        (self.model.build)(self.traits, self.region.end + self.model.page, self.region.clone())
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
    let place = (select(MODELS), select(TRAITS), 0..2_usize, 1..=4_usize);
    (place, any::<Index>(), 0..6, any::<bool>(), pieces, 0..4_usize).prop_map(
        move |((model, traits, first, pages), len, ending, sized, pieces, skew)| {
            let region = first * model.page..(first + pages) * model.page;
            let longest = region.len().min(writes * model.buffer);
            let len = 1 + len.index(longest);
            let edge = len.next_multiple_of(model.page);
            let len = [edge - 1, edge, edge + 1].get(ending as usize).map_or(len, |&len| len);
            Case { model, traits, region, len: len.min(longest), sized, pieces, skew }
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
        let end = start + case.len.next_multiple_of(case.model.page);
        rig.assert_unchanged_outside(start..end);
        assert!(rig.chip.borrow().bytes[start + case.len..end].iter().all(|&byte| byte == 0xFF));
    }

    #[test]
    fn each_page_is_erased_once_just_ahead_of_its_data(case in cases(4096)) {
        let (operations, mut next_page) = (case.operations(), case.region.start as u32);
        for (index, operation) in operations.iter().enumerate() {
            let Operation::Erase(page) = operation else { continue };
            assert_eq!((page.start, page.len()), (next_page, case.model.page));
            next_page = page.end;
            let next = operations[index..].iter().find(|next| !matches!(next, Operation::Erase(_)));
            assert!(matches!(next, Some(Operation::Write(data)) if data.contains(&page.start)));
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
