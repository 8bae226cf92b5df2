//! The models against each other, to show that they work and that their quirks are there.

use crate::support::line::Line;
use crate::support::outcome::Failure;
use crate::support::peers::receiver::{Delay, Junk, Repeat};
use crate::support::peers::sender::{Reaction, RequestWait};
use crate::support::peers::{ReceiverModel, SenderModel, receivers, senders};
use crate::support::place::{Part, Place, Subject, places};
use crate::support::prelude::*;

fn between(sender: SenderModel, receiver: ReceiverModel, data: impl Into<Vec<u8>>) -> Scenario {
    Scenario::new(Protocol::Ymodem, [File::new("f", data)]).sent_by(sender).received_by(receiver)
}

fn replies(outcome: &Outcome) -> Vec<u8> {
    outcome.messages(Way::Reply).flat_map(|message| message.sent.clone()).collect()
}

/// Whether the two have quirks that clash even on a clean line.
fn clash(sender: &SenderModel, receiver: &ReceiverModel) -> bool {
    let has_text = !receiver.greeting.is_empty();
    let refuses_text = matches!(receiver.junk, Junk::Refuse(Delay::None | Delay::Fixed(_)));
    let outlasts = |ms: u32, timer_ms: Option<u32>| timer_ms.is_some_and(|timer_ms| ms > timer_ms);
    // Text is a refusal to one, or is refused by the other.
    sender.on_junk != Reaction::Ignore && has_text
        || !sender.greeting.is_empty() && refuses_text
        // One waits for a reply that the other never gives, or trips over a spare byte.
        || sender.awaits_last_ack && receiver.end_block_reply.is_empty()
        || sender.needs_eot_refused && !receiver.naks_first_eot
        || sender.on_junk == Reaction::GiveUp && receiver.eot_reply.starts_with(&[ACK, ACK])
        || matches!(sender.request_wait, RequestWait::BeforeSilence(_)) && receiver.request != [C]
        // Queued requests cause repeats. Their ACKs hide the NAK of an EOT, or they are mishandled.
        || outlasts(sender.late_ms, receiver.ask_ms)
            && receiver.naks_first_eot
            && receiver.repeat == Repeat::Acknowledge
        || outlasts(sender.disk_ms, receiver.idle_ms) && receiver.repeat != Repeat::Acknowledge
}

#[test]
fn each_pair_delivers_on_a_clean_line_unless_their_quirks_clash() {
    let files = [File::random("first", 2100), File::random("second", 200)];
    for sender in senders::ALL {
        for receiver in receivers::ALL.iter().filter(|receiver| !clash(sender, receiver)) {
            for &protocol in sender.protocols.iter().filter(|p| receiver.protocols.contains(p)) {
                let pairing = Scenario::new(protocol, []).sent_by(*sender).received_by(*receiver);
                pairing.carrying(files.clone()).completes();
            }
        }
    }
}

#[test]
fn the_book_speaks_the_protocol() {
    let outcome = between(senders::BOOK, receivers::BOOK, *b"hello").completes();
    let expected = [
        vec![C],
        header("f\x005 0"),
        vec![ACK, C],
        block(1, b"hello"),
        vec![ACK],
        vec![EOT],
        vec![NAK],
        vec![EOT],
        vec![ACK, C],
        end_block(),
        vec![ACK],
    ];
    assert!(outcome.log.iter().map(|message| &message.sent).eq(&expected), "{outcome}");
}

#[test]
fn the_book_recovers_from_noise() {
    let mut mishaps = 0;
    for protocol in [Protocol::Ymodem, Protocol::Xmodem1k] {
        for seed in 1..=20 {
            let link = Link { ber: 2e-5, loss: 1e-4, seed, ..Link::default() };
            let scenario = Scenario::new(protocol, [File::random("f", 20_000)]).on(link);
            let outcome = scenario.sent_by(senders::BOOK).received_by(receivers::BOOK).completes();
            mishaps += outcome.log.iter().filter(|message| !message.mishaps.is_empty()).count();
        }
    }
    assert!(mishaps > 100, "only {mishaps} messages were damaged");
}

#[test]
fn the_book_recovers_from_the_loss_of_any_message_but_the_last() {
    let scenario = between(senders::BOOK, receivers::BOOK, random_bytes(2100, 1));
    let mut places = places(&scenario.run().log);
    places.pop();
    for (place, _) in places {
        let loss = Fault { at: At::Place(place, 0), mishap: Mishap::LoseMessage };
        let outcome =
            scenario.clone().on(Link { faults: vec![loss], ..Link::default() }).completes();
        assert_eq!(outcome.log.iter().filter(|message| message.arrived.is_empty()).count(), 1);
    }
}

#[test]
fn st_f1_alone_loses_the_image_at_block_256() {
    let data = random_bytes(300_000, 1);
    between(senders::TERA_TERM, receivers::ST_CUBE, data.clone()).completes();
    let scenario = between(senders::TERA_TERM, receivers::ST_F1, data);
    let outcome = scenario.run();
    assert!(outcome.sender.result.is_ok() && !has_delivered(&scenario, &outcome), "{outcome}");
}

#[test]
fn st_asks_for_each_junk_byte_and_then_cancels() {
    let scenario = between(senders::TERA_TERM, receivers::ST_CUBE, [b'.'; 4000]);
    let outcome = scenario.with_fault(block_of_file(3), Part::Message, 0, Mishap::Flip(0x10)).run();
    assert_eq!(replies(&outcome), [C, ACK, C, ACK, ACK, C, C, C, C, C, CAN, CAN]);
}

#[test]
fn u_boot_asks_late_but_takes_data_that_come_at_once() {
    let outcome = between(senders::BOOK, receivers::U_BOOT, *b"hello").completes();
    assert_eq!(replies(&outcome), [C, ACK, C, ACK, ACK, ACK, C, ACK]);
    assert_eq!((outcome.log[3].time - outcome.log[2].time) / MS, 4250);
    let outcome = between(senders::ST_CUBE, receivers::U_BOOT, *b"hello").run();
    assert!(outcome.received.len() == 1 && outcome.receiver.time < 1000 * MS, "{outcome}");
}

#[test]
fn nuttx_refuses_each_burst_until_the_book_gives_up() {
    let scenario = between(senders::BOOK, receivers::NUTTX, [b'.'; 4000]);
    let outcome = scenario.with_fault(block_of_file(3), Part::Message, 0, Mishap::Flip(0x10)).run();
    assert_eq!(outcome.sender.result, Err(Failure::Model("too many tries")), "{outcome}");
}

#[test]
fn barebox_finds_an_eot_in_a_damaged_frame() {
    let data = [&[b'.'; 2050][..], &[EOT]].concat();
    let outcome = between(senders::BOOK, receivers::BAREBOX, data)
        .with_fault(block_of_file(3), Part::Message, 0, Mishap::Flip(0x10))
        .run();
    assert_eq!(
        (outcome.receiver.result, outcome.received[0].data.len()),
        (Ok(()), 2048),
        "{outcome}"
    );
}

#[test]
fn rt_thread_stores_a_repeat_twice() {
    let scenario = between(senders::BOOK, receivers::RT_THREAD, random_bytes(2048, 1));
    let outcome = scenario.with_fault(block_of_file(1), Part::Ack, 0, Mishap::Lose(1)).run();
    assert_eq!((outcome.sender.result, outcome.receiver.result), (Ok(()), Ok(())));
    assert_eq!(outcome.received[0].data, random_bytes(1024, 1).repeat(2));
}

#[test]
fn late_senders_send_a_header_for_each_queued_request() {
    for (sender, headers) in [(senders::OLD_TERA_TERM, 4), (senders::LATE_SERIAL_PORT_YMODEM, 15)] {
        let places = places(&between(sender, receivers::ST_CUBE, *b"hello").run().log);
        let is_header = |(place, _): &&(Place, _)| {
            place.subject == Subject::Header { file: 0 } && place.part == Part::Message
        };
        assert!(places.iter().filter(is_header).count() >= headers, "{}", sender.name);
    }
}

#[test]
fn plan_9_sleeps_before_a_resend_and_the_book_waits_for_it() {
    let outcome = Scenario::new(Protocol::Xmodem, [File::random("f", 1000)])
        .sent_by(senders::PLAN_9)
        .received_by(receivers::BOOK)
        .with_fault(block_of_file(2), Part::Message, 40, Mishap::Flip(1))
        .with_fault(block_of_file(5), Part::Message, 40, Mishap::Flip(1))
        .completes();
    let nak = outcome.log.iter().position(|message| message.sent == [NAK]).unwrap();
    assert_eq!((outcome.log[nak + 1].time - outcome.log[nak].time) / MS, 2000);
}

#[test]
fn qodem_repeats_a_refused_eot_only_after_19_seconds() {
    let outcome = between(senders::QODEM, receivers::BOOK, *b"hello").completes();
    let eots = Vec::from_iter(outcome.messages(Way::Data).filter(|message| message.sent == [EOT]));
    assert_eq!((eots[1].time - eots[0].time) / (1000 * MS), 19);
}

#[test]
fn an_echo_comes_at_once_on_two_wires_and_after_a_round_trip_from_a_console() {
    let heard = |echo| {
        let faults = vec![Fault { at: At::Byte(Way::Data, 0), mishap: Mishap::Flip(1) }];
        let link = Link { baud: 10_000, latency_ms: 5, echo, faults, ..Link::default() };
        let mut line = Line::new(link);
        line.write(Way::Data, 0, b"b");
        line.write(Way::Reply, 20 * MS, b"r");
        [Way::Reply, Way::Data].map(|way| {
            Vec::from_iter(std::iter::from_fn(|| {
                let time = line.next_arrival(way)?;
                Some((time / MS, line.read(way, time)? as char))
            }))
        })
    };
    assert_eq!(heard(Echo::None), [vec![(26, 'r')], vec![(6, 'c')]]);
    assert_eq!(heard(Echo::TwoWire), [vec![(1, 'b'), (26, 'r')], vec![(6, 'c'), (21, 'r')]]);
    assert_eq!(heard(Echo::Console(Way::Data)), [vec![(11, 'c'), (26, 'r')], vec![(6, 'c')]]);
    assert_eq!(heard(Echo::Console(Way::Reply)), [vec![(26, 'r')], vec![(6, 'c'), (31, 'r')]]);
}
