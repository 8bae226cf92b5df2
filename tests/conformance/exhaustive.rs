//! Every single fault at every position of a small batch, and every pair of faults where they
//! are most dangerous.

use ymodem_core::Error;
use ymodem_core::sender::Blocks;

use crate::support::apps::File;
use crate::support::line::{Echo, Fault, Link, Mishap, Way};
use crate::support::pair::{Protocol, Scenario};
use crate::support::reference::{C, CONTROL_BYTES, G, X};
use crate::support::verdict::{Forgeries, Verdict};

/// A long block and a short one, then a file with no blocks.
fn batch(protocol: Protocol) -> Scenario {
    Scenario::new(protocol, [File::random("first", 1100), File::random("empty", 0)])
}

/// Short blocks up to number 4, which is also the EOT byte.
fn batch_of_short_blocks(protocol: Protocol) -> Scenario {
    Scenario::new(protocol, [File::random("first", 500), File::random("second", 1)])
        .blocks(Blocks::Short)
}

fn with_faults(scenario: &Scenario, faults: &[Fault]) -> Scenario {
    let mut scenario = scenario.clone();
    scenario.link.faults = faults.to_vec();
    scenario
}

/// The positions of the bytes of each message of a clean run.
fn spans(scenario: &Scenario, way: Way) -> Vec<std::ops::Range<usize>> {
    let mut end = 0;
    let outcome = scenario.run();
    let span = |message: &[u8]| {
        end += message.len();
        end - message.len()..end
    };
    outcome.written(way).into_iter().map(span).collect()
}

fn single_faults(scenario: &Scenario) -> Vec<Fault> {
    let mut faults = Vec::new();
    for way in [Way::Data, Way::Reply] {
        for span in spans(scenario, way) {
            let mut add = |at, mishap| faults.push(Fault { way, at, mishap });
            for at in span.clone() {
                (0..8).for_each(|bit| add(at, Mishap::Flip(1 << bit)));
                CONTROL_BYTES.into_iter().for_each(|byte| add(at, Mishap::InsertBefore(byte)));
                add(at, Mishap::Lose(1));
            }
            CONTROL_BYTES.into_iter().for_each(|byte| add(span.end - 1, Mishap::InsertAfter(byte)));
            for mishap in
                [Mishap::LoseMessage, Mishap::RepeatMessage, Mishap::Stall(500), Mishap::Text]
            {
                add(span.start, mishap);
            }
        }
    }
    faults
}

fn survives_every_single_fault(scenario: Scenario) {
    let last_reply = spans(&scenario, Way::Reply).pop().unwrap();
    for fault in single_faults(&scenario) {
        with_faults(&scenario, &[fault]).check(|verdict, outcome| {
            let forged = || Forgeries::find(&scenario, &outcome.log);
            let has_left_file =
                matches!(outcome.sender_result(), Err(Error::ReceiverLeftFile { .. }));
            match (verdict, scenario.protocol) {
                (Verdict::Completed, _)
                | (Verdict::Failed | Verdict::LastWordLost, Protocol::Streaming) => true,
                // A lost or inserted byte shifts the data, and now and then the check still holds.
                (Verdict::Collision | Verdict::Failed, _) if forged().frame => {
                    matches!(fault.mishap, Mishap::Lose(_) | Mishap::InsertBefore(_))
                }
                // XMODEM ends at the EOT's ACK, so nothing after it can repair that exchange.
                (Verdict::LastWordLost, protocol) => {
                    protocol.is_xmodem() && fault.way == Way::Reply && fault.at == last_reply.start
                }
                // A block's ACK with a request behind it is how a receiver leaves the file.
                (Verdict::Failed, _) if has_left_file => {
                    matches!(
                        fault.mishap,
                        Mishap::InsertAfter(C | G | X)
                            | Mishap::InsertBefore(C | G | X)
                            | Mishap::RepeatMessage
                    )
                }
                // A repeated `ACK C` is two forged bytes, and accepts a header in the wrong mode.
                (Verdict::Failed, _) => fault.mishap == Mishap::RepeatMessage && forged().ack,
                (Verdict::Collision | Verdict::Wrong, _) => false,
            }
        });
    }
}

#[test]
fn every_single_fault_on_two_wires() {
    let link = Link { echo: Echo::TwoWire, ..Link::default() };
    survives_every_single_fault(batch_of_short_blocks(Protocol::Ymodem).on(link));
}

/// Faults on every reply byte and on the start of every frame and EOT.
fn faults_on_control_bytes(scenario: &Scenario) -> Vec<Fault> {
    let replies = spans(scenario, Way::Reply).into_iter().flatten().map(|at| (Way::Reply, at));
    let starts = spans(scenario, Way::Data).into_iter().map(|span| (Way::Data, span.start));
    let mishaps =
        [Mishap::Lose(1), Mishap::LoseMessage, Mishap::RepeatMessage, Mishap::Stall(1500)]
            .into_iter()
            .chain([Mishap::Flip(0x01), Mishap::Flip(0x03), Mishap::Flip(0x04)])
            .chain(CONTROL_BYTES.map(Mishap::InsertBefore));
    (replies.chain(starts))
        .flat_map(|(way, at)| mishaps.clone().map(move |mishap| Fault { way, at, mishap }))
        .collect()
}

fn is_never_wrong_after_two_faults(protocol: Protocol) {
    let scenario = Scenario::new(protocol, [File::random("first", 130), File::random("empty", 0)])
        .blocks(Blocks::Short);
    for first in faults_on_control_bytes(&scenario) {
        // The first fault causes resends, which are places for the second too.
        for second in faults_on_control_bytes(&with_faults(&scenario, &[first])) {
            with_faults(&scenario, &[first, second]).check(|verdict, _| verdict != Verdict::Wrong);
        }
    }
}

macro_rules! for_each_protocol {
    ($($(#[$gate:meta])* $name:ident: $protocol:ident,)*) => {$(
        $(#[$gate])*
        mod $name {
            use super::*;

            #[test]
            fn every_single_fault() {
                survives_every_single_fault(batch(Protocol::$protocol));
            }

            #[test]
            fn every_single_fault_in_short_blocks() {
                survives_every_single_fault(batch_of_short_blocks(Protocol::$protocol));
            }

            #[test]
            fn every_pair_of_faults_on_replies_and_frame_starts() {
                is_never_wrong_after_two_faults(Protocol::$protocol);
            }
        }
    )*};
}

for_each_protocol! {
    ymodem: Ymodem,
    no_size: NoSize,
    checksum: Checksum,
    streaming: Streaming,
    #[cfg(feature = "extended-blocks")]
    extended: Extended,
    xmodem: Xmodem1k,
    xmodem_checksum: XmodemChecksum,
}
