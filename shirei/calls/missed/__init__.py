"""This package keeps the list of callers whom nobody answered (不応答).

The tracker puts a call on the list. `service` groups the list, and takes calls off it when they are
reached, opened or dismissed. After a surge there may be thousands, so whatever shows them reads the
`copy` in memory.
"""

from shirei.calls.missed.service import MissedList

__all__ = ["MissedList"]
