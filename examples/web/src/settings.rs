//! Makes a config of the options, which `lib/options.ts` has checked. One that was not given keeps
//! the core's default. A choice comes as its place in a list, which is in the same order there.

use ymodem_core::sender::Blocks;
use ymodem_core::{SizeFormat, receiver, sender};

use crate::host::option;

fn choice<T: Copy>(name: &str, choices: &[T]) -> Option<T> {
    choices.get(option(name)? as usize).copied()
}

fn flag(name: &str) -> Option<bool> {
    choice(name, &[false, true])
}

/// Calls each method of the config whose value is `Some`.
macro_rules! apply {
    ($config:expr, $($method:ident: $value:expr),* $(,)?) => {{
        let config = $config;
        $(let config = $value.map_or(config, |value| config.$method(value));)*
        config
    }};
}

/// The settings that both configs have.
macro_rules! common {
    ($config:expr) => {
        apply!(
            $config,
            size_format:
                choice("sizeFormat", &[SizeFormat::Decimal, SizeFormat::Hex, SizeFormat::Omitted]),
            tries: option("tries").map(|tries| tries as u8),
            timeout_ms: option("timeoutMs").map(|ms| ms as u32),
            start_timeout_ms:
                option("startTimeoutMs").map(|ms| ms.is_finite().then_some(ms as u32)),
        )
    };
}

pub fn sender_mode() -> sender::Mode {
    use sender::Mode::*;

    choice("mode", &[Ymodem, YmodemExtended, Xmodem]).unwrap_or_default()
}

pub fn sender() -> sender::Config<sender::Mode> {
    let blocks = [Blocks::Adaptive, Blocks::Short, Blocks::Long, Blocks::LongWithShortTail];
    apply!(
        common!(sender::Config::new().mode(sender_mode())),
        blocks: choice("blocks", &blocks),
        padding: option("padding").map(|byte| byte as u8),
        allow_streaming: flag("allowStreaming"),
        early_first_block: flag("earlyFirstBlock"),
    )
}

pub fn receiver() -> receiver::Config<receiver::Mode> {
    use receiver::Mode::*;

    let modes = [Ymodem, YmodemChecksum, YmodemStreaming, YmodemExtended, Xmodem, XmodemChecksum];
    apply!(
        common!(receiver::Config::new().mode(choice("mode", &modes).unwrap_or_default())),
        request_interval_ms: option("requestIntervalMs").map(|ms| ms as u32),
        ack_first_eot: flag("ackFirstEot"),
    )
}
