"""The fault drill's silent faults, on a network that really drops packets."""

import pytest

from tests.drill.silent import SCENES
from tests.drill.test_drill import drill

pytestmark = pytest.mark.asterisk


@pytest.mark.timeout(420)
def test_no_fault_stays_silent():
    assert list(drill("--only", "silent")["silent"]["seconds"]) == [s.__name__ for s in SCENES]
