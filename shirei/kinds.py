"""This module lists the kinds of case, vehicle and page, and says which radio channel is whose."""

from collections.abc import Mapping
from enum import StrEnum


class CaseType(StrEnum):
    """A case's type (災害種別) says what it is about."""

    FIRE = "fire"
    AMBULANCE = "ambulance"
    RESCUE = "rescue"
    CAUTION = "caution"
    POLICE = "police"


class UnitType(StrEnum):
    """These are the types of vehicle that every site and peer knows. Others count as them."""

    PUMP = "pump"
    LADDER = "ladder"
    RESCUE = "rescue"
    AMBULANCE = "ambulance"
    COMMAND = "command"
    PATROL = "patrol"


class Channel(StrEnum):
    """A channel is the radio channel of one kind of work: fire, ambulance or police."""

    FIRE = "fire"
    AMBULANCE = "ambulance"
    POLICE = "police"


class PageEvent(StrEnum):
    """A page's event says what the page is about."""

    EARTHQUAKE = "earthquake"
    TSUNAMI = "tsunami"
    ALL_CLEAR = "all-clear"  # our own warning was cancelled, lowered or lifted
    ELSEWHERE = "elsewhere"  # a warning for other regions
    DRILL = "drill"
    ORDER = "order"
    UPGRADE = "upgrade"
    UPDATE = "update"
    REPEAT = "repeat"
    CANCEL = "cancel"
    PRE_ALERT = "pre-alert"
    CLOSE = "close"
    ROUTINE = "routine"


# How many vehicles are needed. A need is a `UnitType`, a site's own type, or `unit:ID`.
Needs = Mapping[str, int]

STANDARD_NEEDS = frozenset[str](UnitType)  # those that a peer can be asked for

URGENT_WARNINGS = (PageEvent.EARTHQUAKE, PageEvent.TSUNAMI)
TYPE_WORDS = {
    CaseType.FIRE: "火災",
    CaseType.AMBULANCE: "救急",
    CaseType.RESCUE: "救助",
    CaseType.CAUTION: "警戒",
    CaseType.POLICE: "警察",
}
# The vehicle that a case of each type cannot do without.
MAIN_UNIT_OF_CASE = {
    CaseType.FIRE: UnitType.PUMP,
    CaseType.AMBULANCE: UnitType.AMBULANCE,
    CaseType.RESCUE: UnitType.RESCUE,
    CaseType.CAUTION: UnitType.PUMP,
    CaseType.POLICE: UnitType.PATROL,
}
CHANNEL_OF_CASE = dict.fromkeys(CaseType, Channel.FIRE) | {
    CaseType.AMBULANCE: Channel.AMBULANCE,
    CaseType.POLICE: Channel.POLICE,
}
CHANNEL_OF_UNIT = dict.fromkeys(UnitType, Channel.FIRE) | {
    UnitType.AMBULANCE: Channel.AMBULANCE,
    UnitType.PATROL: Channel.POLICE,
}
# Whose work a vehicle is, for telling which people belong on it.
WORK_OF_UNIT = dict.fromkeys(UnitType, CaseType.FIRE) | {
    UnitType.RESCUE: CaseType.RESCUE,
    UnitType.AMBULANCE: CaseType.AMBULANCE,
    UnitType.PATROL: CaseType.POLICE,
}
