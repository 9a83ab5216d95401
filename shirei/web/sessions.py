"""This module remembers who is signed in.

Sessions outlast a restart, so that nobody has to type a password during a call.
"""

import asyncio
import contextlib
import logging
import secrets
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from typing import Literal

from shirei.clock import time_since
from shirei.site.secrets import write_private
from shirei.values import JAPAN, Stored
from shirei.web.accounts import Accounts, UserAccount, token_hash

log = logging.getLogger(__name__)

MAX_PER_USER = 100
VEHICLE_IDLE_SECONDS = 90 * 86_400  # a spare vehicle's tablet may be off for weeks
_SAVE_SECONDS = 300


class _SavedSession(Stored):
    user: str
    stamp: str  # It follows from the password, so changing that ends the session.
    used_at: float
    is_vehicle: bool = False


class _SavedSessions(Stored):
    format: Literal[1] = 1
    sessions: dict[str, _SavedSession] = {}  # by the hash of the cookie


class Sessions:
    """This class holds the open sessions in memory, and saves them to sessions.json."""

    def __init__(self, state_dir: Path, idle_seconds: Callable[[], float]) -> None:
        self._path = state_dir / "sessions.json"
        self._idle_seconds = idle_seconds
        self._saved_at = time.time()
        self._file = _SavedSessions()  # as it was read, with any fields of a later release
        with contextlib.suppress(OSError, ValueError):
            self._file = _SavedSessions.model_validate_json(self._path.read_bytes())
        self._open = dict(self._file.sessions)
        # A busy disk can take a long time over the file, and calls must not wait for that.
        self._writer = ThreadPoolExecutor(1, "sessions")
        self._writing: Future[None] | None = None

    def begin(self, name: str, user: UserAccount) -> str:
        """Begin a session and return its cookie. A user with too many loses the least used."""
        theirs = [id for id, each in self._open.items() if each.user == name]
        for id in sorted(theirs, key=lambda id: -self._open[id].used_at)[MAX_PER_USER - 1 :]:
            del self._open[id]
        cookie = secrets.token_urlsafe(32)
        stamp = token_hash(user.password_hash)
        self._open[token_hash(cookie)] = _SavedSession(
            user=name, stamp=stamp, used_at=time.time(), is_vehicle=user.unit is not None
        )
        self._save()
        return cookie

    def user_of(self, cookie: str, accounts: Accounts) -> str | None:
        """Return the name of the user whose cookie this is, and count the session as used.

        It is None if the session has been idle too long, or the user or the password is gone.
        """
        now, id = time.time(), token_hash(cookie)
        session = self._open.get(id)
        if session is None or self._is_idle(session):
            return None
        user = accounts.users.get(session.user)
        if user is None or token_hash(user.password_hash) != session.stamp:
            return None
        self._open[id] = session.but(used_at=now)
        if abs(now - self._saved_at) > _SAVE_SECONDS:
            self._save()
        return session.user

    def end(self, cookie: str) -> None:
        """End the session with this cookie."""
        self._open.pop(token_hash(cookie), None)
        self._save()

    async def saved(self) -> None:
        """Wait until the sessions that have begun or ended so far will outlast a restart."""
        if self._writing:
            await asyncio.shield(asyncio.wrap_future(self._writing))

    def _is_idle(self, session: _SavedSession) -> bool:
        """Return whether a session has been idle too long. A jump of the clock ends none."""
        unused = time_since(datetime.fromtimestamp(session.used_at, JAPAN))
        allowed = VEHICLE_IDLE_SECONDS if session.is_vehicle else self._idle_seconds()
        return unused.total_seconds() > allowed

    def _save(self) -> None:
        """Drop the idle sessions, and write the rest to the file."""
        self._saved_at = time.time()
        self._open = {id: each for id, each in self._open.items() if not self._is_idle(each)}
        self._writing = self._writer.submit(self._write, self._file.but(sessions=dict(self._open)))

    def _write(self, saved: _SavedSessions) -> None:
        try:
            write_private(self._path, saved.model_dump_json())
        except OSError as error:  # a full disk must keep nobody out
            log.warning("sign-ins will not outlast a restart: %s", error.strerror)
