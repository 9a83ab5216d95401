"""What one check found."""

from enum import StrEnum
from typing import NamedTuple

from shirei.values import Value

REGENERATE = "run `shirei dialplan`, then `core reload` in Asterisk"


class State(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"
    SKIPPED = "skipped"


class Finding(Value):
    check: str
    state: State
    text: str
    remedy: str = ""


class Check(NamedTuple):
    name: str

    def ok(self, text: str) -> Finding:
        return Finding(check=self.name, state=State.OK, text=text)

    def warning(self, text: str, remedy: str) -> Finding:
        return Finding(check=self.name, state=State.WARNING, text=text, remedy=remedy)

    def failed(self, text: str, remedy: str) -> Finding:
        return Finding(check=self.name, state=State.FAILED, text=text, remedy=remedy)

    def skipped(self, text: str, remedy: str = "") -> Finding:
        return Finding(check=self.name, state=State.SKIPPED, text=text, remedy=remedy)
