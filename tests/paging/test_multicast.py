"""Multicast speakers and data terminals, in a network namespace of their own."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.asterisk


@pytest.fixture(scope="module")
def received():
    run = [sys.executable, "-m", "tests.paging.multicast"]
    done = subprocess.run(run, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_multicast_page_arrives_whole_and_its_receipt_claims_no_answer(received):
    assert received["speaker"] == 1
    assert received["receipts"] == {"hall": "sent", "terminals": "sent"}


def test_only_the_cases_terminal_shows_and_speaks_the_personal_items(received):
    [going], [staying] = received["going"]["shown"], received["staying"]["shown"]
    assert going["case"] == staying["case"] == received["case"]
    assert (going["text"], going["on_case"]) == ("小杉町で救急。山田花子さん。", True)
    assert (staying["text"], staying["on_case"]) == ("小杉町で救急。［個人情報］", False)
    assert received["going"]["spoken"] == [1, 1]
    place, name = received["staying"]["spoken"]
    assert place == 1
    assert name < 0.5
