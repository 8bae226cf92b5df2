#!/usr/bin/env bash
# Links the README's test command for Windows. Then, under Wine, it runs the tests of `Files` and
# `Folder`, and has the tool move files both ways with lrzsz over TCP.
set -euo pipefail
cd "$(dirname "$0")/../.."

root=$PWD
target=x86_64-pc-windows-gnu
export CARGO_TARGET_DIR=$root/target/windows
# Few tests run here, so a quick build counts for more than quick code.
export CARGO_PROFILE_TEST_OPT_LEVEL=0 CARGO_PROFILE_TEST_DEBUG=0
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
export WINEPREFIX=$CARGO_TARGET_DIR/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='
export LC_ALL=C.UTF-8

scratch=$(mktemp -d)
trap 'wineserver --kill || true; rm -rf "$scratch"' EXIT

cargo test --quiet --all-features --no-run --target "$target"
[ -d "$WINEPREFIX" ] || wineboot --init
x86_64-w64-mingw32-gcc -Wall -Wextra -Werror -shared tests/windows/process_prng.c \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"

cargo test --quiet --all-features --target "$target" --test drivers -- files:: folder::

tool=$CARGO_TARGET_DIR/$target/debug/examples/ymodem.exe
cd "$scratch"
mkdir sent received
head --bytes 100000 /dev/urandom >image.bin

# Runs a peer behind a port on loopback, and the tool with the other arguments against it.
against() {
    local peer=$1 log=$scratch/socat.log port=
    shift
    socat -d -d -lf "$log" TCP-LISTEN:0,bind=127.0.0.1 "SYSTEM:$peer" &
    until [ -n "$port" ]; do
        sleep 0.1
        port=$(sed -n 's/.* listening on .*:\([0-9]*\)$/\1/p' "$log" 2>/dev/null) || true
    done
    timeout 120 wine "$tool" "$@" --port "tcp://127.0.0.1:$port"
    wait $!
    rm "$log"
}

against 'cd sent && rb --quiet' send image.bin
cmp image.bin sent/image.bin
against 'sb --quiet -k image.bin' receive --dir received
cmp image.bin received/image.bin
echo "Under Wine, the tool sent to rb and received from sb."
