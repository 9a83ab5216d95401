"""This module reads the 204-bit AC frame of terrestrial TV.

docs/quake.md says which parts of its layout are unconfirmed.
"""

from collections.abc import Sequence
from typing import NamedTuple

from shirei.quake.rules.regions import FIRST_BIT
from shirei.quake.sources.correction import MOST_MENDED, WORD_BITS, crc, mended

FRAME_BITS = 204
HEADER = 0b001_1010111101110  # B1 to B16. Every other frame has its complement.
_HEADER_BITS = 16
_WORD = (1 << WORD_BITS) - 1
# Both codes are cyclic, so a frame that is one bit out of step can pass them, and would warn the
# wrong regions. Only the header tells.
MOST_HEADER_ERRORS = 2
_WARNING, _TEST = (0b000, 0b001), (0b010, 0b011)


class Frame(NamedTuple):
    """A frame holds bits that have passed their CRC, and reads their fields."""

    bits: int

    def field(self, first: int, last: int) -> int:
        """Return the bits from B`first` to B`last` as a number. B0 is sent first."""
        return self.bits >> (FRAME_BITS - 1 - last) & (1 << last - first + 1) - 1

    @property
    def is_warning(self) -> bool:
        return self.field(17, 18) == 0 and self.field(21, 23) in _WARNING

    @property
    def is_test(self) -> bool:
        return self.field(17, 18) == 0 and self.field(21, 23) in _TEST

    @property
    def has_regions(self) -> bool:
        """Return whether the frame lists the warned regions.

        Otherwise it has the quake's particulars, which the next three properties read.
        """
        return not self.field(55, 55)

    @property
    def two_quakes(self) -> bool:
        """Return whether the broadcast warns of two quakes at once."""
        return bool(self.field(56, 56))

    @property
    def warning_id(self) -> int:
        return self.field(58, 66)

    @property
    def cancelled(self) -> bool:
        return bool(self.field(67, 67))

    def warned(self, by_bit: Sequence[str]) -> list[str]:
        """List the warned regions, which are those whose bit is 0."""
        return [code for bit, code in enumerate(by_bit, FIRST_BIT) if not self.field(bit, bit)]


def header_errors(bits: int) -> int:
    """Count the wrong bits in a frame's header, against the nearer of its two forms."""
    wrong = (Frame(bits).field(1, _HEADER_BITS) ^ HEADER).bit_count()
    return min(wrong, _HEADER_BITS - wrong)


def read_frame(bits: int) -> Frame | None:
    """Mend and check 204 bits. Return None for other data, and for a frame past mending."""
    frame = _proven(bits)
    if frame is None:
        return None
    in_header = header_errors(bits)
    if in_header <= MOST_HEADER_ERRORS:
        return frame
    # The header is damaged. Believe the frame only if there are few errors in all, and no shift
    # by a few bits gives an intact frame with a good header.
    in_word = ((frame.bits ^ bits) & _WORD).bit_count()
    slips = (each for n in range(1, MOST_MENDED + 1) for each in (bits << n, bits >> n))
    slipped = any(header_errors(each) <= MOST_HEADER_ERRORS and _proven(each) for each in slips)
    return None if slipped or in_header + in_word > MOST_MENDED else frame


def _proven(bits: int) -> Frame | None:
    """Mend the bits, and return their frame if it passes its CRC."""
    # All zeros pass both codes and would warn all Japan, but it is what padding looks like.
    word = mended(bits & _WORD)
    if not word:
        return None
    frame = Frame(word)
    return frame if crc(frame.field(21, 111)) == frame.field(112, 121) else None
