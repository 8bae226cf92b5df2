//! When a transfer may fall short of completing, though the line turns clean.
//!
//! Our two ends have to complete. With a modelled peer, we have to do as well as the by-the-book
//! peer would in our place. As with a false report, an exception counts only among the mishaps that
//! the shortfall needs. The manual's page of limits has each, and the snapshot counts them.

use crate::foreign::book;
use crate::support::judge::compare;
use crate::support::judge::forgeries::Forgeries;
use crate::support::judge::reduce::reduce;
use crate::support::line::{Message, Time};
use crate::support::prelude::*;

/// An exception's name, or the transcript of a shortfall that has none.
pub type Shortfall = Result<&'static str, String>;

pub fn find(scenario: &Scenario, outcome: &Outcome) -> Option<Shortfall> {
    if !scenario.is_between_ours() {
        return book::shortfall(scenario, outcome);
    }
    let falls_short = |scenario: &_, outcome: &_| compare(scenario, outcome) != Verdict::Completed;
    falls_short(scenario, outcome).then(|| {
        let (scenario, outcome) = reduce(scenario, outcome, falls_short);
        exception(&scenario, &outcome).ok_or_else(|| format!("incomplete: {scenario}\n{outcome}"))
    })
}

/// The verdict, or the exception for a truthful one that falls short.
pub fn verdict_in_words(scenario: &Scenario, outcome: &Outcome) -> String {
    let verdict = judge(scenario, outcome);
    match verdict.is_truthful().then(|| find(scenario, outcome)).flatten() {
        None => verdict.to_string(),
        Some(Ok(exception)) => format!("short ({exception})"),
        Some(Err(_)) => "short WITH NO EXCEPTION".into(),
    }
}

pub fn has_no_unexplained_shortfall(scenario: &Scenario, outcome: &Outcome) -> Result<(), String> {
    find(scenario, outcome).transpose().map(drop)
}

fn exception(scenario: &Scenario, outcome: &Outcome) -> Option<&'static str> {
    let (forged, protocol) = (Forgeries::find(scenario, outcome), scenario.protocol);
    let has_several_mishaps = scenario.link.mishap_count() > 1;
    let is_delivered = has_delivered(scenario, outcome);
    let replies = || outcome.messages(Way::Reply);
    let last_ack_is_harmed = replies().rfind(|reply| reply.sent[0] == ACK).is_some_and(is_harmed);
    let adds_request = |reply: &Message| {
        reply.sent.contains(&ACK) && [C, G, X].iter().any(|&letter| reply.gains(letter))
    };
    let is_doubled = |reply: &Message| reply.sent.len() == 2 && reply.copies() > 1;
    // One `G` asks for a header, and the next for its stream.
    let streams = replies().filter(|reply| reply.sent.ends_with(&[G])).count() > 1;
    match (outcome.sender.error(), outcome.receiver.error()) {
        _ if forged.frame.is_some() => Some("a damaged frame passed its check"),
        (_, Some(_)) if has_harmed_stream(scenario, outcome) => Some("a stream has no resends"),
        (_, Some(Error::TimedOut(Awaited::Header) | Error::PeerCancelled))
            if streams && last_ack_is_harmed =>
        {
            Some("a stream's EOT is answered only once")
        }
        (Some(_), None) if protocol.is_xmodem() && is_delivered && last_ack_is_harmed => {
            Some("XMODEM's last ACK was harmed")
        }
        (Some(Error::ReceiverLeftFile { .. }), _) if replies().any(adds_request) => {
            Some("noise put a request behind an ACK")
        }
        (_, Some(Error::UnverifiedEnd { .. })) if has_several_mishaps => {
            Some("after two faults a last block may be missing")
        }
        _ if replies().any(is_doubled) => Some("the line doubled an ACK and its request"),
        _ if protocol == Protocol::Streaming && forged.ack && !streams => {
            Some("a forged ACK accepted a header that cannot be streamed")
        }
        _ if forged.any() && has_several_mishaps => {
            Some("a forged control byte, and another fault")
        }
        _ => None,
    }
}

fn is_harmed(message: &Message) -> bool {
    message.arrived != message.sent
}

/// Whether the receiver heard anything but what was sent, while its last request was a `G`.
fn has_harmed_stream(scenario: &Scenario, outcome: &Outcome) -> bool {
    let (is_echoed, mut streams) = (scenario.link.echo == Echo::Console(Way::Reply), false);
    outcome.log.iter().any(|message| {
        if let (Way::Reply, Some(&request @ (C | G))) = (message.way, message.sent.last()) {
            streams = request == G;
        }
        streams && (message.way == Way::Data || is_echoed) && is_harmed(message)
    })
}

/// Whether the echo of a reply of ours came back while a frame of the peer's was arriving.
pub fn has_echo_inside_a_frame(scenario: &Scenario, outcome: &Outcome) -> bool {
    let latency = Time::from(scenario.link.latency_ms) * MS;
    let echo_time = |arrival: Time| match scenario.link.echo {
        Echo::TwoWire => Some(arrival - latency),
        Echo::Console(Way::Reply) => Some(arrival + latency),
        Echo::None | Echo::Console(Way::Data) => None,
    };
    let spans = |way| outcome.messages(way).filter_map(|message| message.arrival);
    let mut echoes = spans(Way::Reply).filter_map(|(from, to)| echo_time(from).zip(echo_time(to)));
    outcome.receiver.is_ours()
        && echoes.any(|echo| spans(Way::Data).any(|(from, to)| from < echo.1 && echo.0 < to))
}
