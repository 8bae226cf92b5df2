//! The models against each other, to show that they work and that their quirks are there.

use super::cases::{block_of_file, carrying, fault, with_faults};
use super::findings::{Findings, in_words};
use crate::support::line::Line;
use crate::support::meeting::{Failure, Meeting, Record};
use crate::support::peers::receiver::{Delay, Junk, Repeat};
use crate::support::peers::sender::{Reaction, RequestWait};
use crate::support::peers::{ReceiverModel, SenderModel, receivers, senders};
use crate::support::place::{Aimed, Part, Place, Subject, places};
use crate::support::prelude::*;

fn between(sender: SenderModel, receiver: ReceiverModel, data: impl Into<Vec<u8>>) -> Meeting {
    Scenario::new(Protocol::Ymodem, [File::new("f", data)]).sent_by(sender).received_by(receiver)
}

fn replies(record: &Record) -> Vec<u8> {
    record.messages(Way::Reply).flat_map(|message| message.sent.clone()).collect()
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
    let mut findings = Findings::default();
    let files = [File::random("first", 2100), File::random("second", 200)];
    for sender in senders::ALL {
        for receiver in receivers::ALL.iter().filter(|receiver| !clash(sender, receiver)) {
            for &protocol in sender.protocols.iter().filter(|p| receiver.protocols.contains(p)) {
                let pairing = Scenario::new(protocol, []).sent_by(*sender).received_by(*receiver);
                let meeting = carrying(&pairing, &files);
                let record = findings.run(&meeting);
                if !meeting.has_completed(&record) {
                    let kind =
                        format!("{}; {}", in_words(record.sender), in_words(record.receiver));
                    findings.fail(&meeting, &record, &kind);
                }
            }
        }
    }
    findings.conclude();
}

#[test]
fn the_book_speaks_the_protocol() {
    let record = between(senders::BOOK, receivers::BOOK, *b"hello").completes();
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
    assert!(record.log.iter().map(|message| &message.sent).eq(&expected), "{record}");
}

#[test]
fn the_book_recovers_from_noise() {
    let mut mishaps = 0;
    for protocol in [Protocol::Ymodem, Protocol::Xmodem1k] {
        for seed in 1..=20 {
            let link = Link { ber: 2e-5, loss: 1e-4, seed, ..Link::default() };
            let scenario = Scenario::new(protocol, [File::random("f", 20_000)]).on(link);
            let record = scenario.sent_by(senders::BOOK).received_by(receivers::BOOK).completes();
            mishaps += record.log.iter().filter(|message| !message.mishaps.is_empty()).count();
        }
    }
    assert!(mishaps > 100, "only {mishaps} messages were damaged");
}

#[test]
fn the_book_recovers_from_the_loss_of_any_message_but_the_last() {
    let meeting = between(senders::BOOK, receivers::BOOK, random_bytes(2100, 1));
    let mut places = places(&meeting.run().log);
    places.pop();
    for (place, _) in places {
        let loss = Aimed { place, offset: 0, mishap: Mishap::LoseMessage };
        let record = with_faults(&meeting, &[loss]).completes();
        assert_eq!(record.log.iter().filter(|message| message.arrived.is_empty()).count(), 1);
    }
}

#[test]
fn st_f1_alone_loses_the_image_at_block_256() {
    let data = random_bytes(300_000, 1);
    between(senders::TERA_TERM, receivers::ST_CUBE, data.clone()).completes();
    let meeting = between(senders::TERA_TERM, receivers::ST_F1, data);
    let record = meeting.run();
    assert!(record.sender.is_ok() && !meeting.has_delivered(&record), "{record}");
}

#[test]
fn st_asks_for_each_junk_byte_and_then_cancels() {
    let damage = fault(block_of_file(3), Part::Message, 0, Mishap::Flip(0x10));
    let meeting = between(senders::TERA_TERM, receivers::ST_CUBE, [b'.'; 4000]);
    let record = with_faults(&meeting, &[damage]).run();
    assert_eq!(replies(&record), [C, ACK, C, ACK, ACK, C, C, C, C, C, CAN, CAN]);
}

#[test]
fn u_boot_asks_late_but_takes_data_that_come_at_once() {
    let record = between(senders::BOOK, receivers::U_BOOT, *b"hello").completes();
    assert_eq!(replies(&record), [C, ACK, C, ACK, ACK, ACK, C, ACK]);
    assert_eq!((record.log[3].time - record.log[2].time) / MS, 4250);
    let record = between(senders::ST_CUBE, receivers::U_BOOT, *b"hello").run();
    assert!(record.received.len() == 1 && record.finished_at[1] < 1000 * MS, "{record}");
}

#[test]
fn nuttx_refuses_each_burst_until_the_book_gives_up() {
    let damage = fault(block_of_file(3), Part::Message, 0, Mishap::Flip(0x10));
    let meeting = between(senders::BOOK, receivers::NUTTX, [b'.'; 4000]);
    let record = with_faults(&meeting, &[damage]).run();
    assert_eq!(record.sender, Err(Failure::Model("too many tries")), "{record}");
}

#[test]
fn barebox_finds_an_eot_in_a_damaged_frame() {
    let damage = fault(block_of_file(3), Part::Message, 0, Mishap::Flip(0x10));
    let data = [&[b'.'; 2050][..], &[EOT]].concat();
    let record = with_faults(&between(senders::BOOK, receivers::BAREBOX, data), &[damage]).run();
    assert_eq!((record.receiver, record.received[0].data.len()), (Ok(()), 2048), "{record}");
}

#[test]
fn rt_thread_stores_a_repeat_twice() {
    let loss = fault(block_of_file(1), Part::Ack, 0, Mishap::Lose(1));
    let meeting = between(senders::BOOK, receivers::RT_THREAD, random_bytes(2048, 1));
    let record = with_faults(&meeting, &[loss]).run();
    assert_eq!((record.sender, record.receiver), (Ok(()), Ok(())));
    assert_eq!(record.received[0].data, random_bytes(1024, 1).repeat(2));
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
fn an_echo_comes_at_once_on_two_wires_and_after_a_round_trip_from_a_console() {
    let heard = |echo| {
        let faults = vec![Fault { way: Way::Data, at: 0, mishap: Mishap::Flip(1) }];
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
