#!/usr/bin/env python3
"""Times the `ymodem` tool against lrzsz, in turns, and checks every copy.

Needs Linux, and Debian's lrzsz, qemu-system-arm and u-boot-qemu. Exits with 1 if a ratio of
medians misses its goal.
"""

import argparse
import filecmp
import json
import os
import random
import select
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import tty
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

U_BOOT = "/usr/lib/u-boot/qemu_arm/u-boot.bin"
QEMU = "qemu-system-arm -M virt -nic none -display none -monitor none -serial stdio -bios"
ADDRESS = "0x40200000"
PATIENCE_S = 120

# Takes the tool, or None for lrzsz, and a file. Returns seconds.
Trial = Callable[[str | None, Path], float]


def build_tool() -> str:
    build = "cargo build --release --example ymodem --message-format json-render-diagnostics"
    output = subprocess.check_output(build.split(), cwd=Path(__file__).parent)
    built = (json.loads(line).get("executable") for line in output.splitlines())
    return next(str(path) for path in built if path)


@contextmanager
def running(command: list[str], line: int, cwd: str = ".") -> Iterator[subprocess.Popen[bytes]]:
    # lrzsz prints even when told to be quiet.
    stderr = subprocess.DEVNULL if command[0] in ("sb", "rb") else None
    with subprocess.Popen(command, stdin=line, stdout=line, stderr=stderr, cwd=cwd) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process: subprocess.Popen[bytes]) -> None:
    # Popen.wait with a timeout would poll, and add up to 50 ms.
    exited = os.pidfd_open(process.pid)
    select.select([exited], [], [], PATIENCE_S)
    os.close(exited)
    if process.poll() != 0:
        sys.exit(f"{process.args!r} failed or hung")


def read_until(line: int, wanted: bytes) -> bytes:
    seen = b""
    while not seen.endswith(wanted):
        if not select.select([line], [], [], PATIENCE_S)[0]:
            sys.exit(f"U-Boot did not say {wanted!r}, but {seen!r}")
        seen += os.read(line, 1)
    return seen


def load_into_u_boot(tool: str | None, file: Path) -> float:
    """From typing `loady` at a new U-Boot's prompt to the sender's exit, over a pty."""
    with ExitStack() as stack:
        board, host = os.openpty()
        stack.callback(os.close, board)
        stack.callback(os.close, host)
        tty.setraw(host)
        stack.enter_context(running([*QEMU.split(), U_BOOT], board))
        read_until(host, b"autoboot")
        os.write(host, b" ")
        read_until(host, b"=> ")

        start, loady = time.monotonic(), f"loady {ADDRESS}"
        if tool:
            command = [tool, "send", "-q", "--port", os.ttyname(host), "--command", loady]
        else:
            command = ["sb", "-q", "-k"]
            os.write(host, f"{loady}\r".encode())
        with running([*command, str(file)], host) as sender:
            finish(sender)
        seconds = time.monotonic() - start

        # U-Boot discards what is typed just after a transfer.
        time.sleep(1)
        os.write(host, f"crc32 {ADDRESS} $filesize\r".encode())
        read_until(host, b"==> ")
        if int(read_until(host, b"\n"), 16) != zlib.crc32(file.read_bytes()):
            sys.exit("U-Boot holds other bytes than were sent")
        return seconds


def cross_socket_pair(tool: str | None, file: Path) -> float:
    """From starting both ends to the exit of both."""
    send = [tool, "send", "-q"] if tool else ["sb", "-q", "-k"]
    receive = [tool, "receive", "-q"] if tool else ["rb", "-q"]
    near, far = socket.socketpair()
    with near, far, tempfile.TemporaryDirectory() as inbox:
        start = time.monotonic()
        with (
            running([*send, str(file)], near.fileno()) as sender,
            running(receive, far.fileno(), cwd=inbox) as receiver,
        ):
            finish(sender)
            finish(receiver)
        seconds = time.monotonic() - start
        if not filecmp.cmp(file, Path(inbox, file.name), shallow=False):
            sys.exit("the copy differs")
        return seconds


COMPARISONS: dict[str, tuple[Trial, int, float]] = {
    "u-boot": (load_into_u_boot, 100_000, 0.5),
    "socket": (cross_socket_pair, 100 << 20, 0.8),
}


def spread(times: list[float]) -> str:
    return f"{statistics.median(times):.2f} s ({min(times):.2f}-{max(times):.2f})"


def compare(name: str, tool: str, runs: int) -> bool:
    trial, size, goal = COMPARISONS[name]
    with tempfile.TemporaryDirectory() as outbox:
        file = Path(outbox, "image.bin")
        file.write_bytes(random.Random(0).randbytes(size))
        pairs = [(trial(tool, file), trial(None, file)) for _ in range(runs)]
    ours, theirs = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    ratio = statistics.median(ours) / statistics.median(theirs)
    row = [f"{name}, {size:,} B", spread(ours), spread(theirs), f"{ratio:.2f}", str(goal)]
    print("|", " | ".join(row), "|", flush=True)
    return ratio <= goal


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=COMPARISONS, help="run one comparison")
    parser.add_argument("--runs", type=int, default=5, help="of each program (default: 5)")
    parser.add_argument("--tool", type=os.path.abspath, help="time this binary, and build none")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    tool = args.tool or build_tool()
    print("| transfer | ymodem | lrzsz | ratio | goal |\n|---|---|---|---|---|")
    met = [compare(name, tool, args.runs) for name in ([args.only] if args.only else COMPARISONS)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
