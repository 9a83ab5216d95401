"""Decides which tests share a worker, and starts the slowest first."""

import pytest

from tests.support.shared_regions import REGIONS, shared_region_of

# Each of these fills the machine, so they take turns on one worker.
WHOLE_SYSTEM = ("drill/test_drill.py", "sandbox/test_demo.py")
# The folders with long files, slowest first, so that no worker is left with one at the end.
SLOW = (
    *("paging", "outpost", "formats", "evacuation", "cases", "app", "quake", "console"),
    *("dialplan", "doctor", "editing", "web", "store"),
)
_ORDER = (*(f"region-{name}" for name in REGIONS), "whole-system", *SLOW)


def _group(item):
    """Name the tests that one worker takes together: a file's, unless they share more."""
    file = f"{item.path.parent.name}/{item.path.name}"
    if file in WHOLE_SYSTEM:
        return "whole-system"
    if region := shared_region_of(item):
        return f"region-{region}"
    return f"{item.path.parent.name}-{item.path.stem}"


def _rank(item):
    for name in (_group(item), item.path.parent.name):
        if name in _ORDER:
            return _ORDER.index(name)
    return len(_ORDER)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
    items.sort(key=_rank)
