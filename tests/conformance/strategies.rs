//! Random transfers, for the properties and the soak.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use ymodem_core::sender::Blocks;

use crate::support::apps::{File, Habits};
use crate::support::line::{Echo, Fault, Link, Mishap, Way};
use crate::support::pair::{Protocol, Scenario};
use crate::support::reference::*;
use crate::support::rng::{Rng, random_bytes};

const CONTROL_BYTES: [u8; 11] = [SOH, STX, EOT, ACK, NAK, CAN, C, G, X, PAD, 0];

/// The same cases on every run.
pub fn runner(cases: u32, seed: u8) -> TestRunner {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]))
}

#[derive(Debug, Clone, Copy)]
enum Content {
    Random,
    OneControlByte,
    ControlBytes,
    /// Whole good frames, with the numbers that a receiver is waiting for.
    Frames(Style),
}

fn payload(content: Content, len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    let mut control = || rng.one_of(&CONTROL_BYTES);
    match content {
        Content::Random => random_bytes(len, seed),
        Content::OneControlByte => vec![control(); len],
        Content::ControlBytes => (0..len).map(|_| control()).collect(),
        Content::Frames(style) => {
            let frames = std::iter::repeat_with(|| match rng.below(5) {
                0 => header_in(style, "inner\x00128 0"),
                number => block_in(style, number as u16, b"inner"),
            });
            frames.flatten().take(len).collect()
        }
    }
}

pub fn files() -> impl Strategy<Value = Vec<File>> {
    let content = prop_oneof![
        2 => Just(Content::Random),
        1 => Just(Content::OneControlByte),
        1 => Just(Content::ControlBytes),
        1 => select(&[Style::Crc, Style::Checksum, Style::Extended][..]).prop_map(Content::Frames),
    ];
    let len =
        prop_oneof![0..700_usize, 0..5000_usize, select(&[0, 1, 127, 128, 129, 1024, 1025][..])];
    vec((content, len, any::<u64>(), proptest::bool::weighted(0.7)), 0..=3).prop_map(|files| {
        let file = |(index, (content, len, seed, sized))| {
            let file = File::new(format!("file{index}"), payload(content, len, seed));
            if sized { file } else { file.without_size() }
        };
        files.into_iter().enumerate().map(file).collect()
    })
}

pub fn habits() -> impl Strategy<Value = Habits> {
    let chunk = || select(&[1, 2, 7, 128, 133, usize::MAX][..]);
    let origin = prop_oneof![any::<u32>(), (0..3000_u32).prop_map(|ms| u32::MAX - ms)];
    (chunk(), chunk(), chunk(), select(&[0.0, 0.3][..]), select(&[0, 0, 3, 250, 4000][..]), origin)
        .prop_map(|(input_chunk, output_chunk, fill_chunk, drops, store_ms, clock_origin)| Habits {
            input_chunk,
            output_chunk,
            fill_chunk,
            drops,
            store_ms,
            clock_origin,
        })
}

/// Any link, with no faults.
pub fn links() -> impl Strategy<Value = Link> {
    let echo = prop_oneof![
        6 => Just(Echo::None),
        2 => Just(Echo::TwoWire),
        1 => Just(Echo::Console(Way::Data)),
        1 => Just(Echo::Console(Way::Reply)),
    ];
    let baud = select(&[0, 9600, 115_200, 115_200, 921_600][..]);
    (baud, select(&[0, 0, 1, 16, 50, 300][..]), select(&[0, 4096][..]), echo).prop_map(
        |(baud, latency_ms, buffer, echo)| Link {
            baud,
            latency_ms,
            buffer,
            echo,
            ..Link::default()
        },
    )
}

/// Any protocol, files and link, with no faults.
pub fn clean() -> impl Strategy<Value = Scenario> {
    let blocks =
        select(&[Blocks::Adaptive, Blocks::Short, Blocks::Long, Blocks::LongWithShortTail][..]);
    (select(Protocol::ALL), files(), blocks, links()).prop_map(|(protocol, files, blocks, link)| {
        Scenario::new(protocol, files).blocks(blocks).on(link)
    })
}

pub fn mishap(longest_stall_ms: u32) -> impl Strategy<Value = Mishap> {
    let stray = || prop_oneof![select(&CONTROL_BYTES[..]), any::<u8>()];
    prop_oneof![
        3 => (0..8).prop_map(|bit| Mishap::Flip(1_u8 << bit)),
        1 => (1..=255_u8).prop_map(Mishap::Flip),
        2 => Just(Mishap::Lose(1)),
        1 => (2..12_usize).prop_map(Mishap::Lose),
        1 => stray().prop_map(Mishap::InsertBefore),
        1 => stray().prop_map(Mishap::InsertAfter),
        1 => Just(Mishap::Repeat),
        2 => Just(Mishap::LoseMessage),
        1 => Just(Mishap::RepeatMessage),
        2 => (1..=longest_stall_ms).prop_map(Mishap::Stall),
        1 => Just(Mishap::Text),
    ]
}

/// A transfer with up to `most` faults, each placed in a message of the run that the faults
/// before it make, and often on its first bytes.
fn with_faults(
    most: usize,
    mishap: impl Strategy<Value = Mishap>,
) -> impl Strategy<Value = Scenario> {
    let place = (any::<prop::sample::Index>(), prop_oneof![0..3_usize, 0..1029_usize]);
    (clean(), vec((place, mishap), 1..=most)).prop_map(|(mut scenario, faults)| {
        for ((message, offset), mishap) in faults {
            let log = scenario.run().log;
            let (before, [message, ..]) = log.split_at(message.index(log.len())) else {
                unreachable!()
            };
            let start: usize =
                before.iter().filter(|m| m.way == message.way).map(|m| m.sent.len()).sum();
            let at = start + offset % message.sent.len();
            scenario.link.faults.push(Fault { way: message.way, at, mishap });
        }
        scenario
    })
}

/// Few enough faults, and short enough stalls, that ten tries a block outlast them.
pub fn within_budget() -> impl Strategy<Value = Scenario> {
    with_faults(3, mishap(500))
}

/// Long stalls, and a line that may die.
pub fn hostile_mishap() -> impl Strategy<Value = Mishap> {
    prop_oneof![30 => mishap(3000), 1 => Just(Mishap::Die)]
}

/// The rate at which bytes are lost, which is twice that of flipped bits, and a seed.
pub fn noise() -> impl Strategy<Value = (f64, u64)> {
    (select(&[0.0, 0.0, 0.0, 1e-5, 1e-4, 1e-3][..]), any::<u64>())
}

/// Many hostile faults, and noise on top.
pub fn hostile() -> impl Strategy<Value = Scenario> {
    (with_faults(6, hostile_mishap()), noise(), select(&[0, 0, 40][..])).prop_map(
        |(mut scenario, (rate, seed), store_ms)| {
            scenario.link = Link { ber: rate / 2.0, loss: rate, seed, ..scenario.link };
            scenario.habits.store_ms = store_ms;
            scenario
        },
    )
}
