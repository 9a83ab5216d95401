"""This module knows the console's tokens, and which station, unit or sensor a request may name."""

from collections.abc import Mapping

from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.web.accounts import Accounts, token_hash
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
        self._added: tuple[Accounts | None, dict[str, Principal]] = (None, {})
        self._issue_tokens()
        site.on_change(self._issue_tokens)

    def holder(self, digest: str) -> Principal | None:
        if digest in self._derived:
            return self._derived[digest]
        accounts = self.accounts.read()
        if accounts is not self._added[0]:
            holders = {
                each.token_hash: Principal(
                    frozenset(each.scopes), name, each.station, unit=each.unit
                )
                for name, each in accounts.devices.items()
            }
            self._added = accounts, holders
        return self._added[1].get(digest)

    def lets_name(self, who: Principal, named: Mapping[str, str]) -> bool:
        station, sensor = named.get("station"), named.get("sensor")
        own = station in (None, who.station) and sensor in (None, who.sensor)
        own = own and ("unit" not in named or self._speaks_for(who, named["unit"]))
        return own or Right.DISPATCH in who.rights

    def _speaks_for(self, who: Principal, id: str) -> bool:
        """Tell whether a unit is their own or their station's. A fleet's server speaks for all."""
        if who.unit is not None or who.session:
            return id == who.unit
        unit = self._site().fleet.units.get(id)
        return who.station is None or (unit is not None and unit.station == who.station)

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
