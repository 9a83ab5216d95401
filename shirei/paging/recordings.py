"""This module keeps the sound of past pages and calls for the journal."""

import contextlib
import logging
import os
from collections.abc import Iterator
from pathlib import Path

from shirei.paging.rules.delivery import Delivery
from shirei.paging.sounds import SoundFiles
from shirei.site.live import LiveSite

log = logging.getLogger(__name__)


class Recordings:
    """This service keeps, finds and lists the recordings."""

    def __init__(self, site: LiveSite, sounds: SoundFiles) -> None:
        self._site = site
        self._sounds = sounds
        self._pages = site().state_dir / "recordings"
        self._calls = sounds.folder / "calls"  # Asterisk writes these
        with contextlib.suppress(OSError):  # pages must sound on a full disk too
            self._pages.mkdir(mode=0o700, exist_ok=True)

    def keep(self, delivery: Delivery) -> None:
        """Keep a page's speech, which must have been made, if the site keeps recordings."""
        if not self._site().settings.privacy.audio_days:
            return
        name = self._file_name(delivery.live or delivery.text)
        try:
            (self._pages / name).unlink(missing_ok=True)
            (self._pages / name).hardlink_to(self._sounds.folder / name)
        except OSError as error:
            log.warning("a page's sound could not be kept: %s", error.strerror)

    def of_page(self, delivery: Delivery) -> Path | None:
        """Return the recording of a page's speech, if there is one."""
        return self._found(self._pages, delivery.live or delivery.text)

    def of_call(self, call: str) -> Path | None:
        """Return the recording of a call, if there is one."""
        return self._found(self._calls, call)

    def files(self) -> Iterator[Path]:
        """Yield every recording, for erasure. Each step may block."""
        for folder in filter(Path.is_dir, (self._pages, self._calls)):
            with os.scandir(folder) as entries:
                yield from (Path(each.path) for each in entries)

    def _found(self, folder: Path, text_or_call: str) -> Path | None:
        path = folder / self._file_name(text_or_call)
        # Anyone may write to the calls' folder, so a link there could lead to any file.
        return path if text_or_call and path.is_file() and not path.is_symlink() else None

    def _file_name(self, text_or_call: str) -> str:
        return f"{self._sounds.name(text_or_call)}.wav"
