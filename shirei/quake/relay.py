"""This module relays the tuner's sound and picture during an alarm, with one ffmpeg for each."""

import asyncio
import contextlib
import io
import struct
from collections.abc import AsyncIterator, Awaitable, Callable
from datetime import datetime
from subprocess import DEVNULL, PIPE

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.dialplan import names
from shirei.messages import message, message_of
from shirei.prompts.audio import RATE, put_wav, silence
from shirei.site.live import LiveSite
from shirei.values import japan_now

_QUICK_START = ("-probesize", "100000", "-analyzeduration", "700000")
_SOUND = ("-vn", "-ac", "1", "-ar", str(RATE), "-f", "s16le")
_PICTURES = ("-an", "-vf", "fps=10,scale='min(640,iw)':-2", "-c:v", "mjpeg", "-f", "image2pipe")
_END_OF_JPEG = b"\xff\xd9"
_LONGEST_PICTURE = 2**22
_LONGEST_GAP_SECONDS = 8


class TunerRelay:
    """The relay passes the tuner's sound to the speakers, and its picture to the screens.

    It writes the sound to a growing file that the dialplan plays, and keeps the latest picture.
    """

    def __init__(self, site: LiveSite, alarms: Alarms) -> None:
        self._site = site
        self._alarms = alarms
        self._file = names.pages_dir(site()) / f"{names.RELAY_SOUND}.wav"
        self._until: datetime | None = None
        self._changed = asyncio.Event()
        self._next_picture = asyncio.Event()
        self.picture: bytes | None = None

    def keep_until(self, until: datetime | None) -> None:
        """Relay until a time, or stop. A new alarm starts it anew, so speakers hear the present."""
        self._until = until
        self._drop_sound()
        self._changed.set()

    def _drop_sound(self) -> None:
        with contextlib.suppress(OSError):  # a read-only disk refuses even if there is none
            self._file.unlink()

    async def pictures(self) -> AsyncIterator[bytes]:
        """Yield JPEGs, until the alarm ends. A slow screen misses some."""
        while self._until:
            following = self._next_picture
            if self.picture:
                yield self.picture
            await following.wait()

    async def run(self) -> None:
        """Run the decoders whenever an alarm wants them, until cancelled."""
        self._drop_sound()
        while True:
            self._changed.clear()
            async with asyncio.TaskGroup() as tasks:
                settings, started = self._site().settings.quake, []
                if self._until and settings.audio:
                    started += [self._decode("sound", settings.audio, _SOUND, self._write_sound)]
                if self._until and settings.video:
                    started += [self._decode("picture", settings.video, _PICTURES, self._show)]
                running = [tasks.create_task(each) for each in started]
                await self._changed.wait()
                for task in running:
                    task.cancel()
            self._publish(None)

    async def _decode(
        self,
        what: str,
        stream: str,
        output: tuple[str, ...],
        use: Callable[[asyncio.StreamReader], Awaitable[None]],
    ) -> None:
        command = (self._site().settings.quake.ffmpeg, "-nostdin", "-v", "quiet", *_QUICK_START)
        try:
            process = await asyncio.create_subprocess_exec(
                *(*command, "-i", stream, *output, "-flush_packets", "1", "-"),
                stdin=DEVNULL,
                stdout=PIPE,
                cwd=self._site().folder,
                limit=_LONGEST_PICTURE,
            )
            try:
                assert process.stdout is not None
                await use(process.stdout)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    process.kill()
                await process.communicate()
        except (TimeoutError, EOFError, asyncio.LimitOverrunError):
            self._alarms.sound(AlarmKind.RELAY, what, message("quake.relay-silent"))
        except OSError as error:
            self._alarms.sound(
                AlarmKind.RELAY, what, message_of(error, f"{error.filename}: {error.strerror}")
            )

    async def _write_sound(self, decoded: asyncio.StreamReader) -> None:
        """Write the sound.

        The speakers begin it after the phrase, and so stay behind the writing.
        """
        assert self._until is not None
        left = 2 * round(RATE * max(0, (self._until - japan_now()).total_seconds()))
        put_wav(empty := io.BytesIO(), silence(0), RATE)
        with self._file.open("wb", buffering=0) as file:
            self._file.chmod(0o644)
            file.write(empty.getvalue()[:-4] + struct.pack("<I", left))
            while left:
                async with asyncio.timeout(_LONGEST_GAP_SECONDS):
                    left -= file.write(await decoded.readexactly(min(left, RATE // 5)))

    async def _show(self, decoded: asyncio.StreamReader) -> None:
        while True:
            async with asyncio.timeout(_LONGEST_GAP_SECONDS):
                self._publish(await decoded.readuntil(_END_OF_JPEG))

    def _publish(self, picture: bytes | None) -> None:
        self.picture = picture
        self._next_picture.set()
        self._next_picture = asyncio.Event()
