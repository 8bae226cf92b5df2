#!/usr/bin/env bash
# Builds dist/, which is the page, and within it dist/lib/, which is the package.
set -euo pipefail
cd "$(dirname "$0")"

readonly TARGET=wasm32-unknown-unknown
[ -d "$(rustc --print sysroot)/lib/rustlib/$TARGET" ] || rustup target add "$TARGET"
cargo build --quiet --locked --release --target-dir target

rm -rf dist
node_modules/.bin/tsc
rm -f dist/page/*.d.ts
wasm=$(base64 <"target/$TARGET/release/ymodem_web.wasm" | tr -d '\n')
echo "export const WASM_BASE64 = \"$wasm\";" >dist/lib/wasm.js
cp ../../LICENSE-* dist/lib/
cp page/index.html page/style.css dist/
