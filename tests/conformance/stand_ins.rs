//! Scripts that behave as some peers are known to, from their source and their users' reports.
//! They are not those peers.

use ymodem_core::sender::{Blocks, Close};

use crate::support::apps::{ReceiverApp, SenderApp};
use crate::support::prelude::*;

/// The next thing from our sender: the number and data of a good frame, or `None` for an EOT.
#[track_caller]
fn next_frame(tx: &mut Script<SenderApp>) -> Option<(u8, Vec<u8>)> {
    let bytes = tx.burst(1000);
    if bytes == [EOT] {
        return None;
    }
    assert_eq!(leading_frame(Style::Crc, &bytes), Some(&*bytes), "not exactly one frame");
    Some((bytes[1], bytes[3..bytes.len() - 2].to_vec()))
}

/// Sends a file's data in blocks of `size`, each of which must get its ACK and nothing else.
#[track_caller]
fn send_blocks(rx: &mut Script<ReceiverApp>, data: &[u8], size: usize) {
    for (number, data) in (1..).zip(data.chunks(size)) {
        rx.send(frame(Style::Crc, number, &padded(data, size, PAD))).expect([ACK]);
    }
}

/// ST's IAP bootloader: a menu on the UART, a long erase before the header's ACK, `C` for a bad
/// block, no way out of a duplicate, and a jump to the new image with no last ACK.
#[test]
fn st_iap_receives() {
    let file = File::random("app.bin", 5200);
    let mut tx = Script::sender_with(sender_config().blocks(Blocks::Long), [file.clone()]);
    tx.send(b"= (C) COPYRIGHT =\r\n Download image ... 1\r\n").expect_silence(2000);
    tx.send(b"Waiting for the file to be sent ...\r\n").expect_silence(1000).send([C]);

    let (_, header) = next_frame(&mut tx).unwrap();
    assert_eq!(header.len(), 128);
    let size = header[8..].split(|&byte| byte == b' ').next().unwrap();
    assert_eq!(size, b"5200", "the size is copied up to a space, into a small buffer");
    tx.expect_silence(25_000).send([ACK, C]);

    let (mut flash, mut damage_next) = (Vec::new(), true);
    while let Some((number, data)) = next_frame(&mut tx) {
        assert_eq!(usize::from(number), flash.len() / 1024 + 1, "a duplicate is refused for ever");
        assert_eq!(data.len(), 1024, "one version cancels at a short tail");
        if std::mem::take(&mut damage_next) {
            tx.send([C]);
            continue;
        }
        flash.extend(data);
        damage_next = number == 2;
        tx.expect_silence(1500).send([ACK]);
    }
    tx.send([ACK]).expect_silence(1000).send([C]).expect_after(SETTLE, end_block());
    tx.send(b"Programming Completed!\r\n").pause(5000).expect_result(Ok(()));
    assert_eq!(
        (&flash[..5200], tx.machine.close_status()),
        (&file.data[..], Some(Close::Unconfirmed))
    );
}

/// It sends each frame as soon as the last has its ACK, without waiting for a request.
#[test]
fn st_iap_sends() {
    let file = File::random("UploadedFlashImage.bin", 3072);
    let mut rx = Script::receiver();
    rx.expect([C]).send(b"Select Receive File\r\n");
    rx.send(header("UploadedFlashImage.bin\x000000003072")).expect([ACK, C]);
    send_blocks(&mut rx, &file.data, 1024);
    assert_eq!(rx.close_batch().complete, [file]);
}

/// RT-Thread: stores whatever arrives without looking at its number, and wants two EOTs.
#[test]
fn rt_thread_receives() {
    let file = File::random("rtthread.bin", 4000);
    let mut tx = Script::sender([file.clone()]);
    tx.send(b"msh />ry\r\n").send([C]);
    next_frame(&mut tx).unwrap();
    tx.send(b"[I/ota] Erase CPU flash...\r\n").expect_silence(12_000).send([ACK, C]);
    let mut stored = Vec::new();
    while let Some((_, data)) = next_frame(&mut tx) {
        stored.extend(data);
        tx.expect_silence(3000).send(b"[D/fal] GC done\r\n").send([ACK]);
    }
    tx.send([NAK])
        .expect([EOT])
        .send([ACK, C])
        .expect(end_block())
        .send([ACK])
        .expect_result(Ok(()));
    assert_eq!(stored, padded(&file.data, 4096, PAD));
}

/// It sends a full path, adds a block of padding to an exact multiple, gives up at any reply that
/// it does not expect, and insists on a NAK for the first EOT.
#[test]
fn rt_thread_sends() {
    let file = File::random("/flash/log.txt", 512);
    let mut rx = Script::receiver();
    rx.open("/flash/log.txt\x00512");
    for (number, data) in (1..).zip(file.data.chunks(128).chain([&[][..]])) {
        rx.expect_silence(if number == 3 { 900 } else { 1 }).deliver(number, data);
    }
    assert_eq!(rx.close_batch().complete, [file]);
}

/// Tera Term: asks again with `C` for a bad block.
#[test]
fn tera_term_receives() {
    let file = File::random("f.bin", 2048);
    let mut tx = Script::sender([file.clone()]);
    tx.open("f.bin\x002048 0").send([ACK]).pause(16).send([C]).expect(block(1, &file.data[..1024]));
    tx.send([ACK]).expect(block(2, &file.data[1024..]));
    tx.pause(1000).send([C]).expect_after(SETTLE, block(2, &file.data[1024..])).close_batch();
}

/// Old versions send a header for each `C` that has queued up, and take any ACK for the latest frame's.
#[test]
fn tera_term_sends() {
    let file = File::random("f.bin", 3000);
    let mut rx = Script::receiver();
    rx.pause(3500).expect([C; 4]);
    rx.send(header("f.bin\x003000").repeat(4)).expect([ACK, C]);
    send_blocks(&mut rx, &file.data, 1024);
    assert_eq!(rx.expect_silence(900).close_batch().complete, [file]);
}

/// tio: long frames only, a full path, and a resend after 1 s without an ACK, whatever else comes.
#[test]
fn tio_sends() {
    let file = File::random("/home/me/fw.bin", 2500);
    let long = |number, data: &[u8]| frame(Style::Crc, number, &padded(data, 1024, 0));
    let mut messages = vec![long(0, b"/home/me/fw.bin\x002500")];
    messages.extend((1..).zip(file.data.chunks(1024)).map(|(number, data)| long(number, data)));
    messages.extend([vec![EOT], long(0, b"")]);

    let mut rx = Script::receiver();
    rx.expect([C]);
    for (index, message) in messages.iter().enumerate() {
        let acknowledged = (0..5).any(|attempt| {
            let mut bytes = message.clone();
            match (index, attempt) {
                (0 | 1, 0) => bytes = damaged(bytes),
                (2, 0) => drop(bytes.drain(100..110)),
                _ => {}
            }
            let deadline = rx.send(bytes).now_ms() + 1000;
            let mut ack_is_lost = (index, attempt) == (3, 0);
            while let Some(byte) = {
                let left = deadline - rx.now_ms();
                rx.byte(left)
            } {
                if byte == ACK && !std::mem::take(&mut ack_is_lost) {
                    return true;
                }
            }
            false
        });
        assert!(acknowledged, "message {index}");
    }
    assert_eq!(rx.expect_result(Ok(())).complete, [file]);
}
