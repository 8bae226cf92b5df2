"""PyPI's `ymodem` on stdin and stdout: `send FILE...`, or `receive` into the current folder."""

import os
import select
import sys
import time

from ymodem.Socket import ModemSocket


def read(size: int, timeout: float | None = 1) -> bytes | None:
    data = b""
    deadline = time.monotonic() + (timeout or 1)
    while len(data) < size and select.select([0], [], [], max(0, deadline - time.monotonic()))[0]:
        chunk = os.read(0, size - len(data))
        if not chunk:
            break
        data += chunk
    return data or None


def write(data: bytes | bytearray, _timeout: float | None = 1) -> int:
    return os.write(1, data)


def main() -> int:
    socket = ModemSocket(read, write)
    succeeded = socket.send(sys.argv[2:]) if sys.argv[1] == "send" else socket.recv(".")
    return 0 if succeeded else 1


if __name__ == "__main__":
    sys.exit(main())
