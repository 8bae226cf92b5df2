#!/usr/bin/env bash
# Runs each fuzz target for some seconds: 10, or the first argument. It needs stable Rust and a C++
# compiler, for libFuzzer. The core has no unsafe code, so there is no sanitizer.
#
# Inputs that found new code stay in tests/fuzz/corpus, and one that failed in tests/fuzz/artifacts.
set -euo pipefail
cd "$(dirname "$0")"

seconds=${1:-10}
host=$(rustc --print host-tuple)
build=../../target/fuzz

# With --target, these flags leave build scripts and macros alone.
RUSTFLAGS="-Cpasses=sancov-module -Cdebug-assertions -Ccodegen-units=1 \
-Cllvm-args=-sanitizer-coverage-level=4 \
-Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
-Cllvm-args=-sanitizer-coverage-pc-table \
-Cllvm-args=-sanitizer-coverage-trace-compares" \
    cargo build --quiet --release --target "$host" --target-dir "$build"

mkdir -p artifacts
for source in *.rs; do
    target=${source%.rs}
    log=$build/$target.log
    mkdir -p "corpus/$target"
    if ! "$build/$host/release/$target" -max_total_time="$seconds" -timeout=10 \
        -artifact_prefix="artifacts/$target-" "corpus/$target" 2>"$log"; then
        tail -n 40 "$log" >&2
        exit 1
    fi
    echo "$target: $(grep DONE "$log")"
done
