"""The packages of pypi_requirements.txt on stdin and stdout, with their default timers."""

import argparse
import asyncio
import os
import select
import sys
import time
from io import BytesIO
from pathlib import Path

import xmodem  # type: ignore[import-untyped]
import yesterwind_xyzmodem as yesterwind  # type: ignore[import-untyped]
from yesterwind_xyzmodem.transport import Transport  # type: ignore[import-untyped]
from ymodem.Socket import ModemSocket  # type: ignore[import-untyped]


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
    """Like a serial port, this takes bytes that nobody is left to read."""
    try:
        return os.write(1, data)
    except BrokenPipeError:
        return len(data)


class Stdio(Transport):
    """yesterwind's own `StreamTransport` takes a frame that comes in two reads for a bad one."""

    async def read_with_timeout(self, n: int, timeout: float) -> bytes:
        data = read(n, timeout)
        if data is None or len(data) < n:
            raise TimeoutError
        return data

    async def read_byte_with_timeout(self, timeout: float) -> int:
        return (await self.read_with_timeout(1, timeout))[0]

    async def read(self, n: int) -> bytes:
        return await self.read_with_timeout(n, 60)

    async def read_byte(self) -> int:
        return (await self.read(1))[0]

    async def write(self, data: bytes) -> None:
        write(data)


def run_ymodem(args: argparse.Namespace) -> bool:
    socket = ModemSocket(read, write)
    return bool(socket.send(args.files) if args.verb == "send" else socket.recv("."))


def run_xmodem(args: argparse.Namespace) -> bool:
    def get(size: int, timeout: float = 1) -> bytes | None:
        return read(size, args.port_timeout or timeout)

    modem = xmodem.XMODEM(get, write, mode="xmodem1k" if args.long else "xmodem")
    with open(args.files[0], "rb" if args.verb == "send" else "wb") as file:
        if args.verb == "send":
            return bool(modem.send(file))
        return modem.recv(file, crc_mode=int(not args.checksum)) is not None


def run_yesterwind_xmodem(args: argparse.Namespace) -> bool:
    modem = yesterwind.XModem(Stdio(), block_size=1024 if args.long else 128)
    with open(args.files[0], "rb" if args.verb == "send" else "wb") as file:
        if args.verb == "send":
            asyncio.run(modem.send(file))
        else:
            asyncio.run(modem.receive(file, crc_mode=not args.checksum))
    return True  # It raises for a failure.


def run_yesterwind_ymodem(args: argparse.Namespace) -> bool:
    modem = yesterwind.YModem(Stdio(), g_mode=args.streaming)
    paths = map(Path, args.files)
    files = [(path.name, BytesIO(path.read_bytes()), path.stat().st_size) for path in paths]
    asyncio.run(modem.send(files) if args.verb == "send" else modem.receive("."))
    return True  # It raises for a failure.


PEERS = {
    "ymodem": run_ymodem,
    "xmodem": run_xmodem,
    "yesterwind-xmodem": run_yesterwind_xmodem,
    "yesterwind-ymodem": run_yesterwind_ymodem,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("verb", choices=["send", "receive"])
    parser.add_argument("files", nargs="*", help="to send, or for XMODEM to receive into")
    parser.add_argument("--long", action="store_true", help="send XMODEM in 1K blocks")
    parser.add_argument("--checksum", action="store_true", help="ask for XMODEM with checksums")
    parser.add_argument("--streaming", action="store_true", help="ask for YMODEM-g")
    parser.add_argument("--port-timeout", type=float, help="for xmodem, in place of its own")
    args = parser.parse_intermixed_args()
    return 0 if PEERS[args.peer](args) else 1


if __name__ == "__main__":
    sys.exit(main())
