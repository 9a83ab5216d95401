"""This module mends an AC frame's bits by its difference-set code, and computes its CRC.

A word is an integer whose highest bit was sent first.
"""

WORD_BITS, PARITY_BITS, CRC_BITS = 187, 82, 10
MOST_MENDED = 8

_CYCLE = 273
_GENERATOR = sum(
    1 << n for n in (82, 77, 76, 71, 67, 66, 56, 52, 48, 40, 36, 34, 24, 22, 18, 10, 4, 0)
)
_CRC = sum(1 << n for n in (10, 9, 5, 4, 1, 0))
_DIFFERENCES = (5, 10, 20, 39, 40, 47, 78, 80, 91, 94, 103, 139, 156, 160, 182, 188, 206)
_CHECKS = [sum(1 << (shift + d) % _CYCLE for d in _DIFFERENCES) for shift in range(_CYCLE)]
# The 17 checks that a bit is in share no other bit, so eight wrong bits cannot outvote the rest.
_CHECKS_OF_BIT = [sum(1 << (bit - d) % _CYCLE for d in _DIFFERENCES) for bit in range(WORD_BITS)]


def parity(data: int) -> int:
    """Return the 82 parity bits that follow the data in a word."""
    return _remainder(data << PARITY_BITS, _GENERATOR)


def crc(data: int) -> int:
    """Return the 10-bit CRC of the data."""
    return _remainder(data << CRC_BITS, _CRC)


def mended(word: int) -> int | None:
    """Return the code word within eight bits of this one, if there is one.

    A bit is taken to be wrong if most of the 17 checks that it is in fail.
    """
    failed = sum(((word & check).bit_count() & 1) << n for n, check in enumerate(_CHECKS))
    wrong = sum(
        1 << bit
        for bit, checks in enumerate(_CHECKS_OF_BIT)
        if (failed & checks).bit_count() > MOST_MENDED
    )
    sound = wrong.bit_count() <= MOST_MENDED and not _remainder(word ^ wrong, _GENERATOR)
    return word ^ wrong if sound else None


def _remainder(word: int, divisor: int) -> int:
    while (excess := word.bit_length() - divisor.bit_length()) >= 0:
        word ^= divisor << excess
    return word
