"""The other end of the line: strict YMODEM with 1K blocks, which takes any retry for a fault.

A peer is a generator. It yields bytes to send them, or None to be given the firmware's next byte.
"""

from binascii import crc_hqx
from collections.abc import Generator

Peer = Generator[bytes | None, int | None, None]

SOH, STX, EOT, ACK, NAK, REQUEST = b"\x01", b"\x02", b"\x04", b"\x06", b"\x15", b"C"
LONG_FRAME = 1029


class TransferError(Exception):
    """The firmware did not move the image as the protocol says."""


def frame(number: int, payload: bytes) -> bytes:
    start = SOH if len(payload) == 128 else STX
    numbers = bytes([number % 256, 255 - number % 256])
    return start + numbers + payload + crc_hqx(payload, 0).to_bytes(2, "big")


def exchanges(image: bytes) -> list[tuple[bytes, bytes]]:
    """Each message of the sender, with the receiver's reply. The image fills its last block."""
    blocks = [image[offset : offset + 1024] for offset in range(0, len(image), 1024)]
    return [
        (b"", REQUEST),
        (frame(0, (b"app.bin\0%d 0" % len(image)).ljust(128, b"\0")), ACK + REQUEST),
        *((frame(number, block), ACK) for number, block in enumerate(blocks, 1)),
        (EOT, NAK),
        (EOT, ACK + REQUEST),
        (frame(0, bytes(128)), ACK),
    ]


def expect(message: bytes) -> Peer:
    for index, wanted in enumerate(message):
        got = yield None
        if got != wanted:
            raise TransferError(
                f"byte {index} of '{message[:3].hex(' ')}' is {got:02x}, not {wanted:02x}"
            )


def sender(image: bytes) -> Peer:
    for message, reply in exchanges(image):
        yield message
        yield from expect(reply)


def receiver(image: bytes) -> Peer:
    for message, reply in exchanges(image):
        yield from expect(message)
        yield reply
