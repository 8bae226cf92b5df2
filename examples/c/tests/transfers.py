"""The demo and the firmware against lrzsz. check.sh builds them, and then runs this."""

import os
import pty
import random
import re
import select
import signal
import subprocess
import tempfile
import termios
import time
from binascii import crc_hqx
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

BUILD = Path(__file__).resolve().parent.parent / "build" / "check"
DEMO = str(BUILD / "ymodem-c")
# With -icount the board's clock counts instructions, so a busy host runs out none of its timeouts.
QEMU = "qemu-system-arm -M microbit -icount 6 -nic none -display none -monitor none -serial stdio"
# Only a hang takes this long, however busy the machine is.
PATIENCE_S = 180
ACK, NAK, EOT, CANCEL = b"\x06", b"\x15", b"\x04", b"\x18\x18"
VERDICT = re.compile(rb"\[ok]|\[no]")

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
def running(command: list[str], cwd: Path) -> Iterator[Process]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, 0, cwd=cwd, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        try:
            yield process
        finally:
            process.kill()


def succeeds(process: Process) -> None:
    assert process.wait(PATIENCE_S) == 0, (process.args, process.stderr.read())


def fails(process: Process, message: str) -> None:
    """The message must be all of stderr, so a sanitizer's report cannot pass for it."""
    outcome = process.wait(PATIENCE_S), process.stderr.read().decode()
    assert outcome == (1, f"ymodem-c: {message}\n"), outcome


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


def lrzsz_on_a_noisy_line(send: list[str], receive: list[str]) -> None:
    files = random_files(40_000, 0, 1, 1024)
    with (
        folder(files) as outbox,
        folder({}) as inbox,
        running(send + list(files), outbox) as sender,
        running(receive, inbox) as receiver,
    ):
        data = Wire(sender, receiver, flips=(40, 5000, 5900, 17_000, 31_000), losses=(24_000,))
        replies = Wire(receiver, sender, flips=(12,) if sender.args[0] == "sb" else ())
        run_until(lambda: not data.is_open and not replies.is_open, data, replies)
        succeeds(sender)
        succeeds(receiver)
        assert contents(inbox) == files
        assert replies.carried.count(NAK) >= 5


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


@contextmanager
def offered(name: bytes, inbox: Path, reply: bytes = ACK + b"C") -> Iterator[Process]:
    """The demo, when it has answered the header of a file of 200 bytes."""
    with running([DEMO, "receive"], inbox) as demo:
        exchange(demo, b"", b"C")
        exchange(demo, frame(0, name + b"\x00200 1750 104777"), reply)
        yield demo


def send_the_rest(demo: Process, reply: bytes) -> None:
    exchange(demo, frame(1, b"x" * 128), ACK)
    exchange(demo, frame(2, b"x" * 72), ACK)
    exchange(demo, EOT, NAK)
    exchange(demo, EOT, reply)


def the_peer_chooses_no_path_or_mode() -> None:
    with folder({}) as parent:
        (inbox := parent / "in").mkdir()
        for name in b"../a", os.fsencode(parent / "b"), b"C:\\x\\c":
            with offered(name, inbox) as demo:
                send_the_rest(demo, ACK + b"C")
                exchange(demo, frame(0, b""), ACK)
                succeeds(demo)
        for name, shown in (b"..", ".."), (b"a/", "a/"), (b"\x1b[2J", "\\x1b[2J"):
            with offered(name, inbox, CANCEL) as demo:
                fails(demo, f"{shown}: not a usable file name")
        assert list(parent.iterdir()) == [inbox]
        assert contents(inbox) == dict.fromkeys("abc", b"x" * 200)
        status = (inbox / "a").stat()
        assert (status.st_mode & 0o7111, status.st_mtime) == (0, 0o1750)


def nothing_is_overwritten() -> None:
    with folder({"old": b"kept"}) as inbox:
        (inbox / "link").symlink_to("nowhere")
        for name in "old", "link":
            with offered(name.encode(), inbox, CANCEL) as demo:
                fails(demo, f"{name}: File exists")
        (inbox / "link").unlink()
        with offered(b"new", inbox) as demo:
            (inbox / "new").write_bytes(b"kept")
            send_the_rest(demo, CANCEL)
            fails(demo, "new: File exists")
        assert contents(inbox) == {"old": b"kept", "new": b"kept"}


def no_partial_file_is_left() -> None:
    endings: dict[str, Callable[[Process], object]] = {
        "the peer cancelled the transfer": lambda demo: demo.stdin.write(CANCEL * 4),
        "stdin: the line has closed": lambda demo: demo.stdin.close(),
        "cancelled: Interrupt": lambda demo: demo.send_signal(signal.SIGINT),
        "cancelled: Terminated": lambda demo: demo.send_signal(signal.SIGTERM),
        "cancelled: Hangup": lambda demo: demo.send_signal(signal.SIGHUP),
        "stdout: Broken pipe": lambda demo: demo.stdout.close(),
    }
    for message, end in endings.items():
        with folder({}) as inbox, offered(b"cut", inbox) as demo:
            exchange(demo, frame(1, b"x" * 128), ACK)
            end(demo)
            fails(demo, message)
            assert contents(inbox) == {}


def a_wrong_path_sends_nothing() -> None:
    for path, reason in ("gone", "No such file or directory"), (".", "not a regular file"):
        with folder({"a": b"a"}) as outbox, running([DEMO, "send", "a", path], outbox) as demo:
            fails(demo, f"{path}: {reason}")
            assert demo.stdout.read() == b""


def a_terminal_is_raw_only_during_the_transfer() -> None:
    far, near = pty.openpty()
    before, data = termios.tcgetattr(near), bytes(range(128))
    with folder({}) as inbox:
        demo = subprocess.Popen([DEMO, "receive"], cwd=inbox, stdin=near, stdout=near)
        script = frame(0, b"a\x00128"), frame(1, data), EOT, EOT, frame(0, b"")
        for request, message in zip((b"C", ACK + b"C", ACK, NAK, ACK + b"C"), script):
            expect(far, request)
            os.write(far, message)
        assert demo.wait(PATIENCE_S) == 0
        assert contents(inbox) == {"a": data}
    assert termios.tcgetattr(near) == before


def with_board(board: Process, command: list[str], cwd: Path, verdict: bytes) -> None:
    """Runs lrzsz until it exits and the board has printed a verdict. Both must be as given."""
    with running(command, cwd) as peer:
        up, down = Wire(peer, board, flips=(3000,)), Wire(board, peer)
        run_until(lambda: not up.is_open and VERDICT.search(down.carried), up, down)
        outcome = VERDICT.findall(down.carried)[0], peer.wait(PATIENCE_S) == 0
        assert outcome == (verdict, verdict == b"[ok]"), (command, outcome, down.carried[-200:])


def a_microbit_takes_an_image_and_gives_it_back(style: str) -> None:
    image = random.Random(0).randbytes(5_001)
    with (
        folder({"large": bytes(0x30001), "image": image}) as outbox,
        folder({}) as inbox,
        running([*QEMU.split(), "-kernel", str(BUILD / f"{style}.elf")], inbox) as board,
    ):
        with_board(board, ["sb", "-kq", "image"], outbox, b"[ok]")
        with_board(board, ["rb", "-q"], inbox, b"[ok]")
        assert contents(inbox) == {"image.bin": image}
        with_board(board, ["sb", "-kq", "large"], outbox, b"[no]")


TESTS = [
    partial(lrzsz_on_a_noisy_line, ["sb", "-kq"], [DEMO, "receive"]),
    partial(lrzsz_on_a_noisy_line, [DEMO, "send"], ["rb", "-q"]),
    partial(a_microbit_takes_an_image_and_gives_it_back, "blocking"),
    partial(a_microbit_takes_an_image_and_gives_it_back, "polling"),
    the_peer_chooses_no_path_or_mode,
    nothing_is_overwritten,
    no_partial_file_is_left,
    a_wrong_path_sends_nothing,
    a_terminal_is_raw_only_during_the_transfer,
]

if __name__ == "__main__":
    # They mostly wait.
    with ThreadPoolExecutor(len(TESTS)) as pool:
        for outcome in [pool.submit(test) for test in TESTS]:
            outcome.result()
    print(f"{len(TESTS)} tests passed")
