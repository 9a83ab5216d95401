"""This module limits the guessing of passwords.

It counts by address, so that nobody can lock a dispatcher out from another machine.
"""

from collections import deque
from typing import NamedTuple

WINDOW_SECONDS = 300
MOST_FOR_A_NAME = 5  # from one address
MOST_FROM_AN_ADDRESS = 20
MOST_IN_ALL = 10_000


class _FailedSignIn(NamedTuple):
    at: float
    address: str
    name: str


class Attempts:
    """This limiter counts the sign-ins that failed within the last `WINDOW_SECONDS`."""

    def __init__(self) -> None:
        self._failed: deque[_FailedSignIn] = deque(maxlen=MOST_IN_ALL)

    def take(self, address: str, name: str, now: float) -> float:
        """Count an attempt as failed and return 0, or return the seconds to wait if none is left.

        It is counted before the password is checked, so that guesses sent at once cannot pass the
        limit.
        """
        while self._failed and self._failed[0].at <= now - WINDOW_SECONDS:
            self._failed.popleft()
        from_there = [each for each in self._failed if each.address == address]
        for_name = [each for each in from_there if each.name == name]
        for failed, most in ((for_name, MOST_FOR_A_NAME), (from_there, MOST_FROM_AN_ADDRESS)):
            if len(failed) >= most:
                return failed[-most].at + WINDOW_SECONDS - now
        self._failed.append(_FailedSignIn(now, address, name))
        return 0

    def succeeded(self, address: str, name: str) -> None:
        """Forget the failures of this name from this address."""
        others = (each for each in self._failed if each[1:] != (address, name))
        self._failed = deque(others, MOST_IN_ALL)
