//! Cases that one peer's quirks call for, and where the book sets too low a bar.

use ymodem_core::sender::Blocks;

use super::book::in_our_place;
use crate::support::peers::{ReceiverModel, SenderModel, receivers, senders};
use crate::support::place::{Part, Subject};
use crate::support::prelude::*;

const HEADER: Subject = Subject::Header { file: 0 };
const FLIP: Mishap = Mishap::Flip(0x10);

fn sending_to(model: ReceiverModel, data: impl Into<Vec<u8>>) -> Scenario {
    Scenario::new(model.protocols[0], [File::new("app.bin", data)]).received_by(model)
}

fn receiving_from(model: SenderModel, len: usize) -> Scenario {
    Scenario::new(model.protocols[0], [File::random("app.bin", len)]).sent_by(model)
}

/// ST copies the size up to a space, and one version cancels at a short tail.
#[test]
fn st_gets_a_short_header_long_blocks_and_one_resend_for_each_damaged_block() {
    let scenario = (sending_to(receivers::ST_WITH_MENU, random_bytes(5200, 1))
        .blocks(Blocks::Long))
    .with_fault(block_of_file(1), Part::Message, 40, FLIP)
    .with_fault(block_of_file(3), Part::Message, 40, FLIP);
    let outcome = scenario.completes();

    let data = &scenario.files[0].data;
    let long = |number: u16| {
        let piece = data.chunks(1024).nth(usize::from(number) - 1).unwrap();
        frame(Style::Crc, number, &padded(piece, 1024, PAD))
    };
    let mut expected = vec![header("app.bin\x005200 0")];
    expected.extend([1, 1, 2, 3, 3, 4, 5, 6].map(long));
    expected.extend([vec![EOT], end_block()]);
    assert!(outcome.messages(Way::Data).map(|message| &message.sent).eq(&expected), "{outcome}");
}

#[test]
fn barebox_taking_a_data_byte_for_eot_is_no_success() {
    for len in [2100, 3072, 5000] {
        let mut data = vec![b'.'; len];
        data[len - 10] = EOT;
        let last_block = block_of_file(len.div_ceil(1024) as u8);
        let scenario = sending_to(receivers::BAREBOX, data);
        let scenario = scenario.with_fault(last_block, Part::Message, 0, FLIP);
        scenario.check(Verdict::is_truthful);
    }
}

#[test]
fn nuttx_refusing_each_burst_of_a_frame_costs_one_resend() {
    let scenario = sending_to(receivers::NUTTX, [b'.'; 4000]);
    // Block 3's number and complement start nothing either.
    let outcome = scenario.with_fault(block_of_file(3), Part::Message, 0, FLIP).completes();
    let copies = outcome.messages(Way::Data).filter(|message| message.sent.starts_with(&[STX, 3]));
    assert_eq!(copies.count(), 2, "{outcome}");
}

#[test]
fn a_receiver_with_no_timer_gets_a_lost_block_or_eot_again() {
    let scenario = sending_to(receivers::NO_TIMER, random_bytes(3000, 1));
    for subject in [block_of_file(2), Subject::Eot { file: 0 }] {
        for part in [Part::Message, Part::Ack] {
            scenario.clone().with_fault(subject, part, 0, Mishap::LoseMessage).completes();
        }
    }
}

#[test]
fn a_size_in_hex_never_cuts_a_file_short() {
    for len in (1..0x40).chain([0x99, 0x100, 0x128, 0x400, 0x401, 0x999, 0x1000, 0x1024]) {
        let mut scenario = receiving_from(senders::BOOK, len);
        scenario.protocol = Protocol::Hex;
        // A size that reads the same in both radixes arrives.
        scenario.check(Verdict::is_truthful);
    }
}

#[test]
fn senders_that_resend_only_for_nak_get_one() {
    for model in [senders::NUTTX, senders::TERA_TERM] {
        for subject in [block_of_file(1), block_of_file(2), Subject::Header { file: 1 }] {
            receiving_from(model, 3000).with_fault(subject, Part::Message, 40, FLIP).completes();
        }
    }
}

#[test]
fn a_pause_after_an_error_uses_up_few_of_the_senders_tries() {
    let scenario = receiving_from(senders::BOOK_WITH_SLOW_DISK, 5000);
    let outcome = scenario.with_fault(block_of_file(1), Part::Message, 40, FLIP).completes();
    let copies = outcome.messages(Way::Data).filter(|message| message.sent.starts_with(&[STX, 2]));
    assert!(copies.count() <= 3, "more than two requests in 4 s\n{outcome}");
}

#[test]
fn tio_on_a_slow_line_is_no_slower_than_with_the_book() {
    for buffer in [0, 4096] {
        let link = Link { baud: 9600, buffer, ..Link::default() };
        let scenario = receiving_from(senders::TIO, 5000).on(link);
        let (outcome, book) = (scenario.completes(), in_our_place(&scenario).run());
        // The slack is for a wait of milliseconds before an answer.
        let is_as_quick = outcome.receiver.time <= book.receiver.time + 100 * MS;
        assert!(is_as_quick || book.receiver.result.is_err(), "{outcome}\n-- the book:\n{book}");
    }
}

#[test]
fn rt_thread_is_left_in_peace_while_it_reads_its_flash() {
    receiving_from(SenderModel { disk_ms: 900, ..senders::RT_THREAD }, 512).completes();
}

#[test]
fn tio_gets_through_damage_loss_and_a_lost_ack() {
    receiving_from(senders::TIO, 2500)
        .with_fault(HEADER, Part::Message, 40, FLIP)
        .with_fault(block_of_file(1), Part::Message, 40, FLIP)
        .with_fault(block_of_file(2), Part::Message, 100, Mishap::Lose(10))
        .with_fault(block_of_file(3), Part::Ack, 0, Mishap::Lose(1))
        .completes();
}
