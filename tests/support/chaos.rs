//! Drives a machine with calls chosen by arbitrary bytes. The property tests and the fuzz targets
//! share it. Some choices build good frames, so that the search gets past the CRC.

use ymodem_core::{FileInfo, Receiver, Sender, SizeFormat, receiver, sender};

use super::protocol::Protocol;
use super::reference::*;

/// Hands out the bytes, and zeros after them.
struct Choices<'a>(&'a [u8]);

impl<'a> Choices<'a> {
    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[usize::from(self.byte()) % options.len()]
    }

    fn bytes(&mut self) -> &'a [u8] {
        let len = usize::from(self.byte() % 32).min(self.0.len());
        self.0.split_off(..len).unwrap()
    }

    fn count(&mut self, fitting: usize) -> usize {
        self.pick(&[
            fitting,
            fitting,
            fitting,
            fitting,
            fitting,
            fitting,
            fitting / 2,
            1,
            0,
            usize::MAX,
        ])
    }

    fn pause(&mut self) -> u32 {
        self.pick(&[1, 5, 30, 200, 700, 1000, 1000, 61_000, u32::MAX])
    }
}

pub fn drive_receiver(choices: &[u8]) {
    use receiver::Action;

    let mut choices = Choices(choices);
    let protocol = choices.pick(Protocol::ALL);
    let config = protocol.configs().1.ack_first_eot(choices.byte() > 200);
    let mut machine = Receiver::new(config.tries(choices.pick(&[10, 10, 1, 255])));
    let (mut now, mut pending, mut outcome) = (0_u32, Vec::new(), None);
    // The announced size and the bytes delivered, while a file is open.
    let (mut file, mut due): (Option<(Option<u64>, u64)>, u16) = (None, 0);
    let usual = if protocol.asks_for_checksums() { Style::Checksum } else { Style::Crc };

    while !choices.0.is_empty() {
        let mut input = &pending[..];
        let action = machine.poll(now, &mut input);
        let rest = input.to_vec();
        let ended =
            action.as_ref().map(|action| matches!(action, Action::Done)).map_err(|&error| error);
        assert!(outcome.is_none_or(|outcome| outcome == ended), "the outcome is not sticky");
        pending = rest;
        match action {
            Ok(Action::Done) => {
                assert_eq!(file, None, "done inside a file");
                outcome = Some(ended);
                choices.bytes();
            }
            Err(error) => {
                assert!(!error.to_string().is_empty());
                outcome = Some(ended);
                choices.bytes();
            }
            Ok(_) if choices.byte() == 0xFF => machine.cancel(),
            Ok(_) if choices.byte() > 0xF0 => {}
            Ok(Action::Transmit(transmit)) => {
                let count = choices.count(transmit.bytes().len());
                transmit.sent(count);
            }
            Ok(Action::FileStart(start)) => {
                assert_eq!(file.replace((start.info().size(), 0)), None, "a file inside a file");
                due = 1;
                start.accept();
            }
            Ok(Action::Data(data)) => {
                let (size, len) = file.as_mut().expect("data outside a file");
                assert_eq!((data.offset(), data.block_number() % 256), (*len, due % 256));
                *len += data.bytes().len() as u64;
                assert!(size.is_none_or(|size| *len <= size));
                due += 1;
                data.commit();
            }
            Ok(Action::FileEnd(end)) => {
                let (size, len) = file.take().expect("an end outside a file");
                assert_eq!(
                    (end.size(), size.unwrap_or(len)),
                    (len, len),
                    "a short file is complete"
                );
                due = 0;
                end.commit();
            }
            Ok(Action::Wait { .. }) => {
                assert!(pending.is_empty(), "Wait with input left");
                let style = choices.pick(&[usual, usual, usual, Style::Checksum, Style::Extended]);
                match choices.byte() % 10 {
                    0 => pending = choices.bytes().to_vec(),
                    1 | 2 => now = now.wrapping_add(choices.pause()),
                    3 | 4 => pending = vec![EOT],
                    5 => pending = header_in(style, choices.bytes()),
                    6 => {
                        let size = choices.pick(&["", "0", "1", "128", "300"]);
                        pending = header_in(style, format!("f\0{size}\0X16"));
                    }
                    _ => {
                        let number = due.wrapping_add(choices.pick(&[0, 0, 0, 0, u16::MAX, 1]));
                        let len = choices.pick(&[128, 128, 1024]);
                        pending = frame(style, number, &padded(choices.bytes(), len, PAD));
                        pending.truncate(choices.count(pending.len()));
                    }
                }
            }
        }
    }
}

pub fn drive_sender(choices: &[u8]) {
    use sender::Action;

    let mut choices = Choices(choices);
    let blocks = [sender::Blocks::Adaptive, sender::Blocks::Short, sender::Blocks::Long];
    let config = choices.pick(Protocol::ALL).configs().0.blocks(choices.pick(&blocks));
    let mut machine = Sender::new(config.tries(choices.pick(&[10, 10, 1, 255])));
    let (mut now, mut pending, mut outcome) = (0_u32, Vec::new(), None);
    let (mut files, mut bytes, mut finished, mut in_message) = (0, 0, false, false);

    while !choices.0.is_empty() {
        let mut input = &pending[..];
        let action = machine.poll(now, &mut input);
        let rest = input.to_vec();
        let ended =
            action.as_ref().map(|action| matches!(action, Action::Done)).map_err(|&error| error);
        assert!(outcome.is_none_or(|outcome| outcome == ended), "the outcome is not sticky");
        pending = rest;
        match action {
            Ok(Action::Done) | Err(_) => {
                let progress = machine.progress();
                let all_sent = finished && (progress.files, progress.bytes) == (files, bytes);
                assert!(ended.is_err() || all_sent, "done with data unsent");
                assert_eq!(machine.close_status().is_some(), ended.is_ok());
                outcome = Some(ended);
                choices.bytes();
            }
            Ok(_) if choices.byte() == 0xFF => machine.cancel(),
            Ok(_) if choices.byte() > 0xF0 => {}
            Ok(Action::Transmit(transmit)) => {
                let message = transmit.bytes();
                let is_frame = |style| leading_frame(style, message).is_some();
                let is_whole = message == [EOT]
                    || message == CANCEL
                    || message == [0x7F; 8]
                    || [Style::Crc, Style::Checksum, Style::Extended].into_iter().any(is_frame);
                assert!(in_message || is_whole, "a malformed message");
                let count = choices.count(message.len());
                in_message = count < message.len();
                transmit.sent(count);
            }
            Ok(Action::NextFile(next)) => {
                assert!(!finished, "asked for a file after the end");
                let size =
                    choices.pick(&[None, Some(0), Some(1), Some(200), Some(3000), Some(u64::MAX)]);
                match FileInfo::new(choices.pick(&["a", "b", ""])) {
                    Ok(info) => {
                        files += 1;
                        next.send(size.map_or(info, |size| info.with_size(size)));
                    }
                    Err(_) => {
                        finished = true;
                        next.finish();
                    }
                }
            }
            Ok(Action::Fill(mut fill)) => {
                let count = choices.count(fill.buf().len());
                bytes = u64::wrapping_add(bytes, count as u64);
                fill.filled(count);
            }
            Ok(Action::Wait { ms }) => {
                assert!(pending.is_empty(), "Wait with input left");
                match choices.byte() % 8 {
                    0 => pending = choices.bytes().to_vec(),
                    _ if ms == 0 => {}
                    1 | 2 => now = now.wrapping_add(choices.pause()),
                    3 => pending = vec![choices.pick(&[NAK, C, G, X, CAN])],
                    _ => pending = vec![ACK, choices.pick(&[C, C, C, NAK, G, X])],
                }
            }
        }
    }
}

/// Gives a receiver these bytes as block 0, and checks what it makes of them.
pub fn parse_header(bytes: &[u8]) {
    let text = &bytes[..bytes.len().min(1024)];
    for (format, radix) in [(SizeFormat::Decimal, 10), (SizeFormat::Hex, 16)] {
        let frame = header(text);
        let mut machine = Receiver::new(receiver::Config::new().size_format(format));
        let Ok(receiver::Action::Transmit(request)) = machine.poll(0, &mut &[][..]) else {
            panic!()
        };
        request.sent(1);

        let mut parts = frame[3..frame.len() - 2].splitn(2, |&byte| byte == 0);
        let (name, fields) = (parts.next().unwrap(), parts.next().unwrap_or_default());
        let blanks = fields.iter().take_while(|byte| b" \t".contains(byte)).count();
        let fields = &fields[blanks..];
        let field = fields.iter().position(|byte| b" \0".contains(byte)).map(|end| &fields[..end]);
        let plain =
            field.filter(|field| field.iter().all(|&byte| char::from(byte).is_digit(radix)));
        let size =
            plain.map(|digits| u64::from_str_radix(str::from_utf8(digits).unwrap(), radix).ok());
        match machine.poll(0, &mut &frame[..]) {
            Ok(receiver::Action::FileStart(start)) => {
                let info = start.info();
                assert_eq!(info.name(), name);
                assert!(size.is_none_or(|size| size == info.size()));
                let base = info.base_name().unwrap_or(b"none");
                assert!(base != b".." && !base.iter().any(|byte| b"/\\".contains(byte)));
            }
            Ok(receiver::Action::Transmit(reply)) if name.is_empty() => {
                assert_eq!(reply.bytes(), [ACK])
            }
            Ok(receiver::Action::Transmit(reply)) => {
                assert!(reply.bytes() == CANCEL && size.flatten().is_none())
            }
            other => panic!("{other:?}"),
        }
    }
}
