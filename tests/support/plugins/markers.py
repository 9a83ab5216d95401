"""Marks the tests that need Asterisk or a browser, so that `make check` can leave them out.

A test is marked when it, one of its fixtures or a helper of theirs calls `tools.asterisk` or
`tools.chromium`. Where that cannot be seen, as when another process makes the call, the test
declares the marker itself. If it forgets, `permits` fails it as soon as it starts the program.
"""

import dis
import functools
import inspect
import re
import sys

import pytest

from tests.support import tools
from tests.support.plugins import permits

_FINDERS = {tools.asterisk: "asterisk", tools.chromium: "browser"}
# The command lines that start each program without asking `tools` for it.
_COMMANDS = {
    "asterisk": re.compile(r"bin/asterisk( |$)|shirei demo( |$)"),
    "browser": re.compile(r"playwright/driver/"),
}


def _globals_read(code):
    yield from (op.argval for op in dis.get_instructions(code) if op.opname == "LOAD_GLOBAL")
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _globals_read(inner)


@functools.cache
def _used_by(definition):
    """List the methods of a class, or the globals that a function reads."""
    if inspect.isclass(definition):
        return list(vars(definition).values())
    return [definition.__globals__.get(name) for name in _globals_read(definition.__code__)]


@functools.cache
def markers_for(function):
    """Follow a function through the helpers under tests/, and name the programs that it finds."""
    seen, waiting = set(), [function]
    while waiting:
        each = waiting.pop()
        each = inspect.unwrap(each) if inspect.isfunction(each) else each
        is_code = inspect.isfunction(each) or inspect.isclass(each)
        if is_code and each.__module__.startswith("tests.") and each not in seen:
            seen.add(each)
            waiting += _used_by(each)
    return {marker for finder, marker in _FINDERS.items() if finder in seen}


def pytest_itemcollected(item):
    fixtures = [overrides[-1].func for overrides in item._fixtureinfo.name2fixturedefs.values()]
    markers = set().union(*map(markers_for, (item.function, *fixtures)))
    if "region_host" in item.fixturenames:
        markers.add("asterisk")
    for marker in markers:
        item.add_marker(marker)


@pytest.hookimpl(wrapper=True)
def pytest_collection(session):
    """Tell the files being imported which programs `-m "not …"` leaves out of this run."""
    selection = session.config.getoption("markexpr")
    left_out = [each for each in permits.PROGRAMS if f"not {each}" in selection]
    with permits.forbidding([] if " or " in selection else left_out):
        return (yield)


def _unmarked(item):
    return [each for each in permits.PROGRAMS if not item.get_closest_marker(each)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    with permits.forbidding(_unmarked(item)):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    with permits.forbidding(_unmarked(item)):
        return (yield)


def _check_new_process(event, details):
    if event == "subprocess.Popen":
        line = " ".join(map(str, details[1]))
        for marker, command in _COMMANDS.items():
            if command.search(line):
                permits.require(marker)


def pytest_configure():
    sys.addaudithook(_check_new_process)
