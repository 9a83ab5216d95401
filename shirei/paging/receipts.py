"""What the end of a page changes in the store."""

from shirei.fleet.rules.presence import room_of
from shirei.kinds import PageEvent
from shirei.paging.plan import again_at
from shirei.paging.rules import groups
from shirei.site.folder import Site
from shirei.store.entries import Audience, JournalEntry, PageState, Receipt
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

_JOURNALLED = {"event", "audience", "endpoint", "group", "radio", "state", "cause"}
_CALLS_OUT = (PageEvent.ORDER, PageEvent.UPGRADE, PageEvent.REPEAT)


async def store_receipt(site: Site, receipt: Receipt, transaction: UnitOfWork) -> list[Receipt]:
    """Returns the pages that make up for it, if it failed."""
    if not await transaction.first_try(receipt.id):
        return []
    transaction.put_receipt(receipt)
    details = receipt.model_dump(mode="json", include=_JOURNALLED, exclude_defaults=True)
    details |= {"second_circuit": True} if receipt.second_circuit else {}
    transaction.note(JournalEntry(event="page", case=receipt.case or None, details=details))
    if receipt.radio and receipt.group and receipt.state is PageState.PLAYED:
        joined = receipt.audience is Audience.RADIO_JOIN
        roster = await transaction.roster()
        transaction.put_roster(groups.told(roster, [receipt.radio], receipt.group, joined=joined))
    calls_out = receipt.audience is Audience.SPEAKER and receipt.event in _CALLS_OUT
    if not calls_out or receipt.state is not PageState.FAILED:
        return []
    for each in (more := await _rest_of_station(site, receipt, transaction)):
        transaction.put_receipt(each)
    return more


async def _rest_of_station(site: Site, failed: Receipt, transaction: UnitOfWork) -> list[Receipt]:
    """When someone who has to go is in a room where no speaker is left, everybody hears it."""
    speakers, case = site.devices.speakers, await transaction.case(failed.case)
    if case.ended or not (speaker := speakers.get(failed.endpoint)):
        return []
    page = [r for r in await transaction.receipts(case.id) if r.page == failed.page]
    working = {r.endpoint for r in page if r.id != failed.id and r.state is not PageState.FAILED}
    if any(speakers[id].room == speaker.room for id in working if id in speakers):
        return []
    presence, trust = await transaction.presence(speaker.station), site.settings.paging.trust
    awaited = (t for t in case.turnouts if t.station == speaker.station and not t.out_at)
    rooms = {
        room_of(person, presence, trust, japan_now()) for t in awaited for person in t.stragglers
    }
    if speaker.room not in rooms:
        return []
    paged = {each.endpoint for each in page}
    rest = (id for id, s in speakers.items() if s.station == speaker.station and id not in paged)
    return again_at(failed, rest)
