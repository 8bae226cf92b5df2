#!/usr/bin/env bash
# Runs cargo on the firmware, for example `./cargo.sh build --release`.
# It uses rustup's thumbv6m target if that is installed, and otherwise Debian's toolchain
# (packages rustc-web, cargo-web, rust-web-src, rust-web-clippy, binutils-arm-none-eabi).
set -euo pipefail
cd "$(dirname "$0")"

if [ -d "$(rustc --print sysroot)/lib/rustlib/thumbv6m-none-eabi" ]; then
    exec cargo "$@"
fi
if [ ! -x /usr/bin/cargo ] || [ ! -d /usr/lib/rustlib/src/rust/library ]; then
    echo "No Cortex-M0 toolchain: run 'rustup target add thumbv6m-none-eabi'," \
        "or install the Debian packages named in $0" >&2
    exit 1
fi
# Without CARGO_HOME in PATH, cargo would prefer rustup's clippy to Debian's.
export PATH="/usr/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core
export CARGO_TARGET_THUMBV6M_NONE_EABI_LINKER=arm-none-eabi-ld
exec /usr/bin/cargo "$@"
