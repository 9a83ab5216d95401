"""Vehicle types, what a run card can name, and shifts with their rota."""

import io
import shutil
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from shirei.fleet.rules.rota import Rota
from shirei.kinds import CaseType
from shirei.messages import Language
from shirei.site.checks.review import check_site
from shirei.site.checks.shifts import running_out
from shirei.site.folder import load_site
from shirei.site.schemas.calendar import full_date
from shirei.site.schemas.rota_schema import shift
from shirei.values import JAPAN
from tests.support.sites import FLEET_TABLES, edit, write
from tests.support.wording import assert_japanese
from tests.tables.forms import append

APRIL_1 = date(2027, 4, 1)
PEERS_UNITS = "kohoku-b1,港北艇,hiyoshi,消防艇,\nkohoku-l1,港北照明,hiyoshi,電源照明車,"


@pytest.fixture
def folder(folder):
    """The sample region, with the fleet of the kept sample at one station."""
    shutil.copytree(FLEET_TABLES, folder, dirs_exist_ok=True)
    for name in ("radio_sets", "terminals"):
        (folder / f"{name}.csv").unlink()
    return folder


def found(folder):
    """List each problem as its severity and its line, having seen that it has Japanese."""
    problems = check_site(folder).problems.found
    for each in problems:
        assert each.remedy
        assert each.text.in_language(Language.JAPANESE) != each.text
    return [f"{each.severity} {each}" for each in problems]


def assert_only(folder, start):
    [problem] = found(folder)
    assert problem.startswith(start)


def set_in_toml(folder, text):
    (folder / "site.toml").write_text(f'headquarters = "kawasaki"\n{text}\n')


def needs(folder, kind=CaseType.FIRE, scale=1, district=""):
    return load_site(folder).playbook.needs(kind, "", scale, district)


def test_the_kept_sample_is_read(folder):
    assert found(folder) == []
    fleet = load_site(folder).fleet
    assert [(u.fills[1:], u.crew, u.type.off_road) for u in fleet.units.values()] == [
        (("タンク車", "pump"), 2, False),
        (("ポンプ救助車", "pump", "rescue"), 3, False),
        (("電源照明車",), 1, False),
        (("救急艇", "ambulance"), 2, True),
        (("高規格救急車", "ambulance"), 3, False),
    ]
    assert [p.shift for p in fleet.people.values()] == [*["1部"] * 3, "2部", "2部", "", "日勤"]
    assert fleet.rota == Rota(APRIL_1, [{"1部"}, {"2部"}])
    assert needs(folder) == {"pump": 1, "タンク車": 1}
    assert needs(folder, scale=2) == {"ポンプ救助車": 1, "タンク車": 1, "unit:nakahara-l1": 1}
    assert needs(folder, CaseType.AMBULANCE, district="中原地区") == {"unit:nakahara-b1": 1}


@pytest.mark.parametrize(
    ("typed", "fills", "off_road"),
    [
        ("ﾀﾝｸ車", ("タンク車", "pump"), False),
        ("化学車", ("化学車", "pump"), False),
        ("消防艇", ("消防艇", "pump"), True),
        ("屈折はしご車", ("屈折はしご車", "ladder"), False),
        ("消防ポンプ自動車", ("pump",), False),
        ("救助工作車 Ⅱ型", ("rescue",), False),
        ("指揮隊車", ("command",), False),
        ("ＰＵＭＰ", ("pump",), False),
        ("資機材搬送車", ("資機材搬送車",), False),
    ],
)
def test_a_common_type_needs_no_table(folder, typed, fills, off_road):
    for name in ("vehicle_types", "run_cards"):
        (folder / f"{name}.csv").unlink()
    write(folder, units=f"id,name,station,type\nx,見本,tama,{typed}\n")
    unit = load_site(folder).fleet.units["x"]
    assert (unit.fills[1:], unit.type.off_road) == (fills, off_road)


def test_a_row_takes_the_place_of_a_type_that_is_known_already(folder):
    rows = "タンク車,ladder,5,\n消防艇,なし,,\n救助工作車,ポンプ,5,\n指揮隊車,指揮,3,"
    append(folder, vehicle_types=rows)
    kinds = ("水槽付ポンプ車", "消防艇", "rescue", "指揮隊車", "指揮車")
    append(folder, units="\n".join(f"{kind},見本,tama,{kind}," for kind in kinds))
    units = load_site(folder).fleet.units
    assert [(units[k].fills[1:], units[k].crew, units[k].type.off_road) for k in kinds] == [
        (("タンク車", "ladder"), 5, False),
        (("消防艇",), 2, True),
        (("rescue", "pump"), 5, False),
        (("指揮隊車", "command"), 3, False),
        (("command",), 2, False),
    ]


@pytest.mark.parametrize(
    ("table", "row", "problem"),
    [
        (
            "units",
            "x,見本,nakahara,放水砲車,",
            "error units.csv, row 7, column type: '放水砲車' is not",
        ),
        ("vehicle_types", "化学車,,,", "warning vehicle_types.csv, row 5, column counts_as"),
        ("vehicle_types", "救急艇,pump,,", "error vehicle_types.csv, row 5, column type"),
        ("vehicle_types", "地区,pump,,", "error vehicle_types.csv, row 5, column type"),
        ("vehicle_types", "unit:x,pump,,", "error vehicle_types.csv, row 5, column type"),
        ("vehicle_types", "見本車,タンク車,,", "error vehicle_types.csv, row 5, column counts_as"),
        ("vehicle_types", "見本車,,31,", "error vehicle_types.csv, row 5, column crew"),
        (
            "run_cards",
            "fire,3,,,,,,中原照明2",
            "error run_cards.csv, row 6, column units: '中原照明2'",
        ),
        ("run_cards", "fire,3,,,,,,タンク車2", "error run_cards.csv, row 6, column units"),
        ("run_cards", "fire,3,,,,2,,", "warning run_cards.csv, row 6, column タンク車: it needs 2"),
        ("rota", "2027/4/4,1,", "error rota.csv, row 6, column date: the days between 2027-04-02"),
        ("rota", "2027/4/2,1,", "error rota.csv, row 6, column date: 2027-04-02 is on row 3 too"),
        ("rota", "2027/4/3,3部,", "error rota.csv, row 6, column shift: nobody at our stations"),
        ("rota", "4月3日,1,", "error rota.csv, row 6, column date: '4月3日' is not a date with"),
        ("rota", "2027/4/3(月),1,", "error rota.csv, row 6, column date: the date and the day"),
        ("rota", "2027/4/3,日勤,", "error rota.csv, row 6, column shift: '日勤' names no shift"),
        ("rota", "2027/4/3,1,nowhere", "error rota.csv, row 6, column headquarters"),
        (
            "crews",
            "8,見本,tama,3\n9,見本,tama,3",
            "error crews.csv, row 9, column shift: shift '3部'",
        ),
        (
            "units",
            "x,見本,nakahara,pump,4",
            "warning units.csv, row 7, column crew: on the days of 2部, those on duty at nakahara",
        ),
    ],
)
def test_one_bad_row_is_one_problem(folder, table, row, problem):
    append(folder, **{table: row})
    assert_only(folder, problem)


def test_a_column_under_another_header_does_not_leave_types_counting_as_nothing(folder):
    write(folder, vehicle_types="車種,代替\nポンプ救助車,ポンプ\n")
    assert_only(folder, "error vehicle_types.csv, row 2: 'ポンプ'")


def test_a_refused_type_is_not_reported_again_where_it_is_used(folder):
    path = folder / "vehicle_types.csv"
    path.write_text(path.read_text("utf-8").replace(",,1,", ",,x,"), "utf-8")
    assert_only(folder, "error vehicle_types.csv, row 4, column crew")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("中原 照明１", {"unit:nakahara-l1": 1}),
        ("nakahara-l1 中原照明1・救急艇みほん", {"unit:nakahara-l1": 1, "unit:nakahara-b1": 1}),
        ("ﾀﾝｸ車 × ２ ポンプ車x3", {"タンク車": 2, "pump": 3}),
        ("水槽付ポンプ車2台、タンク車\n救急", {"タンク車": 3, "ambulance": 1}),
    ],
)
def test_a_list_of_units_as_people_type_it(folder, cell, expected):
    write(folder, run_cards=f'種別,指定車両\n火災,"{cell}"\n')
    assert needs(folder) == expected


def test_a_name_that_two_of_our_units_have_is_refused(folder):
    append(folder, units="x,中原照明1,nakahara,電源照明車,")
    assert_only(
        folder, "error run_cards.csv, row 3, column units: '中原照明1' is the name of several"
    )


@pytest.mark.parametrize(
    ("cell", "expected", "said"),
    [
        ("港北艇", {"pump": 1}, "港北艇 belongs to another headquarters, so this card asks us for"),
        (
            "化学車×2",
            {"pump": 2},
            "none of our units is a 化学車, so this card asks us for any pump",
        ),
        (
            "救急,kohoku-l1",
            {"ambulance": 1},
            "港北照明 belongs to another headquarters, so we send",
        ),
        (
            "消防ヘリ",
            {"タンク車": 1},
            "none of our units is a 消防ヘリ, so we send this card without",
        ),
    ],
)
def test_a_card_never_waits_for_what_is_not_ours(folder, cell, expected, said):
    append(folder, units=PEERS_UNITS)
    write(folder, run_cards=f'type,scale,units\nfire,1,タンク車\nfire,2,"{cell}"\n')
    assert needs(folder, scale=2) == expected
    assert_only(folder, f"warning run_cards.csv, row 3, column units: {said}")


@pytest.mark.parametrize("title", ["タンク社", "ポンフ車", "放水砲車"])
def test_counts_under_a_header_that_is_no_type_are_told(folder, title):
    write(folder, run_cards=f"No.,種別,ポンプ車,{title},備考\n1,火災,1,2,3\n")
    problems = found(folder)
    assert problems and all(each.startswith("warning") and title in each for each in problems)


def test_every_spelling_of_a_shift_and_of_a_date():
    assert set(map(shift, ["1部", "１部", "一部", "第1部", "第 一 部", "1", "1.0"])) == {"1部"}
    assert [*map(shift, ["甲", "ａ班", "毎日勤務"])] == ["甲", "A班", "日勤"]
    dates = "2027/4/1 2027-04-01 20270401 令和9年4月1日 令和９年４月１日(木) R9.4.1 r09/04/01"
    assert set(map(full_date, [*dates.split(), "2027-04-01 00:00:00"])) == {APRIL_1}
    assert full_date("令和元年5月1日") == date(2019, 5, 1)
    for ambiguous in ("4/1/2027", "9.4.1", "46478", "2027/2/30"):
        with pytest.raises(ValueError, match="is not a date"):
            full_date(ambiguous)


@pytest.mark.parametrize("number_format", ["yyyy/m/d", 'm"月"d"日"', "d(aaa)", "[$-411]ge.m.d"])
def test_a_workbooks_dates_count_whatever_they_show_and_in_any_order(folder, number_format):
    book = openpyxl.Workbook()
    for row in (["日付", "勤務"], [APRIL_1 + timedelta(1), "第 2 部、1部"], [APRIL_1, 1]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = number_format
    (folder / "rota.csv").unlink()
    book.save(folder / "rota.xlsx")
    assert load_site(folder).fleet.rota == Rota(APRIL_1, [{"1部"}, {"1部", "2部"}])


def test_a_members_own_rows_win_over_the_regions(folder):
    append(folder, rota="2027/4/1,2,kawasaki\n2027/4/2,1,kawasaki")
    set_in_toml(folder, '[shifts]\nchange_at = "09:00"')
    rota = load_site(folder).fleet.rota
    on_duty = [rota.shifts_on(rota.day_of(datetime(2027, 4, 3, h, tzinfo=JAPAN))) for h in (8, 9)]
    assert on_duty == [{"1部"}, {"2部"}]


def test_shifts_with_no_rota_leave_everybody_on_duty(folder):
    """A site may have had such a column before it was read, and must go on working."""
    (folder / "rota.csv").unlink()
    assert_only(folder, "warning crews.csv, column shift: people have shifts, but we have no rota")
    set_in_toml(folder, '[shifts]\nchange_at = "09:00"')
    fleet = load_site(folder).fleet
    assert {each.shift for each in fleet.people.values()} == {""}
    assert fleet.rota == Rota(change_at=timedelta(hours=9))


def test_a_rota_with_no_shifts(folder):
    write(folder, crews="id,name,station\n" + "".join(f"{n},見本,nakahara\n" for n in range(4)))
    assert_only(folder, "warning rota.csv: nobody at our stations has a shift")


@pytest.mark.parametrize(
    ("first", "length", "today", "code"),
    [
        (APRIL_1, 21, 400, None),
        (APRIL_1, 56, 400, None),
        (APRIL_1, 366, 100, None),
        (APRIL_1, 366, -1, "site.rota-not-begun"),
        (APRIL_1, 366, 365, "site.rota-runs-out"),
        (APRIL_1, 366, 366, "site.rota-ran-out"),
        (date(2027, 2, 1), 28, 28, "site.rota-ran-out"),
    ],
)
def test_a_calendar_runs_out_and_a_cycle_does_not(first, length, today, code):
    said = running_out(Rota(first, [frozenset("1")] * length), first + timedelta(today))
    assert (said and said.code) == code
    if said:
        assert_japanese(said)


def test_check_tells_of_a_calendar_that_has_run_out(folder):
    write(folder, rota="date,shift\n" + "".join(f"2020/1/{n},{n % 2 + 1}\n" for n in range(1, 32)))
    assert_only(folder, "warning rota.csv, column date: its last day was 2020-01-31")


@pytest.mark.parametrize(("own_number", "warnings"), [("", 1), ("22", 0)])
def test_a_key_number_that_is_another_units_only_number(folder, own_number, warnings):
    header, *rows = (folder / "units.csv").read_text("utf-8-sig").splitlines()
    other = rows[1].partition(",")[0]
    numbers = ["21", own_number] + [""] * len(rows)
    write(
        folder,
        units="\n".join([f"{header},key_number", *map(",".join, zip(rows, numbers, strict=False))]),
        radio_sets=f"id,channel,unit,number\nradio,fire,{other},21",
    )
    said = f"row 2, column key_number: 21 is also the number of the radio of {other}"
    assert sum(said in each for each in found(folder)) == warnings


def test_settings_that_name_what_is_not_there(folder):
    set_in_toml(
        folder,
        '[calls]\nable_with = ["ambulance", "ladder"]\n'
        '[dispatch]\nautomatic_aid = ["kohoku", "kouhoku", "kawasaki", "police"]',
    )
    said = [each.split(": ")[1:3] for each in found(folder) if "site.toml" in each]
    assert [(setting, text.split(",")[0]) for setting, text in said] == [
        *(
            ("dispatch.automatic_aid", f"'{id}' is not another headquarters of our service")
            for id in ("kouhoku", "kawasaki", "police")
        ),
        ("calls.able_with", "none of our units counts as ladder"),
    ]


async def test_the_editor_has_a_column_for_each_of_the_sites_types(start_dispatcher):
    admin = await start_dispatcher()
    await edit(admin, "vehicle_types", None, {"車種": "放水 砲車", "扱い": "ポンプ"})
    await edit(admin, "units", 2, {"type": "放水砲車"})
    headings = {e["title"]: e for e in (await admin.get("tables", "run_cards"))["headings"]}
    assert all(each["column"] and each["takes"] for each in headings.values())
    assert {"タンク車", "電源照明車", "放水_砲車"} <= headings.keys() and "化学車" not in headings
    await edit(admin, "run_cards", 2, {"タンク車": "", "放水_砲車": "1"})
    preview = await edit(admin, "run_cards", 3, {"units": "中原照明1"})
    assert preview["problems"] == []
    await admin.post("edits", "apply", digest=preview["digest"])
    cards = admin.services.app.core.site().playbook.cards
    assert cards[0].needs == {"pump": 1, "放水 砲車": 1}
    saved = await admin.api.get("tables/run_cards/file")
    header = next(openpyxl.load_workbook(io.BytesIO(saved.content)).active.values)
    assert header[-4:] == ("タンク車", "ポンプ救助車", "units", "放水_砲車")


async def test_a_preview_counts_those_whom_a_new_rota_would_relieve(start_dispatcher):
    admin = await start_dispatcher()
    await edit(admin, "rota", 2, {"shift": "2"})
    impact = (await edit(admin, "rota", 3, {"shift": "1"}))["impact"]
    assert {impact["coming_on_duty"], impact["going_off_duty"]} == {2, 3}


async def test_a_preview_names_a_case_that_would_wait_in_vain(start_dispatcher):
    admin = await start_dispatcher()
    await admin.dispatch(type="fire", units=["nakahara-t1"])
    case = await admin.open()
    await admin.post("cases", case, "wait", type="fire", priority=1)
    touched = (await edit(admin, "units", 2, {"type": "pump"}))["open_cases"]
    assert f"case {case} is open, and it waits for タンク車" in touched[-1]


async def test_day_staff_ride_only_once_they_are_reported_on_duty(start_dispatcher, folder):
    write(folder, units="id,name,station,type,crew\nx,見本,nakahara,救急,3\n")
    write(folder, run_cards="type,ambulance\nambulance,1\n")
    rows = [f"{n},見本,nakahara,{each}" for n, each in enumerate([1, 1, 2, 2, "日勤"])]
    write(folder, crews="\n".join(["id,name,station,shift", *rows, ""]))
    desk = await start_dispatcher()
    case = await desk.open()
    await desk.post("cases", case, "dispatch", type="ambulance", units=["x"], status=409)
    await desk.post("stations", "nakahara", crew={"4": "on-duty"})
    await desk.post("cases", case, "dispatch", type="ambulance", units=["x"])
