"""Define the tables of desks, speakers, radios, terminals and sensors."""

import re

from shirei.kinds import Channel
from shirei.messages import message
from shirei.routing.region import Subscriber
from shirei.site.devices import (
    Codec,
    Desk,
    Holder,
    Profile,
    Radio,
    RadioSet,
    Sensor,
    Speaker,
    Terminal,
)
from shirei.site.schemas import cells, phones
from shirei.site.schemas import headers as h
from shirei.site.schemas.cells import SipAddress, one_of
from shirei.tables.problems import CellError, quoted
from shirei.tables.table import Column, Table

MAX_LEAD_IN_SECONDS = 5
_DTMF = "[0-9A-D*#w]"
_CHANNELS = {
    Channel.FIRE: "fire 消防",
    Channel.AMBULANCE: "ambulance 救急",
    Channel.POLICE: "police 警察",
}
_CODECS = {Codec.ULAW: "ulaw pcmu g711u", Codec.ALAW: "alaw pcma g711a", Codec.G722: "g722 g.722"}

_ID = Column(h.ID, cells.identifier)
_OPTIONAL_SIP = Column(h.SIP, cells.sip, optional=True)
_CHANNEL = Column("channel チャンネル 系統", one_of(_CHANNELS))
_PROFILE = Column("profile 機種", one_of({each: each.value for each in Profile}), optional=True)
_HOLDERS = tuple(
    Column(words, cells.label, optional=True) for words in ("unit 車両", h.STATION, h.BRIGADE)
)


def _template(title: str, letter: str, *fields: str) -> Column:
    """Define a gateway's column for a dial string or a DTMF command.

    `letter` and `fields` are patterns for what it may hold. {group:03} pads the number with zeros.
    """
    field = rf"\{{(?:{'|'.join(fields)})\}}" if fields else letter

    def parse(cell: str) -> str:
        typed = cells.plain(cell).removeprefix("'")
        if not re.fullmatch(rf"(?:{letter}|{field}){{1,24}}", typed):
            allowed = [letter, *(f"{{{each.partition('(')[0]}}}" for each in fields)]
            raise ValueError(message("site.cannot-be-sent", cell=quoted(cell), allowed=allowed))
        return typed

    return Column(title, parse, optional=True)


def _radio_number(cell: str) -> str:
    typed = cells.plain(cell).removeprefix("'")
    if not re.fullmatch("[0-9]{1,8}", typed):
        raise ValueError(message("site.not-a-radio-number", cell=quoted(cell)))
    return typed


def _lead_in(cell: str) -> float:
    typed = cells.plain(cell).removeprefix("'")
    if not re.fullmatch(r"[0-9]+([.,][0-9]+)?", typed):
        raise ValueError(message("site.not-seconds", cell=quoted(cell)))
    seconds = float(typed.replace(",", "."))
    if seconds > MAX_LEAD_IN_SECONDS:
        raise ValueError(
            message("site.lead-in-too-long", seconds=seconds, limit=MAX_LEAD_IN_SECONDS)
        )
    return seconds


def _multicast(cell: str) -> str:
    address, port = cells.ipv4_and_port(cell)
    if not address.is_multicast:
        raise ValueError(message("site.not-multicast", address=str(address)))
    return f"{address}:{port}"


def _speaker(
    id: str,
    station: str,
    sip: SipAddress | None,
    room: str | None,
    profile: Profile | None,
    codec: Codec | None,
    multicast: str | None,
) -> Speaker:
    if sip and multicast:
        raise CellError(message("site.sip-and-multicast"), "multicast")
    if profile is Profile.YEALINK and not sip:
        raise CellError(message("site.yealink-without-sip"), "sip")
    profile = profile or Profile.STANDARD
    return Speaker(id, station, sip, room or "", profile, codec, multicast or "")


def _radio(
    id: str,
    channel: Channel,
    sip: SipAddress,
    profile: Profile | None,
    lead_in: float | None,
    *texts: str | None,
) -> Radio:
    dial, select, key, unkey, join, leave, control = (text or "" for text in texts)
    if sip.user:
        raise CellError(message("site.gateway-with-user", user=quoted(sip.user)), "sip")
    if dial and "{group" not in dial + select:
        raise CellError(
            message("site.gateway-without-group"),
            "dial",
        )
    if (join or leave) and not ("{radio}" in join and "{group" in join):
        raise CellError(message("site.join-incomplete"), "join")
    if join and "{radio}" not in leave:
        raise CellError(message("site.join-without-leave"), "leave")
    commands = (dial or "{group}", select, key, unkey, join, leave, control)
    return Radio(id, channel, sip, profile or Profile.STANDARD, *commands, lead_in or 0)


def _holder(*ids: str | None) -> Holder:
    given = [Holder(column.name, id) for column, id in zip(_HOLDERS, ids, strict=True) if id]
    if len(given) != 1:
        raise CellError(message("site.not-one-holder"), "unit")
    return given[0]


def _radio_set(
    id: str,
    channel: Channel,
    number: str | None,
    group: int | None,
    sip: SipAddress | None,
    profile: Profile | None,
    *holders: str | None,
) -> RadioSet:
    holder = _holder(*holders)
    if sum(each is not None for each in (number, group, sip)) > 1:
        raise CellError(message("site.reached-two-ways"), "number")
    if (group is not None) if holder.kind == "unit" else number:
        raise CellError(
            message("site.wrong-way-for-holder"),
            "group" if number is None else "number",
        )
    if group == 0:
        raise CellError(message("site.group-zero"), "group")
    if profile is Profile.YEALINK and not sip:
        raise CellError(message("site.yealink-without-sip"), "sip")
    return RadioSet(id, channel, holder, number or "", group, sip, profile or Profile.STANDARD)


_GROUP = "group(?::0[1-6])?"
_DIALLED = "[0-9A-Za-z*._+-]"

DESKS: Table[Desk] = Table("desks", "指令台", (_ID, _OPTIONAL_SIP), Desk)
SPEAKERS: Table[Speaker] = Table(
    "speakers",
    "スピーカー",
    (
        _ID,
        Column(h.STATION, cells.label),
        _OPTIONAL_SIP,
        Column(h.ROOM, cells.label, optional=True),
        _PROFILE,
        Column("codec コーデック", one_of(_CODECS), optional=True),
        Column("multicast マルチキャスト", _multicast, optional=True),
    ),
    _speaker,
)
RADIOS: Table[Radio] = Table(
    "radios",
    "無線ゲートウェイ",
    (
        _ID,
        _CHANNEL,
        Column(h.SIP, cells.sip),
        _PROFILE,
        Column("lead_in 前置音", _lead_in, optional=True),
        _template("dial 発信番号", _DIALLED, _GROUP),
        _template("select 選択", _DTMF, _GROUP),
        _template("key 送信開始", _DTMF),
        _template("unkey 送信終了", _DTMF),
        _template("join 編入", _DTMF, "radio", _GROUP),
        _template("leave 解除", _DTMF, "radio", _GROUP),
        _template("control 制御番号", _DIALLED),
    ),
    _radio,
)
RADIO_SETS: Table[RadioSet] = Table(
    "radio_sets",
    "無線機",
    (
        _ID,
        _CHANNEL,
        Column("number 個別番号", _radio_number, optional=True),
        Column("group グループ", cells.whole_number, optional=True),
        _OPTIONAL_SIP,
        _PROFILE,
        *_HOLDERS,
    ),
    _radio_set,
)
TERMINALS: Table[Terminal] = Table(
    "terminals",
    "データ端末",
    (_ID, *_HOLDERS),
    lambda id, *holders: Terminal(id, _holder(*holders)),
)
SENSORS: Table[Sensor] = Table(
    "sensors",
    "センサー",
    (
        _ID,
        Column(h.TYPE, one_of(h.CASE_TYPES)),
        Column(h.ADDRESS, cells.place),
        Column(h.SUBTYPE, cells.label, optional=True),
        Column(h.NUMBER, phones.listed_number, optional=True),
        Column(h.NAME, cells.name, optional=True),
        Column(h.READING, cells.reading, optional=True),
        Column(h.LAT, cells.latitude, optional=True),
        Column(h.LON, cells.longitude, optional=True),
    ),
    lambda id, kind, address, subtype, number, name, reading, lat, lon: Sensor(
        id,
        kind,
        subtype or "",
        number,
        Subscriber(address, name or "", reading or "", cells.optional_point(lat, lon)),
    ),
)
