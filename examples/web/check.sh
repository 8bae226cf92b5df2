#!/usr/bin/env bash
# Every check of the module, the package and the page.
set -euo pipefail
cd "$(dirname "$0")"

if ! command -v sb >/dev/null || ! command -v qemu-system-arm >/dev/null ||
    ! command -v socat >/dev/null || ! command -v "${CHROMIUM:-chromium}" >/dev/null ||
    [ ! -d /usr/lib/u-boot/qemu_arm ]; then
    echo "The tests need: apt-get install chromium lrzsz qemu-system-arm socat u-boot-qemu" >&2
    exit 1
fi
if grep '"resolved"' package-lock.json; then
    echo "package-lock.json must name no registry" >&2
    exit 1
fi

[ node_modules/.package-lock.json -nt package-lock.json ] ||
    npm ci --prefer-offline --no-audit --no-fund
PATH=$PWD/node_modules/.bin:$PATH
rm -rf target/tests target/*.tgz
mkdir -p target
npm pack --loglevel warn --pack-destination target
tsc --project tests

lint() {
    cargo fmt --check
    nice cargo clippy --quiet --locked --release -- -D warnings
    nice prettier --check --log-level warn lib page tests eslint.config.js
    nice eslint
}

# Most of the time goes on waiting for peers, so the linters and the test files run side by side.
lint &
linting=$!
trap wait EXIT
node --test --test-concurrency 6 --test-timeout 300000 --test-reporter spec target/tests/*.test.js
wait "$linting"
