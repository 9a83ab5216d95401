"""Reading a store back as the values that format 1 stored, to see that each opens whole."""

from shirei.alarms.keys import ALARMS
from shirei.fleet.rosters import Rosters
from shirei.fleet.stations import presence_at
from shirei.paging.keys import PENDING, RADIO_GROUPS
from shirei.paging.rules.delivery import Receipt
from shirei.paging.schemas import ReceiptView
from shirei.store.journal import latest_entries


def as_json(*values):
    return [each.model_dump(mode="json") for each in values]


def flat(receipts):
    """Each with its delivery and its outcome in one object."""
    views = (ReceiptView.of(each).but(bulletin=each.delivery.bulletin) for each in receipts)
    return as_json(*views)


async def whole_roster(work):
    roster, groups = await Rosters().read(work), await RADIO_GROUPS.get(work)
    [groups], units = as_json(groups), roster.units.items()
    return {
        "closed": roster.headquarters.closed,
        "units": {id: each.state for id, each in units},
        "people": {id: each.state for id, each in roster.people.items()},
        "assignments": {id: as_json(each)[0] for id, each in units if each.case},
        "radio_groups": groups["held"],
        "last_groups": groups["last"],
        "tuned": groups["tuned"],
        "reported_at": {
            id: as_json(each)[0]["reported_at"] for id, each in roster.stations.items()
        },
    }


async def whole_presence(work, station):
    people, readers = await presence_at(work, station)
    return {
        "people": {id: as_json(each)[0] for id, each in people.items()},
        "readers": {room: as_json(each)[0]["at"] for room, each in readers.items()},
    }


async def all_but_cases_and_calls(work):
    pending = [Receipt(delivery=each) for each in (await PENDING.all(work)).values()]
    alarms, entries = (await ALARMS.all(work)).values(), await latest_entries(work, None, 1000)
    return [await whole_roster(work), *flat(pending), *as_json(*alarms, *entries)]
