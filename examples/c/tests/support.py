"""What demo.py and firmware.py share. check.sh builds the programs, and then runs those two."""

import os
import random
import select
import subprocess
import tempfile
import time
from binascii import crc_hqx
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO

PACKAGE = Path(__file__).resolve().parent.parent
BUILD = PACKAGE / "build" / "check"
# Only a hang takes this long, however busy the machine is.
PATIENCE_S = 180
ACK, NAK, EOT, CANCEL = b"\x06", b"\x15", b"\x04", b"\x18\x18"

Process = subprocess.Popen[bytes]
Files = dict[str, bytes]


@contextmanager
def folder(files: Files) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        for file, data in files.items():
            Path(name, file).write_bytes(data)
        yield Path(name)


def contents(path: Path) -> Files:
    return {file.name: file.read_bytes() for file in path.iterdir()}


def random_files(*sizes: int) -> Files:
    return {f"{size}.bin": random.Random(size).randbytes(size) for size in sizes}


@contextmanager
def running(command: list[str], cwd: Path, log: IO | int = subprocess.PIPE) -> Iterator[Process]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, 0, cwd=cwd, stdin=pipe, stdout=pipe, stderr=log) as process:
        try:
            yield process
        finally:
            process.kill()


def succeeds(process: Process) -> None:
    assert process.wait(PATIENCE_S) == 0, (process.args, process.stderr.read())


class Wire:
    """One way of a line. At the offsets given, it flips a bit or loses the byte."""

    def __init__(
        self,
        source: Process,
        sink: Process,
        flips: tuple[int, ...] = (),
        losses: tuple[int, ...] = (),
    ) -> None:
        self.source, self.sink, self.flips, self.losses = source, sink, flips, losses
        self.carried = b""
        self.is_open = True

    def fileno(self) -> int:
        return self.source.stdout.fileno()

    def carry(self) -> None:
        chunk = os.read(self.fileno(), 4096)
        numbered = enumerate(chunk, len(self.carried))
        damaged = bytes(
            b ^ 0x40 * (at in self.flips) for at, b in numbered if at not in self.losses
        )
        self.carried += chunk
        self.is_open = bool(chunk)
        try:
            self.sink.stdin.write(damaged)
        except BrokenPipeError:
            pass  # A line does not know that its far end has gone.


def run_until(is_over: Callable[[], object], *wires: Wire) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not is_over():
        assert time.monotonic() < deadline, "the transfer hangs"
        for wire in select.select([wire for wire in wires if wire.is_open], [], [], 0.1)[0]:
            wire.carry()


def frame(number: int, data: bytes) -> bytes:
    block = data.ljust(128, b"\0")
    return bytes([1, number, 255 - number]) + block + crc_hqx(block, 0).to_bytes(2, "big")


def expect(fd: int, wanted: bytes) -> None:
    heard = b""
    while not heard.endswith(wanted):
        assert select.select([fd], [], [], PATIENCE_S)[0], (wanted, heard)
        byte = os.read(fd, 1)
        assert byte, (wanted, heard)
        heard += byte


def exchange(process: Process, message: bytes, reply: bytes) -> None:
    process.stdin.write(message)
    expect(process.stdout.fileno(), reply)


def run(tests: list[Callable[[], None]]) -> None:
    # They mostly wait.
    with ThreadPoolExecutor(8) as pool:
        for outcome in [pool.submit(test) for test in tests]:
            outcome.result()
    print(f"{len(tests)} tests passed")
