"""This module plays the evacuation demo, and checks each step against what the venues answer."""

import asyncio
import tempfile
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from shirei.errors import ShireiError
from shirei.evacuation.export_file import export_records, import_records
from shirei.evacuation.folder import open_venue
from shirei.evacuation.sealing import KEY_FILE
from shirei.messages import Language, Message, message, word
from shirei.sandbox.evacuation.venues import HEADQUARTERS, STAND_IN, USER, SimulatedEvacuation

Tell = Callable[[str], None]

_FAMILY = (("見本 太郎", "ミホン タロウ"), ("見本 花子", "ミホン ハナコ"))
# The area, the occupant or None for the vehicle, and the reading in cpm.
_CHECKS = (
    ("wipers", None, 9000),
    ("gate", None, 500),
    ("confirmation", None, 62_000),
    ("decontamination", None, 48_000),
    ("people", 1, 45_000),
    ("people-decontamination", 1, 800),
    ("people", 2, 300),
    ("people", 3, 90_000),
    ("people-decontamination", 3, 55_000),
)


async def run_demo(
    tell: Tell, finished: Callable[[dict[str, object]], None], keep: bool, language: Language
) -> None:
    """Run the demo, giving each line to `tell` and the result to `finished`.

    With `keep`, the venues then stay up until the task is cancelled.
    """
    started = time.monotonic()
    tell(message("evacuation.demo-start").in_language(language))
    with tempfile.TemporaryDirectory(prefix="shirei-") as folder:
        region = SimulatedEvacuation(Path(folder))
        async with region.running():
            story = _EvacuationStory(region, tell, language)
            for scene in (story.register, story.inspect, story.go_on, story.reunite):
                await scene()
            story.heading(message("evacuation.demo-passed", seconds=time.monotonic() - started))
            result: dict[str, object] = {"people": story.people}
            result |= await region[HEADQUARTERS].get("venues")
            if keep:
                urls = {id: f"{each.url}/" for id, each in region.venues.items()}
                result |= {"urls": urls, "name": USER, "password": region.password}
                story.heading(message("evacuation.demo-kept", folder=folder))
                how = message("evacuation.demo-sign-in", user=USER, password=region.password)
                tell(how.in_language(language))
                tell("\n".join(f"  {id:<4}{url}" for id, url in urls.items()))
            finished(result)
            if keep:
                await asyncio.Event().wait()


class _EvacuationStory:
    """The story has the demo's four scenes, which must be played in order."""

    def __init__(self, region: SimulatedEvacuation, tell: Tell, language: Language) -> None:
        self._region = region
        self._tell = tell
        self._language = language
        self.people: list[dict[str, Any]] = []

    def heading(self, text: Message) -> None:
        """Tell a line that begins a new paragraph."""
        self._tell(f"\n{text.in_language(self._language)}")

    def _step(self, text: Message) -> None:
        """Tell a line under the last heading."""
        self._tell(f"   {text.in_language(self._language)}")

    async def register(self) -> None:
        """Register a family with every link cut: one at the desk, and one from her phone."""
        self.heading(message("evacuation.demo-scene-register"))
        self._region.cut_off(*self._region.venues)
        shelter = self._region["A1"]
        (his_name, his_reading), (her_name, her_reading) = _FAMILY
        he = await shelter.post("people", name=his_name, reading=his_reading)
        form = {"name": her_name, "reading": her_reading, "avoid_iodine": True}
        token = (await shelter.post("my", **form))["token"]
        number = (await shelter.post("my/form", token=token))["number"]
        she = await shelter.post(f"forms/{number}", **form)
        self.people = [he, she]
        self._step(message("evacuation.demo-at-desk", name=he["name"], code=he["code"]))
        self._step(message("evacuation.demo-on-phone", name=she["name"], code=she["code"]))
        await shelter.post(f"people/{he['id']}/temperatures", celsius=36.6)
        await shelter.post(f"people/{he['id']}/iodine")
        await self._refused(
            message("evacuation.demo-her-iodine"), shelter.post(f"people/{she['id']}/iodine")
        )
        unshared = (await shelter.get("status"))["unshared"]
        self._step(message("evacuation.demo-unshared", unshared=unshared))

    async def inspect(self) -> None:
        """Take their contaminated car through an inspection site that has never heard of them."""
        self.heading(message("evacuation.demo-scene-inspect"))
        site = self._region["K1"]
        vehicle = await site.post("vehicles", plate="見本 500 あ 00-01", occupants=3)
        at = f"vehicles/{vehicle['id']}"
        for area, seat, cpm in _CHECKS:
            now = await site.post(f"{at}/checks", area=area, seat=seat, readings={"見本": cpm})
            if seat:
                subject = message("evacuation.demo-occupant", seat=seat)
                state = now["seats"][seat - 1]["state"]
            else:
                subject, state = message("evacuation.demo-vehicle"), now["state"]
            self._step(
                message(
                    "evacuation.demo-check",
                    area=word("inspection-area", area),
                    subject=subject,
                    cpm=cpm,
                    state=word("inspection-state", state),
                )
            )
        await self._refused(
            message("evacuation.demo-early-certificate"), site.post(f"{at}/certificate")
        )
        residents = [{"resident": each["code"]} for each in self.people]
        neighbour = {"details": {"name": "見本 次郎"}}
        for occupant, who in zip(now["seats"], [*residents, neighbour], strict=True):
            now = await site.post(
                "links", vehicle=vehicle["code"], occupant=occupant["code"], **who
            )
        ids = [each["id"] for each in now["seats"]]
        self._step(message("evacuation.demo-linked", ids=ids))
        self.people = [await site.get(f"people/{id}") for id in ids]
        if self.people[0]["name"] is not None:
            raise ShireiError(message("evacuation.demo-knew-too-much"))
        self._step(message("evacuation.demo-no-name", code=self.people[0]["code"]))
        issued = (await site.post(f"{at}/certificate"))["certified_at"]
        waiting = [each["id"] for each in (await site.get("buses/waiting"))["people"]]
        await site.post("buses", name="見本バス1", to=STAND_IN, people=waiting)
        self._step(message("evacuation.demo-certified", issued=issued[11:19], count=len(waiting)))

    async def go_on(self) -> None:
        """Move them on by their codes alone, and bring their details after them in a file."""
        self.heading(message("evacuation.demo-scene-go-on"))
        waypoint, shelter = self._region["W1"], self._region[STAND_IN]
        code = self.people[0]["code"]
        slip = code.replace("A1-1", "A1-7", 1)
        await self._refused(
            message("evacuation.demo-mistyped", slip=slip), waypoint.post("arrivals", code=slip)
        )
        code = (await waypoint.post("arrivals", code=code))["code"]
        for each in (code, self.people[1]["code"]):
            arrived = await shelter.post("arrivals", code=each)
            self._step(message("evacuation.demo-issued", code=arrived["code"]))
        count = await asyncio.to_thread(self._carry, "A1", STAND_IN)
        name = (await shelter.get(f"people/{self.people[0]['id']}"))["name"]
        if name != _FAMILY[0][0]:
            raise ShireiError(message("evacuation.demo-name-missing"))
        self._step(message("evacuation.demo-carried", count=count, name=name))

    async def reunite(self) -> None:
        """Mend the links, the headquarters' last, and show that every venue comes to agree."""
        self.heading(message("evacuation.demo-scene-reunite"))
        site = self._region["K1"]
        site.process.kill()
        site.start()
        await site.up()
        self._region.cut_off(HEADQUARTERS)
        await self._region.agreed(self._region.venues.keys() - {HEADQUARTERS})
        self._step(message("evacuation.demo-agreed"))
        self._region.cut_off()
        await self._region.agreed()
        headquarters = self._region[HEADQUARTERS]
        for each in (await headquarters.get("venues"))["venues"]:
            self._step(
                message(
                    "evacuation.demo-head-count",
                    id=each["id"],
                    present=each["present"],
                    age_seconds=str(each["age_seconds"]),
                )
            )
        [found] = (await headquarters.get("people", words="たろう"))["people"]
        if found["venues"] != ["A1", "K1", "W1", STAND_IN]:
            raise ShireiError(message("evacuation.demo-wrong-route"))
        self.people = [await headquarters.get(f"people/{each['id']}") for each in self.people]
        route = " -> ".join(found["venues"])
        self._step(message("evacuation.demo-found", name=found["name"], route=route))
        for ride in self.people[0]["rode"]:
            names = [each["name"] for each in ride["companions"]]
            self._step(message("evacuation.demo-rode", label=ride["label"], names=names))
        [patient] = (await headquarters.get("lists/treatment"))["people"]
        cpm = patient["readings"][-1]
        self._step(message("evacuation.demo-treatment", name=patient["name"], cpm=cpm))

    def _carry(self, source: str, to: str) -> int:
        """Export one venue's records and import them at another. Return how many were new."""
        folder = self._region[source].folder
        key, file = (folder / KEY_FILE).read_text(), folder.parent / "carried.shirei"
        export_records(open_venue(folder).database, key, file)
        return import_records(open_venue(self._region[to].folder).database, key, file).new

    async def _refused(self, what: Message, request: Awaitable[object]) -> None:
        """Make a request that must be refused, and tell the venue's reason."""
        try:
            await request
        except ShireiError as error:
            self._step(message("evacuation.demo-refused", what=what, cause=error.message))
        else:
            raise ShireiError(message("evacuation.demo-not-refused", what=what))
