"""Routine notices. Free text is personal, so it goes to speakers alone."""

import asyncio
from collections.abc import Sequence

from shirei.app.application import RunningHeadquarters
from shirei.errors import NotFoundError
from shirei.kinds import PageEvent
from shirei.paging.plan import Announcement
from shirei.store.entries import JournalEntry, Receipt
from shirei.store.unit_of_work import UnitOfWork


async def announce(
    hq: RunningHeadquarters, text: str, stations: Sequence[str], by: str
) -> list[Receipt]:
    """At `stations`, or else at all."""
    for station in (each for each in stations if each not in hq.site.fleet.stations):
        raise NotFoundError(f"we have no station {station!r} in stations.csv")
    spoken = await asyncio.to_thread(hq.announcer.readings.text, text)
    said = Announcement("", PageEvent.ROUTINE, None, spoken)
    receipts = [
        receipt
        for station in dict.fromkeys(stations or hq.site.fleet.stations)
        for receipt in hq.announcer.at_station(said, station, (), hq.stations.at(station))
    ]

    async def work(transaction: UnitOfWork) -> None:
        transaction.put_receipts(receipts)
        transaction.note(JournalEntry(event="announced", details={"by": by}))

    await hq.store.transact(work)
    hq.announcer.submit(receipts)
    return receipts
