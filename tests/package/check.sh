#!/usr/bin/env bash
# Uses the crate as a newcomer would: from new projects outside the checkout, one through the
# packaged .crate and one through git. Each runs the README's code and moves a file.
set -euo pipefail
cd "$(dirname "$0")/../.."

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$root/target/consumers

rm -f "$CARGO_TARGET_DIR"/package/*.crate
# The one warning allowed is that the manifest has no URL: the project has no public home yet.
if ! cargo package --allow-dirty 2>"$scratch/log" ||
    grep '^warning' "$scratch/log" | grep -v 'no documentation, homepage or repository'; then
    cat "$scratch/log" >&2
    exit 1
fi
# Fresh times, or cargo would take what an earlier run built for up to date.
tar --extract --touch --file "$CARGO_TARGET_DIR"/package/*.crate --directory "$scratch"
unpacked=$(echo "$scratch"/ymodem-core-*)
(cd "$unpacked" && cargo build --quiet --all-features --examples && cargo run --quiet --example loopback)

consume() {
    local project=$scratch/$1
    shift
    cargo new --quiet --vcs none "$project"
    awk '/^```rust/ { print "mod block" ++count " {"; in_rust = 1; next }
        /^```/ && in_rust { print "}"; in_rust = 0 }
        in_rust { sub(/^fn /, "pub fn "); print }' README.md >"$project/src/main.rs"
    cat tests/package/main.rs.in >>"$project/src/main.rs"
    (
        cd "$project"
        cargo add --quiet ymodem-core --features embedded-storage "$@"
        cargo add --quiet embedded-storage@0.3
        cargo add --quiet serial2@0.2.41 --features unix
        cargo run --quiet
    )
}

consume from-crate --path "$unpacked"
consume from-git --git "file://$root" --rev "$(git rev-parse HEAD)"
