"""This module simulates one headquarters, with its site, Asterisk, Shirei and devices."""

import contextlib
import json
import secrets
import sys
from collections.abc import Mapping
from pathlib import Path

from shirei.app.schemas import Status
from shirei.calls.announcements import record_announcements
from shirei.cases.schemas import Cases, CaseView
from shirei.children import Child
from shirei.console.client import ApiClient
from shirei.dialplan.generate import write_configuration
from shirei.dialplan.names import endpoint
from shirei.errors import UnavailableError
from shirei.fleet.schemas import UnknownCards
from shirei.messages import message
from shirei.prompts.studio import Studio
from shirei.routing.position import Position
from shirei.sandbox.asterisk import AMI_PORT, SIP_PORT, PrivateAsterisk
from shirei.sandbox.devices.carrier import place_call
from shirei.sandbox.devices.phone import Phone, answer_after, answer_when_asked
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.installation import Installation
from shirei.sandbox.sample import HEADQUARTERS, write_sample_site
from shirei.site.folder import load_site
from shirei.site.secrets import load_secrets
from shirei.web.accounts import AccountFile
from shirei.web.rights import Role

Settings = Mapping[str, Mapping[str, object]]  # by section of site.toml

AGI_PORT = 14573
API_PORT = 18119
TERMINAL_PORT = 15070
_GRACE_SECONDS = 3  # short, because a simulation need not finish its last pages
# So that a run does not depend on the hour.
ALWAYS_DAY = {"night_from": "00:00", "night_until": "00:00"}
ALWAYS_NIGHT = {"night_from": "00:00", "night_until": "24:00"}
_BEHAVIOURS = {
    "carrier": answer_after(0.2),
    "desk": PhoneCall.ring,
    "speaker": answer_when_asked,
    "radio": answer_when_asked,
}


class SimulatedHeadquarters:
    """A simulated headquarters runs one sample site, with real services and simulated phones.

    Making it writes its site, which may be edited until `build`.
    """

    def __init__(self, id: str, parent: Path, network: str, settings: Settings) -> None:
        self.id = id
        self.folder = parent / id
        self.host = host = f"{network}.{10 * (HEADQUARTERS.index(id) + 1)}"
        self.address = (host, SIP_PORT)
        self.phones: dict[str, dict[str, Phone]] = {kind: {} for kind in _BEHAVIOURS}
        write_sample_site(self.folder, id, network)
        sections: Settings = {
            "agi": {"host": host, "port": AGI_PORT},
            "api": {"host": host, "port": API_PORT},
            "asterisk": {"host": host, "ami_port": AMI_PORT, "media_address": host},
            "paging": {"terminals": f"{host}:{TERMINAL_PORT}", **ALWAYS_DAY},
        }
        self._settings = {name: dict(values) for name, values in sections.items()}
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Add settings to the headquarters' site.toml."""
        for name, values in settings.items():
            self._settings.setdefault(name, {}).update(values)
        lines = [f'headquarters = "{self.id}"']
        for name, values in self._settings.items():
            lines += [f"[{name}]", *(f"{key} = {_toml(v)}" for key, v in values.items())]
        (self.folder / "site.toml").write_text("\n".join(lines) + "\n")

    def deliver_119_as(self, number: str) -> None:
        """Have the headquarters' one trunk deliver 119 as this converted number."""
        carriers = self.folder / "carriers.csv"
        header, trunk = carriers.read_text("utf-8-sig").splitlines()
        carriers.write_text(f"{header},as_119\n{trunk},{number}\n", "utf-8-sig")

    def build(self, installation: Installation) -> None:
        """Load the site as it has been edited, and generate its Asterisk's configuration."""
        self.site = load_site(self.folder)
        self.studio = Studio(self.site)
        generated = self.folder / "asterisk"
        write_configuration(self.site, load_secrets(self.folder), generated)
        self.api = ApiClient(self.folder)
        self.asterisk = PrivateAsterisk(installation, self.folder / "pbx", self.host, generated)

    async def plug_in(self, exits: contextlib.AsyncExitStack) -> None:
        """Start a simulated phone for every device that has an address."""
        for kind, id, sip in self.site.devices.endpoints():
            if sip and kind in _BEHAVIOURS:
                phone = await Phone(_BEHAVIOURS[kind]).plug_in((sip.host, sip.port))
                phone.password = load_secrets(self.folder).device_password(endpoint(kind, id))
                exits.callback(phone.close)
                self.phones[kind][id] = phone
        self.staff_desks(0.2)

    def staff_desks(self, seconds: float) -> None:
        """Have the first desk pick up after `seconds`, and the others later, so one answers."""
        for place, desk in enumerate(self.phones["desk"].values()):
            desk.on_call = answer_after(seconds, then=place)

    def record_hold_message(self) -> None:
        record_announcements(self.site, self.folder / "asterisk")

    def add_user(self, name: str, *roles: Role, station: str | None = None) -> str:
        """Add a user of the console, and return the password, which is new each time."""
        password = secrets.token_urlsafe(9)
        AccountFile(self.site.state_dir).add_user(name, password, roles, station)
        return password

    @property
    def console(self) -> str:
        return self.site.settings.api.url

    def start_shirei(self) -> None:
        """Start the service, or its first process if the site lists several."""
        self.shirei = self.start_process(next(iter(self.site.settings.processes), ""))

    def start_process(self, name: str) -> Child:
        """Start one process of the service, with a log file of its own."""
        command = [sys.executable, "-m", "shirei", "serve", str(self.folder), "--process", name]
        return Child(
            message("cli.shirei-at", id=self.id), command, self.folder / f"shirei{name}.log"
        )

    async def stop(self) -> None:
        """Stop the service and kill Asterisk, if they were started."""
        if hasattr(self, "shirei"):
            await self.shirei.stop(_GRACE_SECONDS)
        if hasattr(self, "asterisk") and hasattr(self.asterisk, "process"):
            self.asterisk.process.kill()

    def call(
        self,
        number: str | None,
        dialled: str = "119",
        position: Position | None = None,
        *,
        withheld: bool = False,
    ) -> PhoneCall:
        """Place an emergency call on the first carrier's trunk."""
        line = next(iter(self.phones["carrier"].values()))
        return place_call(line, self.address, number, dialled, position, withheld=withheld)

    def dial_from(self, kind: str, id: str, number: str) -> PhoneCall:
        """Dial a number from a desk, or from a speaker's call button."""
        return self.phones[kind][id].dial(
            number, self.address, f"<sip:{endpoint(kind, id)}@{self.host}>"
        )

    async def swipe(self, station: str, room: str, *people: str) -> None:
        """Report people entering a room, as its card reader does under its station's token.

        With no people, the report only says that the reader works.
        """
        api = ApiClient(self.folder)
        api.token = load_secrets(self.folder).station_token(station)
        cards = [self.site.fleet.people[id].card for id in people]
        await api.post(
            UnknownCards, "stations", station, "presence", body={"room": room, "entered": cards}
        )

    def calls_at(self, kind: str) -> list[PhoneCall]:
        """Return the calls that devices of one kind have received, the earliest first."""
        calls = [call for phone in self.phones[kind].values() for call in phone.calls]
        return sorted(calls, key=lambda call: call.started_at)

    async def status(self) -> Status | None:
        """Return the service's status, or None while it does not answer."""
        try:
            return await self.api.get(Status, "status")
        except UnavailableError:
            return None

    async def cases(self) -> list[CaseView]:
        return (await self.api.get(Cases, "cases")).cases


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(v)}" for key, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value)
