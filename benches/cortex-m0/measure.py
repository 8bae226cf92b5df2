#!/usr/bin/env python3
"""Measures both machines on an emulated Cortex-M0, and fails past the budgets.

Needs PyPI `unicorn` and the arm-none-eabi binutils. Each row moves one file in 1K blocks.

  flash   bytes more than the same program without the machine
  instr   instructions a payload byte, over the whole run; only storage is left out
  board   how many of those are in the board's clock and UART functions
  cycles  cycles a payload byte, by the documented timings with no wait states
  gap     the most cycles between two bytes of a 1K frame at the UART, read or written
  stack   peak bytes of RAM, the machine included
"""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import peer
from emulator import Board
from program import ToolError, build


class Row(NamedTuple):
    probe: str
    crc_table: bool
    flash: int
    instructions: int
    stack: int

    @property
    def name(self) -> str:
        return self.probe + ("-table" if self.crc_table else "")


# A probe's number is the bytes that it takes a poll; for the sender, a write and a fill.
# The drivers get one byte a read, from the port or the source. `crc-table` is 512 bytes.
# The flash ceilings stand about 10% above the figures, to catch accidents. Raise one before you
# bend code to fit it.
BUDGETS = [
    # probe, crc-table, flash, instructions, stack
    Row("receive-1", False, 5568, 120, 1728),
    Row("receive-64", False, 5568, 30, 1728),
    Row("receive-driver", False, 5568, 200, 2048),
    Row("receive-1", True, 5568 + 512, 120, 1728),
    Row("receive-64", True, 5568 + 512, 30, 1728),
    Row("send-1", False, 7232, 170, 1728),
    Row("send-1-whole-fills", False, 7232, 120, 1728),
    Row("send-64", False, 7232, 30, 1728),
    Row("send-driver", False, 7232, 120, 2048),
    Row("send-1", True, 7232 + 512, 170, 1728),
    Row("send-64", True, 7232 + 512, 30, 1728),
]
MACHINE_RAM = 1216

IMAGE = random.Random(0).randbytes(16 * 1024)
COLUMNS = "{:<20}{:>7}{:>8}{:>8}{:>8}{:>7}{:>7}"


def transfer(row: Row) -> Board:
    program = build(row.probe, *(["ymodem-core/crc-table"] if row.crc_table else []))
    if row.probe.startswith("send"):
        board = Board(program, peer.receiver(IMAGE), stored=IMAGE)
    else:
        board = Board(program, peer.sender(IMAGE))
    if board.run() != 1:
        raise peer.TransferError("the firmware reported a failure")
    if board.stored(len(IMAGE) + 1) != IMAGE + b"\0":
        raise peer.TransferError("the stored image differs")
    return board


def measure(row: Row, profile: bool) -> Iterator[str]:
    """Prints the row, and yields its faults."""
    baseline = build(row.probe.partition("-")[0] + "-baseline")
    board = transfer(row)
    program, executed = board.program, board.executed()
    flash, stack = len(program.flash) - len(baseline.flash), board.peak_ram()
    io = sum(runs for at, runs in executed.items() if "::board::" in at.function)
    per_byte = (f"{count / len(IMAGE):.1f}" for count in (executed.total(), io, board.cycles))
    gap = max(board.reads.longest_gap, board.writes.longest_gap)
    print(COLUMNS.format(row.name, flash, *per_byte, gap, stack), flush=True)
    if profile:
        print_profile(board, len(baseline.flash))

    for what, value, budget in (
        ("bytes of flash", flash, row.flash),
        ("instructions a byte", executed.total() / len(IMAGE), row.instructions),
        ("bytes of stack", stack, row.stack),
    ):
        if value > budget:
            yield f"{value:.5g} {what}, past the budget of {budget}"
    if program.links("core::fmt"):
        yield "core::fmt is linked"
    if program.links("core::panicking"):
        yield "a panic is reachable"


def print_profile(board: Board, baseline: int) -> None:
    program, executed = board.program, board.executed()
    print(f"\nFlash by symbol: {len(program.flash)} bytes, of which the baseline has {baseline}")
    unnamed = len(program.flash) - sum(size for size, _ in program.symbol_sizes)
    for size, name in [*program.symbol_sizes, (unnamed, "(no symbol)")]:
        print(f"{size:8}  {name}")

    print("\nInstructions a byte, by function")
    functions: Counter[str] = Counter()
    for instruction, runs in executed.items():
        functions[instruction.function] += runs
    for name, runs in functions.most_common():
        print(f"{runs / len(IMAGE):8.2f}  {name}")

    print("\nRuns a byte, by address, of what runs at least once in 100 bytes")
    hot = [at for at, runs in executed.items() if runs * 100 >= len(IMAGE)]
    hot.sort(key=lambda at: at.address)
    function = None
    for at, line in zip(hot, program.source_lines([at.address for at in hot])):
        if at.function != function:
            print(f"{(function := at.function)}:")
        operands = at.operands if at.mnemonic == "bl" else at.operands.partition(" <")[0]
        code = f"{at.mnemonic:<6}{operands}"
        print(f"{executed[at] / len(IMAGE):8.2f} {at.address:5x}  {code:<32} {line}")
    print()


def check_machine(side: str) -> Iterator[str]:
    """Prints the machine's size, links it in every mode, and yields its faults."""
    extended = "ymodem-core/extended-blocks"
    program = build(f"{side}-ram", extended)
    ram = Board(program).run()
    print(f"{side}: the largest machine takes {ram} bytes of RAM", flush=True)
    if ram > MACHINE_RAM:
        yield f"{ram} bytes of RAM, past the budget of {MACHINE_RAM}"
    if len(program.flash) > ram:
        yield "a default machine is not all zeros, so as a static it takes flash"
    for table in ([], ["ymodem-core/crc-table"], ["ymodem-core/crc-table-16"]):
        if build(f"{side}-every-mode", "no-panic", extended, *table).links("core::fmt"):
            yield f"core::fmt is linked in every mode with {table or 'no table'}"
    print(f"{side}: links with no panic in every mode, with each CRC table and with none")


def main() -> int:
    names = [row.name for row in BUDGETS] + ["machines"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--row",
        action="append",
        choices=names,
        metavar="ROW",
        help=f"run this alone; may be repeated: {', '.join(names)} (RAM and the no-panic link)",
    )
    parser.add_argument("--profile", action="store_true", help="show where flash and time go")
    arguments = parser.parse_args()
    chosen = arguments.row or names

    checks = {row.name: measure(row, arguments.profile) for row in BUDGETS if row.name in chosen}
    if checks:
        print(COLUMNS.format("row", "flash", "instr", "board", "cycles", "gap", "stack"))
    if "machines" in chosen:
        checks |= {side: check_machine(side) for side in ("receive", "send")}
    faults = []
    for name, check in checks.items():
        try:
            for fault in check:
                faults.append(f"{name}: {fault}\n")
        except (ToolError, peer.TransferError) as error:
            faults.append(f"{name}: {error}\n")
    sys.stdout.flush()
    sys.stderr.writelines(faults)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
