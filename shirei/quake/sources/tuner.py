"""This module finds the frames in what a tuner sends.

That is 188-byte packets or text, which may come in pieces of any size and amid garbage.
"""

import re
from collections.abc import Iterator

from shirei.quake.sources.frames import (
    FRAME_BITS,
    MOST_HEADER_ERRORS,
    Frame,
    header_errors,
    read_frame,
)

PACKET_BYTES, PAYLOAD_BYTES = 188, 184
AC_SYNC, FIRST, MIDDLE, LAST = 0xB0, 0x80, 0x40, 0x20

# No packet of sound or video looks like this: each byte of the payload is one bit.
_PACKET_START = re.compile(rb"\xb0[\x80\x40\x20]")
_MOST_STRAY_BYTES = 16
_AS_DIGITS = bytes(b"01"[byte.bit_count() > 4] for byte in range(256))
_LONGEST_MESSAGE = 64 * PAYLOAD_BYTES
_DIGITS_OR_NOT = re.compile(rb"[01]+|[^01]+")


class Tuner:
    """This class collects one tuner's bytes into frames, trying both packets and text."""

    def __init__(self) -> None:
        self.frames_seen = 0  # idle and damaged ones too: a sign of life
        self._unread = b""
        self._message: bytes | None = None
        self._digits = b""  # the last of the run that is coming in, and not yet in a frame
        self._run = 0

    def feed(self, data: bytes) -> list[Frame]:
        """Take more bytes, and return each intact frame whose last byte is among them."""
        found = [*self._from_packets(data), *self._from_text(data)]
        self.frames_seen += len(found)
        return [frame for frame in found if frame]

    def _from_packets(self, data: bytes) -> Iterator[Frame | None]:
        unread, at = self._unread + data, 0
        while True:
            start = _PACKET_START.search(unread, at)
            if not start or start.start() + PACKET_BYTES > len(unread):
                break
            at = start.start() + PACKET_BYTES
            payload = unread[at - PAYLOAD_BYTES : at]
            stray = len(payload.translate(None, b"\x00\xff"))
            if stray > _MOST_STRAY_BYTES or _PACKET_START.search(unread, start.end(), at + 1):
                at = start.end()  # garbage, or cut short by the next packet
            else:
                yield from self._take(start[0][1], payload)
        # Keep an unfinished packet, or else the last byte, which may be the first of a packet.
        self._unread = unread[start.start() :] if start else unread[max(at - 1, 0) :][-1:]

    def _take(self, indicator: int, payload: bytes) -> Iterator[Frame | None]:
        """Add a packet's payload to the message, and yield the frames once that is whole.

        The packet's count of bytes is not read, because it may or may not include its own.
        """
        before = b"" if indicator == FIRST else self._message
        self._message = None
        if before is None or len(before) > _LONGEST_MESSAGE:
            return
        digits = before + payload.translate(_AS_DIGITS)
        if indicator != LAST:
            self._message = digits
            return
        for at in range(0, len(digits) - FRAME_BITS + 1, FRAME_BITS):
            yield read_frame(int(digits[at : at + FRAME_BITS], 2))

    def _from_text(self, data: bytes) -> Iterator[Frame | None]:
        for piece in _DIGITS_OR_NOT.findall(data):
            if piece[0] in b"01":
                self._run += len(piece)
                yield from self._by_header(piece)
                continue
            # A line of just the right length is in step, however damaged its header.
            if self._run == len(self._digits) == FRAME_BITS:
                yield read_frame(int(self._digits, 2))
            self._digits, self._run = b"", 0

    def _by_header(self, piece: bytes) -> Iterator[Frame]:
        """Find frames in a run of digits by sliding along it until a header fits."""
        digits, used = self._digits + piece, 0
        at = max(0, len(self._digits) - FRAME_BITS + 1)
        while at + FRAME_BITS <= len(digits):
            bits = int(digits[at : at + FRAME_BITS], 2)
            if header_errors(bits) <= MOST_HEADER_ERRORS and (frame := read_frame(bits)):
                used = at = at + FRAME_BITS
                yield frame
            else:
                at += 1
        self._digits = digits[used:][-FRAME_BITS:]
