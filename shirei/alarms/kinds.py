"""This module lists the kinds of alarm.

Each one's words are in the catalogue, under `alarms.` and its value.
"""

from enum import StrEnum

from shirei.messages import Message, message


class AlarmKind(StrEnum):
    """An alarm's kind says what it is about. Its value begins the ids of its alarms."""

    WAITING = "waiting"
    MISSED = "missed"
    TURNED_AWAY = "turned-away"
    LATE = "late"
    UNKNOWN_NUMBER = "unknown-number"
    POSITION = "position"
    PEER_ADDRESS = "peer-address"
    PAGE = "page"
    HELD = "held"
    VOICE = "voice"
    SENSOR = "sensor"
    SENSOR_UNSAVED = "sensor-unsaved"
    AIDING = "aiding"
    AUTOMATIC = "automatic"
    SHORT = "short"
    UNIT_LOST = "unit-lost"
    MOVED = "moved"
    AID = "aid"
    UNACKNOWLEDGED = "unacknowledged"
    TURNOUT = "turnout"
    NOT_MOVING = "not-moving"
    NOT_ARRIVED = "not-arrived"
    NOT_BACK = "not-back"
    NO_SPEAKER = "no-speaker"
    UNLISTED = "unlisted"
    NO_GROUP = "no-group"
    ASTERISK = "asterisk"
    STORE = "store"
    REPLICA = "replica"
    PROCESS = "process"
    OUTPOST = "outpost"
    RECORDS_LOST = "records-lost"
    STORE_EMPTIED = "store-emptied"
    UNREADABLE = "unreadable"
    ACCOUNTS = "accounts"
    FAULT = "fault"
    MAP = "map"
    DESK = "desk"
    SPEAKER = "speaker"
    RADIO = "radio"
    READER = "reader"
    CARRIER = "carrier"
    PEER = "peer"
    TABLES = "tables"
    MAP_DATA = "map-data"
    ROADS = "roads"
    RESTART = "restart"
    CONFIGURATION = "configuration"
    QUAKE_SOURCE = "quake-source"
    QUAKE_UNREAD = "quake-unread"
    QUAKE_STALE = "quake-stale"
    CLOCK = "clock"
    CONTACT = "contact"
    RELAY = "relay"
    DISK = "disk"
    DESK_LOST = "desk-lost"
    STORE_REPAIRED = "store-repaired"
    CLOCK_JUMP = "clock-jump"
    CLIENTS = "clients"

    def id(self, subject: str = "") -> str:
        """Return the id of the alarm for a subject, such as a speaker. It has one at a time."""
        return f"{self.value}:{subject}" if subject else self.value

    def worded(self, subject: str, cause: Message) -> Message:
        """Return what the alarm says."""
        return message(f"alarms.{self.value}", subject=subject, cause=cause)
