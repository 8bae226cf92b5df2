//! The public encoder, decoder and checks, against the reference.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use ymodem_core::wire::{self, Damage, Decoder, Encoder, Framing};
use ymodem_core::{FileInfo, InvalidName};

use crate::property::runner;
use crate::support::prelude::*;

const FRAMINGS: &[(Framing, Style)] = &[
    (Framing::Crc, Style::Crc),
    (Framing::Checksum, Style::Checksum),
    #[cfg(feature = "extended-blocks")]
    (Framing::Extended, Style::Extended),
];

#[test]
fn the_checks_match_their_published_values() {
    assert_eq!((crc(b"123456789"), wire::crc16(b"123456789")), (0x31C3, 0x31C3));
    assert_eq!(wire::checksum(&[255, 5, 6]), 10);
}

#[test]
fn frames_are_encoded_and_decoded_as_the_reference_does() {
    let len = prop_oneof![0..=1024_usize, select(&[0, 128, 129, 1024][..])];
    let cases = (select(FRAMINGS), any::<u16>(), len, 1..1100_usize);
    let result = runner(2000).run(&cases, |((framing, style), number, len, chunk)| {
        let data = random_bytes(len, number.into());
        let expected = block_in(style, number, &data);
        let mut encoder = Encoder::default();
        encoder.encode(0, b"the frame before", framing);
        prop_assert_eq!(encoder.encode(number, &data, framing), Some(&*expected));

        let (mut decoder, mut frames) = (Decoder::default(), Vec::new());
        for mut input in expected.repeat(2).chunks(chunk) {
            while let Some(frame) = decoder.decode(&mut input, framing).unwrap() {
                frames.push((frame.number(), frame.data().to_vec()));
            }
        }
        let number = if style == Style::Extended { number } else { number % 256 };
        prop_assert_eq!(
            frames,
            vec![(number, padded(&data, if len > 128 { 1024 } else { 128 }, PAD)); 2]
        );
        Ok(())
    });
    result.unwrap();
}

#[test]
fn headers_are_encoded_as_the_standard_library_formats_them() {
    let number = || (any::<u64>(), 0..64_u32).prop_map(|(value, shift)| value >> shift);
    // In between, fields are left out to keep the header short.
    let name = prop_oneof![vec(1..=255_u8, 1..=70), vec(1..=255_u8, 126..200)];
    let cases = (name, number(), number(), 1..=u32::MAX, any::<bool>());
    let result = runner(2000).run(&cases, |(name, size, mtime, mode, hex)| {
        let info = FileInfo::new(&name).unwrap().with_size(size).with_mtime(mtime).with_mode(mode);
        let (format, size) = match hex {
            true => (SizeFormat::Hex, format!("{size:x}")),
            false => (SizeFormat::Decimal, format!("{size}")),
        };
        let text = [&name, format!("\0{size} {mtime:o} {mode:o}\0").as_bytes()].concat();
        let mut encoder = Encoder::new();
        for &(framing, style) in FRAMINGS {
            let style = if style == Style::Extended { Style::Crc } else { style };
            prop_assert_eq!(
                encoder.encode_header(Some(&info), format, framing).unwrap(),
                header_in(style, &text)
            );
            prop_assert_eq!(
                encoder.encode_header(None, format, framing).unwrap(),
                header_in(style, "")
            );
        }
        let mut rx = Script::receiver_with(receiver_config().size_format(format));
        prop_assert_eq!(&rx.open(&text).partial, &Some(File::described_by(info)));
        Ok(())
    });
    result.unwrap();
}

#[test]
fn too_much_data_is_refused() {
    assert_eq!(Encoder::new().encode(1, &[0; 1025], Framing::Crc), None);
}

#[test]
fn the_decoder_names_the_damage_and_starts_afresh() {
    let (mut decoder, good) = (Decoder::new(), block(1, b"data"));
    for (bytes, damage) in [
        (vec![ACK], Damage::Start),
        (vec![SOH, 1, 1], Damage::Number),
        (damaged(good.clone()), Damage::Check),
    ] {
        let bytes = [bytes, good.clone()].concat();
        let mut input = &bytes[..];
        assert_eq!(decoder.decode(&mut input, Framing::Crc), Err(damage));
        assert_eq!(input, good);
        assert_eq!(decoder.decode(&mut &input[..50], Framing::Crc), Ok(None));
        decoder.reset();
        assert_eq!(decoder.decode(&mut input, Framing::Crc).unwrap().unwrap().number(), 1);
    }
}

#[test]
fn invalid_names_are_refused() {
    assert_eq!(FileInfo::new(""), Err(InvalidName::Empty));
    assert_eq!(FileInfo::new("a\0b"), Err(InvalidName::ContainsNul));
    assert_eq!(FileInfo::new(&[b'n'; 961]), Err(InvalidName::TooLong));
}

#[test]
fn a_whole_frame_is_not_copied_but_one_inside_another_is_only_data() {
    let (mut decoder, inner) = (Decoder::new(), block(7, b"inner"));
    let frame = decoder.decode(&mut &inner[..], Framing::Crc).unwrap().unwrap();
    assert!(std::ptr::eq(frame.data(), &inner[3..131]));

    let outer = block(1, &inner);
    assert_eq!(decoder.decode(&mut &outer[..3], Framing::Crc), Ok(None));
    assert_eq!(decoder.decode(&mut &outer[3..], Framing::Crc).unwrap().unwrap().number(), 1);
}

#[test]
fn a_header_gives_up_its_mtime_and_then_its_mode_to_stay_short() {
    for (name_len, fields) in [
        (103, "5000 14524770400 100644"),
        (104, "5000 0 100644"),
        (113, "5000 0 100644"),
        (114, "5000 0"),
        (120, "5000 0"),
        (122, "5000"),
        (123, "5000 14524770400 100644"),
    ] {
        let name = "n".repeat(name_len);
        let info = FileInfo::new(&name).unwrap().with_size(5000);
        let info = info.with_mtime(0o14_524_770_400).with_mode(0o100_644);
        let mut encoder = Encoder::new();
        let frame = encoder.encode_header(Some(&info), SizeFormat::Decimal, Framing::Crc).unwrap();
        assert_eq!(frame, header(format!("{name}\0{fields}\0")), "{name_len}");
        assert_eq!(frame.len() == 133, name_len < 123);
    }
}

#[test]
fn tabs_part_the_fields_of_a_header_as_spaces_do() {
    let mut rx = Script::receiver();
    rx.open("f\x000\t777\t644").close_batch();
    assert_eq!((rx.complete[0].mtime, rx.complete[0].mode), (Some(0o777), Some(0o644)));
}
