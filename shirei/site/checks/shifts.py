"""Find a calendar of shifts that does not cover today, or soon will not."""

from datetime import date

from shirei.fleet.rules.rota import Rota
from shirei.messages import Message, message
from shirei.routing.schedule import DAY
from shirei.site.folder import Site
from shirei.site.readers.reader import Reader
from shirei.site.schemas.rota_schema import ROTA
from shirei.values import japan_now

_SHORTEST_CALENDAR = 28
_LONGEST_CYCLE = 84  # twelve weeks
_NOTICE = 14 * DAY


def review_shifts(site: Site, reader: Reader) -> None:
    """Warn of a rota that was meant for certain dates, and would be repeated on others."""
    rota = site.fleet.rota
    if not reader.is_broken(ROTA) and (text := running_out(rota, rota.day_of(japan_now()))):
        reader.problems.warn(reader.file(ROTA), text, column="date")


def running_out(rota: Rota, today: date) -> Message | None:
    """Say what is wrong with using a calendar today. A cycle is meant to repeat, and never is."""
    length = len(rota.days)
    if length < _SHORTEST_CALENDAR:
        return None
    first, last = rota.first_day, rota.first_day + (length - 1) * DAY
    is_whole_months = first.day == 1 and (last == date.max or (last + DAY).day == 1)
    if length % 7 == 0 and length <= _LONGEST_CYCLE and not is_whole_months:
        return None
    if today < first:
        return message("site.rota-not-begun", first=str(first))
    if today > last:
        return message("site.rota-ran-out", first=str(first), last=str(last))
    if last - today < _NOTICE:
        return message("site.rota-runs-out", first=str(first), last=str(last))
    return None
