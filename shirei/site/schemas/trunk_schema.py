"""Define the tables of the lines that lead outside: carriers' trunks, and the phonebook."""

import re

from shirei.messages import message
from shirei.routing.dialled import bare, is_national, spellings_of_delivered
from shirei.routing.numbers import read_number
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.site.devices import Carrier, PhonebookEntry
from shirei.site.schemas import cells, phones
from shirei.site.schemas import headers as h
from shirei.site.schemas.cells import SipAddress
from shirei.tables.excel_damage import undated, unrounded
from shirei.tables.problems import CellError, quoted
from shirei.tables.table import Column, Table

MAX_DELIVERED = 50

_BETWEEN_NUMBERS = re.compile(r"[,;、・/|\n]")
_USER_PART = re.compile(r"[0-9A-Za-z+*#._()-]{1,40}")
_AS_A_QUANTITY = re.compile(r"\d{1,3}(?:,\d{3}){2,3}")
_AS_EXCEL_WRITES = re.compile(r'="(.*)"|(\d+)\.0+')


def _typed(cell: str) -> str:
    """Return a cell as it was typed, without what Excel wraps around a number."""
    typed = unrounded(undated(cells.plain(undated(cell))).removeprefix("'"))
    wrapped = _AS_EXCEL_WRITES.fullmatch(typed)
    return (wrapped[1] or wrapped[2] or "") if wrapped else typed


def _national(typed: str) -> str | None:
    """Return a whole Japanese number, with its zero put back if Excel dropped it."""
    number = read_number(typed).number or ""
    digits = bare(typed)
    return next((each for each in (number, "0" + digits) if is_national(each)), None)


def _delivered(cell: str) -> tuple[str, ...]:
    """Read whole numbers, and whatever else a trunk delivers, such as their last digits."""
    typed = _typed(cell)
    if _AS_A_QUANTITY.fullmatch(typed) and (number := _national(typed.replace(",", ""))):
        return (number,)
    found: list[str] = []
    for piece in filter(None, map(str.strip, _BETWEEN_NUMBERS.split(typed))):
        words = piece.split()
        if number := _national(piece):
            found.append(number)
        elif all(map(_national, words)):
            found += filter(None, map(_national, words))
        elif _USER_PART.fullmatch(piece) and re.fullmatch(r"[0-9s]|..+", bare(piece)):
            found.append(bare(piece))
        else:
            raise ValueError(message("site.not-deliverable", text=quoted(piece)))
    if len(found) > MAX_DELIVERED:
        raise ValueError(message("site.too-many-delivered", count=len(found), limit=MAX_DELIVERED))
    return tuple(dict.fromkeys(found))


def _emergency_number(cell: str) -> str:
    return cells.one_of({each: f"{each} {each}番" for each in SERVICE_OF_NUMBER})(_typed(cell))


def _endpoint(cell: str) -> str:
    name = _typed(cell)
    if not re.fullmatch(r"[A-Za-z0-9+][A-Za-z0-9_.+-]{0,63}", name):
        raise ValueError(message("site.not-an-endpoint", cell=quoted(cell)))
    return name


def _number_to_call(cell: str) -> str:
    """Parse a whole phone number, or three digits such as the coast guard's 118."""
    typed = _typed(cell)
    return typed if re.fullmatch("1[0-9]{2}", typed) else phones.listed_number(cell)


def _carrier(
    id: str,
    sip: SipAddress | None,
    as_119: tuple[str, ...] | None,
    as_110: tuple[str, ...] | None,
    as_118: tuple[str, ...] | None,
    only: str | None,
    endpoint: str | None,
    caller_id: str | None,
) -> Carrier:
    if bool(sip) == bool(endpoint):
        raise CellError(
            message("site.sip-or-endpoint"),
            "sip",
        )
    meanings = {each: each for each in SERVICE_OF_NUMBER}
    delivers = []
    for emergency, numbers in (("119", as_119), ("110", as_110), ("118", as_118)):
        column = f"as_{emergency}"
        if numbers and only and only != emergency:
            raise CellError(
                message("site.only-conflicts", only=only, emergency=emergency, column=column),
                column,
            )
        for number in numbers or ():
            for spelling in spellings_of_delivered(number):
                first = meanings.setdefault(spelling, emergency)
                if first != emergency:
                    raise CellError(
                        message("site.number-means-two", number=number, emergency=first), column
                    )
            delivers.append((number, emergency))
    return Carrier(id, sip, endpoint or "", tuple(delivers), only or "", caller_id or "")


def _contact(id: str, name: str, number: str | None, sip: SipAddress | None) -> PhonebookEntry:
    if not (number or sip):
        raise CellError(message("site.no-way-to-call"), "number")
    return PhonebookEntry(id, name, number, sip)


_ID = Column(h.ID, cells.identifier)
_SIP = Column(h.SIP, cells.sip, optional=True)

CARRIERS: Table[Carrier] = Table(
    "carriers",
    "通信事業者回線",
    (
        _ID,
        _SIP,
        Column("as_119 119着信番号", _delivered, optional=True),
        Column("as_110 110着信番号", _delivered, optional=True),
        Column("as_118 118着信番号", _delivered, optional=True),
        Column("only 専用", _emergency_number, optional=True),
        Column("endpoint エンドポイント", _endpoint, optional=True),
        Column("caller_id 発信者番号", _number_to_call, optional=True),
    ),
    _carrier,
)
PHONEBOOK: Table[PhonebookEntry] = Table(
    "phonebook",
    "電話帳",
    (_ID, Column(h.NAME, cells.name), Column(h.NUMBER, _number_to_call, optional=True), _SIP),
    _contact,
)
