"""This module tells who made a request, by its token or its cookie."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from starlette.requests import HTTPConnection

from shirei.site.settings.site_toml import ApiSettings
from shirei.web.accounts import AccountFile, token_hash
from shirei.web.sessions import Sessions


@dataclass(frozen=True)
class Principal:
    """A principal is the user or device that made a request, with their rights."""

    rights: frozenset[str]
    name: str = ""  # empty for a token that several share
    station: str | None = None
    sensor: str | None = None
    session: str = ""
    unit: str | None = None

    @property
    def csrf_token(self) -> str:
        """Return the token that must go with each change made in this session."""
        return token_hash(f"csrf {self.session}") if self.session else ""

    def actor(self, claimed: str) -> str:
        """Return the name for the journal. Nobody who is known by name can act under another."""
        return self.name or claimed


class Gate:
    """A gate identifies signed-in users. A service that also takes tokens extends it."""

    def __init__(
        self,
        state_dir: Path,
        settings: Callable[[], ApiSettings],
        rights_of_role: Mapping[str, Collection[str]],
        sessions_dir: Path | None = None,
    ) -> None:
        self._rights_of_role = rights_of_role
        self.accounts = AccountFile(state_dir)
        self.sessions = Sessions(sessions_dir or state_dir, lambda: settings().session_hours * 3600)
        # Browsers do not keep cookies apart by port, and two services may share a host.
        self.cookie_name = f"shirei-{settings().port}"

    def identify(self, request: HTTPConnection) -> Principal | None:
        """Return who made the request, or None if its token or cookie is missing or not valid."""
        header = request.headers.get("authorization")
        if header is not None:
            scheme, _, token = header.partition(" ")
            return self.holder(token_hash(token)) if scheme.lower() == "bearer" else None
        cookie = request.cookies.get(self.cookie_name)
        if not cookie:
            return None
        accounts = self.accounts.read()
        name = self.sessions.user_of(cookie, accounts)
        if not name:
            return None
        user = accounts.users[name]
        rights = frozenset[str]().union(*(self._rights_of_role.get(r, ()) for r in user.roles))
        return Principal(rights, name, user.station, session=cookie, unit=user.unit)

    def holder(self, digest: str) -> Principal | None:
        """Return the holder of the token with this hash. This base class knows no tokens."""
        return None

    def lets_name(self, who: Principal, named: Mapping[str, str]) -> bool:
        """Tell whether they may act for what a route's path names, such as a station."""
        return True
