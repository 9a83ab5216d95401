"""The fault drill's short form: every fault once."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.drill.timeline import FAULTS

pytestmark = pytest.mark.asterisk


def drill(*arguments):
    command = [sys.executable, "-m", "tests.drill", *arguments]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


@pytest.mark.timeout(420)
def test_no_fault_loses_a_call():
    result = drill("--only", "calls", "--calls", "100", "--rate", "1")
    assert result["faults"] >= len(FAULTS)
    assert result["completed_at_sipp"] == result["calls"] >= 100
    assert result["rung_again"] > 0
