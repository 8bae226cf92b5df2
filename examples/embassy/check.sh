#!/usr/bin/env bash
# Lints and links the updater, runs its logic on this host, and type-checks the drivers against
# the HALs in hals/. It installs the targets that it needs, and uses Debian's
# binutils-arm-none-eabi.
set -euo pipefail
cd "$(dirname "$0")"

readonly ARM=thumbv6m-none-eabi RISCV=riscv32imc-unknown-none-elf
host=$(rustc --print host-tuple)
rustup --quiet target add "$ARM" "$RISCV"

# With one profile, the steps share their build scripts and macros.
run() { cargo "$1" --locked --release --target "$2" "${@:3}"; }

cargo fmt --check --package ymodem-embassy --package ymodem-hals
run clippy "$host" --tests -- -D warnings
run build "$ARM" --target-dir target
grep -E '^(arm-none-eabi-objcopy|gzip) ' README.md | (cd target && bash -euo pipefail)
run test "$host" --lib -- --include-ignored
run clippy "$ARM" --workspace --features ymodem-hals/rp -- -D warnings
run clippy "$ARM" --package ymodem-hals --features stm32 -- -D warnings
run clippy "$RISCV" --package ymodem-hals --features esp -- -D warnings
