"""This module knows the console's tokens, and which station or sensor a request may name."""

from collections.abc import Mapping

from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.web.accounts import token_hash
from shirei.web.gate import Gate, Principal
from shirei.web.rights import RIGHTS_OF_ROLE, STATION_REPORTS, Right, Role


class ConsoleGate(Gate):
    """This gate knows the tokens that derive from the site's secret, and those of added devices."""

    def __init__(self, site: LiveSite, secrets: Secrets, process: str = "") -> None:
        super().__init__(
            site().state_dir,
            lambda: site().settings.api_of(process),
            RIGHTS_OF_ROLE,
            site().own_state_dir(process),
        )
        self._site = site
        self._secrets = secrets
        self._issue_tokens()
        site.on_change(self._issue_tokens)

    def holder(self, digest: str) -> Principal | None:
        if digest in self._derived:
            return self._derived[digest]
        for name, device in self.accounts.read().devices.items():
            if device.token_hash == digest:
                return Principal(frozenset(device.scopes), name, device.station)
        return None

    def lets_name(self, who: Principal, named: Mapping[str, str]) -> bool:
        station, sensor = named.get("station"), named.get("sensor")
        own = station in (None, who.station) and sensor in (None, who.sensor)
        return own or Right.DISPATCH in who.rights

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
