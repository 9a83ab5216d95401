"""This module makes the earthquake warnings that a one-seg tuner would send.

It follows the same unconfirmed layout as the reader.
"""

from collections.abc import Collection

from shirei.quake.rules.regions import REGIONS
from shirei.quake.sources.correction import crc, parity
from shirei.quake.sources.frames import HEADER
from shirei.quake.sources.tuner import AC_SYNC, FIRST, LAST, PAYLOAD_BYTES


def warning_frame(regions: Collection[str]) -> str:
    """Return an earthquake warning for these regions, as a frame of 204 binary digits."""
    detail = f"000{1:031b}0" + "".join("0" if code in regions else "1" for code in REGIONS)
    protected = f"0000{detail}{crc(int(detail, 2)):010b}"
    return f"0{HEADER:016b}{protected}{parity(int(protected, 2)):082b}"


def as_packets(frame: str) -> bytes:
    """Return a frame as the two packets in which a tuner sends it."""
    bits = bytes(0xFF * int(digit) for digit in frame)
    return b"".join(
        bytes([AC_SYNC, place, 0, len(bits) - at])
        + bits[at : at + PAYLOAD_BYTES].ljust(PAYLOAD_BYTES, b"\0")
        for place, at in ((FIRST, 0), (LAST, PAYLOAD_BYTES))
    )
