"""Random keys against random events: every order is the one that the screen showed.

The witness in the page knows nothing of the desk's code. It reads the page's text when Enter is
pressed and when a request leaves, and delays requests and replies at random.
"""

import random
from pathlib import Path

import pytest
from playwright.async_api import expect

from tests.support.application import call_record
from tests.support.browser import Ime, keys

ORDERS, MOST_STEPS = 10, 2000
TOWNS = ["中原区小杉町", "中原区木月", "多摩区登戸", "川崎区南町", "高津区溝口", "幸区戸手"]
PAUSE = "ms => new Promise(done => setTimeout(done, ms))"
WITNESS = Path(__file__).with_name("witness.js").read_text("utf-8")


class Chaos:
    def __init__(self, office, page, seed):
        self.office, self.page, self.random = office, page, random.Random(seed)
        self.app, self.ime, self.calls = office.services.app, Ime(page), 0

    def address(self):
        return f"川崎市{self.random.choice(TOWNS)}{self.random.randrange(1, 999)}"

    async def dispatcher(self):
        pick, page = self.random.choice, self.page
        if await page.locator("dialog").count():
            return await keys(
                page, *pick([["Escape"], ["Enter"], ["Tab", "Enter"], ["Tab", "Enter"]])
            )
        if self.random.random() < 0.05:
            await self.ime.compose("へんかん")
            await self.colleague()
            return await self.ime.commit(self.address())
        if self.random.random() < 0.25:
            target = pick(
                [".unit input", "footer button:has-text('Upgrade')", *[".incident.open"] * 3]
            )
            return await page.locator(target).evaluate_all("found => found[0]?.click()")
        if self.random.random() < 0.15:  # the event comes while the proposal is on its way
            await page.evaluate("window.slowMs = 400")
            await keys(page, pick("1234"), "Enter")
            await self.colleague("move", "move", "call", "crew")
            return await page.evaluate(f"({PAUSE})(500).then(() => (window.slowMs = 0))")
        singles = ["Enter", "Enter", "Escape", "ArrowUp", "ArrowDown", *"123qwagjhz"]
        runs = [
            [pick("1234"), "Enter"],
            [pick("12"), pick("qw"), "Enter"],
            ["a", self.address(), "Enter"],
            ["a", self.address(), "Enter", pick("12"), "Enter"],
            ["ArrowUp", "ArrowUp", pick("12"), "Enter"],
            ["Enter"],
        ]
        return await keys(page, *pick([[pick(singles)], pick(runs), pick(runs)]))

    async def colleague(self, *events):
        pick, post = self.random.choice, self.office.api.post
        cases, fleet = (
            list(self.app.cases.standby.open_cases().values()),
            self.app.core.site().fleet,
        )
        shown = await self.page.locator(".work").get_attribute("data-key")
        case = pick([shown, pick([shown, *(each.id for each in cases)])])
        match pick(events or ["open", "call", "move", "move", "dispatch", "crew", "crew", "unit"]):
            case "open":
                await self.office.open(self.address())
            case "call":
                self.calls += 1
                for id, last in ((self.calls - 1, ["ended"]), (self.calls, [])):
                    record = call_record("ringing", "answered", *last, id=f"{id}.1")
                    self.app.calls.observer.observe(record)
            case "move":
                await post(f"cases/{case}/update", json={"address": self.address()})
            case "dispatch":
                await post(f"cases/{case}/dispatch", json={"type": "caution"})
            case "crew":
                person = pick(list(fleet.people.values()))
                roster, people = self.app.fleet.readiness.roster, fleet.people_at(person.station)
                crew = {e.id: "on-duty" for e in people if roster.person(e.id).state == "absent"}
                await post(
                    f"stations/{person.station}", json={"crew": crew | {person.id: "absent"}}
                )
            case "unit":
                unit = pick(list(fleet.units.values()))
                state = pick(["available", "available", "out-of-service"])
                await post(f"stations/{unit.station}", json={"units": {unit.id: state}})

    async def keep_work_coming(self):
        """Bring the units home from the older cases, and see that some are left to dispatch."""
        cases = list(self.app.cases.standby.open_cases().values())
        for case in [each for each in cases if each.state == "dispatched"][:-1] + cases[:-5]:
            await self.office.api.post(f"cases/{case.id}/close")
        if sum(each.state == "open" for each in cases) < 2:
            await self.office.open(self.address())


@pytest.mark.parametrize(("seed", "desk"), [(1, "1"), (2, ""), (3, "2")])
async def test_what_is_sent_is_what_was_on_the_screen(office, seed, desk):
    await office.open()
    page = await office.page()
    await page.get_by_label("This desk").select_option(desk)
    await page.evaluate(WITNESS, seed)
    chaos, fleet = Chaos(office, page, seed), office.services.app.core.site().fleet
    for step in range(MOST_STEPS):
        if await page.evaluate("orders.length") >= ORDERS:
            break
        await (chaos.colleague() if chaos.random.random() < 0.35 else chaos.dispatcher())
        if step % 5 == 0:
            await chaos.keep_work_coming()
        await page.evaluate(PAUSE, chaos.random.randrange(90))
    await keys(page, "Escape", "Escape")
    await page.wait_for_function("() => inFlight === 0")
    await expect(page.locator(".send", has_text="Not sent yet")).to_have_count(0)
    orders, updates, typed = await page.evaluate("[orders, updates, typed]")

    assert len(orders) >= ORDERS and updates
    for order in orders:
        shown, case = order["shown"], order["case"]
        assert order["atEnter"]["id"] == shown["id"] == case["id"], order
        assert not shown["inDoubt"], order
        place = case["location"]["address"].removeprefix("神奈川県")
        assert shown["place"] == shown["field"] == place, order
        assert place.endswith(order["atEnter"]["field"]), order
        if order["action"] != "fill":
            subtypes = {
                "building": "建物火災",
                "vehicle": "車両火災",
                "illness": "急病",
                "arrest": "心肺停止",
            }
            kind = [case["type"].capitalize(), *filter(None, [subtypes.get(case["subtype"])])]
            assert shown["pressed"] == order["atEnter"]["pressed"] == kind, order
            assert shown["scale"] == str(case["scale"]), order
        for unit, names in shown["crews"].items():
            crew = [fleet.people[each["person"]].name for each in case["crews"][unit]]
            assert [each.split(" (")[0] for each in names.split(", ")] == crew, order
    for update in updates:
        assert all([update["id"], *item] in typed for item in update["body"].items()), update

    entries = (await office.get("journal", limit=10_000))["entries"]
    sent = [
        (each["case"], sorted(each["details"]["units"]))
        for each in entries
        if each["event"] in ("dispatched", "upgraded", "filled") and each["details"]["by"] == "user"
    ]
    assert sorted(sent) == sorted((each["id"], sorted(each["shown"]["crews"])) for each in orders)
