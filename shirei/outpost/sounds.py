"""This module serves Shirei the folder that Asterisk plays pages from and records into."""

import asyncio
import contextlib
import hmac
import re
import secrets
import time
from pathlib import Path
from typing import Annotated

from fastapi import Depends, FastAPI, Header, HTTPException, Request, Response

from shirei.clock import seconds_untouched
from shirei.dialplan.names import SOUND_FOLDERS
from shirei.errors import ConflictError
from shirei.messages import message
from shirei.paging.sound_sync import SyncedFile, digest_of, sound_files

_NAME = re.compile(r"((fixed|live|calls)/)?[\w-]+\.wav(16)?", re.ASCII)
_MAX_BYTES = 64 * 2**20
# Speech is personal, so it goes even if no Shirei is left to delete it.
_LIVE_SECONDS, _SPEECH_SECONDS = 120, 86_400
_SWEEP_SECONDS = 10
_MARK = ".shirei-outpost"


def _claimed(folder: Path) -> Path:
    """Mark a folder as the outpost's. It must hold nothing else, as unused sounds are deleted."""
    held = {each.name for each in folder.glob("*")} - {"lost+found"}
    if folder.is_file() or (held and _MARK not in held):
        raise ConflictError(message("cli.sounds-dir-in-use", folder=str(folder)))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
    return folder


class SoundServer:
    """The sound server lists, reads, writes and deletes the folder's sounds over HTTP."""

    def __init__(self, folder: str, token: str) -> None:
        self._folder = _claimed(Path(folder))
        for name, mode in SOUND_FOLDERS.items():
            (self._folder / name).mkdir(parents=True, exist_ok=True)
            (self._folder / name).chmod(mode)

        async def check(authorization: Annotated[str, Header()] = "") -> None:
            if not hmac.compare_digest(authorization.encode(), f"Bearer {token}".encode()):
                raise HTTPException(401)

        self.app = app = FastAPI(dependencies=[Depends(check)], openapi_url=None)
        app.get("/sounds")(self._list)
        app.get("/sounds/{name:path}")(self._get)
        app.put("/sounds/{name:path}")(self._put)
        app.delete("/sounds/{name:path}")(self._delete)

    async def run(self) -> None:
        """Delete old speech every few seconds, until cancelled."""
        while True:
            for pattern, seconds in (("live/*", _LIVE_SECONDS), ("*.wav*", _SPEECH_SECONDS)):
                for path in self._folder.glob(pattern):
                    with contextlib.suppress(OSError):
                        if seconds_untouched(path) > seconds:
                            path.unlink()
            await asyncio.sleep(_SWEEP_SECONDS)

    def _list(self) -> dict[str, SyncedFile]:
        return {
            name: SyncedFile(
                size=status.st_size,
                idle_seconds=time.time() - status.st_mtime,
                digest="" if name.startswith("calls/") else digest_of(self._folder / name),
            )
            for name, status in sound_files(self._folder, "", "fixed", "calls").items()
        }

    def _get(self, name: str) -> Response:
        # Anyone may write where Asterisk records, so a link there could lead to any file.
        path = self._path(name)
        if not path.is_file() or path.is_symlink():
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type="audio/wav")

    async def _put(self, name: str, request: Request, at: int = 0) -> None:
        """Store a sound, which appears whole or not at all.

        With `at`, append at that offset to a file that is being played.
        """
        if int(request.headers.get("content-length", _MAX_BYTES + 1)) > _MAX_BYTES:
            raise HTTPException(413)
        path, sound = self._path(name), await request.body()
        if at:
            if not path.is_file() or path.is_symlink() or path.stat().st_size != at:
                raise HTTPException(409)
            with path.open("ab") as file:
                file.write(sound)
            return
        draft = self._folder / f".{secrets.token_hex(8)}"
        draft.write_bytes(sound)
        draft.chmod(0o644)
        draft.replace(path)

    def _delete(self, name: str) -> None:
        self._path(name).unlink(missing_ok=True)

    def _path(self, name: str) -> Path:
        if not _NAME.fullmatch(name):
            raise HTTPException(404)
        return self._folder / name
