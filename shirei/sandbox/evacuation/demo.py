"""The evacuation demo. Each step is checked against what the venues then answer."""

import asyncio
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shirei.errors import ShireiError
from shirei.evacuation.carrying import export_records, import_records
from shirei.evacuation.folder import open_venue
from shirei.evacuation.sealing import KEY_FILE
from shirei.sandbox.evacuation.venues import HEADQUARTERS, STAND_IN, USER, SimulatedEvacuation

Tell = Callable[[str], None]

_FAMILY = (("見本 太郎", "ミホン タロウ"), ("見本 花子", "ミホン ハナコ"))


async def run_demo(tell: Tell, finished: Callable[[dict[str, object]], None], keep: bool) -> None:
    started = time.monotonic()
    tell(
        "Starting a made-up evacuation: five venues and a headquarters, each a process of its own."
    )
    with tempfile.TemporaryDirectory(prefix="shirei-") as folder:
        region = SimulatedEvacuation(Path(folder))
        async with region.running():
            story = _EvacuationStory(region, tell)
            for scene in (story.register, story.inspect, story.go_on, story.reunite):
                await scene()
            tell(f"\nEvery step passed, in {time.monotonic() - started:.0f} s.")
            result: dict[str, object] = {"people": story.people}
            result |= await region[HEADQUARTERS].get("venues")
            if keep:
                urls = {id: f"{each.url}/" for id, each in region.venues.items()}
                result |= {"urls": urls, "name": USER, "password": region.password}
                tell(f"\nThe venues stay up until Ctrl-C, in {folder}.")
                tell(f"Sign in as {USER}, password {region.password}. An evacuee's form is at /my.")
                tell("\n".join(f"  {id:<4}{url}" for id, url in urls.items()))
            finished(result)
            if keep:
                await asyncio.Event().wait()


class _EvacuationStory:
    def __init__(self, region: SimulatedEvacuation, tell: Tell) -> None:
        self._region = region
        self._tell = tell
        self.people: list[dict[str, Any]] = []

    async def register(self) -> None:
        self._tell("\n1. The wide-area network is down. A family registers at indoor shelter A1.")
        self._region.cut_off(*self._region.venues)
        shelter, (name, reading), (other, other_reading) = self._region["A1"], *_FAMILY
        self.people.append(await shelter.post("people", name=name, reading=reading))
        form = {"name": other, "reading": other_reading, "avoid_iodine": True}
        token = (await shelter.post("my", **form))["token"]
        number = (await shelter.post("my/form", token=token))["number"]
        self.people.append(await shelter.post(f"forms/{number}", **form))
        for person, how in zip(self.people, ("at the desk", "on her own phone"), strict=True):
            self._tell(f"   {person['name']}, {how}: the QR code is {person['code']}")
        first, second = (each["id"] for each in self.people)
        await shelter.post(f"people/{first}/temperatures", celsius=36.6)
        await shelter.post(f"people/{first}/iodine")
        await self._refused("Iodine for her", shelter.post(f"people/{second}/iodine"))
        self._tell(f"   {(await shelter.get('status'))['unshared']} entries are marked unshared.")

    async def inspect(self) -> None:
        self._tell("\n2. They drive to inspection site K1, with a neighbour who has no id.")
        site = self._region["K1"]
        vehicle = await site.post("vehicles", plate="見本 500 あ 00-01", occupants=3)
        at = f"vehicles/{vehicle['id']}"
        steps: list[tuple[str, int | None, int]]
        steps = [("wipers", None, 9000), ("gate", None, 500), ("confirmation", None, 62_000)]
        steps += [("decontamination", None, 48_000), ("people", 1, 45_000)]
        steps += [("people-decontamination", 1, 800), ("people", 2, 300), ("people", 3, 90_000)]
        for area, seat, cpm in (*steps, ("people-decontamination", 3, 55_000)):
            now = await site.post(f"{at}/checks", area=area, seat=seat, readings={"見本": cpm})
            state = now["seats"][seat - 1]["state"] if seat else now["state"]
            self._tell(
                f"   {area}, {f'occupant {seat}' if seat else 'vehicle'}: {cpm} cpm, {state}"
            )
        await self._refused("A certificate now", site.post(f"{at}/certificate"))
        residents = [{"resident": each["code"]} for each in self.people]
        for seat, who in zip(
            now["seats"], [*residents, {"details": {"name": "見本 次郎"}}], strict=True
        ):
            now = await site.post("links", vehicle=vehicle["code"], occupant=seat["code"], **who)
        self._tell(
            f"   The occupant ids are replaced by {', '.join(s['id'] for s in now['seats'])}."
        )
        self.people = [await site.get(f"people/{each['id']}") for each in now["seats"]]
        _expect(self.people[0]["name"] is None, "K1 had details that it could not have had")
        self._tell(f"   K1 knows no name for the first yet, and issues {self.people[0]['code']}.")
        issued = (await site.post(f"{at}/certificate"))["certified_at"]
        waiting = [each["id"] for each in (await site.get("buses/waiting"))["people"]]
        await site.post("buses", name="見本バス1", to=STAND_IN, people=waiting)
        self._tell(
            f"   Certificate at {issued[11:19]}. The car is stored; {len(waiting)} go on by bus."
        )

    async def go_on(self) -> None:
        self._tell("\n3. Through waypoint W1 to shelter S1, still with no network.")
        code = self.people[0]["code"]
        slip = code.replace("A1-1", "A1-7", 1)
        await self._refused(f"{slip}, mistyped", self._region["W1"].post("arrivals", code=slip))
        code = (await self._region["W1"].post("arrivals", code=code))["code"]
        for each in (code, self.people[1]["code"]):
            self._tell(
                f"   S1 issues {(await self._region[STAND_IN].post('arrivals', code=each))['code']}"
            )
        count = await asyncio.to_thread(self._carry, "A1", STAND_IN)
        name = (await self._region[STAND_IN].get(f"people/{self.people[0]['id']}"))["name"]
        _expect(name == _FAMILY[0][0], "the file did not bring the name")
        self._tell(
            f"   A runner brings A1's encrypted file, of {count} entries: S1 now knows {name}."
        )

    async def reunite(self) -> None:
        self._tell(
            "\n4. Links come back, but not the headquarters'. S1 stands in, and K1 is killed."
        )
        site = self._region["K1"]
        site.process.kill()
        site.start()
        await site.up()
        self._region.cut_off(HEADQUARTERS)
        await self._region.agreed(self._region.venues.keys() - {HEADQUARTERS})
        self._tell(
            "   K1 restarts with nothing lost, and the five venues agree. Then the headquarters:"
        )
        self._region.cut_off()
        await self._region.agreed()
        headquarters = self._region[HEADQUARTERS]
        for each in (await headquarters.get("venues"))["venues"]:
            self._tell(
                f"   {each['id']:<4}{each['present']} present, as of {each['age_seconds']} s ago"
            )
        [found] = (await headquarters.get("people", words="たろう"))["people"]
        _expect(found["venues"] == ["A1", "K1", "W1", STAND_IN], "the route is wrong")
        self.people = [await headquarters.get(f"people/{each['id']}") for each in self.people]
        self._tell(f"   A search for たろう finds {found['name']}: {' -> '.join(found['venues'])}")
        for ride in self.people[0]["rode"]:
            self._tell(
                f"   In {ride['label']} with {', '.join(c['name'] for c in ride['companions'])}"
            )
        [patient] = (await headquarters.get("lists/treatment"))["people"]
        self._tell(
            f"   For treatment: {patient['name']}, {patient['readings'][-1]:g} cpm at the end"
        )

    def _carry(self, source: str, to: str) -> int:
        folder = self._region[source].folder
        key, file = (folder / KEY_FILE).read_text(), folder.parent / "carried.shirei"
        export_records(open_venue(folder).database, key, file)
        return import_records(open_venue(self._region[to].folder).database, key, file).new

    async def _refused(self, what: str, request: Any) -> None:
        try:
            await request
        except ShireiError as error:
            self._tell(f"   {what} is refused: {error}")
        else:
            _expect(False, f"{what} should have been refused")


def _expect(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ShireiError(otherwise)
