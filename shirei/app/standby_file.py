"""This module writes and reads the file in which the open work outlasts a loss of the store.

Its first line has all but the cases, and each further line is one open case. Everything is as the
store would hold it.
"""

import contextlib
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from shirei.cases.keys import CASE
from shirei.cases.rules.case import Case
from shirei.fleet.rules.roster import Roster
from shirei.messages import CODED
from shirei.paging.rules.groups import RadioGroups
from shirei.site.secrets import write_private
from shirei.values import Value

log = logging.getLogger(__name__)

FILE = "open-work.jsonl"  # in a process's own state folder


class OpenWork(Value):
    """This value is what must not be lost while units are out, apart from the cases themselves."""

    format: Literal[1] = 1
    headquarters: str
    revision: int = 0  # of the store
    last_number: int = 0  # the highest that any case has had
    roster: Roster = Roster()
    radio_groups: RadioGroups = RadioGroups()
    latest_cases: Mapping[str, str] = {}


class _Line(NamedTuple):
    case: Case
    text: str


class StandbyFile:
    """This class keeps the file. Every method blocks."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        self._lines: dict[str, _Line] = {}  # most cases are the same from one write to the next

    def read(self, headquarters: str) -> tuple[OpenWork, dict[str, Case]]:
        """Return the open work and its cases. A damaged line costs only itself."""
        # A process that was killed while it wrote has left callers' details in a draft.
        for draft in self._path.parent.glob(f".{FILE}.*"):
            with contextlib.suppress(OSError):
                draft.unlink()
        work, cases = OpenWork(headquarters=headquarters), {}
        try:
            first, *others = self._path.read_bytes().splitlines()
            if (found := OpenWork.model_validate_json(first)).headquarters == headquarters:
                work = found
                for line in others:
                    with contextlib.suppress(ValueError):
                        case = CASE.decoded(line)
                        cases[case.id] = case
        except FileNotFoundError:
            pass
        except (OSError, ValueError):
            log.warning("%s cannot be read, and is made again from the store", self._path)
        return work, cases

    def write(self, work: OpenWork, cases: Mapping[str, Case]) -> int:
        """Replace the file, and return its length."""
        known = self._lines
        self._lines = {
            id: known[id]
            if id in known and known[id].case is case
            else _Line(case, CASE.encoded(case).decode())
            for id, case in cases.items()
        }
        lines = [work.model_dump_json(context=CODED), *(each.text for each in self._lines.values())]
        write_private(self._path, text := "\n".join(lines) + "\n")
        return len(text)
