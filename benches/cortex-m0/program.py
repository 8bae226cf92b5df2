"""Builds a probe, and reads its flash image, symbols and instructions."""

import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET_DIR = Path(os.environ.get("CARGO_TARGET_DIR", HERE / "target")).resolve()
# It finds a toolchain for the target, with or without rustup.
CARGO = HERE.parent.parent / "examples/firmware/cargo.sh"
TARGET = "thumbv6m-none-eabi"


class ToolError(Exception):
    """Cargo or one of the binutils failed."""


@dataclass(frozen=True)
class Instruction:
    address: int
    size: int
    mnemonic: str
    operands: str
    function: str

    def cycles(self) -> int:
        """On a Cortex-M0 with no wait states and the one-cycle multiplier; see `is_conditional`."""
        if self.mnemonic in ("push", "pop", "ldmia", "stmia"):
            registers = self.operands.partition("{")[2].split(",")
            return len(registers) + (4 if "pc" in registers[-1] else 1)
        if self.mnemonic.startswith(("ldr", "str")):
            return 2
        if self.mnemonic in ("bl", "mrs", "msr", "dmb", "dsb", "isb"):
            return 4
        if self.mnemonic in ("b", "bx", "blx") or self.operands.startswith("pc,"):
            return 3
        return 1

    def is_conditional(self) -> bool:
        """Such a branch takes two more cycles when it is taken."""
        return bool(re.fullmatch("b(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)", self.mnemonic))


@dataclass(frozen=True)
class Program:
    elf: Path
    flash: bytes
    static_ram: int
    symbol_sizes: list[tuple[int, str]]
    instructions: dict[int, Instruction]

    def links(self, name: str) -> bool:
        return any(name in symbol for _, symbol in self.symbol_sizes)

    def source_lines(self, addresses: list[int]) -> list[str]:
        """For each address, the innermost line that is not in Rust's own library."""
        text = binutil("addr2line", "-aie", self.elf, *map(hex, addresses))
        chains = [chain.splitlines() for chain in re.split(r"(?m)^0x\w+\n", text)[1:]]
        lines = [next((at for at in chain if "/library/" not in at), chain[0]) for chain in chains]
        return ["/".join(line.split()[0].split("/")[-2:]) for line in lines]


def output_of(*command: str | Path) -> str:
    try:
        done = subprocess.run(command, check=False, capture_output=True, text=True)
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode != 0:
        raise ToolError(f"{Path(command[0]).name} failed:\n{done.stderr}")
    return done.stdout


def binutil(name: str, *arguments: str | Path) -> str:
    return output_of(f"arm-none-eabi-{name}", *arguments)


def build(name: str, *features: str) -> Program:
    output_of(
        *(CARGO, "build", "--quiet", "--release", "--manifest-path", HERE / "Cargo.toml"),
        *("--target", TARGET, "--target-dir", TARGET_DIR),
        *("--bin", name, "--features", " ".join(features)),
    )
    elf = TARGET_DIR / TARGET / "release" / name
    with tempfile.NamedTemporaryFile() as image:
        binutil("objcopy", "--output-target=binary", elf, image.name)
        flash = Path(image.name).read_bytes()
    _text, data, bss = map(int, binutil("size", elf).splitlines()[1].split()[:3])
    return Program(elf, flash, data + bss, symbol_sizes(elf), disassemble(elf))


def symbol_sizes(elf: Path) -> list[tuple[int, str]]:
    """Largest first, and one name for each address."""
    table = binutil("nm", "--demangle", "--print-size", "--size-sort", elf)
    rows = (line.split(maxsplit=3) for line in table.splitlines())
    by_address = {address: (int(size, 16), name) for address, size, _kind, name in rows}
    return sorted(by_address.values(), reverse=True)


def disassemble(elf: Path) -> dict[int, Instruction]:
    instructions, function = {}, ""
    for line in binutil("objdump", "--disassemble", "--demangle", elf).splitlines():
        if label := re.fullmatch(r"\w+ <(.*)>:", line):
            function = label[1]
        elif code := re.match(r" *(\w+):\t([0-9a-f ]+)\t([a-z]\w*)\S*\t?([^\t]*)", line):
            address, size = int(code[1], 16), 2 * len(code[2].split())
            instructions[address] = Instruction(address, size, code[3], code[4], function)
    return instructions
