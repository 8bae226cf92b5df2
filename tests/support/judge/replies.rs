//! Whether our sender could have told from the replies that the files had not arrived.

use ymodem_core::sender::Close;

use super::super::line::{Echo, LOG_TEXT, MS, Message, Time, Way};
use super::super::outcome::Outcome;
use super::super::place::Subject;
use super::super::protocol::Protocol;
use super::super::reference::{ACK, C, CAN, EOT};
use super::super::scenario::Scenario;
use super::forgeries::Forgeries;

/// A request this soon after an ACK came at once.
const AT_ONCE: Time = 20 * MS;

/// Whether the sender heard an ACK for each header, block and EOT before it went on, no cancel,
/// and no block answered as a header or an EOT is. Refusals may come between. The end block needs
/// no ACK, since bootloaders reboot without one.
///
/// Such an answer can be that of a good transfer all the same. From a file's first block on, it is
/// a receiver's habit. Before an EOT that is refused, or at the last block of a batch whose end is
/// acknowledged, the request was noise. And the answer to a forged EOT is an ACK too many, with a
/// stray request behind it.
pub(super) fn are_those_of_a_good_transfer(
    scenario: &Scenario,
    outcome: &Outcome,
    forged: Forgeries,
) -> bool {
    let mut subjects = vec![(Subject::Start, 0)];
    for message in outcome.messages(Way::Data) {
        let last = subjects[subjects.len() - 1].0;
        let next = last.then(&message.sent).filter(|&next| next != last);
        subjects.extend(next.map(|next| (next, message.time)));
    }
    let end_block = Subject::Header { file: scenario.files.len() };
    // One that comes behind the last refusal of the end block is too late, and an echo may hide it.
    let is_clear_cancel = |message: &Message| {
        message.arrived.starts_with(&[CAN, CAN])
            && message.arrival.is_some_and(|(_, last)| last <= outcome.sender.time)
            && (scenario.link.echo == Echo::None || !forged.ack)
    };
    let is_confirmed = outcome.sender.report.is_some_and(|end| end.close == Some(Close::Confirmed));
    let streams = scenario.protocol == Protocol::Streaming || forged.stream;
    let mut is_habit = false;
    subjects.iter().enumerate().all(|(index, &(subject, start))| {
        let end = subjects.get(index + 1).map_or(outcome.sender.time, |next| next.1);
        let is_heard = |message: &&Message| {
            message.arrival.is_some_and(|(first, last)| first <= end && start <= last)
        };
        let heard = || outcome.messages(Way::Reply).filter(is_heard);
        let leaves_file = |message: &Message| {
            message.sent.ends_with(&[C])
                && message.arrived.strip_prefix(LOG_TEXT).unwrap_or(&message.arrived) == [ACK, C]
                && message
                    .arrival
                    .is_some_and(|(first, last)| start < first && last - first < AT_ONCE)
        };
        let echoes_forged_ack = scenario.link.echo == Echo::Console(Way::Data)
            && outcome.messages(Way::Data).any(|message| message.time <= end && message.gains(ACK));
        let is_acknowledged =
            heard().any(|message| message.arrived.contains(&ACK)) || echoes_forged_ack;
        let is_sign = matches!(subject, Subject::Block { .. }) && heard().any(leaves_file);
        is_habit = is_sign && (is_habit || matches!(subject, Subject::Block { number: 1, .. }));
        let mut later = outcome.messages(Way::Data).filter(|message| message.time >= end);
        let is_followed_by_a_refused_eot =
            [later.next(), later.next()].iter().all(|next| next.is_some_and(|m| m.sent == [EOT]));
        let is_streamed = streams && !matches!(subject, Subject::Eot { .. });
        let is_last_block = matches!(subjects.get(index + 1), Some((Subject::Eot { .. }, _)));
        let is_settled_by_the_close = is_last_block && is_confirmed;
        (is_acknowledged || is_streamed || subject == Subject::Start || subject == end_block)
            && (subject == Subject::Start || !heard().any(is_clear_cancel))
            && (!is_sign
                || is_habit
                || forged.eot
                || is_followed_by_a_refused_eot
                || is_settled_by_the_close)
    })
}
