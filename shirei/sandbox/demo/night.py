"""This module plays the demo's night at one station, where one of the crew is slow to get up."""

from shirei.cases.schemas import CaseView
from shirei.kinds import PageEvent
from shirei.messages import message
from shirei.messages.joining import all_of
from shirei.sandbox.demo.hearing import MARGIN, Tell, expect
from shirei.sandbox.headquarters import ALWAYS_NIGHT, Settings, SimulatedHeadquarters
from shirei.sandbox.waiting import until

STATION = "nakahara"
REPEAT_SECONDS = 15  # in place of the default 3 minutes
SETTINGS: Settings = {"paging": {**ALWAYS_NIGHT, "repeat_seconds": REPEAT_SECONDS}}

_STRAGGLER = "nakahara-3"
_BEDS = {
    "office": ("nakahara-1",),
    "dorm1": ("nakahara-2", _STRAGGLER),
    "dorm2": ("nakahara-4", "nakahara-5", "nakahara-6", "nakahara-7"),
    "garage": (),
}


class Night:
    """The night scene puts the crews to bed, and checks that an order wakes the right ones.

    Its methods are in the order in which the demo calls them.
    """

    def __init__(self, headquarters: SimulatedHeadquarters, tell: Tell) -> None:
        self._at = headquarters
        self._tell = tell

    async def go_to_bed(self) -> None:
        """Swipe each member of the crews into a room."""
        for room, people in _BEDS.items():
            await self._at.swipe(STATION, room, *people)
        self._tell(message("cli.demo-in-bed", margin=MARGIN, station=STATION))

    async def turn_out(self, case: CaseView) -> None:
        """Swipe the dispatched crew into the garage, all but one straggler."""
        quick = [person for person in case.turnouts[0].crew if person != _STRAGGLER]
        await self._at.swipe(STATION, "garage", *quick)
        self._tell(
            message("cli.demo-turn-out", margin=MARGIN, quick=all_of(quick), straggler=_STRAGGLER)
        )

    async def wait_for_repeat(self, case: CaseView) -> None:
        """Wait for the order to be repeated, and check that only the straggler's room has it."""

        async def repeats() -> list[str]:
            latest = await self._at.api.get(CaseView, "cases", case.id)
            return [each.endpoint for each in latest.receipts if each.event is PageEvent.REPEAT]

        where = await until(message("cli.wait-repeat"), repeats, 2 * REPEAT_SECONDS)
        expect(where == [f"{STATION}-dorm1"], message("cli.demo-repeat-astray", where=where))

    async def finish(self, case: CaseView) -> None:
        """Check that the other crew slept on, and bring the straggler to the garage."""
        sleepers = self._at.phones["speaker"][f"{STATION}-dorm2"]
        expect(not sleepers.calls, message("cli.demo-crew-woken"))
        await self._at.swipe(STATION, "garage", _STRAGGLER)
        seconds = (await self._at.api.get(CaseView, "cases", case.id)).turnouts[0].seconds
        expect(seconds is not None, message("cli.demo-no-turnout"))
        self._tell(
            message(
                "cli.demo-night-over",
                margin=MARGIN,
                repeat_seconds=REPEAT_SECONDS,
                seconds=str(seconds),
            )
        )
