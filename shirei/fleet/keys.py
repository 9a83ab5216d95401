"""This module declares the keys under which the fleet is stored.

Each unit, person and card swipe is a value of its own.
"""

from shirei.fleet.rules.presence import ReaderStatus, Whereabouts
from shirei.fleet.rules.roster import (
    CrewState,
    HeadquartersStatus,
    PersonStatus,
    StationStatus,
    UnitState,
    UnitStatus,
)
from shirei.store.key_types import HashKey, StreamKey, ValueKey
from shirei.store.policies import COPIED, NOT_COPIED, NOT_PERSONAL, by_itself

# A unit or person whose status cannot be read is not sent on a guess, until the station reports.
UNITS = HashKey(
    "units",
    UnitStatus,
    "Each vehicle's state, case, crew and post",
    backup=COPIED,
    erasure=NOT_PERSONAL,
    fallback=UnitStatus(state=UnitState.OUT_OF_SERVICE),
)
PEOPLE = HashKey(
    "people",
    PersonStatus,
    "Each person's state",
    backup=COPIED,
    erasure=by_itself("only the present is kept"),
    fallback=PersonStatus(state=CrewState.ABSENT),
)
STATIONS = HashKey(
    "stations",
    StationStatus,
    "When each station last reported",
    backup=COPIED,
    erasure=NOT_PERSONAL,
)
HEADQUARTERS = ValueKey(
    "headquarters", HeadquartersStatus, "Whether we are closed", backup=COPIED, erasure=NOT_PERSONAL
)
ROSTER_VERSION = ValueKey(
    "roster-version",
    str,
    "A mark that changes with any of the four above, so that they are read only then",
    backup=COPIED,
    erasure=NOT_PERSONAL,
)
FIXES = StreamKey(
    "fixes",
    str,
    "Vehicles' latest positions, encrypted, on their way between processes",
    backup=NOT_COPIED,
    erasure=by_itself("expires 10 s after the last"),
    field="sealed",
    length=100,
)
WHEREABOUTS = HashKey(
    "whereabouts:STATION",
    Whereabouts,
    "The room that each person is in",
    backup=COPIED,
    erasure=by_itself("only the present is kept"),
)
READERS = HashKey(
    "readers:STATION",
    ReaderStatus,
    "When each room's card reader last reported",
    backup=COPIED,
    erasure=NOT_PERSONAL,
)
