"""Runs `on_a_bad_disk.py` where it may mount a small disk of its own."""

import subprocess
import sys
from pathlib import Path

from tests.support.tools import asterisk, tool


def test_on_a_disk_that_is_full_or_read_only_or_has_a_damaged_log(tmp_path):
    asterisk(), tool("redis-server")
    namespace = ["unshare", "--user", "--map-root-user", "--mount"]
    tests = [Path(__file__).with_name("on_a_bad_disk.py"), f"--basetemp={tmp_path}", "--tb=short"]
    done = subprocess.run(
        [*namespace, sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *tests],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
