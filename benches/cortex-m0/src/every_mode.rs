//! Programs that are linked but never run, to show that a machine cannot panic. The optimiser
//! knows nothing of the config, the input or the answers, so it keeps every path.

use core::hint::black_box;

use ymodem_core::{FileInfo, Receiver, Sender, receiver, sender};

fn any<T: Default>() -> T {
    black_box(T::default())
}

pub fn receive() -> bool {
    use receiver::{Action, Config};

    let mut rx = Receiver::new(black_box(Config::new().mode(any())));
    while any() {
        match rx.poll(any(), &mut any()) {
            Ok(Action::Transmit(t)) => {
                black_box(t.bytes());
                t.sent(any());
            }
            Ok(Action::FileStart(f)) => {
                black_box((f.info(), f.info().base_name()));
                f.accept();
            }
            Ok(Action::Data(d)) => {
                black_box((d.offset(), d.block_number(), d.bytes()));
                d.commit();
            }
            Ok(Action::FileEnd(e)) => {
                black_box((e.size(), e.is_exact()));
                e.commit();
            }
            other => _ = black_box(other),
        }
        if any() {
            rx.cancel();
        }
    }
    black_box(rx.progress()).files > 0
}

pub fn send() -> bool {
    use sender::{Action, Config};

    let mut tx = Sender::new(black_box(Config::new().mode(any())));
    while any() {
        match tx.poll(any(), &mut any()) {
            Ok(Action::Transmit(t)) => {
                black_box(t.bytes());
                t.sent(any());
            }
            Ok(Action::NextFile(next)) => match FileInfo::new(any::<&[u8]>()) {
                Ok(info) => next.send(black_box(info)),
                Err(_) => next.finish(),
            },
            Ok(Action::Fill(mut f)) => {
                black_box((f.offset(), f.buf()));
                f.filled(any());
            }
            other => _ = black_box(other),
        }
        if any() {
            tx.cancel();
        }
    }
    black_box((tx.close_status(), tx.progress())).1.files > 0
}
