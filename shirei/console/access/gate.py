"""Telling who made a request, by its token or its cookie."""

import hmac

from starlette.requests import HTTPConnection

from shirei.console.access.accounts import AccountFile, token_hash
from shirei.console.access.rights import RIGHTS_OF_ROLE, STATION_REPORTS, Principal, Right, Role
from shirei.console.access.sessions import Sessions
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets


class Gate:
    def __init__(self, site: LiveSite, secrets: Secrets) -> None:
        self._site = site
        self._secrets = secrets
        self.accounts = AccountFile(site().state_dir)
        self.sessions = Sessions(site().state_dir, lambda: site().settings.api.session_hours * 3600)
        # Browsers do not keep cookies apart by port, and two services may share a host.
        self.cookie_name = f"shirei-{site().settings.api.port}"
        self._issue_tokens()
        site.on_change(self._issue_tokens)

    def identify(self, request: HTTPConnection) -> Principal | None:
        if (header := request.headers.get("authorization")) is not None:
            scheme, _, token = header.partition(" ")
            return self._holder(token_hash(token)) if scheme.lower() == "bearer" else None
        if not (cookie := request.cookies.get(self.cookie_name)):
            return None
        accounts = self.accounts.read()
        if not (name := self.sessions.user_of(cookie, accounts)):
            return None
        user = accounts.users[name]
        rights = frozenset[Right]().union(*(RIGHTS_OF_ROLE[role] for role in user.roles))
        return Principal(rights, name, user.station, session=cookie)

    def csrf_token(self, session: str) -> str:
        return hmac.new(self._secrets.key("csrf"), session.encode(), "sha256").hexdigest()

    def _holder(self, digest: str) -> Principal | None:
        if digest in self._derived:
            return self._derived[digest]
        for name, device in self.accounts.read().devices.items():
            if device.token_hash == digest:
                return Principal(frozenset(map(Right, device.scopes)), name, device.station)
        return None

    def _issue_tokens(self) -> None:
        site, secrets = self._site(), self._secrets
        holders = {
            secrets.command_token: Principal(frozenset(Right)),
            secrets.dispatcher_token: Principal(RIGHTS_OF_ROLE[Role.DISPATCHER]),
            secrets.admin_token: Principal(RIGHTS_OF_ROLE[Role.ADMIN]),
            secrets.metrics_token: Principal(frozenset({Right.METRICS})),
            secrets.quake_token: Principal(frozenset({Right.QUAKE})),
        }
        for id in site.fleet.stations:
            holders[secrets.station_token(id)] = Principal(STATION_REPORTS, station=id)
        for id in site.devices.sensors:
            holders[secrets.sensor_token(id)] = Principal(frozenset({Right.SENSOR}), sensor=id)
        # By hash, so that the time of a look-up tells nothing of a token.
        self._derived = {token_hash(token): holder for token, holder in holders.items()}
