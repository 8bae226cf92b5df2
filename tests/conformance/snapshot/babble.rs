//! One of our ends against a peer that mostly follows the protocol, and in between says anything.
//!
//! No real line is this bad. It takes the code that listens through orders of bytes and pauses that
//! transfers seldom make. There is no truth to judge by, so runs are counted by our end's result.

use ymodem_core::sender::Blocks;

use super::digest::Digest;
use super::{Row, Run};
use crate::support::apps::{ReceiverApp, SenderApp};
use crate::support::draw::Draw;
use crate::support::line::{Message, transcript};
use crate::support::prelude::*;
use crate::support::trouble::LOGS;

const RUNS: u64 = 2000;
const TURNS: usize = 24;
/// On either side of each timer.
const PAUSES_MS: [u32; 16] =
    [1, 2, 5, 12, 29, 30, 31, 90, 199, 260, 599, 610, 999, 1010, 3100, 5100];
/// One or two of each kind that a machine tells apart.
const BYTES: &[u8] =
    b"CCCCGXK(aF5 . \r\n\t\x08\x15\x15\x06\x18\x18\x01\x02\x04\x04\x16\x1b\xbf\xc0\xfb\xff\0";

pub fn rows() -> Vec<Row> {
    let row = |name, protocol, run: fn(&mut Draw, Protocol) -> Run| Row {
        name: format!("babble: {name}, {protocol:?}"),
        runs: RUNS,
        run: Box::new(move |draw| run(draw, protocol)),
    };
    let is_distinct =
        |protocol: &&Protocol| ![Protocol::Hex, Protocol::Xmodem1k].contains(protocol);
    (Protocol::ALL.iter().filter(is_distinct))
        .flat_map(|&mode| {
            [row("our sender", mode, to_sender), row("our receiver", mode, to_receiver)]
        })
        .collect()
}

fn request_of(protocol: Protocol) -> u8 {
    match protocol {
        _ if protocol.asks_for_checksums() => NAK,
        Protocol::Streaming => G,
        _ => C,
    }
}

/// A few bytes, a log, or a run of one byte.
fn remark(draw: &mut Draw) -> Vec<u8> {
    match draw.below(16) {
        0 => draw.one_of(&LOGS).into(),
        1 => vec![draw.byte()],
        2 => vec![draw.one_of(BYTES); draw.one_of(&[2, 3, 11, 12, 13, 43, 126, 127, 128, 132])],
        _ => (0..=draw.below(4)).map(|_| draw.one_of(BYTES)).collect(),
    }
}

/// A message as a bad line would bring it.
fn mangled(draw: &mut Draw, mut message: Vec<u8>) -> Vec<u8> {
    let len = message.len();
    let places = [draw.below(len.min(4)), draw.below(len), len - 1 - draw.below(len.min(16))];
    let at = draw.one_of(&places);
    match draw.below(5) {
        0 => message[at] ^= 1 << draw.below(8),
        1 => drop(message.remove(at)),
        2 => message.truncate(at),
        3 => drop(message.drain(..at)),
        _ => drop(message.splice(at..at, remark(draw))),
    }
    message
}

/// Says a message, and one time in `calm` each: a remark before or behind it, damage, and a pause
/// before or inside it.
fn say<A: App>(script: &mut Script<A>, draw: &mut Draw, calm: usize, mut message: Vec<u8>) {
    if !message.is_empty() && draw.one_time_in(calm) {
        message = mangled(draw, message);
    }
    let mut remark = || if draw.one_time_in(calm) { remark(draw) } else { Vec::new() };
    let (before, behind) = (remark(), remark());
    let (start, rest) = message.split_at(draw.below(message.len() + 1));
    for piece in [&before, start, rest, &behind].into_iter().filter(|piece| !piece.is_empty()) {
        if draw.one_time_in(calm) {
            script.pause(draw.one_of(&PAUSES_MS));
        }
        script.send(piece);
    }
}

fn to_sender(draw: &mut Draw, protocol: Protocol) -> Run {
    let file = |name| {
        let len = draw.below(7) * 128;
        File::new(name, draw.data(len))
    };
    let files = Scenario::new(protocol, ["a", "b"].map(file)).files;
    let blocks = draw.one_of(&[Blocks::Short, Blocks::Short, Blocks::Short, Blocks::Adaptive]);
    let config = protocol.configs().0.blocks(blocks).early_first_block(draw.one_time_in(4));
    let mut tx: Script<SenderApp> = Script::sender_with(config, files);
    let (calm, round_trip_ms) = (draw.one_of(&[2, 4, 8, 30]), draw.one_of(&[0, 2, 12, 100]));
    // Of eight messages, how many come back, and how many blocks draw a request behind their ACK.
    let (echoes, asks) = (draw.one_of(&[0, 0, 0, 1, 7, 8]), draw.one_of(&[0, 0, 0, 2, 6, 8]));
    let (request, mut heard) = (request_of(protocol), Vec::new());
    let mut reports = Digest::default();
    for _ in 0..TURNS {
        let data_request = if protocol.is_extended() { X } else { request };
        let reply = match heard[..] {
            [] => vec![draw.one_of(&[request, request, request, data_request, NAK, ACK])],
            _ if draw.one_time_in(2 * calm) => vec![draw.one_of(&[NAK, NAK, request])],
            [_, 0, ..] => vec![ACK, data_request],
            [EOT] => {
                draw.one_of(&[&[NAK][..], &[ACK, request], &[ACK, request], &[request]]).into()
            }
            _ if draw.below(8) < asks => vec![ACK, request],
            _ => vec![ACK],
        };
        if draw.below(8) < echoes {
            say(&mut tx, draw, calm, heard);
        }
        say(tx.pause(round_trip_ms), draw, calm, reply);
        heard = tx.burst(draw.one_of(&[40, 700, 700, 6000]));
        reports = reports.number(tx.machine.close_status().map_or(2, |close| close as u64));
        if tx.result().is_some() {
            break;
        }
    }
    let reports = reports.text(&format!("{:?}", tx.progress()));
    conclude(tx.result(), tx.take_log(), reports)
}

/// The messages of a batch of two files.
fn batch(draw: &mut Draw, protocol: Protocol) -> Vec<Vec<u8>> {
    let falls_back = protocol.is_xmodem() && draw.one_time_in(4);
    let style =
        if protocol.asks_for_checksums() || falls_back { Style::Checksum } else { Style::Crc };
    let (offer, data_style) =
        if protocol.is_extended() { ("\0X16", Style::Extended) } else { ("", style) };
    let mut messages = Vec::new();
    for name in ["a", "b"] {
        let (blocks, len) = (draw.below(6), draw.one_of(&[128, 128, 128, 128, 1024]));
        let size =
            if protocol == Protocol::NoSize { "".into() } else { (blocks * len).to_string() };
        if !protocol.is_xmodem() {
            messages.push(header_in(style, format!("{name}\0{size}{offer}")));
        }
        messages
            .extend((1..=blocks).map(|number| frame(data_style, number as u16, &draw.data(len))));
        messages.push(vec![EOT]);
    }
    messages.push(header_in(style, ""));
    messages
}

fn to_receiver(draw: &mut Draw, protocol: Protocol) -> Run {
    let mut rx: Script<ReceiverApp> = Script::receiver_with(protocol.configs().1);
    let (messages, mut due) = (batch(draw, protocol), 0_usize);
    let (calm, echoes) = (draw.one_of(&[2, 4, 8, 30]), draw.one_time_in(4));
    // Of eight ACKs, how many it misses.
    let misses = draw.one_of(&[0, 0, 1, 4]);
    let mut heard = rx.burst(0);
    for _ in 0..TURNS {
        let Some(message) = messages.get(due).filter(|_| rx.result().is_none()) else { break };
        if echoes {
            say(&mut rx, draw, calm, heard);
        }
        say(&mut rx, draw, calm, message.clone());
        let streams = protocol == Protocol::Streaming && message.len() > 1;
        heard = rx.burst(if streams { 0 } else { draw.one_of(&[0, 100, 300, 1500, 1500, 4000]) });
        let is_acknowledged = heard.contains(&ACK) && draw.below(8) >= misses;
        due += usize::from(is_acknowledged || streams || draw.one_time_in(8 * calm));
    }
    let report = Digest::default().text(&format!("{:?}", rx.pause(1500).progress()));
    let digest = rx.complete.iter().chain(&rx.partial).fold(report, Digest::file);
    conclude(rx.result(), rx.take_log(), digest)
}

fn conclude(result: Option<Result<(), Error>>, log: Vec<Message>, digest: Digest) -> Run {
    let digest = log.iter().fold(digest, Digest::message).text(&format!("{result:?}"));
    let ending = match result {
        None => "running".into(),
        Some(Ok(())) => "done".into(),
        Some(Err(error)) => format!("{error:?}").split([' ', '(']).next().unwrap().into(),
    };
    Run { ending, digest, transcript: Box::new(move || format!("{}{result:?}", transcript(&log))) }
}
