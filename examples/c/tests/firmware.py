"""The programs in firmware/ against lrzsz: on host_board.c, and on QEMU's micro:bit.

The blocking bootloader is built from the README's text, and images are sealed by its command.
"""

import random
import re
import signal
import struct
import subprocess
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

from support import (
    ACK,
    BUILD,
    CANCEL,
    PACKAGE,
    PATIENCE_S,
    Files,
    Process,
    Wire,
    contents,
    exchange,
    expect,
    folder,
    frame,
    run,
    run_until,
    running,
)

# With -icount the board's clock counts instructions, so a busy host runs out none of its timeouts.
QEMU = "qemu-system-arm -M microbit -icount 6 -nic none -display none -monitor none -serial stdio"
VERDICT = re.compile(rb"\[ok]|\[no]")
RECORD, START, END, STACK = 0x8000, 0x8400, 0x4_0000, 0x2000_4000
# How host_board.c exits.
REFUSED, POWER_CUT = 3, 4


def sealed(program: bytes) -> bytes:
    (command,) = re.findall(r"^gzip .*", (PACKAGE / "README.md").read_text(), re.MULTILINE)
    with folder({"app.bin": program}) as place:
        subprocess.run(command, shell=True, cwd=place, check=True)
        image = (place / "app.img").read_bytes()
    assert image == program + struct.pack("<I", zlib.crc32(program))
    return image


def image_of(size: int, stack: int = STACK, entry: int = START + 9) -> bytes:
    return sealed(struct.pack("<II", stack, entry) + random.Random(size).randbytes(size - 12))


OLD, NEW = image_of(3000), image_of(1301)
NOTES = b"release notes\n"

# What shows in the header or the first block. The first file of each batch is the wrong one.
WRONG_BATCHES: dict[str, Files] = {
    "too large": {"a": image_of(END - START + 1)},
    "empty": {"a": b""},
    "text": {"a": NOTES},
    "text before the image": {"a": NOTES, "b": NEW},
    "too short for vectors": {"a": NEW[:7]},
    "an ELF file": {"a": sealed(b"\x7fELF\1\1\1" + bytes(2000))},
    "an Intel HEX file": {"a": b":020000040000FA\n" * 100},
    "erased flash": {"a": b"\xff" * 2048},
    "linked at 0": {"a": image_of(2000, entry=0xC1)},
    "for a chip with more RAM": {"a": image_of(2000, stack=0x2002_0000)},
    "cut off before its entry point": {"a": image_of(2000, entry=START + 0x1001)},
}
# What shows only once the file is stored.
DAMAGED_IMAGES = {
    "with no CRC": NEW[:-4],
    "cut short": NEW[:1024],
    "with a flipped bit": NEW[:700] + bytes([NEW[700] ^ 1]) + NEW[701:],
    "half old and half new": OLD[:1024] + image_of(3001)[1024:3000],
    "with zeros behind its CRC": NEW + bytes(4),
}


@dataclass
class Outcome:
    board: int
    peer_succeeded: bool
    events: list[str]

    @property
    def steps(self) -> int:
        return self.events.count("flash")

    @property
    def boots(self) -> list[int]:
        """The size of what would have booted, each time that it changed."""
        sizes = (int(event.split()[1]) for event in self.events if event.startswith("boots"))
        return [size for size, _ in groupby(sizes)]


class HostBoard:
    def __init__(self, style: str, place: Path) -> None:
        self.program, self.flash, self.log = BUILD / style, place / "flash", place / "log"

    @contextmanager
    def running(self, *arguments: str) -> Iterator[Process]:
        command = [self.program, self.flash, *arguments]
        with self.log.open("w") as log, running(command, BUILD, log) as board:
            yield board

    def outcome(self, board: Process, peer_succeeded: bool) -> Outcome:
        return Outcome(board.wait(PATIENCE_S), peer_succeeded, self.log.read_text().splitlines())

    def meet(self, command: list[str], cwd: Path, *arguments: str) -> Outcome:
        with self.running(*arguments) as board, running(command, cwd) as peer:
            up, down = Wire(peer, board), Wire(board, peer)
            run_until(lambda: not down.is_open, up, down)
            peer.stdin.close()
            return self.outcome(board, peer.wait(PATIENCE_S) == 0)

    def upload(self, files: Files, *fault: str, sb: str = "sb -kq") -> Outcome:
        with folder(files) as outbox:
            return self.meet([*sb.split(), *files], outbox, "receive", *fault)

    def holds(self, image: bytes) -> bool:
        flash = self.flash.read_bytes()
        return flash[RECORD:].startswith(struct.pack("<I", len(image))) and (
            flash[START:].startswith(image)
        )


@contextmanager
def board_with(style: str, image: bytes) -> Iterator[HostBoard]:
    record = struct.pack("<I", len(image)) if image else b""
    flash = bytes(RECORD) + record.ljust(START - RECORD, b"\xff") + image
    with folder({"flash": flash.ljust(END, b"\xff")}) as place:
        yield HostBoard(style, place)


def a_wrong_file_is_refused_before_any_erase(style: str) -> None:
    with board_with(style, OLD) as board:
        for kind, files in WRONG_BATCHES.items():
            outcome = board.upload(files)
            assert (outcome.board, outcome.peer_succeeded) == (REFUSED, False), kind
            assert (outcome.steps, outcome.boots) == (0, [len(OLD)]), kind


def a_header_with_no_size_or_no_file_installs_nothing(style: str) -> None:
    past_32_bits = b"a\0%d" % (2**32 + len(NEW))
    with board_with(style, OLD) as board:
        for header, reply in (b"a", CANCEL), (past_32_bits, CANCEL), (b"", ACK):
            with board.running("receive") as process:
                exchange(process, b"", b"C")
                exchange(process, frame(0, header), reply)
                outcome = board.outcome(process, False)
            assert (outcome.board, outcome.steps) == (REFUSED, 0), header


def a_second_file_is_refused_and_the_first_boots(style: str) -> None:
    for second in NOTES, OLD:
        with board_with(style, OLD) as board:
            outcome = board.upload({"app.bin": NEW, "second": second})
            assert (outcome.board, outcome.peer_succeeded) == (0, False)
            assert outcome.boots == [len(OLD), 0, len(NEW)] and board.holds(NEW)


def a_damaged_image_fails_at_both_ends_and_never_boots(style: str) -> None:
    for kind, image in DAMAGED_IMAGES.items():
        with board_with(style, OLD) as board:
            outcome = board.upload({"a": image})
            assert (outcome.board, outcome.peer_succeeded) == (REFUSED, False), kind
            assert outcome.boots == [len(OLD), 0], kind


def a_power_cut_at_any_step_leaves_a_whole_image_or_none(style: str) -> None:
    for sb in "sb -kq", "sb -q":
        with board_with(style, OLD) as board:
            whole = board.upload({"a": NEW}, sb=sb)
            assert (whole.board, whole.peer_succeeded) == (0, True) and board.holds(NEW)
        assert whole.boots == [len(OLD), 0, len(NEW)]
        # The EOT's ACK and request, and the ACK of the batch's end, all follow the record.
        assert whole.events[-4:] == [f"boots {len(NEW)}", "sent 6", "sent 67", "sent 6"]


def an_upload_works_after_a_power_cut_or_a_failed_write(style: str, fault: str) -> None:
    # The record's erase, the image's first erase and write, its second erase, and the record.
    for step in 0, 1, 2, 258, 329:
        with board_with(style, OLD) as board:
            outcome = board.upload({"a": NEW}, fault, str(step))
            assert outcome.board == (POWER_CUT if fault == "cut" else REFUSED), step
            assert not outcome.peer_succeeded and len(NEW) not in outcome.boots, step
            outcome = board.upload({"a": NEW})
            assert (outcome.board, outcome.peer_succeeded) == (0, True) and board.holds(NEW)
            assert outcome.steps == 330


def a_missing_or_damaged_image_is_not_sent(style: str) -> None:
    for image in b"", DAMAGED_IMAGES["with a flipped bit"]:
        with board_with(style, image) as board, board.running("send") as process:
            outcome = board.outcome(process, False)
            assert (outcome.board, outcome.events) == (REFUSED, ["boots 0"])


def a_sole_request_behind_leftovers_starts_the_sender(style: str) -> None:
    with board_with(style, OLD) as board, board.running("send") as process:
        exchange(process, CANCEL * 4 + b"\r\nC", b"\x01\x00\xffimage.bin\x003000")


def with_microbit(board: Process, command: list[str], cwd: Path, *verdicts: bytes) -> None:
    """Runs lrzsz until it exits and the board has printed its verdicts. All must be as given."""
    with running(command, cwd) as peer:
        up, down = Wire(peer, board, flips=(3000,)), Wire(board, peer)

        def is_over() -> bool:
            return not up.is_open and len(VERDICT.findall(down.carried)) >= len(verdicts)

        run_until(is_over, up, down)
        outcome = tuple(VERDICT.findall(down.carried)), peer.wait(PATIENCE_S) == 0
        line = len(up.carried), up.carried[-20:], down.carried[-200:]
        assert outcome == (verdicts, verdicts == (b"[ok]",)), (command, outcome, line)


def a_microbit_takes_an_image_and_gives_it_back(style: str) -> None:
    image = image_of(5001)
    with (
        folder(
            {"large": bytes(END), "notes": NOTES, "cut": image[:2000], "image": image}
        ) as outbox,
        folder({}) as inbox,
        running([*QEMU.split(), "-kernel", str(BUILD / f"{style}.elf")], inbox) as board,
    ):
        # Starting QEMU's UART does not wake its main loop, which may then never look at stdin.
        # A signal does, and QEMU ignores this one.
        expect(board.stdout.fileno(), b"C")
        board.send_signal(signal.SIGALRM)
        with_microbit(board, ["sb", "-kq", "large"], outbox, b"[no]")
        with_microbit(board, ["sb", "-kq", "notes"], outbox, b"[no]")
        # sb ignores this cancel, and repeats its EOT into the next try until it gives up.
        with_microbit(board, ["sb", "-kq", "cut"], outbox, b"[no]", b"[no]")
        with_microbit(board, ["sb", "-kq", "image"], outbox, b"[ok]")
        with_microbit(board, ["rb", "-q"], inbox, b"[ok]")
        assert contents(inbox) == {"image.bin": image}


TESTS = [
    a_microbit_takes_an_image_and_gives_it_back,
    a_wrong_file_is_refused_before_any_erase,
    a_header_with_no_size_or_no_file_installs_nothing,
    a_second_file_is_refused_and_the_first_boots,
    a_damaged_image_fails_at_both_ends_and_never_boots,
    a_power_cut_at_any_step_leaves_a_whole_image_or_none,
    partial(an_upload_works_after_a_power_cut_or_a_failed_write, fault="cut"),
    partial(an_upload_works_after_a_power_cut_or_a_failed_write, fault="stick"),
    a_missing_or_damaged_image_is_not_sent,
    a_sole_request_behind_leftovers_starts_the_sender,
]

if __name__ == "__main__":
    run([partial(test, style) for test in TESTS for style in ("blocking", "polling")])
