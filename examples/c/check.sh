#!/usr/bin/env bash
# Every check of the C library. It installs its Rust targets and cbindgen, and needs these Debian
# packages: make cmake g++ python3 lrzsz qemu-system-arm gcc-arm-none-eabi gcc-avr avr-libc simavr
set -euo pipefail
cd "$(dirname "$0")"

readonly M0=thumbv6m-none-eabi M4F=thumbv7em-none-eabihf RISCV=riscv32imc-unknown-none-elf
readonly M3=thumbv7m-none-eabi M33=thumbv8m.main-none-eabi
readonly OUT=build/check
readonly STRICT=(-Wall -Wextra -Werror -pedantic -Iinclude)
readonly SANITIZED=(-std=c99 "${STRICT[@]}" -g -no-pie "-fsanitize=address,undefined"
    -fno-sanitize-recover=all)
readonly FOR_M0=(-mcpu=cortex-m0 -mthumb -Os -ffunction-sections -fdata-sections)
readonly FOR_M4F=(-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16)
export CARGO_TERM_QUIET=true CARGO_TARGET_DIR=target

step() { printf -- '-- %s\n' "$*"; }
fail() { echo "check.sh: $*" >&2 && exit 1; }
# Prints the README's blocks in the language $1: all of them, or only the one numbered $2.
from_readme() {
    awk -v fence="\`\`\`$1" -v only="${2:-0}" \
        '/^```/ { inside = $0 == fence && (++count == only || !only); next } inside' README.md
}

for tool in make cmake c++ python3 sb rb qemu-system-arm arm-none-eabi-gcc avr-gcc simavr; do
    command -v "$tool" >/dev/null || fail "$tool is missing: see the top of this script"
done
rustup --quiet target add "$M0" "$M3" "$M4F" "$M33" "$RISCV"
rustup --quiet component add rust-src
mkdir -p "$OUT"

step format and lint
cargo fmt --check --package ymodem-c --package ymodem-twins
for features in --all-features --no-default-features; do
    cargo clippy --locked --release --target "$M0" "$features" -- -D warnings
done
cargo clippy --release --target "$M0" --package ymodem-twins --examples -- -D warnings

step the header is up to date, and compiles as C99 and C++
libraries=(build/{,$M0/}libymodem{,-plain}.a build/{$M3,$M4F,$M33,$RISCV}/libymodem.a)
make --silent build/ymodem-c build/ymodem.h "${libraries[@]}"
diff -u include/ymodem.h build/ymodem.h || fail "the header has drifted: run 'make header'"
cc -std=c99 "${STRICT[@]}" -Wconversion -Wshadow -fsyntax-only -x c include/ymodem.h
c++ -std=c++11 "${STRICT[@]}" -o "$OUT/from_cpp" tests/from_cpp.cpp build/libymodem.a
"$OUT/from_cpp"

step no panic, one prefix, and no libc beyond memcpy and memset
for library in "${libraries[@]}"; do
    readelf --wide --syms "$library" >"$OUT/symbols"
    grep -q ymodem_receiver_poll "$OUT/symbols" || fail "$library has no symbols"
    if grep -E 'panic|rust_begin_unwind' "$OUT/symbols"; then fail "$library can panic"; fi
    if awk '$5 ~ /GLOBAL|WEAK/ && $7 != "UND" { print $8 }' "$OUT/symbols" |
        grep -v '^ymodem_'; then
        fail "$library defines the symbols above, which are not its own"
    fi
    if awk '$7 == "UND" { print $8 }' "$OUT/symbols" |
        grep -vxE '|memcpy|memset|_GLOBAL_OFFSET_TABLE_'; then
        fail "$library needs the symbols above"
    fi
done

step "the interface, its misuse and the README's recipes, under ASan and UBSan"
from_readme c 2 >"$OUT/readme_slow_erase.c"
from_readme c 3 >"$OUT/readme_upload.c"
for test in receiver sender slow_erase console; do
    cc "${SANITIZED[@]}" "-I$OUT" -o "$OUT/test" "tests/$test.c" build/libymodem.a
    "$OUT/test"
    cc "${SANITIZED[@]}" "-I$OUT" -o "$OUT/test" "tests/$test.c" build/libymodem-plain.a -DPLAIN
    "$OUT/test"
done

# Runs tests/chips on QEMU's board $1, which boots at $2, with the library $3 and further flags.
run_on_cortex_m() {
    arm-none-eabi-gcc -std=c99 "${STRICT[@]}" -mthumb -mno-unaligned-access -Os "${@:4}" \
        -ffreestanding -nostdlib "-Wl,--defsym=BOOT=$2" -Ttests/chips/cortex_m.ld \
        -Wl,--gc-sections,-z,noexecstack,--fatal-warnings -o "$OUT/chip.elf" \
        tests/chips/{cortex_m,transfers}.c "$3" -lgcc
    passes qemu-system-arm -M "$1" -nic none -display none -semihosting -kernel "$OUT/chip.elf"
}
passes() {
    timeout 300 "$@" >"$OUT/verdict" 2>&1 </dev/null || true
    grep -q passed "$OUT/verdict" || fail "$*: $(cat "$OUT/verdict")"
}

step no unaligned access and little stack, on emulated Cortex-M chips
run_on_cortex_m mps2-an385 0 build/$M0/libymodem-plain.a -mcpu=cortex-m0
grep '^stack' "$OUT/verdict"
run_on_cortex_m mps2-an385 0 build/$M3/libymodem.a -mcpu=cortex-m3
run_on_cortex_m mps2-an386 0 build/$M4F/libymodem.a "${FOR_M4F[@]}"
run_on_cortex_m mps2-an505 0x10000000 build/$M33/libymodem.a -mcpu=cortex-m33

step 16-bit int and size_t, on an emulated AVR
RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core \
    CARGO_TARGET_AVR_NONE_RUSTFLAGS=-Ctarget-cpu=atmega1284p \
    make --silent AR=avr-ar build/avr-none/libymodem.a
for_avr=(-mmcu=atmega1284p -std=c99 "${STRICT[@]}" -Wconversion -Os)
avr-gcc "${for_avr[@]}" -fsyntax-only firmware/{image,receive_*,send_*}.c
avr-gcc "${for_avr[@]}" -Wl,--gc-sections -o "$OUT/chip.elf" tests/chips/{avr,transfers}.c \
    build/avr-none/libymodem.a
passes simavr --mcu atmega1284p --freq 16000000 "$OUT/chip.elf"

step "the README's bootloader, Makefile and CMake lines"
project=$PWD/$OUT/project
mkdir -p "$project"
cp firmware/{board.h,image.h,image.c,microbit.c,microbit.ld} "$project"
from_readme c 1 >"$project/bootloader.c"
diff -u "$project/bootloader.c" firmware/receive_blocking.c
cat - <(from_readme make) >"$project/Makefile" <<END
CC = arm-none-eabi-gcc
CFLAGS = ${FOR_M0[*]}
LDFLAGS = -nostdlib -Tmicrobit.ld -Wl,--fatal-warnings
LDLIBS = -lgcc
OBJECTS = microbit.o image.o bootloader.o
END
make --silent -C "$project" YMODEM="$PWD"
cat - <(from_readme cmake) >"$project/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.15)
project(firmware C)
add_executable(firmware microbit.c image.c bootloader.c)
target_link_options(firmware PRIVATE -nostdlib "-T$project/microbit.ld" LINKER:--fatal-warnings)
target_link_libraries(firmware PRIVATE gcc)
END
cmake -S "$project" -B "$project/cmake" -DYMODEM="$PWD" -DCMAKE_SYSTEM_NAME=Generic \
    -DCMAKE_C_COMPILER=arm-none-eabi-gcc -DCMAKE_C_FLAGS="${FOR_M0[*]}" \
    -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY >/dev/null
cmake --build "$project/cmake" >/dev/null

step "CMake for the host, whatever cargo's default target is, and for a Cortex-M4"
mkdir -p "$project/host"
cat >"$project/host/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.15)
project(host CXX)
add_subdirectory("$PWD" ymodem)
add_executable(from_cpp "$PWD/tests/from_cpp.cpp")
target_link_libraries(from_cpp PRIVATE ymodem::plain)
END
cmake -S "$project/host" -B "$project/host/cmake" -DYMODEM_RUST_TARGET= >/dev/null
CARGO_BUILD_TARGET=$M0 cmake --build "$project/host/cmake" >/dev/null
"$project/host/cmake/from_cpp"
cmake -S "$project/host" -B "$project/host/cmake" -DYMODEM_RUST_TARGET=$M4F >/dev/null
cmake --build "$project/host/cmake" --target ymodem_build_plain >/dev/null
run_on_cortex_m mps2-an386 0 "$project/host/cmake/ymodem/plain/libymodem.a" "${FOR_M4F[@]}"

# Links $OUT/$1.elf for the micro:bit, with no libc, from the other arguments.
link() {
    arm-none-eabi-gcc -std=c99 "${STRICT[@]}" "${FOR_M0[@]}" -nostdlib -Tfirmware/microbit.ld \
        -Wl,--gc-sections,-z,noexecstack,--fatal-warnings -o "$OUT/$1.elf" \
        firmware/{microbit,image}.c "${@:2}" -lgcc
}
flash_of() { arm-none-eabi-size "$OUT/$1.elf" | awk 'NR == 2 { print $1 + $2 }'; }

step error texts are linked only if they are used
link m4f "${FOR_M4F[@]}" firmware/*_blocking.c build/$M4F/libymodem.a
link blocking firmware/*_blocking.c build/$M0/libymodem-plain.a
link polling firmware/*_polling.c build/$M0/libymodem.a
link texts firmware/*_polling.c build/$M0/libymodem.a -Wl,-u,ymodem_error_text
[[ $(cd "$OUT" && grep -l 'timed out' {m4f,blocking,polling,texts}.elf) == texts.elf ]] ||
    fail "the texts are in the wrong programs"

step flash on a Cortex-M0, against the same programs in Rust
cargo build --release --target "$M0" --package ymodem-twins --examples
# About 10% above the figures, to catch accidents. Raise one before you bend code to fit it.
declare -rA CEILING=([receive]=8950 [send]=10450)
for program in {receive,send}_{blocking,polling}; do
    link c "firmware/$program.c" build/$M0/libymodem-plain.a
    link rust "-Wl,-u,${program%_*}_image" "target/$M0/release/examples/lib$program.a"
    c=$(flash_of c) rust=$(flash_of rust)
    printf '%-17s C %5d B, Rust %5d B: %+d B\n' "$program" "$c" "$rust" $((c - rust))
    ((c <= CEILING[${program%_*}])) || fail "$program is past its ceiling"
done

step "what each part of the library adds"
# Prints the flash of a program that keeps the functions named after the library $1, and no other.
flash_with() {
    local name keep=()
    for name in "${@:2}"; do keep+=("-Wl,--require-defined=ymodem_$name"); done
    link part "${keep[@]}" "build/$M0/$1.a"
    flash_of part
}
part() { printf '%-28s %5d B\n' "$1" $(($(flash_with "${@:3}") - $2)); }
receiver=(receiver_{init,poll,sent,accept,commit,cancel})
board=$(flash_with libymodem-plain) base=$(flash_with libymodem-plain "${receiver[@]}")
part "a sender" "$board" libymodem-plain sender_{init,poll,sent,file,finish,filled,cancel}
part "a receiver" "$board" libymodem-plain "${receiver[@]}"
part "  its settings" "$base" libymodem-plain "${receiver[@]:1}" receiver_init_with
part "  a file's name and metadata" "$base" libymodem-plain "${receiver[@]}" receiver_file
part "  the drain" "$base" libymodem-plain "${receiver[@]}" drain_{init,poll,request}
part "  the error texts" "$base" libymodem-plain "${receiver[@]}" error_text
part "  every mode" "$base" libymodem "${receiver[@]}"

step the demo, under ASan and UBSan
cc "${SANITIZED[@]}" -o "$OUT/ymodem-c" demo/*.c build/libymodem.a
python3 -B tests/demo.py

step "the bootloaders with wrong files and power cuts, and on QEMU's micro:bit"
on_host=("${SANITIZED[@]}" -O1 -Ifirmware tests/host_board.c firmware/image.c)
cc "${on_host[@]}" -o "$OUT/blocking" "$project/bootloader.c" firmware/send_blocking.c \
    build/libymodem-plain.a
cc "${on_host[@]}" -o "$OUT/polling" firmware/*_polling.c build/libymodem.a
python3 -B tests/firmware.py
