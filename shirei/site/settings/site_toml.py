"""Define and read site.toml. Every setting but `headquarters` has a default."""

import re
import tomllib
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from shirei.cases.rules.runs import Patience
from shirei.fleet.rules.presence import Trust
from shirei.kinds import CaseType, UnitType
from shirei.messages import message, message_of
from shirei.messages.joining import labelled
from shirei.routing.schedule import Schedule
from shirei.site.schemas import calendar, cells
from shirei.site.schemas.phones import listed_number
from shirei.site.settings.complaints import explained, setting_of, syntax_error
from shirei.site.settings.quake import QuakeSettings
from shirei.site.settings.redis import MapSettings, StoreSettings
from shirei.site.settings.sections import FilePath, Section, Url
from shirei.tables.encodings import read_text
from shirei.tables.problems import Problems

FILE = "site.toml"
FORMAT = 1
MAX_PROCESSES = 4  # the dialplan asks each in turn, within half a second in all
_EVERYWHERE = ("0.0.0.0", "::")


def _known_format(number: int) -> int:
    if number != FORMAT:
        raise ValueError(message("site.later-format", format=FORMAT))
    return number


def _bare_host(name: str) -> str:
    cells.host(bracketed(name))
    return name


def _destination(typed: str) -> str:
    cells.ipv4_and_port(typed)
    return typed


def _kana(words: str) -> str:
    if not re.search("[ぁ-んァ-ン]", words):
        raise ValueError(message("site.not-japanese"))
    return words


def _absolute(path: str) -> str:
    if not path.startswith("/"):
        raise ValueError(message("site.relative-sounds-dir"))
    return path


def bracketed(host: str) -> str:
    """Return a host as it is written before a port, which for IPv6 is in brackets."""
    return f"[{host}]" if ":" in host else host


Host = Annotated[str, AfterValidator(_bare_host)]
Port = Annotated[int, Field(ge=1, le=65535)]
Context = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,79}$")]
Kind = Annotated[CaseType, Field(strict=False)]
Clock = Annotated[timedelta, BeforeValidator(lambda typed: calendar.clock(str(typed)))]
Id = Annotated[str, AfterValidator(cells.identifier)]


class Listener(Section):
    """A listener is an address on which Shirei listens."""

    host: Host = "127.0.0.1"
    port: Port

    @property
    def reached_at(self) -> str:
        """Return the host and port to which a client on this machine connects."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"{bracketed(host)}:{self.port}"


class AgiSettings(Listener):
    """The [agi] section says where the FastAGI server listens."""

    port: Port = 4573


class ApiSettings(Listener):
    """The [api] section sets the API's address, its TLS and the length of a session."""

    port: Port = 8119
    tls: bool | None = None  # with None, `uses_tls` decides
    certificate: FilePath | None = None
    key: FilePath | None = None
    session_hours: float = Field(12.0, gt=0, le=720)

    @property
    def uses_tls(self) -> bool:
        """Return whether the API uses TLS.

        Unless `tls` says otherwise, it does if it has a certificate or listens beyond loopback.
        """
        if self.tls is not None:
            return self.tls
        local = self.host in ("localhost", "::1") or re.fullmatch(r"127(\.\d+){3}", self.host)
        return bool(self.certificate) or not local

    @property
    def url(self) -> str:
        return f"{'https' if self.uses_tls else 'http'}://{self.reached_at}"


class AsteriskSettings(Section):
    """The [asterisk] section says how Asterisk is reached and configured."""

    host: Host = "127.0.0.1"
    ami_port: Port = 5038
    other_calls: Context = "from-pstn"
    desk_calls: Context | None = None
    media_address: Host | None = None
    geolocation: bool = True
    qualify_seconds: int = Field(5, ge=1, le=3600)
    config_dir: FilePath = "asterisk"
    reload_command: list[str] = []

    @property
    def desk_qualify_seconds(self) -> int:
        """Return how often a desk is sent OPTIONS. A caller may be waiting for it to fail one."""
        return min(self.qualify_seconds, 3)


class CallSettings(Section):
    """The [calls] section says how calls are rung, shown and recorded."""

    capacity: int | None = Field(None, ge=1, le=10_000)
    ring_seconds: int = Field(15, ge=1, le=120)
    progress_seconds: int = Field(3, ge=1, le=120)
    silent_peer_seconds: int = Field(8, ge=0, le=600)
    probe_seconds: int = Field(45, ge=0, le=3600)
    reach_km: float = Field(20.0, gt=0)
    able_with: list[Annotated[UnitType, Field(strict=False)]] = []  # with none, any vehicle
    address_on_desk_phone: bool = True
    record: bool = True
    queue_limit: int = Field(1000, ge=1, le=10_000)
    overload_announcement: Annotated[str, Field(max_length=200), AfterValidator(_kana)] | None = (
        None
    )


class LocationSettings(Section):
    """The [locations] section says how carriers' positions are asked for, awaited and kept."""

    wait_seconds: float = Field(0.0, ge=0, le=0.4)
    keep_seconds: float = Field(30.0, ge=1, le=600)
    ask_url: Url | None = None
    ask_seconds: float = Field(8.0, ge=0.5, le=60)


class ProcessSettings(Section):
    """Each entry of [processes] gives one process its host and ports."""

    host: Host
    agi_port: Port | None = None
    api_port: Port | None = None


class OutpostSettings(Section):
    """The [outpost] section sets up what runs beside an Asterisk on another machine."""

    sounds_dir: Annotated[FilePath, AfterValidator(_absolute)] | None = None
    port: Port = 4575
    agi_port: Port = 4574


class DispatchSettings(Section):
    """The [dispatch] section sets automatic dispatch, and aid between headquarters."""

    automatic: list[Kind] = []
    call_type: Kind | None = None
    aid_seconds: float = Field(4.0, ge=0.5, le=60)
    lend_units: bool = True
    nearby_metres: float = Field(500.0, ge=0, le=10_000)
    sooner_seconds: float = Field(120.0, ge=0, le=3600)
    automatic_aid: list[Id] = []


class VehicleSettings(Section):
    """The [vehicles] section says how quick vehicles are, and when one is stale or overdue."""

    turnout_seconds: float = Field(60.0, ge=0, le=3600)
    kmh: float = Field(40.0, ge=5, le=200)  # where no road is known
    road_speed_factor: float = Field(1.0, ge=0.2, le=3)
    stale_seconds: float = Field(60.0, ge=1, le=3600)
    unlocated_seconds: float = Field(300.0, ge=0, le=3600)
    move_seconds: float = Field(180.0, ge=0, le=3600)
    late_seconds: float = Field(300.0, ge=0, le=7200)
    return_seconds: float = Field(3600.0, ge=0, le=86_400)
    watch: Literal["reporting", "all"] = "reporting"
    status_number: Annotated[str, AfterValidator(listed_number)] | None = None

    @property
    def patience(self) -> Patience:
        """Return how long a unit may take to move, and how late it may arrive."""
        return Patience(self.move_seconds, self.late_seconds)


class CoverSettings(Section):
    """The [cover] section says which units are suggested for cover moves, and how readily."""

    types: list[Annotated[UnitType, Field(strict=False)]] = []  # with none, nothing is suggested
    threshold: float = Field(15.0, ge=1, le=1000)
    at_night: bool = False  # crews in quarters are suggested in the night hours too


class ShiftSettings(Section):
    """The [shifts] section says when one shift relieves another."""

    change_at: Clock = timedelta(hours=8, minutes=30)


class PagingSettings(Section):
    """The [paging] section says how pages are spoken, timed and repeated."""

    answer_seconds: int = Field(5, ge=1, le=60)
    gather_seconds: float = Field(3.0, ge=0.5, le=60)
    confirm_seconds: float = Field(2.0, ge=0, le=30)
    give_up_seconds: float = Field(600.0, ge=1, le=86_400)
    finish_seconds: float = Field(45.0, ge=0, le=600)
    second_circuit: bool = False
    radio_groups: int = Field(99, ge=1, le=9999)
    speech_speed: float = Field(1.1, ge=0.5, le=2)
    night_from: Clock = timedelta(hours=22)
    night_until: Clock = timedelta(hours=6)
    reader_seconds: float = Field(90.0, ge=1, le=86_400)
    presence_hours: float = Field(10.0, gt=0, le=168)
    repeat_seconds: float = Field(180.0, ge=1, le=3600)
    surge_seconds: float = Field(180.0, ge=0, le=3600)
    surge_metres: float = Field(500.0, ge=0, le=10_000)
    repeats: int = Field(1, ge=0, le=10)
    acknowledge_seconds: float = Field(0.0, ge=0, le=3600)
    terminals: Annotated[str, AfterValidator(_destination)] | None = None

    def is_night(self, now: datetime) -> bool:
        """Say whether a time falls in the night hours. Equal times mean that there is no night."""
        hours = Schedule(None, self.night_from, self.night_until)
        return self.night_from != self.night_until and hours.in_force(now, ())

    @property
    def trust(self) -> Trust:
        """Return how long a card reader's silence and a person's last swipe are trusted."""
        return Trust(timedelta(seconds=self.reader_seconds), timedelta(hours=self.presence_hours))


class TableSettings(Section):
    """The [tables] section says when saved edits are applied, and how many versions are kept."""

    apply: Literal["on-save", "by-hand"] = "on-save"
    history: int = Field(50, ge=2, le=10_000)


class TargetSettings(Section):
    """The [targets] section sets the target times from an answer to an arrival."""

    answer_seconds: float = Field(10.0, gt=0, le=3600)
    dispatch_seconds: float = Field(60.0, gt=0, le=3600)
    turnout_seconds: float = Field(60.0, gt=0, le=3600)
    arrival_seconds: float = Field(480.0, gt=0, le=7200)  # from the order


class PrivacySettings(Section):
    """The [privacy] section says how long personal data, audio and past cases are kept."""

    keep_days: float = Field(90.0, gt=0, le=36_500)
    audio_days: float = Field(30.0, ge=0, le=36_500)
    record_days: float = Field(3660.0, gt=0, le=36_500)


class Settings(Section):
    """The settings hold the whole of site.toml."""

    headquarters: Id
    format: Annotated[int, AfterValidator(_known_format)] = FORMAT
    state_dir: FilePath = "state"
    agi: AgiSettings = AgiSettings()
    api: ApiSettings = ApiSettings()
    asterisk: AsteriskSettings = AsteriskSettings()
    processes: dict[Id, ProcessSettings] = {}
    outpost: OutpostSettings = OutpostSettings()
    calls: CallSettings = CallSettings()
    locations: LocationSettings = LocationSettings()
    store: StoreSettings = StoreSettings()
    map: MapSettings = MapSettings()
    dispatch: DispatchSettings = DispatchSettings()
    vehicles: VehicleSettings = VehicleSettings()
    cover: CoverSettings = CoverSettings()
    shifts: ShiftSettings = ShiftSettings()
    paging: PagingSettings = PagingSettings()
    quake: QuakeSettings = QuakeSettings()
    tables: TableSettings = TableSettings()
    targets: TargetSettings = TargetSettings()
    privacy: PrivacySettings = PrivacySettings()

    def moves_from_quarters(self, now: datetime) -> bool:
        """Say whether a crew that is in its station may be suggested for a cover move."""
        return self.cover.at_night or not self.paging.is_night(now)

    @property
    def agis(self) -> list[Listener]:
        """Return each process's AGI address, in the order in which the dialplan asks them."""
        return [self.agi_of(name) for name in self.processes or [""]]

    def agi_of(self, process: str) -> Listener:
        """Return the address of a process's AGI server. A sole process has an empty name."""
        own = self.processes.get(process)
        return AgiSettings(host=own.host, port=own.agi_port or self.agi.port) if own else self.agi

    def api_of(self, process: str) -> ApiSettings:
        """Return the API settings of one process, with its own host and port."""
        own = self.processes.get(process)
        if not own:
            return self.api
        host = self.api.host if self.api.host in _EVERYWHERE else own.host
        return self.api.model_copy(update={"host": host, "port": own.api_port or self.api.port})


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file in any encoding. One that cannot be read raises ValueError."""
    return tomllib.loads(read_text(path))


def read_settings(folder: Path, problems: Problems) -> Settings | None:
    """Read site.toml, adding what is wrong to `problems`. Return None if it cannot be read.

    Settings that are each valid but contradict each other are reported, and still returned.
    """
    if not (folder / FILE).exists():
        problems.error(FILE, message("site.file-missing", folder=str(folder)))
        return None
    try:
        settings = Settings.model_validate(read_toml(folder / FILE))
    except ValidationError as error:
        for each in error.errors():
            problems.error(FILE, labelled(setting_of(each), explained(each)))
        return None
    except tomllib.TOMLDecodeError as error:
        problems.error(FILE, message("site.not-toml", reason=syntax_error(error)))
        return None
    except ValueError as error:
        problems.error(FILE, message_of(error))
        return None
    if settings.calls.silent_peer_seconds in (1, 2):  # Asterisk counts whole seconds
        problems.error(FILE, message("site.silent-peer-too-short"))
    if bool(settings.api.certificate) != bool(settings.api.key):
        problems.error(FILE, message("site.certificate-without-key"))
    if settings.map.stale_seconds < 2 * settings.map.heartbeat_seconds:
        problems.error(FILE, message("site.stale-too-short"))
    _check_machines(settings, problems)
    return settings


def _check_machines(settings: Settings, problems: Problems) -> None:
    """Check the settings that spread Shirei over several processes or machines."""
    asked = {each.reached_at for each in settings.agis}
    if settings.processes and not settings.store.url:
        problems.error(FILE, message("site.processes-without-redis"))
    if len(settings.processes) > MAX_PROCESSES:
        problems.error(FILE, message("site.too-many-processes", limit=MAX_PROCESSES))
    if len(asked) < len(settings.processes):
        problems.error(FILE, message("site.processes-share-address"))
    if settings.outpost.sounds_dir and any(each.host in _EVERYWHERE for each in settings.agis):
        problems.error(FILE, message("site.outpost-cannot-reach"))
    if settings.outpost.port == settings.outpost.agi_port:
        problems.error(FILE, message("site.outpost-port-twice"))
    for redis in (settings.store, settings.map):
        if (redis.ca or redis.certificate) and not (redis.url or "").startswith("rediss"):
            problems.error(FILE, message("site.certificates-without-tls"))
