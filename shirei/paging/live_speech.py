"""This module follows a dispatcher who speaks a page live, which Asterisk records as it plays."""

import asyncio
import contextlib

from shirei.ami.client import Ami
from shirei.errors import UnavailableError
from shirei.paging.sound_sync import SoundSync

_LOOK_SECONDS = 0.1


class LiveSpeech:
    """This service knows on which desks' calls live speech has begun, and when each is over."""

    def __init__(self, ami: Ami, sync: SoundSync) -> None:
        self._ami = ami
        self._sync = sync
        self._speaking: set[str] = set()

    def has_begun(self, call: str) -> bool:
        """Return whether the first word has been spoken, after which nobody can join."""
        return call in self._speaking

    async def until_recorded(self, call: str, file: str) -> None:
        """Wait until the call has ended, and its recording is on this machine."""
        while True:
            with contextlib.suppress(UnavailableError):
                state = await self._ami.read_channel(call, "SHARED(shirei_live)")
                if state is None:
                    break
                if state != "waiting":
                    self._speaking.add(call)
            if self._ami.refused:
                break
            await asyncio.sleep(_LOOK_SECONDS)
        await self._sync.fetch(file)
        self._speaking.discard(call)
