"""This module decides which of a station's speakers sound. In any doubt, all do."""

from collections.abc import Collection
from datetime import datetime

from shirei.fleet.rules.fleet import RoomKind
from shirei.fleet.rules.presence import Presence, room_of, silent_readers
from shirei.kinds import URGENT_WARNINGS, PageEvent
from shirei.site.folder import Site

_WAKE_NOBODY = (PageEvent.CLOSE, PageEvent.ROUTINE, PageEvent.ELSEWHERE)
_WAKE_EVERYBODY = (*URGENT_WARNINGS, PageEvent.ALL_CLEAR, PageEvent.DRILL)


def speakers_to_sound(
    site: Site,
    station: str,
    event: PageEvent,
    people: Collection[str] | None,
    presence: Presence,
    dead: Collection[str],
    now: datetime,
) -> list[str]:
    """Return the speakers for a page that `people` must hear. That is None if they are unknown."""
    fleet, paging = site.fleet, site.settings.paging
    speakers = [each for each in site.devices.speakers.values() if each.station == station]
    everywhere = [each.id for each in speakers]
    if event in _WAKE_EVERYBODY or not (event is PageEvent.REPEAT or paging.is_night(now)):
        return everywhere
    rooms = {room_of(person, presence, paging.trust, now) for person in people or ()}
    if event not in _WAKE_NOBODY:
        audible = {each.room for each in speakers if each.id not in dead}
        blind = people is None or silent_readers(fleet, station, presence, paging.trust, now)
        if blind or not rooms <= audible:
            return everywhere
    if event is not PageEvent.REPEAT:
        awake = (RoomKind.WATCH,) if event is PageEvent.ORDER else (RoomKind.WATCH, RoomKind.GARAGE)
        rooms |= fleet.rooms_of_kind(station, *awake)
    return [each.id for each in speakers if not each.room or each.room in rooms]
