//! Waiting for the sender: feeds the line, and decides how long each wait lasts.

use super::line::{Due, Event, State};
use super::{Exchange, Fault, Mode, Receiver, Request, Stage};
use crate::machine::ModeChoice;

/// The protocol's timeout between bytes. It is also how often a header is asked for, and the
/// least wait for a block on a line that is clean so far.
const PROTOCOL_MS: u32 = 1000;
/// Outlasts a 500 ms stall, yet answers before tio and PyPI `ymodem` resend after 1 s.
const CAUTIOUS_MS: u32 = 700;

impl<M: ModeChoice<Mode>> Receiver<M> {
    /// Handles one byte or one timeout. With neither at hand, returns how long to wait.
    #[inline(never)] // Smaller: the caller runs out of registers.
    pub(super) fn listen(&mut self, input: &mut &[u8]) -> Option<u32> {
        let byte = input.split_off_first().copied();
        let silence = self.timer.silence();
        if byte.is_none() {
            if self.timer.stall() > self.config.limits.longest_stall_ms(self.stage != Stage::Start)
            {
                self.fail(Fault::TimedOut);
                return None;
            }
            let wait = self.wait_ms();
            if silence < wait {
                return Some(wait - silence);
            }
        }
        // After a whole frame, silence is no pause of the link's, and no guess that may be wrong.
        if byte.is_some() || !self.line.holds_whole_message() {
            self.pace.observe(self.line.is_between_frames(), silence);
        }
        let event = match byte {
            Some(byte) => self.hear(byte, input)?,
            None => self.fall_quiet(),
        };
        self.line.settle(event, self.due());
        self.timer.restart_silence();
        match event {
            Event::Frame => self.on_frame(),
            Event::Eot => self.on_eot(),
            Event::Cancel => self.fail(Fault::PeerCancelled),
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
        matches!(self.exchange, Exchange::AckOwed | Exchange::AckOwedUnasked)
    }

    fn hear(&mut self, byte: u8, input: &mut &[u8]) -> Option<Event> {
        if self.owes_ack() {
            // The sender has moved on, so it had the first ACK. A second would put it one ahead.
            self.exchange = Exchange::Acked;
        }
        let framing = self.framing();
        let event = self.line.hear(byte, self.due(), framing, &mut self.buffer);
        self.line.absorb(input, framing, &mut self.buffer);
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
        // XMODEM has asked both ways, and only the first frame tells which the sender heard.
        let asked_both_ways =
            self.mode() == Mode::Xmodem && self.stage == Stage::Start && self.has_fallen_back();
        if asked_both_ways && self.line.holds_checksum_frame(&self.buffer) {
            self.request = Request::Checksum;
            return Event::Frame;
        }
        self.line.fall_quiet()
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
        match state {
            State::Idle | State::Text => self.answer_wait_ms(),
            State::Frame if !self.line.is_frame_sized() => PROTOCOL_MS,
            State::Junk if !self.line.is_frame_sized() => CAUTIOUS_MS,
            State::HeldEot if self.config.ack_first_eot => CAUTIOUS_MS,
            _ => self.pace.quiet_ms(),
        }
    }

    fn answer_wait_ms(&self) -> u32 {
        let learned = self.pace.answer_ms();
        match (self.exchange, self.stage) {
            (Exchange::AckOwedUnasked, _) => CAUTIOUS_MS,
            (Exchange::AckOwed, _) => learned.min(CAUTIOUS_MS),
            (_, Stage::Start) => {
                self.config.request_interval_ms.map_or(PROTOCOL_MS, |ms| ms.get().into())
            }
            (_, Stage::Header) => PROTOCOL_MS,
            // Some senders give up at any NAK, so guess early only where NAKs are needed anyway.
            (_, Stage::Data) if self.noisy => learned,
            _ => learned.max(PROTOCOL_MS),
        }
    }
}
