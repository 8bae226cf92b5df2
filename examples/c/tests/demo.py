"""The demo against lrzsz, and against scripted peers."""

import fcntl
import os
import pty
import signal
import subprocess
import termios
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from support import (
    ACK,
    BUILD,
    CANCEL,
    EOT,
    NAK,
    PATIENCE_S,
    Process,
    Wire,
    contents,
    exchange,
    expect,
    folder,
    frame,
    random_files,
    run,
    run_until,
    running,
    succeeds,
)

DEMO = str(BUILD / "ymodem-c")


def fails(process: Process, message: str) -> None:
    """The message must be all of stderr, so a sanitizer's report cannot pass for it."""
    outcome = process.wait(PATIENCE_S), process.stderr.read().decode()
    assert outcome == (1, f"ymodem-c: {message}\n"), outcome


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


def a_file_that_cannot_be_read_keeps_the_whole_batch_from_starting() -> None:
    reasons = {
        "gone": "No such file or directory",
        ".": "not a regular file",
        "fifo": "not a regular file",
        "/proc/self/mem": "Input/output error",  # It opens, and only the read fails.
        "/proc/version": "it is not as long as its size says",
    }
    with folder({"a": b"a"}) as outbox:
        os.mkfifo(outbox / "fifo")
        for path, reason in reasons.items():
            with running([DEMO, "send", "a", path], outbox) as demo:
                fails(demo, f"{path}: {reason}")
                assert demo.stdout.read() == b""


def overwrite(path: Path) -> None:
    path.write_bytes(bytes(path.stat().st_size))


def overwrite_keeping_the_time(path: Path) -> None:
    before = path.stat()
    overwrite(path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def truncate(path: Path) -> None:
    os.truncate(path, 100)


def append(path: Path) -> None:
    with path.open("ab") as file:
        file.write(b"more")


def replace(path: Path) -> None:
    path.with_name("new").write_bytes(b"another version")
    path.with_name("new").replace(path)


def a_change_halfway_cancels_and_a_rename_is_harmless(
    change: Callable[[Path], None], name: str
) -> None:
    files = random_files(9000, 3000)
    with (
        folder(files) as outbox,
        folder({}) as inbox,
        running([DEMO, "send", *files], outbox) as demo,
        running(["rb", "-q"], inbox) as rb,
    ):
        data, replies = Wire(demo, rb), Wire(rb, demo)
        run_until(lambda: len(data.carried) > 2000, data, replies)
        change(outbox / name)
        run_until(lambda: not data.is_open and not replies.is_open, data, replies)
        if change in (replace, Path.unlink):
            succeeds(demo)
            assert contents(inbox) == files
        else:
            fails(demo, f"{name}: it changed while it was being sent")
            assert rb.wait(PATIENCE_S) != 0
            assert name not in contents(inbox)  # rb removes a file that has had no EOT.


def hear(demo: Process, count: int) -> bytes:
    heard = b""
    while len(heard) < count and (byte := demo.stdout.read(1)):
        heard += byte
    return heard


def a_change_keeps_the_next_message_from_going_out() -> None:
    # Requests and replies, and the length of what each gets: a header, a block, an EOT.
    script = (b"C", 133), (ACK + b"C", 133), (ACK, 1), (NAK, 1)
    for step, (last_reply, _) in enumerate(script):
        with folder({"a": b"x" * 100}) as outbox, running([DEMO, "send", "a"], outbox) as demo:
            wait_until_it_listens(demo)
            for reply, length in script[:step]:
                demo.stdin.write(reply)
                hear(demo, length)
            append(outbox / "a")
            demo.stdin.write(last_reply)
            fails(demo, "a: it changed while it was being sent")
            assert demo.stdout.read().startswith(CANCEL), step


def wait_until_it_listens(demo: Process) -> None:
    """It has opened its files by the time that it reads the line."""
    demo.stdin.write(b"\n")
    run_until(lambda: fcntl.ioctl(demo.stdin, termios.FIONREAD, bytes(4)) == bytes(4))


def what_the_last_try_left_does_not_fail_the_next() -> None:
    files = random_files(3000)
    cancelled = CANCEL * 5 + b"\b" * 10
    for command, other, leftovers in (
        ([DEMO, "receive"], ["sb", "-kq", *files], frame(7, b"x") + cancelled),
        ([DEMO, "receive"], ["sb", "-kq", *files], frame(7, b"x")[50:] + EOT),
        ([DEMO, "send", *files], ["rb", "-q"], ACK + NAK + NAK + cancelled),
    ):
        with folder(files) as outbox, folder({}) as inbox:
            places = (outbox, inbox) if "send" in command else (inbox, outbox)
            # The shell starts the demo only once the bytes are waiting for it.
            gated = ["sh", "-c", 'read -r _ && exec "$@"', "sh", *command]
            with running(gated, places[0]) as demo:
                demo.stdin.write(b"\n" + leftovers)
                with running(other, places[1]) as peer:
                    meet(demo, peer)
                    succeeds(demo)
                    succeeds(peer)
            assert contents(inbox) == files


def an_interrupted_transfer_works_when_it_is_started_again(ours: list[str], peer: str) -> None:
    files = random_files(30_000)
    with folder(files) as outbox, folder({}) as inbox:
        here, there = (outbox, inbox) if "send" in ours else (inbox, outbox)
        # The second lrzsz starts when the first has gone, as it would at a shell.
        with running(["sh", "-c", f"{peer}; {peer}"], there) as shell:
            with running(ours, here) as first:
                out, back = Wire(first, shell), Wire(shell, first)
                run_until(lambda: len(out.carried + back.carried) > 3000, out, back)
                first.send_signal(signal.SIGINT)
                run_until(lambda: not out.is_open, out, back)
                fails(first, "cancelled: Interrupt")
            with running(ours, here) as second:
                meet(second, shell)
                succeeds(second)
            succeeds(shell)
        assert contents(inbox) == files


def a_frame_that_crosses_our_cancel_is_not_left_for_the_shell() -> None:
    # When the demo has gone, `cat` prints what a shell would read.
    command = ["sh", "-c", '"$0" receive; cat', DEMO]
    with folder({"old": b""}) as inbox, running(command, inbox) as shell:
        exchange(shell, b"", b"C")
        exchange(shell, frame(0, b"old\x00200"), CANCEL * 4)
        assert shell.communicate(frame(1, b"\nreboot\n"), PATIENCE_S)[0] == b""


def meet(one: Process, other: Process) -> None:
    there, back = Wire(one, other), Wire(other, one)
    run_until(lambda: not there.is_open and not back.is_open, there, back)


def a_sole_request_from_before_the_start_counts() -> None:
    with folder({"a": b"a"}) as outbox, running([DEMO, "send", "a"], outbox) as demo:
        exchange(demo, CANCEL * 4 + b"failed\r\nC", b"\x01\x00\xffa\x001 ")


def nothing_stays_on_the_prompt_of_a_mistyped_command() -> None:
    with folder({}) as inbox, running([DEMO, "receive"], inbox) as demo:
        exchange(demo, b"", b"C")
        exchange(demo, b"sbb: not found\r\n$ C", b"C")
        demo.send_signal(signal.SIGINT)
        fails(demo, "cancelled: Interrupt")
        typed = b"CC" + demo.stdout.read()
        assert len(typed.rstrip(b"\x7f")) <= typed.count(b"\x7f"), typed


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


CHANGES = overwrite, overwrite_keeping_the_time, truncate, append, replace, Path.unlink

if __name__ == "__main__":
    run(
        [
            partial(lrzsz_on_a_noisy_line, ["sb", "-kq"], [DEMO, "receive"]),
            partial(lrzsz_on_a_noisy_line, [DEMO, "send"], ["rb", "-q"]),
            the_peer_chooses_no_path_or_mode,
            nothing_is_overwritten,
            no_partial_file_is_left,
            a_file_that_cannot_be_read_keeps_the_whole_batch_from_starting,
            *(
                partial(a_change_halfway_cancels_and_a_rename_is_harmless, change, name)
                for change in CHANGES
                for name in ("9000.bin", "3000.bin")
            ),
            a_change_keeps_the_next_message_from_going_out,
            what_the_last_try_left_does_not_fail_the_next,
            *(
                partial(an_interrupted_transfer_works_when_it_is_started_again, [DEMO, *ours], peer)
                for ours, peer in (
                    (["receive"], "sb -kq 30000.bin"),
                    (["send", "30000.bin"], "rb -q"),
                )
            ),
            a_frame_that_crosses_our_cancel_is_not_left_for_the_shell,
            a_sole_request_from_before_the_start_counts,
            nothing_stays_on_the_prompt_of_a_mistyped_command,
            a_terminal_is_raw_only_during_the_transfer,
        ]
    )
