"""This module defines the bodies of the API's requests and replies for editing tables."""

from typing import Literal

from pydantic import Field

from shirei.messages import Message
from shirei.site.versions.history import Version
from shirei.site.versions.impact import Impact
from shirei.values import Value
from shirei.web.bodies import Action, Body, Text


class ListedTable(Value):
    """This entry describes one table, and says whether the admin has edited it."""

    name: str
    title: str
    file: str | None
    rows: int  # in force
    edited: bool


class Tables(Value):
    """This reply lists every table, with the number of the version in force."""

    version: int
    tables: list[ListedTable]
    held: list[str]  # why the site folder's own files are not in force


class Edit(Body):
    """An edit changes, adds or deletes one row."""

    row: int | None = Field(None, description="As a spreadsheet numbers it; without one, a new row")
    cells: dict[str, str] | None = Field(description="By header or column; null deletes the row")


class Edits(Body):
    """This request makes edits to the rows of one table."""

    digest: str = Field(description="Of the table as it was seen, so that row numbers still hold")
    edits: list[Edit] = Field(min_length=1)


class ReadingCorrection(Body):
    """This request sets the reading of a text."""

    text: Text = Field(min_length=1)
    reading: Text = Field(min_length=1)


class EditSource(Body):
    """This request says where the edit that is to be previewed or applied comes from."""

    source: Literal["pending", "folder"] = Field(
        "pending", description="The caller's pending edits, or the files in the site folder"
    )


class Apply(EditSource, Action):
    """This request puts a previewed edit into force."""

    digest: str = Field(description="From the preview")
    note: Text = ""


class Discard(Body):
    """This request drops pending edits."""

    table: Text | None = Field(default=None, description="Only this table's; by default, all")


class ProblemView(Value):
    """This view shows an error or a warning, with its place, its cause and its remedy."""

    severity: Literal["error", "warning"]
    file: str
    row: int | None
    column: str
    cause: Message
    remedy: Message


class PreviewView(Value):
    """This reply says what applying an edit would change, and what stands in its way."""

    digest: str
    changed: list[str]  # files
    problems: list[ProblemView]
    refusals: list[Message]  # why it cannot be applied
    doubts: list[Message]  # why it may be half-saved
    impact: Impact | None
    reload: Literal["by-hand", "automatic"] | None = None  # of Asterisk, if the edit needs one
    open_cases: list[Message] = []  # what it would change under each


class Applied(Value):
    """This reply gives the version that an edit has put into force."""

    version: int
    set_aside: list[str]  # files of the site folder that were in the way, under their new names


class History(Value):
    """This reply lists the kept versions of the tables."""

    versions: list[Version]  # the latest first


class DeviceView(Value):
    """This view shows a phone, speaker or radio, and how Asterisk reaches it."""

    kind: str
    id: str
    station: str = ""
    address: str = ""  # empty if it registers
    user: str = ""  # the name that it registers under, if it does


class DeviceViews(Value):
    """This reply lists the devices, with the address of the Asterisk that they register at."""

    registrar: str
    devices: list[DeviceView]


class DevicePassword(Value):
    """This reply gives the password that a device registers with."""

    password: str
