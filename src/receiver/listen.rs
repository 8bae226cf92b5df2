//! Waiting for the sender: feeds the line, and decides how long each wait lasts.

use super::line::{CAUTIOUS_MS, Due, Event, State};
use super::{Exchange, Fault, Mode, ModeChoice, Receiver, Stage};
use crate::wire::Request;

/// How often to ask for a header, and the least wait for a block on a line that is clean so far.
const ASK_INTERVAL_MS: u32 = 1000;
/// Covers a sender's scheduling and its reading of the next block.
const TURNAROUND_MARGIN_MS: u32 = 30;

impl<M: ModeChoice> Receiver<M> {
    /// Handles one byte or one timeout. With neither at hand, returns how long to wait.
    pub(super) fn listen(&mut self, input: &mut &[u8]) -> Option<u32> {
        let event = if let Some(&byte) = input.split_off_first() {
            let event = self.hear(byte);
            self.line.absorb(input, self.framing());
            event?
        } else {
            let limits = &self.config.limits;
            let started = self.stage != Stage::Start;
            let limit = if started { limits.timeout_ms() } else { limits.start_timeout_ms() };
            if self.timer.stall() >= limit {
                self.fail(Fault::TimedOut);
                return None;
            }
            let (wait, silence) = (self.wait_ms(), self.timer.silence());
            if silence < wait {
                return Some((wait - silence).min(limit - self.timer.stall()));
            }
            self.fall_quiet()
        };
        match event {
            Event::Frame => self.on_frame(),
            Event::Eot => self.on_eot(),
            Event::Cancel => self.fail(Fault::PeerCancelled),
            Event::Silence if self.owes_ack() => self.acknowledge(),
            Event::Silence => self.on_silence(),
            Event::Damage => self.on_damage(),
        }
        None
    }

    fn due(&self) -> Due {
        if self.header_is_due() {
            Due::Header
        } else if self.tally.is_complete() {
            Due::Eot
        } else {
            Due::Data
        }
    }

    fn owes_ack(&self) -> bool {
        matches!(self.exchange, Exchange::AskedRepeat | Exchange::UnaskedRepeat)
    }

    fn hear(&mut self, byte: u8) -> Option<Event> {
        if self.owes_ack() {
            // The sender has moved on, so it had the first ACK. A second would put it one ahead.
            self.exchange = Exchange::Acked;
        }
        if self.line.state() == State::Idle {
            self.turnaround.observe(self.timer.silence());
        }
        let event = self.line.hear(byte, self.timer.silence(), self.due(), self.framing());
        match self.line.state() {
            // Chatter must not hold back the requests that start a sender.
            State::Text => {}
            State::Junk if self.stage == Stage::Start => self.timer.restart_silence(),
            State::Junk | State::Spoiled if self.is_streaming() => self.fail(Fault::StreamDamaged),
            _ => self.timer.restart_silence(),
        }
        event
    }

    fn fall_quiet(&mut self) -> Event {
        if self.line.state() == State::Idle {
            // If the sender is merely slow, the next wait is twice as long.
            self.turnaround.observe(self.timer.silence());
        }
        self.timer.restart_silence();
        if self.may_get_checksum_frame()
            && let Some(event) = self.line.end_as_checksum_frame()
        {
            self.request = Request::Checksum;
            return event;
        }
        self.line.fall_quiet(self.due())
    }

    /// XMODEM has asked both ways, and only the first frame tells which the sender heard.
    fn may_get_checksum_frame(&self) -> bool {
        self.mode() == Mode::Xmodem && self.stage == Stage::Start && self.has_fallen_back()
    }

    /// How much silence makes the receiver act.
    fn wait_ms(&self) -> u32 {
        let state = self.line.state();
        if self.is_streaming() && self.stage != Stage::Start {
            // Nothing can be sent again, so only the timeout ends a pause.
            let request_may_be_lost = self.stage == Stage::FirstBlock && state == State::Idle;
            if !request_may_be_lost && state != State::HeldEot {
                return u32::MAX;
            }
        }
        if state == State::HeldEot && self.config.ack_first_eot {
            return CAUTIOUS_MS;
        }
        if let Some(ms) = self.line.quiet_ms() {
            return ms;
        }
        let learned = self.turnaround.exceeded_by(TURNAROUND_MARGIN_MS);
        match (self.exchange, self.stage) {
            (Exchange::UnaskedRepeat, _) => CAUTIOUS_MS,
            (Exchange::AskedRepeat, _) => learned.min(CAUTIOUS_MS),
            (_, Stage::Start | Stage::Header) => ASK_INTERVAL_MS,
            // Some senders give up at any NAK, so guess early only where NAKs are needed anyway.
            (_, Stage::Data) if self.noisy => learned,
            _ => learned.max(ASK_INTERVAL_MS),
        }
    }
}
