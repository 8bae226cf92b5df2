#!/usr/bin/env bash
# Prints each machine's flash and RAM on a Cortex-M0, in bytes, and fails past the budget.
# It also links each machine in every mode, which succeeds only if it cannot panic.
set -euo pipefail
cd "$(dirname "$0")"

readonly FLASH_BUDGET=2048 RAM_BUDGET=1152 STACK_BUDGET=512
readonly PROBE=${CARGO_TARGET_DIR:-target}/thumbv6m-none-eabi/release/probe

build() {
    ./cargo.sh build --quiet --release --bin probe --features "$1"
    if arm-none-eabi-nm --demangle "$PROBE" | grep 'core::fmt' >&2; then
        echo "core::fmt is linked with features '$1'" >&2
        exit 1
    fi
}

# `text` includes rodata.
flash() { arm-none-eabi-size "$PROBE" | awk 'NR == 2 { print $1 + $2 }'; }
ram() { arm-none-eabi-size "$PROBE" | awk 'NR == 2 { print $2 + $3 }'; }

# All frames added up: more than the deepest call chain takes, as nothing recurses. A frame too
# large for an immediate moves `sp` by a register, and counts as a whole buffer.
stack() {
    arm-none-eabi-objdump --disassemble --no-show-raw-insn "$PROBE" | awk '
        $2 == "push" { total += 4 * (NF - 2) }
        $2 == "sub" && $3 == "sp," { total += substr($4, 2) }
        $2 == "add" && $3 == "sp," && $4 ~ /^r/ { total += 1024 }
        END { print total }'
}

status=0
within() {
    if (($2 > $3)); then
        echo "$1 is $2 bytes, past the budget of $3" >&2
        status=1
    fi
}

build ""
base_flash=$(flash) base_ram=$(ram) base_stack=$(stack)
for machine in receiver sender; do
    for table in "" ymodem-core/crc-table ymodem-core/crc-table-16; do
        build "$machine every-mode $table"
    done
    build "$machine"
    flash=$(($(flash) - base_flash)) ram=$(($(ram) - base_ram))
    echo "$machine flash $flash"
    echo "$machine ram $ram"
    within "$machine flash" "$flash" "$FLASH_BUDGET"
    within "$machine ram" "$ram" "$RAM_BUDGET"
    within "$machine stack" $(($(stack) - base_stack)) "$STACK_BUDGET"
done
exit "$status"
