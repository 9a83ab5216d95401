"""The demo's night at one station: who sleeps where, and who is slow to get up."""

from shirei.console.schemas import CaseView
from shirei.kinds import PageEvent
from shirei.sandbox.demo.hearing import MARGIN, Tell, expect
from shirei.sandbox.headquarters import ALWAYS_NIGHT, Settings, SimulatedHeadquarters
from shirei.sandbox.waiting import until

STATION = "nakahara"
REPEAT_SECONDS = 15  # for 3 minutes
SETTINGS: Settings = {"paging": {**ALWAYS_NIGHT, "repeat_seconds": REPEAT_SECONDS}}

_STRAGGLER = "nakahara-3"
_BEDS = {
    "office": ("nakahara-1",),
    "dorm1": ("nakahara-2", _STRAGGLER),
    "dorm2": ("nakahara-4", "nakahara-5", "nakahara-6", "nakahara-7"),
    "garage": (),
}


class Night:
    def __init__(self, headquarters: SimulatedHeadquarters, tell: Tell) -> None:
        self._at = headquarters
        self._tell = tell

    async def go_to_bed(self) -> None:
        for room, people in _BEDS.items():
            await self._at.swipe(STATION, room, *people)
        self._tell(f"{MARGIN}card readers at {STATION}: the ambulance crew is in the office and")
        self._tell(f"{MARGIN}dorm1, and the pump crew is asleep in dorm2")

    async def turn_out(self, case: CaseView) -> None:
        quick = [person for person in case.turnouts[0].crew if person != _STRAGGLER]
        await self._at.swipe(STATION, "garage", *quick)
        self._tell(
            f"{MARGIN}{' and '.join(quick)} reach the garage; {_STRAGGLER} sleeps on in dorm1"
        )

    async def wait_for_repeat(self, case: CaseView) -> None:
        async def repeats() -> list[str]:
            latest = await self._at.api.get(CaseView, "cases", case.id)
            return [each.endpoint for each in latest.receipts if each.event is PageEvent.REPEAT]

        where = await until("the repeat", repeats, 2 * REPEAT_SECONDS)
        expect(where == [f"{STATION}-dorm1"], f"the repeat went to {', '.join(where)}")

    async def finish(self, case: CaseView) -> None:
        sleepers = self._at.phones["speaker"][f"{STATION}-dorm2"]
        expect(not sleepers.calls, "the pump crew was woken")
        await self._at.swipe(STATION, "garage", _STRAGGLER)
        seconds = (await self._at.api.get(CaseView, "cases", case.id)).turnouts[0].seconds
        expect(seconds is not None, "the turnout time was not recorded")
        self._tell(
            f"{MARGIN}dorm2 stayed silent. The repeat, after {REPEAT_SECONDS} s here and 3 minutes"
        )
        self._tell(f"{MARGIN}by default, went to dorm1 alone. Turnout time: {seconds} s")
