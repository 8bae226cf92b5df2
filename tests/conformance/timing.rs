//! Learned timers and adaptive block sizes.

use crate::support::apps::{SenderApp, SenderConfig};
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];

#[test]
fn slow_bursty_and_distant_links_complete_without_a_resend() {
    for link in [
        Link { baud: 1200, ..Link::default() },
        Link { bursts: Some((20, 150)), ..Link::default() },
        Link { latency_ms: 300, ..Link::default() },
    ] {
        for &protocol in Protocol::ALL {
            let files = [File::random("a", 5000), File::random("b", 100)];
            let outcome = Scenario::new(protocol, files).on(link.clone()).completes();
            assert_eq!(outcome.sender.progress().resends, 0, "{outcome}");
        }
    }
}

#[test]
fn slow_bursty_and_distant_links_complete_with_noise() {
    for seed in 0..20 {
        let noisy = Link { ber: 2e-5, loss: 1e-4, seed, ..Link::default() };
        for link in [
            Link { baud: 1200, ..noisy.clone() },
            Link { bursts: Some((20, 150)), ..noisy.clone() },
            Link { latency_ms: 300, ..noisy.clone() },
        ] {
            Scenario::new(Protocol::Ymodem, [File::random("f", 20_000)]).on(link).completes();
        }
    }
}

#[test]
fn a_sudden_stall_anywhere_on_a_fast_link_completes() {
    let damage = Fault { at: At::Byte(Way::Data, 500), mishap: Mishap::Flip(1) };
    let places = (1200..4500).map(|at| (Way::Data, at)).chain((0..14).map(|at| (Way::Reply, at)));
    for (way, at) in places {
        let stall = Fault { at: At::Byte(way, at), mishap: Mishap::Stall(500) };
        // After damage, the receiver's timers are at their shortest.
        for (protocol, faults) in
            [(Protocol::Streaming, vec![stall]), (Protocol::Ymodem, vec![damage, stall])]
        {
            let link = Link { baud: 921_600, faults, ..Link::default() };
            Scenario::new(protocol, [File::random("f", 3000)]).on(link).completes();
        }
    }
}

#[test]
fn the_receiver_waits_a_second_and_then_backs_off_to_ten() {
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, DATA);
    for ms in [1000, 3000, 6030, 10_030, 10_030] {
        rx.expect_after(ms..=ms, [NAK]);
    }
}

#[test]
fn the_wait_follows_a_slow_sender_and_damage_does_not_shorten_it() {
    let mut rx = Script::receiver();
    rx.open("f").send(damaged(block(1, DATA))).expect_after(SOON, [NAK]);
    rx.expect_silence(900).deliver(1, DATA).expect_after(1380..=1380, [NAK]);
    for number in 2..30 {
        rx.deliver(number, DATA);
    }
    rx.expect_after(1000..=1000, [NAK]).expect_after(3000..=3000, [NAK]);
    rx.send(damaged(block(30, DATA))).expect_after(SOON, [NAK]).expect_silence(999);
}

#[test]
fn the_quiet_gap_follows_the_pauses_within_frames_and_backs_off() {
    let mut rx = Script::receiver();
    rx.open("f");
    let frame = block(1, DATA);
    rx.send(&frame[..20]).pause(150).send(&frame[20..]).expect([ACK]);
    rx.send(damaged(block(2, DATA))).expect_after(153..=153, [NAK]);
    // The end of a whole frame is no guess, but that of a frame one byte short is.
    rx.send(&block(2, DATA)[..132]).expect_after(153..=153, [NAK]);
    rx.send(&block(2, DATA)[..132]).expect_after(309..=309, [NAK]);
}

#[test]
fn only_about_a_frames_worth_of_bytes_is_answered_quickly() {
    for (len, ms) in [
        (1, 700),
        (131, 700),
        (132, 20),
        (134, 20),
        (135, 700),
        (1027, 700),
        (1028, 20),
        (3000, 20),
    ] {
        let mut rx = Script::receiver();
        rx.open("f").deliver(1, DATA).send(vec![b'?'; len]).expect_after(ms..=ms, [NAK]);
    }
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, DATA).send(&block(2, DATA)[..132]).expect_after(20..=20, [NAK]);
}

#[test]
fn a_resend_is_believed_at_once_after_a_bad_crc_but_not_after_a_guess() {
    let mut rx = Script::receiver();
    rx.open("f").send(damaged(block(1, DATA))).expect_after(SOON, [NAK]).deliver(1, DATA);
    rx.send(b"?").expect_after(SOON, [NAK]).expect_after(3000..=3000, [NAK]);
    rx.send(block(2, DATA)).expect_after(500..=500, [ACK]).deliver(3, DATA);
}

#[test]
fn ten_slow_tries_may_take_longer_than_the_timeout() {
    let mut rx = Script::receiver_with(receiver_config().timeout_ms(1000));
    rx.open("f");
    for _ in 0..9 {
        rx.pause(400).send(damaged(block(1, DATA))).expect_after(SOON, [NAK]);
    }
    rx.deliver(1, DATA);
}

#[test]
fn endless_chatter_does_not_hold_back_a_frame() {
    let mut tx = Script::sender([File::new("f", DATA)]);
    tx.open("f\x00128 0");
    let mut input = &[ACK, C][..];
    let sent_at = (30..).find(|&now| {
        loop {
            match tx.machine.poll(now, &mut input).unwrap() {
                sender::Action::Fill(fill) => fill.filled(128),
                sender::Action::Wait { ms } => {
                    assert_eq!(ms, 0);
                    input = b".";
                    break false;
                }
                _ => break true,
            }
        }
    });
    assert_eq!(sent_at, Some(60));
}

/// Answers each data frame after its round trip, refusing those whose turn is in `refused`.
/// Returns `L` or `s` for the size of each frame accepted.
fn block_sizes(trip_ms: impl Fn(usize) -> u32, refused: &[usize], kib: usize) -> String {
    let mut tx: Script<SenderApp> = Script::sender([File::random("f", kib * 1024)]);
    tx.send([C]).burst(30);
    tx.pause(trip_ms(133)).send([ACK, C]);
    let mut sizes = String::new();
    for turn in 0.. {
        let len = tx.burst(1000).len();
        if len == 1 {
            break;
        }
        let accept = !refused.contains(&turn);
        sizes.extend(accept.then_some(if len > 133 { 'L' } else { 's' }));
        tx.pause(trip_ms(len)).send([if accept { ACK } else { NAK }]);
    }
    sizes.replace("ssssssss", "8")
}

#[test]
fn blocks_shrink_only_where_errors_are_frequent_and_climb_back_at_a_kib_boundary() {
    let at_115200 = |len| len as u32 * 10 / 115;
    for rare in [&[][..], &[1], &[1, 2], &[0, 3, 6]] {
        assert_eq!(block_sizes(at_115200, rare, 8), "LLLLLLLL");
    }
    assert_eq!(block_sizes(at_115200, &[0, 2, 4], 7), "LLL8LLL");
    assert_eq!(block_sizes(at_115200, &[0, 1, 2], 7), "L888LLL");
    assert_eq!(block_sizes(at_115200, &[0, 1, 2, 3, 4, 5, 6, 7, 8], 18), "L888888888888888LL");
}

/// How many blocks a file takes on a quick link that refuses three frames in a row of every `nth`.
fn blocks_taken(config: SenderConfig, file: File, nth: usize) -> usize {
    let mut tx = Script::sender_with(config, [file]);
    let request = if tx.send([C]).burst(30).windows(3).any(|text| text == b"X16") { X } else { C };
    tx.send([ACK, request]);
    let replies = (0..).map(|turn| if turn % nth < 3 { NAK } else { ACK });
    let answer = |reply| (tx.burst(30).len() > 1).then(|| (tx.send([reply]), reply).1);
    replies.map_while(answer).filter(|&reply| reply == ACK).count()
}

#[test]
fn short_blocks_do_not_make_the_number_wrap_where_long_ones_would_not() {
    let file = |kib: usize| File::random("f", kib * 1024);
    for (kib, blocks) in [(241, 255), (248, 255), (249, 249), (255, 255)] {
        assert_eq!(blocks_taken(sender_config(), file(kib), 40), blocks, "{kib} KiB");
    }
    assert_eq!(blocks_taken(sender_config(), file(100).without_size(), 40), 100);
}

#[test]
fn blocks_may_shrink_if_the_number_wraps_anyway_is_extended_or_long_ones_mostly_fail() {
    assert!(blocks_taken(sender_config(), File::random("f", 256 * 1024), 40) > 500);
    assert!(blocks_taken(sender_config(), File::random("f", 255 * 1024), 5) > 1500);
    assert!(blocks_taken(sender_config(), File::random("f", 300 * 1024).without_size(), 40) > 300);
    #[cfg(feature = "extended-blocks")]
    assert!(blocks_taken(Protocol::Extended.configs().0, File::random("f", 255 * 1024), 40) > 500);
}
