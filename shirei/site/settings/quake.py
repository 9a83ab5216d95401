"""Define the [quake] section of site.toml.

Sources and contacts name devices and commands. They are settings and not tables, so that nobody who
can only reach the console may change them.
"""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from shirei.messages import message
from shirei.quake.rules.regions import FIRST_BIT, REGIONS, coast_code, region_code
from shirei.site.schemas import cells
from shirei.site.settings.sections import FilePath, Section, Url, coding_url_errors

TUNER_SILENT_SECONDS, TELEGRAM_SILENT_SECONDS = 30, 3900


@coding_url_errors()
def _host_and_port(typed: str) -> str:
    if not re.fullmatch(r"[\w.:\[\]-]+:\d{1,5}", typed) or not urlsplit(f"//{typed}").port:
        raise ValueError(message("site.not-host-and-port"))
    return typed


def _code_as_text(typed: object) -> object:
    return str(typed) if type(typed) is int else typed


def _as_list(typed: object) -> object:
    return typed if isinstance(typed, list) else [typed]


Id = Annotated[str, AfterValidator(cells.identifier)]
RegionCode = Annotated[str, BeforeValidator(_code_as_text), AfterValidator(region_code)]
CoastCode = Annotated[str, BeforeValidator(_code_as_text), AfterValidator(coast_code)]
Bit = Annotated[int, Field(ge=FIRST_BIT, le=FIRST_BIT + len(REGIONS) - 1)]
Word = Annotated[str, Field(pattern=r"^[^\x00]*$")]


class QuakeSource(Section):
    """A source is one place that warnings come from: a tuner, a folder of telegrams, or the API."""

    id: Id
    serial: FilePath | None = None
    tcp: Annotated[str, AfterValidator(_host_and_port)] | None = None
    file: FilePath | None = None
    folder: FilePath | None = None
    api: bool = False
    baud: Literal[9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600] = 115200
    silent_seconds: float | None = Field(None, ge=0, le=1e7)

    @model_validator(mode="after")
    def _has_one_way(self) -> Self:
        if sum(map(bool, (self.serial, self.tcp, self.file, self.folder, self.api))) != 1:
            raise ValueError(message("site.source-needs-one-input"))
        return self

    @property
    def is_tuner(self) -> bool:
        """Return whether the source gives broadcast frames, and not JMA's telegrams."""
        return not (self.folder or self.api)

    @property
    def patience(self) -> float | None:
        """Return the seconds of silence that count as a fault, or None if silence is no fault."""
        usual = TUNER_SILENT_SECONDS if self.is_tuner else TELEGRAM_SILENT_SECONDS
        return usual if self.silent_seconds is None else self.silent_seconds or None


class ContactOutput(Section):
    """A contact is a request or a command that a warning sets off, such as opening shutters."""

    id: Id
    url: Url | None = None
    method: Literal["GET", "POST", "PUT"] = "POST"
    body: str = ""
    authorization_env: Annotated[str, Field(pattern=r"^\w+$")] | None = None
    command: list[Word] = []
    station: Annotated[str, AfterValidator(cells.label)] | None = None
    hazards: Annotated[list[Literal["earthquake", "tsunami"]], BeforeValidator(_as_list)] = [
        "earthquake"
    ]
    when: Literal["start", "end"] = "start"
    seconds: float = Field(10.0, ge=0.1, le=600)

    @model_validator(mode="after")
    def _has_one_action(self) -> Self:
        if bool(self.url) == bool(self.command):
            raise ValueError(message("site.contact-needs-one-action"))
        return self


class QuakeSettings(Section):
    """The [quake] section says where warnings come from, and what they set off."""

    region: RegionCode | None = None
    coasts: Annotated[list[CoastCode], BeforeValidator(_as_list)] = []
    elsewhere: Literal["sound", "banner", "off"] = "sound"
    alarm_seconds: int = Field(20, ge=1, le=300)
    banner_seconds: float = Field(300.0, ge=1, le=3600)
    stale_seconds: float = Field(60.0, ge=1, le=600)
    tsunami_stale_seconds: float = Field(1800.0, ge=1, le=86_400)
    bits: dict[RegionCode, Bit] = {}
    audio: FilePath | None = None
    video: FilePath | None = None
    ffmpeg: FilePath = "ffmpeg"
    sources: list[QuakeSource] = Field([], max_length=20)
    contacts: list[ContactOutput] = Field([], max_length=500)

    @model_validator(mode="after")
    def _has_nothing_twice(self) -> Self:
        for ids in ([s.id for s in self.sources], [c.id for c in self.contacts]):
            if twice := next((id for id in ids if ids.count(id) > 1), None):
                raise ValueError(message("site.entry-id-twice", id=twice))
        if len(set(self.bits.values())) < len(self.bits):
            raise ValueError(message("site.bit-twice"))
        return self
