"""Stops a test from starting a program that its markers do not name.

What is forbidden is kept in the environment, so that it reaches the programs that a test runs.
"""

import contextlib
import os

import pytest

PROGRAMS = {"asterisk": "Asterisk", "browser": "a browser"}  # by marker
_VARIABLE = "SHIREI_TESTS_FORBID"


@contextlib.contextmanager
def forbidding(markers):
    before = os.environ.get(_VARIABLE, "")
    os.environ[_VARIABLE] = " ".join(markers)
    try:
        yield
    finally:
        os.environ[_VARIABLE] = before


def is_permitted(marker):
    return marker not in os.environ.get(_VARIABLE, "").split()


def require(marker):
    """Fail the running test unless it has this marker."""
    if not is_permitted(marker):
        pytest.fail(
            f"This test starts {PROGRAMS[marker]}, which `make check` must not. Put "
            f"@pytest.mark.{marker} on it, or `pytestmark = pytest.mark.{marker}` in its file."
        )
