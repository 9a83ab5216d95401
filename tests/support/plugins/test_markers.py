"""`make check` cannot be made to start Asterisk or a browser by a forgotten marker."""

import subprocess
import sys

import pytest

from tests.support import tools
from tests.support.browser import browser
from tests.support.command import shirei
from tests.support.pages import running
from tests.support.plugins.markers import markers_for


@pytest.mark.parametrize(
    ("helper", "markers"), [(running, {"asterisk"}), (browser, {"browser"}), (tools.tool, set())]
)
def test_a_helper_is_followed_to_the_program_that_it_starts(helper, markers):
    assert markers_for(helper) == markers


@pytest.mark.parametrize(
    ("start", "marker"),
    [
        (tools.asterisk, "asterisk"),
        (tools.chromium, "browser"),
        (lambda: subprocess.run([sys.executable, "-m", "shirei", "demo", "--help"]), "asterisk"),
        (lambda: shirei("demo", "--help").send(None), "asterisk"),
    ],
    ids=["asterisk", "chromium", "process", "command"],
)
def test_an_unmarked_test_is_told_which_marker_it_lacks(start, marker):
    with pytest.raises(pytest.fail.Exception, match=f"Put @pytest.mark.{marker} on it"):
        start()
