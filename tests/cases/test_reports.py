"""One incident with many reports: the cases nearby, links, the log, and how a case ends."""

import asyncio

import pytest

from shirei.cases.keys import CASE
from shirei.cases.rules.case import Case, erased
from shirei.cases.rules.log import LONGEST_NOTE, MAX_LINES, with_line
from shirei.cases.rules.nearby import nearby
from shirei.console.address import published
from shirei.places.geo import Point
from shirei.routing.locate import Accuracy, Location, LocationSource, as_typed, at_address
from tests.support.application import KOSUGI
from tests.support.cases import NOW
from tests.support.command import shirei
from tests.support.plugins.ports import free_port
from tests.support.screens import console_of
from tests.support.sites import write

NOBORITO = "川崎市多摩区登戸1-2-3"


def texts(case):
    return [(each["by"], each["text"]) for each in case["log"]]


def fix(lat, radius_m=10):
    return Location(accuracy=Accuracy.CIRCLE, point=Point(lat, 139.66), radius_m=radius_m)


@pytest.mark.parametrize(
    ("here", "there", "is_near"),
    [
        ("小杉町1-1", KOSUGI, True),
        (NOBORITO, KOSUGI, False),
        ("川崎市中原区架空町1", "川崎市中原区無名町9", False),  # both lie at the ward's middle
        ("川崎市中原区架空町1丁目2番", "川崎市中原区架空町1-2", True),
        ("ガソリンスタンドの前", "駅の裏", False),
        (fix(35.57), fix(35.574), True),
        (fix(35.57), fix(35.578), False),
        (fix(35.57, 600), fix(35.578), True),
        (fix(35.57, 50_000), fix(35.6), False),
        ("川崎市中原区", None, False),
        (Location(), Location(), False),
    ],
)
def test_which_places_are_near(sample, here, there, is_near):
    def place(given):
        if given is None:
            return at_address(sample.region, "川崎市中原区", LocationSource.PREFIX)
        return as_typed(sample.region, given) if isinstance(given, str) else given

    for one, other in ((here, there), (there, here)):
        case = Case(id="1", number=1, opened_at=NOW, location=place(other))
        assert bool(nearby(sample.region, place(one), [case], 500)) is is_near


async def test_a_proposal_names_the_open_cases_nearby_and_the_api_still_sends(start_dispatcher):
    desk = await start_dispatcher()
    ended, undecided, far = await desk.open(), await desk.open(), await desk.open(NOBORITO)
    await desk.post("cases", ended, "close")
    fire, second = await desk.dispatch(type="fire"), await desk.open("小杉町1-1")
    proposal = await desk.get("cases", second, "proposal", type="fire")
    assert [each["number"] for each in proposal["nearby"]] == [fire, undecided]
    moved = await desk.get("cases", second, "proposal", type="fire", address=NOBORITO)
    assert [each["number"] for each in moved["nearby"]] == [far]
    assert (await desk.post("cases", second, "dispatch", type="fire"))["units"]


@pytest.mark.parametrize("processes", [1, 2])
async def test_two_desks_at_one_moment_send_one_set(start_dispatcher, processes):
    one = await start_dispatcher()
    other = await start_dispatcher() if processes == 2 else one
    # Each takes a unit of its own, so that only the other's case can stand in its way.
    orders = [(one, await one.open(), "nakahara-p1"), (other, await other.open(), "tama-p1")]
    shown = [await d.get("cases", n, "proposal", type="fire", units=u) for d, n, u in orders]
    replies = await asyncio.gather(
        *(
            desk.api.post(
                f"cases/{number}/dispatch",
                json={"type": "fire", "units": [unit], "digest": proposal["digest"]},
            )
            for (desk, number, unit), proposal in zip(orders, shown, strict=True)
        )
    )
    assert sorted(each.status_code for each in replies) == [200, 409]


@pytest.mark.parametrize("change", ["crew", "address", "none"])
@pytest.mark.parametrize("units", [[], ["tama-a1"]], ids=["proposed", "by hand"])
async def test_an_order_is_refused_unless_it_is_the_one_shown(start_dispatcher, change, units):
    desk = await start_dispatcher()
    case = await desk.open(NOBORITO)
    shown = await desk.get("cases", case, "proposal", type="ambulance", units=units)
    [unit] = shown["units"]
    if change == "crew":
        await desk.post("stations", "tama", crew={unit["crew"][-1]["person"]: "absent"})
    elif change == "address":
        await desk.post("cases", case, "update", address="川崎市多摩区登戸9")
    order = {"type": "ambulance", "units": units, "digest": shown["digest"]}
    status = 200 if change == "none" else 409
    sent = await desk.post("cases", case, "dispatch", **order, status=status)
    if change == "none":
        assert [s["person"] for s in sent["crews"]["tama-a1"]] == [
            s["person"] for s in unit["crew"]
        ]
    else:
        assert desk.services.units_out() == []


async def test_a_link_closes_the_report_shares_its_log_and_is_undone(start_dispatcher):
    desk = await start_dispatcher()
    fire, report = await desk.dispatch(type="fire"), await desk.open(type="fire", scale=2)
    await desk.post("cases", report, "log", text="二階に人がいる", by="b")
    linked = await desk.post("cases", report, "link", to=fire, by="b")
    assert (linked["state"], linked["outcome"]) == ("closed", "duplicate")
    assert linked["linked_to"]["number"] == fire
    await desk.post("cases", report, "log", text="裏口は開いている", by="b")
    incident = await desk.get("cases", fire)
    assert [each["number"] for each in incident["links"]] == [report]
    assert [(e["text"], e["report"]) for e in incident["log"]] == [
        ("二階に人がいる", report),
        ("裏口は開いている", report),
    ]
    undone = await desk.post("cases", report, "unlink", by="b")
    assert (undone["state"], undone["outcome"], undone["linked_to"]) == ("open", None, None)
    assert (undone["type"], undone["scale"], len(undone["log"])) == ("fire", 2, 2)
    incident = await desk.get("cases", fire)
    assert (incident["links"], incident["log"]) == ([], [])
    assert {"linked", "unlinked", "reopened"} <= (await desk.events(report)).keys()
    assert {"report-linked", "report-unlinked"} <= (await desk.events(fire)).keys()


async def test_a_link_that_would_lose_units_or_go_round_is_refused(start_dispatcher):
    desk = await start_dispatcher()
    fire, second = await desk.dispatch(type="fire"), await desk.dispatch(type="fire")
    report, ended = await desk.open(), await desk.open()
    await desk.post("cases", ended, "close")
    await desk.post("cases", report, "link", to=fire)
    for which, to, code in (
        (fire, fire, "cases.link-to-itself"),
        (second, fire, "cases.link-with-units"),
        (fire, report, "cases.linked"),
        (report, second, "cases.linked"),
        (second, ended, "cases.link-to-ended"),
    ):
        assert (await desk.post("cases", which, "link", to=to, status=409))["code"] == code
    await desk.post("cases", second, "link", to=99, status=404)
    await desk.post("cases", second, "cancel")
    await desk.post("cases", second, "link", to=fire)
    assert (await desk.post("cases", second, "unlink"))["state"] == "cancelled"
    await desk.post("cases", report, "reopen")
    assert (await desk.get("cases", fire))["links"] == []


async def test_no_note_is_lost_to_another_and_the_order_speaks_those_before_it(start_dispatcher):
    desk = await start_dispatcher()
    number = await desk.open(note="黒い煙", by="a")
    lines = [f"通報{n}" for n in range(5)]
    await asyncio.gather(*(desk.post("cases", number, "log", text=each, by="b") for each in lines))
    case = await desk.post("cases", number, "dispatch", type="fire")
    assert sorted(texts(case)) == [("a", "黒い煙"), *(("b", each) for each in lines)]
    spoken = next(each["text"] for each in case["receipts"] if each["audience"] == "speaker")
    assert all(each in spoken for each in ("黒い煙", *lines))

    logged = await desk.post("cases", number, "log", text="裏口から", by="a")
    assert len(logged["receipts"]) == len(case["receipts"])
    assert "裏口から" in (await desk.api.get(f"cases/{number}/sheet")).text
    await desk.post("cases", number, "update", note="裏口から", by="a")
    await desk.post("cases", number, "update", note="犬がいる", by="b")
    case = await desk.post("cases", number, "update", note="")
    assert (case["note"], texts(case)[6:]) == ("", [("a", "裏口から"), ("b", "犬がいる")])
    for text in ("", " \u200b ", "あ" * 201):
        await desk.post("cases", number, "log", text=text, status=422)


async def test_a_note_from_before_the_log_is_its_first_line(start_dispatcher):
    desk = await start_dispatcher()
    case = await desk.services.opened()

    async def as_first_released(work):
        CASE.of(case.id).put(work, case.but(note="以前の備考"))

    await desk.services.store.transact(as_first_released)
    assert texts(await desk.get("cases", 1)) == [("", "以前の備考")]
    changed = await desk.post("cases", 1, "update", note="次", by="a")
    assert texts(changed) == [("", "以前の備考"), ("a", "次")]


def test_the_note_stays_short_enough_to_speak_and_the_log_has_a_limit():
    case = Case(id="1", number=1, opened_at=NOW)
    for n in range(MAX_LINES):
        case = with_line(case, f"{n}番目の情報", "a", NOW)
        assert len(case.note) <= LONGEST_NOTE and case.note.endswith(f"{n}番目の情報")
    with pytest.raises(Exception, match="is full"):
        with_line(case, "もう一つ", "a", NOW)


async def test_erasure_takes_the_log_the_changes_and_the_reports_lines(start_dispatcher):
    desk = await start_dispatcher()
    fire, report = await desk.dispatch(type="fire", note="秘密1"), await desk.open(note="秘密2")
    await desk.post("cases", report, "link", to=fire)
    await desk.post("cases", fire, "update", name="秘密3", address=NOBORITO)
    await desk.post("cases", fire, "close")
    await desk.post("cases", fire, "reopen")
    left = erased(await desk.services.casework.case(str(fire))).model_dump_json()
    journal = str(await desk.get("journal", limit=1000))
    assert not [each for each in ("秘密", "小杉町", "登戸", "コスギ") if each in left + journal]


async def test_an_outcome_is_recorded_corrected_and_undone_by_reopening(start_dispatcher, folder):
    write(folder, outcomes="識別子,名称\nfalse-alarm,誤報\n")
    desk = await start_dispatcher()
    prank, fire = await desk.open(), await desk.dispatch(type="fire")
    assert (await desk.post("cases", prank, "close", outcome="prank"))["outcome"] == "prank"
    refused = await desk.post("cases", fire, "cancel", outcome="flase", status=400)
    assert "false-alarm" in refused["error"]
    await desk.post("cases", fire, "close", outcome="prank", state="open", status=409)
    await desk.post("cases", fire, "correct", outcome="done", status=409)
    ended = await desk.post("cases", fire, "cancel", outcome="誤報")
    assert ended["outcome"] == "false-alarm"

    await desk.post("cases", fire, "update", type="caution", status=409)
    fixed = await desk.post("cases", fire, "correct", outcome="done", type="caution", name="見本")
    assert len(fixed["receipts"]) == len(ended["receipts"])
    entry = (await desk.events(fire))["corrected"]
    assert entry["changed"] == ["name", "type", "outcome"]
    assert entry["values"] == {"type": ["fire", "caution"], "outcome": ["false-alarm", "done"]}

    reopened = await desk.post("cases", fire, "reopen", by="a")
    assert (reopened["state"], reopened["outcome"], reopened["units"]) == ("open", None, [])
    assert (await desk.events(fire))["reopened"] == {"by": "a"}
    record = (await desk.get("records", fire))["record"]
    assert (record["units"], list(record["seconds"])) == (["nakahara-p1"], ["dispatch"])


async def test_the_commands_take_a_case_from_its_first_report_to_the_books(start, folder):
    port = free_port()
    services = await start(f"[api]\nport = {port}")

    async def run(command, *arguments):
        return (await shirei(command, folder, *map(str, arguments))).out

    async with console_of(services, port):
        with published(services.app.core.site(), "", None):
            fire, report = [(await services.opened()).number for _ in range(2)]
            await run("wait", fire, "--type", "fire", "--priority", 1)
            assert f"A unit is free for case {fire}." in await run("waiting")
            await run("stop-waiting", fire)
            await run("dispatch", fire)
            assert f"Case {fire} is nearby" in await run("propose", report, "--type", "fire")
            await run("log", report, "黒い煙", "--by", "見本")
            assert "duplicate" in await run("link", report, "--to", fire)
            assert "見本  黒い煙" in await run("fill", fire, "--unit", "tama-p1")
            await run("unlink", report)
            assert "prank" in await run("close", report, "--outcome", "prank")
            assert "silent" in await run("correct", report, "--outcome", "silent")
            assert "silent" not in await run("reopen", report)


async def test_a_reports_lines_reach_the_order_through_a_chain_of_links(start_dispatcher):
    desk = await start_dispatcher()
    first, second, fire = [await desk.open() for _ in range(3)]
    await desk.post("cases", first, "log", text="二階に子供")
    await desk.post("cases", first, "link", to=second)
    await desk.post("cases", second, "link", to=fire)
    await desk.post("cases", first, "log", text="ガスの臭い")
    sent = await desk.post("cases", fire, "dispatch", type="fire")
    assert [each["text"] for each in sent["log"]] == ["二階に子供", "ガスの臭い"]
    assert "二階に子供。ガスの臭い" in sent["turnouts"][0]["text"]


@pytest.mark.parametrize("wrong", [1, 2], ids=["the far link", "the near link"])
async def test_undoing_a_link_takes_its_lines_out_of_all_that_is_said(start_dispatcher, wrong):
    desk = await start_dispatcher()
    first, second, fire = [await desk.open() for _ in range(3)]
    await desk.post("cases", first, "log", text="二階に子供。黒い煙")
    await desk.post("cases", fire, "log", text="黒い煙")
    await desk.post("cases", first, "link", to=second)
    await desk.post("cases", second, "link", to=fire)
    assert "子供" in (await desk.post("cases", fire, "dispatch", type="fire"))["note"]
    await desk.post("cases", wrong, "unlink")
    case = await desk.get("cases", fire)
    assert [each["text"] for each in case["log"]] == ["黒い煙"]
    assert set(case["note"].split("。")) == {"黒い煙"}
    assert "子供" not in case["turnouts"][0]["text"] and "黒い煙" in case["turnouts"][0]["text"]


async def test_undoing_a_link_gives_back_an_outcome_or_a_place_on_the_list(start_dispatcher):
    desk = await start_dispatcher()
    advised, urgent, other = [await desk.open() for _ in range(3)]
    await desk.post("cases", advised, "close", outcome="advice")
    await desk.post("cases", advised, "link", to=other)
    assert (await desk.post("cases", advised, "unlink"))["outcome"] == "advice"
    assert (await desk.post("cases", advised, "correct", outcome=""))["outcome"] is None
    waiting = await desk.post("cases", urgent, "wait", type="ambulance", priority=1)
    await desk.post("cases", urgent, "link", to=other, status=409)
    await desk.post("cases", other, "wait", type="ambulance", priority=3)
    await desk.post("cases", urgent, "link", to=other)
    assert [(e["number"], e["priority"]) for e in (await desk.get("waiting"))["cases"]] == [
        (other, 1)
    ]
    assert (await desk.post("cases", urgent, "unlink"))["waiting_since"] == waiting["waiting_since"]


async def test_a_reports_lines_do_not_push_a_cases_own_out_of_its_order(start_dispatcher):
    desk = await start_dispatcher()
    report, fire = await desk.open(), await desk.open()
    await desk.post("cases", fire, "log", text="二階に子供が取り残されている")
    for text in ("ガスの臭い", "煙" * 190):
        await desk.post("cases", report, "log", text=text)
    await desk.post("cases", report, "link", to=fire)
    assert (await desk.get("cases", fire))["unspoken"] == ["煙" * 190]
    sent = await desk.post("cases", fire, "dispatch", type="fire")
    assert sent["note"] == "二階に子供が取り残されている。ガスの臭い"


@pytest.mark.parametrize(("own", "other"), [("逃げ遅れなし", "逃げ遅れ"), ("12階", "2階")])
async def test_a_line_that_is_only_part_of_another_is_not_taken_as_said(
    start_dispatcher, own, other
):
    desk = await start_dispatcher()
    fire, report = await desk.open(note=own), await desk.open(note=other)
    await desk.post("cases", report, "link", to=fire)
    assert (await desk.post("cases", fire, "dispatch", type="fire"))["note"] == f"{own}。{other}"

    corrected = await desk.open(note=other)
    assert (await desk.post("cases", corrected, "update", note=own))["unspoken"] == [other]
    await desk.post("cases", corrected, "dispatch", type="ambulance")
    assert f" {other}<" in (await desk.api.get(f"cases/{corrected}/sheet")).text
