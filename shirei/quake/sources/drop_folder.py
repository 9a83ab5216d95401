"""This module reads each telegram that is dropped into a folder once, and then moves it aside."""

import contextlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

from shirei.messages import message_of
from shirei.quake.rules.reports import QuakeReport
from shirei.quake.sources.telegrams import MAX_BYTES, TelegramError, read_telegram

KEPT = 1000  # in each of done/ and refused/
_WRITING_SECONDS = 3


class DropFolder:
    """This class reads the telegrams that are dropped into one folder. Every method blocks."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tried: dict[tuple[str, int, int], float] = {}  # when each was first seen as it is
        self._finished: set[tuple[str, int, int]] = set()  # those that could not be moved

    def collect(self) -> Iterator[QuakeReport | TelegramError]:
        """Yield each new telegram's report or error, the oldest first, and move it aside.

        One that cannot be read may still be being written, so it gets a few seconds before it is
        refused.
        """
        waiting = sorted(self._listed())
        self._tried = {key: self._tried.get(key, time.monotonic()) for _, key in waiting}
        self._finished.intersection_update(self._tried)
        for key in (key for _, key in waiting if key not in self._finished):
            path, result = self._folder / key[0], _read(self._folder / key[0])
            refused = isinstance(result, TelegramError)
            if not refused or time.monotonic() - self._tried[key] > _WRITING_SECONDS:
                yield result
                try:
                    _move(path, self._folder / ("refused" if refused else "done"))
                except OSError:
                    self._finished.add(key)

    def _listed(self) -> Iterator[tuple[int, tuple[str, int, int]]]:
        with os.scandir(self._folder) as entries:
            for entry in entries:
                if entry.name.lower().endswith(".xml") and not entry.name.startswith("."):
                    with contextlib.suppress(FileNotFoundError):
                        if entry.is_file():
                            facts = entry.stat()
                            yield facts.st_mtime_ns, (entry.name, facts.st_size, facts.st_mtime_ns)


def _read(path: Path) -> QuakeReport | TelegramError:
    try:
        with path.open("rb") as file:
            return read_telegram(file.read(MAX_BYTES + 1))
    except OSError as error:
        return TelegramError(message_of(error, error.strerror))
    except TelegramError as error:
        return error


def _move(path: Path, to: Path) -> None:
    """Move a file into a folder, and delete the oldest there once it holds too many."""
    to.mkdir(exist_ok=True)
    path.replace(to / path.name)
    kept = list(to.iterdir())
    if len(kept) > KEPT * 1.1:
        for old in sorted(kept, key=lambda each: each.stat().st_ctime)[:-KEPT]:
            old.unlink()
