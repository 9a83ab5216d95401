"""Format 2 of the store and of a backup opens whole. The samples are made up."""

import json
import shutil

import pytest
from pydantic import TypeAdapter

from shirei.alarms.keys import ALARMS
from shirei.app.backup import restore
from shirei.app.standby_file import StandbyFile
from shirei.app.storage import open_store
from shirei.cases.rules.case import Case
from shirei.cases.rules.log import whole_log
from shirei.cases.rules.surroundings import surroundings
from shirei.cases.rules.turnout import not_yet_gone
from shirei.cases.storage import open_cases
from shirei.dialplan.aid import read_aid
from shirei.dialplan.handover import read_handover
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.roster import Roster
from shirei.journal import clock_watch
from shirei.kinds import CaseType
from shirei.messages import CODED, Language
from shirei.paging.pending import receipts_of
from shirei.routing.availability import AvailabilityReport
from shirei.site.folder import load_site
from shirei.store.key_types import DECLARED, HashKey, ValueKey, head_of
from tests.formats.test_format_1 import HERE, holds
from tests.support.application import PREFIX

COMMANDS = list(map(json.loads, (HERE / "store-2.jsonl").read_text("utf-8").splitlines()))


async def value_of(work, key, name, arguments):
    """Read back the value that one command of the sample stored."""
    key = key.of(name.removeprefix(key.head)) if key.is_family else key
    if isinstance(key, ValueKey):
        return [await key.get(work)]
    if isinstance(key, HashKey):
        return [await key.get(work, arguments[0])]
    return await key.latest(work, 1000)


@pytest.mark.parametrize("source", ["dump", "backup"])
async def test_the_store(server, tmp_path, source):
    if source == "backup":
        settings = tmp_path / "site.toml"
        settings.write_text(f'headquarters = "kawasaki"\n[store]\nurl = "{server.url}"\n')
        assert (await restore(HERE / "backup-2.zip", tmp_path / "site", settings)).format == 2
    for command in COMMANDS if source == "dump" else ():
        await server.redis.execute_command(*command)

    async def check(work):
        checked = set()
        for _, whole_name, *arguments in COMMANDS:
            key = DECLARED[head_of(name := whole_name.removeprefix(PREFIX))]
            if not arguments[-1].startswith("{") or (source == "backup" and not key.backup.copied):
                continue
            stored = json.loads(arguments[-1])
            if source == "backup" and stored.get("outcome", "") is None:
                del stored["outcome"]  # a restore pages nobody
            read = await value_of(work, key, name, arguments)
            assert any(holds(v.model_dump(mode="json", context=CODED), stored) for v in read), name
            checked.add(key.head)
        assert len(checked) >= 14

        [case], roster = await open_cases(work), await Rosters().read(work)
        assert (case.caller.name, roster.units_on(case.id)) == ("見本 太郎", ["nakahara-a1"])
        [failed] = [r for r in await receipts_of(work, case.id) if r.outcome and r.outcome.answered]
        alarm = await ALARMS.get(work, f"page:{failed.delivery.endpoint}")
        assert (
            failed.outcome.cause.in_language(Language.JAPANESE) == "放送の途中で機器が切断しました"
        )
        assert alarm.in_language(Language.JAPANESE).endswith("放送の途中で機器が切断しました")

    await open_store(server.redis, "kawasaki").transact(check)
    assert await server.redis.keys("*:set-aside:*") == []


def test_the_first_format_of_the_open_work_and_the_clocks_past(tmp_path):
    folder = shutil.copytree(HERE / "standby-1", tmp_path / "state")
    work, cases = StandbyFile(folder).read("kawasaki")
    [case] = cases.values()
    assert (work.last_number, case.location.address) == (1, "川崎市中原区小杉町3-245-1")
    assert work.roster.units_on(case.id) and case.units == ("nakahara-a1",)
    text = (folder / clock_watch.FILE).read_text()
    assert clock_watch._ClockPast.model_validate_json(text).model_dump() == json.loads(text)


def whole_cases_in(sample):
    lines = (HERE / sample).read_text("utf-8").splitlines()
    cases = [Case.model_validate_json(each) for each in lines]
    for case, line in zip(cases, lines, strict=True):
        assert holds(case.model_dump(mode="json", context=CODED), json.loads(line))
        assert not case.model_extra
    return cases


def test_a_case_that_has_waited_and_moved_and_a_report_that_was_linked_after_its_close():
    incident, report = whole_cases_in("casework-2/corrected.jsonl")
    assert incident.left_to_dispatcher and [each.moved for each in incident.turnouts] == [True]
    assert report.outcome_before_link == "advice"


def test_the_loss_of_a_lent_unit_at_both_ends_and_in_their_messages():
    asking, lending = whole_cases_in("casework-2/lost-unit.jsonl")
    assert [each.name for each in asking.aid[0].lost] == ["見本"] and asking.moved_at
    assert [each.name for each in lending.aiding.lost] == ["中原ポンプ1"]
    assert lending.turnouts[0].left == {"nakahara-p1": "out-of-service"}
    request, answer = map(read_aid, (HERE / "casework-2/lost-unit.txt").read_text().split())
    assert request.known == len(asking.aid[0].units) + 1
    assert (answer.lost, answer.unasked) == ((("中原ポンプ1", "pump"),), True)


def test_the_names_that_a_lender_has_given_a_peer():
    [lending] = whole_cases_in("casework-2/lending.jsonl")
    assert lending.aiding.names["nakahara-p1"].name == "中原ポンプ1"


def test_a_turnout_that_was_waited_for_in_vain():
    [case] = whole_cases_in("casework-2/given-up.jsonl")
    assert not_yet_gone(case.turnouts) == ["nakahara-a1"] and not case.turnouts[0].repeat_at


def test_cases_with_a_log_a_link_and_a_shortage_and_the_tables_for_them(folder):
    incident, report = whole_cases_in("casework-2/cases.jsonl")
    assert [line.text for line, _ in whole_log(incident)] == ["見本の備考", "見本の続報"]
    assert (incident.waiting, report.outcome, report.linked_to.number) == (True, "duplicate", 1)
    for table in (HERE / "casework-2").glob("*.csv"):
        shutil.copy(table, folder)
    playbook = load_site(folder).playbook
    assert playbook.outcomes["false-alarm"] == "誤報・誤作動"
    assert len(playbook.subtypes["fire", "building"].guidance.splitlines()) == 3


def test_places_with_a_precision_or_candidates_and_the_lists_of_landmarks(folder):
    house, doubt, home = (each.location for each in whole_cases_in("places-2/cases.jsonl"))
    assert (house.precision, len(doubt.candidates), home.precision) == ("house", 5, "spot")
    handover = read_handover((HERE / "places-2/handover.txt").read_text().strip())
    assert handover.location.precision == "house"
    for table in (HERE / "places-2").glob("*.csv"):
        shutil.copy(table, folder)
    region = load_site(folder).region
    assert [each.note for each in surroundings(region, home, None).notes] == ["夜間は北口のみ開錠"]
    assert "防火水槽" in [e.detail for e in surroundings(region, house, CaseType.FIRE).facilities]


def test_a_case_whose_place_follows_its_landmark():
    [case] = whole_cases_in("places-2/landmark.jsonl")
    assert (case.location.precision, case.place_before_landmark.address) == ("spot", "多摩区登戸")


def test_a_unit_at_a_post_and_one_that_was_sent_from_there():
    stored = json.loads((HERE / "cover-2/roster.json").read_text("utf-8"))
    roster = TypeAdapter(Roster).validate_python(stored)
    assert holds(TypeAdapter(Roster).dump_python(roster, mode="json"), stored)
    assert roster.unit("minami-a1").post.station == roster.unit("tama-a1").sent_from_post
    [case] = whole_cases_in("cover-2/cases.jsonl")
    assert case.turnouts[0].visiting and case.runs[0].at_post == "nakahara"


def test_a_move_that_its_crew_has_heard_and_one_that_it_has_not():
    stored = json.loads((HERE / "cover-2/telling.json").read_text("utf-8"))
    roster = TypeAdapter(Roster).validate_python(stored)
    assert holds(TypeAdapter(Roster).dump_python(roster, mode="json"), stored)
    assert roster.unit("minami-a1").post.is_untold and roster.unit("tama-a1").post.told_at


def test_runs_statuses_loans_and_a_request_for_a_sooner_unit():
    first, second, asking = whole_cases_in("runs-2/cases.jsonl")
    assert list(first.runs[0].times) == ["returning", "on-scene", "en-route"]
    assert second.runs[0].on_the_road and second.turnouts[0].departed
    request = read_aid((HERE / "runs-2/request.txt").read_text().strip())
    assert request.within == asking.aid[0].instead_of_own != {}

    stored = json.loads((HERE / "runs-2/roster.json").read_text("utf-8"))
    roster = TypeAdapter(Roster).validate_python(stored)
    assert holds(TypeAdapter(Roster).dump_python(roster, mode="json"), stored)
    assert roster.unit("tama-a1").activity == "en-route"
    assert list(roster.person("tama-7").loans.values()) == ["minami"]

    entry = AvailabilityReport.model_validate_json((HERE / "runs-2/map.json").read_text("utf-8"))
    assert entry.free and entry.automatic_aid == ("kohoku",) and not entry.model_extra
