"""Pages as files that Asterisk can play."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from shirei.prompts.audio import RATE, write_wav
from shirei.prompts.messages import Message
from shirei.prompts.studio import Studio
from shirei.prompts.tones import Tone

log = logging.getLogger(__name__)


class Sound(NamedTuple):
    path: Path
    seconds: float
    text: str  # empty when the voice failed and only the tone sounds


class SoundFiles:
    """Asterisk may run as any user, so a file is readable but its name cannot be found out."""

    def __init__(self, studio: Studio, folder: Path) -> None:
        self._studio = studio
        self._folder = folder
        self._voice_thread = ThreadPoolExecutor(1, "voice")

    async def prepare(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        self._folder.chmod(0o711)
        for left_over in self._folder.glob("*.wav"):
            left_over.unlink()
        try:
            await asyncio.wrap_future(self._voice_thread.submit(self._studio.warm_up))
        except Exception:
            log.exception("the voice does not start; pages will be tones alone")

    def make(self, compose: Callable[[], Message], tone: Tone) -> asyncio.Future[Sound]:
        return asyncio.wrap_future(self._voice_thread.submit(self._make, compose, tone))

    def close(self) -> None:
        self._voice_thread.shutdown(cancel_futures=True)

    def _make(self, compose: Callable[[], Message], tone: Tone) -> Sound:
        try:
            message = compose()
            samples, text = self._studio.page(message), message.text
        except Exception as error:
            # Its message could quote a caller's details.
            log.error("the voice failed with %s", type(error).__name__)
            samples, text = self._studio.tone_alone(tone), ""
        path = self._folder / f"{secrets.token_hex(16)}.wav"
        write_wav(path, samples)
        path.chmod(0o644)
        return Sound(path, len(samples) / RATE, text)
