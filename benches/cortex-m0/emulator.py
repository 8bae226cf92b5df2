"""Runs a probe on an emulated Cortex-M0, on the board of `src/board.rs`, and counts its work.

A message's bytes are all there once its first is, and the UART takes bytes at once. So the
firmware never idles inside a frame, and the counts are those at the fastest line that it can take.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from peer import LONG_FRAME, Peer, TransferError
from program import Instruction, Program
from unicorn import (
    UC_ARCH_ARM,
    UC_HOOK_BLOCK,
    UC_MODE_MCLASS,
    UC_MODE_THUMB,
    Uc,
    UcError,
    arm_const,
)

FLASH_SIZE = 0x1_0000
RAM, RAM_SIZE = 0x2000_0000, 0x4000
STORAGE, STORAGE_SIZE = 0x6000_0000, 0x3_0000
REGISTERS = 0x4000_0000
CLOCK, SLEEP, UART_LEVEL, UART_DATA, NEXT_IMAGE, EXIT = range(0, 24, 4)

CYCLES_PER_MS = 16_000
PEER_DELAY = 2 * CYCLES_PER_MS
PATIENCE = 100_000_000  # cycles of work, after which the firmware is taken to be stuck
STACK_PAINT = b"\xa5"


def is_storage(instruction: Instruction) -> bool:
    """Storage takes no time here: what it really takes depends on the device alone."""
    return "board::storage_" in instruction.function


@dataclass
class Block:
    """Instructions that run one after another."""

    instructions: list[Instruction]
    cycles: int
    # If it ends in a conditional branch, where it goes on when that is not taken.
    fall_through: int | None
    runs: int = 0


@dataclass
class Pace:
    """The cycles at which the bytes of one message passed the UART's data register."""

    times: list[int] = field(default_factory=list)
    longest_gap: int = 0

    def end_message(self) -> None:
        if len(self.times) == LONG_FRAME:
            gaps = (later - earlier for earlier, later in zip(self.times, self.times[1:]))
            self.longest_gap = max(self.longest_gap, *gaps)
        self.times.clear()


class Board:
    def __init__(self, program: Program, peer: Peer | None = None, stored: bytes = b"") -> None:
        self.program, self.peer, self.image_to_send = program, peer, len(stored)
        self.cycles = self.slept = self.input_due = 0
        self.input: deque[int] = deque()
        self.reads, self.writes = Pace(), Pace()
        self.blocks: dict[tuple[int, int], Block] = {}
        self.fall_through: int | None = None
        self.result: int | None = None
        self.fault: TransferError | None = None

        self.cpu = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        self.cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        for address, size, contents in (
            (0, FLASH_SIZE, program.flash),
            (RAM, RAM_SIZE, STACK_PAINT * RAM_SIZE),
            (STORAGE, STORAGE_SIZE, stored),
        ):
            self.cpu.mem_map(address, size)
            self.cpu.mem_write(address, contents)
        self.cpu.mmio_map(REGISTERS, 0x1000, self._read_register, None, self._write_register, None)
        self.cpu.hook_add(UC_HOOK_BLOCK, self._enter_block)

    def run(self) -> int:
        """Returns what the program reports, once the peer too has come to its end."""
        stack, reset = (int.from_bytes(self.program.flash[at : at + 4], "little") for at in (0, 4))
        self.cpu.reg_write(arm_const.UC_ARM_REG_SP, stack)
        self._resume_peer(None)
        try:
            self.cpu.emu_start(reset, FLASH_SIZE)
        except UcError as error:
            address = self.cpu.reg_read(arm_const.UC_ARM_REG_PC)
            raise TransferError(f"the firmware crashed near {address:#x}: {error}") from error
        if self.fault:
            raise self.fault
        if self.result is None or self.peer:
            raise TransferError("the firmware stopped before the end of the batch")
        return self.result

    def stored(self, size: int) -> bytes:
        return bytes(self.cpu.mem_read(STORAGE, size))

    def peak_ram(self) -> int:
        """The statics, and the stack down to the deepest byte written."""
        statics = self.program.static_ram
        stack = self.cpu.mem_read(RAM + statics, RAM_SIZE - statics)
        return statics + len(stack.lstrip(STACK_PAINT))

    def executed(self) -> Counter[Instruction]:
        counts: Counter[Instruction] = Counter()
        for block in self.blocks.values():
            counts.update(dict.fromkeys(block.instructions, block.runs))
        return counts

    def _instructions(self, address: int, end: int) -> Iterator[Instruction]:
        while address < end:
            yield (instruction := self.program.instructions[address])
            address += instruction.size

    def _enter_block(self, _cpu: Uc, address: int, size: int, _data: None) -> None:
        block = self.blocks.get((address, size))
        if block is None:
            code = [i for i in self._instructions(address, address + size) if not is_storage(i)]
            fall_through = address + size if code and code[-1].is_conditional() else None
            block = Block(code, sum(i.cycles() for i in code), fall_through)
            self.blocks[address, size] = block
        block.runs += 1
        self.cycles += block.cycles + (0 if self.fall_through in (None, address) else 2)
        self.fall_through = block.fall_through
        if self.cycles > PATIENCE:
            self._fail(TransferError("the firmware is stuck"))

    def _now(self) -> int:
        return self.cycles + self.slept

    def _read_register(self, _cpu: Uc, register: int, _size: int, _data: None) -> int:
        if register == CLOCK:
            return self._now() // CYCLES_PER_MS % 2**32
        if register == UART_LEVEL:
            return len(self.input) if self._now() >= self.input_due else 0
        if register == UART_DATA:
            byte = self.input.popleft()
            self.reads.times.append(self.cycles)
            if not self.input:
                self.reads.end_message()
            return byte
        assert register == NEXT_IMAGE
        size, self.image_to_send = self.image_to_send, 0
        return size

    def _write_register(self, _cpu: Uc, register: int, _size: int, value: int, _data: None) -> None:
        if register == SLEEP:
            limit = value * CYCLES_PER_MS
            self.slept += min(limit, max(0, self.input_due - self._now())) if self.input else limit
        elif register == UART_DATA:
            self.writes.times.append(self.cycles)
            if not self.peer:
                self._fail(TransferError(f"the firmware sent {value:02x} after the batch"))
            self._resume_peer(value)
        else:
            assert register == EXIT
            self.result = value
            self.cpu.emu_stop()

    def _resume_peer(self, byte: int | None) -> None:
        """Runs the peer until it wants another byte."""
        try:
            while self.peer and (message := self.peer.send(byte)) is not None:
                self.writes.end_message()
                self.input.extend(message)
                self.input_due, byte = self._now() + PEER_DELAY, None
        except StopIteration:
            self.peer = None
        except TransferError as error:
            self._fail(error)

    def _fail(self, error: TransferError) -> None:
        self.fault = self.fault or error
        self.cpu.emu_stop()
