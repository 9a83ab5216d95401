"""JMA's XML, and what a row of reports makes a station say."""

import csv
from datetime import timedelta

import pytest

from shirei.prompts.warnings import script_for
from shirei.quake.rules.episodes import Episode, episodes_of, followed, news
from shirei.quake.rules.regions import COASTS, REGIONS, name_of
from shirei.quake.rules.reports import ReportKind
from shirei.quake.sources.broadcast import Broadcast
from shirei.quake.sources.telegrams import MAX_BYTES, TelegramError, read_telegram
from shirei.quake.sources.tuner import Tuner
from shirei.site.checks.review import check_site
from shirei.site.folder import inspect_site, load_site
from tests.support.cases import NOW
from tests.support.command import shirei
from tests.support.quakes import (
    KANAGAWA,
    MIYAGI,
    MIYAGI_COAST,
    PUBLISHED,
    TOKYO,
    TOKYO_BAY,
    frame,
    packets,
    particulars,
    tsunami,
    warning,
)
from tests.support.sites import write

needs_samples = pytest.mark.skipif(not PUBLISHED.exists(), reason="JMA's samples are not here")
FIVE = {"愛媛", "高知", "大分", "山口", "広島"}
FOURTEEN = FIVE | {"宮崎", "熊本", "福岡", "香川", "徳島", "佐賀", "岡山", "島根", "長崎"}
# For a station in Miyazaki, on the coast of Miyagi.
SAMPLES = {
    "36_01_01": ("forecast", set(), "silent"),
    "36_01_10": ("forecast", FIVE, "elsewhere"),
    "36_01_33": ("cancel", set(), "silent"),
    "37_01_01": ("warning", FIVE, "elsewhere"),
    "37_01_02": ("warning", FOURTEEN, "own"),
    "37_01_03": ("cancel", set(), "silent"),
    "54_01_01": ("test", set(), "silent"),
    "77_01_01": ("forecast", set(), "silent"),
    "77_01_04": ("forecast", FIVE, "elsewhere"),
    "77_01_32": ("forecast", FOURTEEN, "own"),
    "77_01_33": ("cancel", set(), "silent"),
    "202310090640": ("warning", {"伊豆諸島", "小笠原諸島"}, "elsewhere"),
    "202310091200": ("cancel", set(), "silent"),
    "32-39_11": ("warning", 23, "own"),
    "32-39_12": ("test", 66, "silent"),
    "38-39_03": ("cancel", set(), "silent"),
}
ALARM = "earthquake: earthquake 神奈川 earthquake-advice"
CANCELLED = "all-clear: earthquake-cancelled"


def sample(name):
    [path] = PUBLISHED.glob(f"{name}*.xml")
    return path


def said(own, *inputs):
    """Each input is a telegram, a frame, or the seconds that pass."""
    known, broadcast, seconds, scripts = {}, Broadcast("tuner"), 0, []
    for each in inputs:
        if isinstance(each, int):
            seconds += each
            continue
        now = NOW + timedelta(seconds=seconds)
        if isinstance(each, bytes):
            report = read_telegram(each)
        else:
            report = broadcast.report(Tuner().feed(packets(each))[0], list(REGIONS), seconds)
        if report.is_news:
            new = Episode(id=str(len(known)), hazard=report.hazard, heard_at=now, changed_at=now)
            for before in episodes_of(report, known.values(), now) or [new]:
                known[before.id] = after = followed(before, report, now)
                scripts += map(script_for, filter(None, [news(before, after, own)]))
    return [f"{event}: {' '.join(map(name_of, clips))}" for event, clips in scripts]


@needs_samples
async def test_every_published_telegram():
    assert set(map(sample, SAMPLES)) == set(PUBLISHED.glob("*.xml"))
    for name, (kind, regions, level) in SAMPLES.items():
        own = ("--region", "宮崎県", "--region", MIYAGI_COAST)
        found = (await shirei("quake", "read", sample(name), *own, "--json")).json
        names = len(found["names"]) if isinstance(regions, int) else set(found["names"])
        assert (found["kind"], names, found["level"]) == (kind, regions, level), name


@needs_samples
def test_the_published_event_from_all_three_feeds_in_their_order():
    names = "36_01_01 77_01_01 37_01_01 77_01_04 36_01_10 37_01_02 77_01_32 37_01_03 36_01_33"
    telegrams = [sample(name).read_bytes() for name in (*names.split(), "77_01_33", "37_01_02")]
    elsewhere = "elsewhere: elsewhere earthquake 愛媛 高知 大分 山口 広島"
    alarm = "earthquake: earthquake {} earthquake-advice"
    assert said({"9380"}, *telegrams) == [alarm.format("愛媛"), CANCELLED]
    assert said({"9450"}, *telegrams) == [elsewhere, alarm.format("宮崎"), CANCELLED]
    assert said({KANAGAWA}, *telegrams) == [elsewhere, "elsewhere: elsewhere earthquake-cancelled"]
    for feed in ("36_", "37_", "77_"):
        alone = [path.read_bytes() for path in sorted(PUBLISHED.glob(f"{feed}*"))]
        assert said({"9380"}, *alone) == [alarm.format("愛媛"), CANCELLED]


@needs_samples
def test_the_published_tsunamis_and_lists_of_regions():
    great, drill, cancel = (sample(n).read_bytes() for n in ("32-39_11", "32-39_12", "38-39_03"))
    major = "tsunami: tsunami-major 宮城県 tsunami-advice"
    assert said({MIYAGI_COAST}, drill, great, great, cancel) == [major]
    its_own = cancel.replace(b"20210805103531", b"20110311144640")
    assert said({MIYAGI_COAST}, great, its_own) == [major, "all-clear: tsunami-cancelled"]
    assert said({"330"}, great) == [
        "tsunami: tsunami-advisory 相模湾・三浦半島 tsunami-advisory-advice"
    ]
    assert said(set(), great) == ["elsewhere: elsewhere tsunami-major 岩手県 宮城県 福島県"]
    assert read_telegram(drill).regions.keys() == COASTS.keys()
    with (PUBLISHED / "ac-region-bits.csv").open(encoding="utf-8") as bits:
        listed = [(row["jma_code"], row["name"]) for row in csv.DictReader(bits)]
    assert listed == [each[:2] for each in REGIONS.values()]


CANCEL_2 = particulars(2, cancelled=True)
ON_AIR = [frame(KANAGAWA), particulars(1), 30] * 6


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (ON_AIR, [ALARM]),
        ([warning(1, KANAGAWA), 2, *ON_AIR, warning(1, KANAGAWA, TOKYO)], [ALARM]),
        ([*ON_AIR, warning(1, KANAGAWA, TOKYO)], [ALARM]),
        ([frame(TOKYO), frame(TOKYO, KANAGAWA)], ["elsewhere: elsewhere earthquake 東京", ALARM]),
        ([*ON_AIR, *[particulars(1, cancelled=True), frame(KANAGAWA)] * 2], [ALARM, CANCELLED]),
        ([*ON_AIR, warning(1, KANAGAWA), warning(1, cancel=True), *ON_AIR], [ALARM, CANCELLED]),
        ([warning(1, cancel=True), warning(1, KANAGAWA, age=5)], []),
        ([warning(1, KANAGAWA), warning(2, cancel=True)], [ALARM]),
        ([warning(1, KANAGAWA), warning(1, cancel=True, status="訓練")], [ALARM]),
        ([warning(1, KANAGAWA, status="訓練"), frame(KANAGAWA, signal="011")], []),
        # Another quake is another alarm, though its regions come before its id.
        (
            [*ON_AIR, particulars(1, cancelled=True), frame(KANAGAWA, TOKYO)],
            [ALARM, CANCELLED, ALARM],
        ),
        (
            [frame(MIYAGI), particulars(1), *[frame(KANAGAWA), particulars(2)] * 2, CANCEL_2],
            ["elsewhere: elsewhere earthquake 宮城", ALARM, CANCELLED],
        ),
        (
            [frame(MIYAGI), particulars(1), frame(MIYAGI, KANAGAWA), particulars(2), CANCEL_2],
            ["elsewhere: elsewhere earthquake 宮城", ALARM, CANCELLED],
        ),
        ([warning(1, KANAGAWA), warning(2, KANAGAWA)], [ALARM, ALARM]),
        ([*ON_AIR, particulars(2), frame(KANAGAWA)], [ALARM, ALARM]),
        ([frame(KANAGAWA), 61, frame(KANAGAWA)], [ALARM, ALARM]),
        ([warning(1, MIYAGI), frame(KANAGAWA)], ["elsewhere: elsewhere earthquake 宮城", ALARM]),
        ([*ON_AIR, particulars(2, two=True), particulars(1, two=True, cancelled=True)], [ALARM]),
    ],
)
def test_each_quake_sounds_once(inputs, expected):
    assert said({KANAGAWA}, *inputs) == expected


def test_a_tsunami_is_raised_lowered_and_lifted_whatever_comes_late():
    codes = (71, 62, 62, 53, 62, 60)
    row = [tsunami(1, {TOKYO_BAY: c, MIYAGI_COAST: 51}, age=9 - n) for n, c in enumerate(codes)]
    assert said({TOKYO_BAY}, *row, row[3]) == [
        "elsewhere: elsewhere tsunami-warning 宮城県",
        "tsunami: tsunami-advisory 東京湾内湾 tsunami-advisory-advice",
        "tsunami: tsunami-major 東京湾内湾 tsunami-advice",
        "all-clear: tsunami-lowered tsunami-advisory 東京湾内湾",
        "all-clear: tsunami-lifted",
    ]
    lifted = tsunami(1, {MIYAGI_COAST: 50})
    assert said({MIYAGI_COAST}, *row, lifted, row[0])[1:] == ["all-clear: tsunami-lifted"]


GOOD = warning(1, KANAGAWA)
LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (f'<!DOCTYPE a [<!ENTITY e0 "x">{LAUGHS}]><a>&e12;</a>'.encode(), "entities"),
        (b'<!DOCTYPE a [<!ENTITY e SYSTEM "made-up.txt">]><a>&e;</a>', "entities"),
        (GOOD + b" " * MAX_BYTES, "past the limit"),
        (b"<a/>", "not one of JMA's"),
        (GOOD.replace(b"UTF-8", b"Shift_JIS"), "not in UTF-8"),
        (GOOD.replace(b"<DateTime>", b"<DateTime>x"), "time cannot be read"),
        (warning("", KANAGAWA), "no EventID"),
        (warning(1, "神奈川"), "not JMA's codes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(data, cause):
    with pytest.raises(TelegramError, match=cause):
        read_telegram(data)


def test_a_telegram_cut_at_any_length_is_refused():
    assert read_telegram(b"\xef\xbb\xbf" + GOOD).kind is ReportKind.WARNING
    for length in range(len(GOOD)):
        with pytest.raises(TelegramError):
            read_telegram(GOOD[:length])


def test_a_stations_region_is_named_or_follows_from_an_undivided_prefecture(folder):
    stations = """id,name,lat,lon,address,地震速報区域,津波予報区
nakahara,見本1,35.578,139.659,,,
tama,見本2,35.617,139.557,川崎市多摩区枡形,東京都,相模湾・三浦半島、東京湾内湾
minami,見本3,34.75,139.36,東京都大島町元町,,
"""
    rest = (folder / "stations.csv").read_text("utf-8-sig").splitlines()[4:]
    write(folder, stations=stations + "".join(f"{r.split(',')[0]},見本,35.5,139.6\n" for r in rest))
    with (folder / "site.toml").open("a") as settings:
        settings.write('[[quake.sources]]\nid="jma"\napi=true\n')
    areas = load_site(folder).quake.areas
    assert [areas[id] for id in ("nakahara", "tama")] == [{KANAGAWA}, {TOKYO, "330", TOKYO_BAY}]
    [found] = [each for each in check_site(folder).problems.warnings if "region" in each]
    assert found.startswith("stations.csv, row 4, column quake_region: station minami has no")


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ('[quake]\nregion="北海道"', "such as 北海道道央, 北海道道南, 北海道道北, 北海道道東"),
        ('[quake]\ncoasts="神奈川県"', "is no coast"),
        ('[quake.bits]\n"愛媛"=95\n"香川"=95', "the same bit"),
        ('[[quake.sources]]\nid="a"\napi=true\nfolder="b"', "quake.sources.1: it needs one way"),
        ('[[quake.sources]]\nid="a"\ntcp="host"', "quake.sources.1.tcp: this is not a host"),
        ('[[quake.contacts]]\nurl="http://127.0.0.1/"', "quake.contacts.1.id: must be set"),
        ('[[quake.contacts]]\nid="a"\ncommand=["a"]\nstation="x"', "'x' is not in stations.csv"),
    ],
)
def test_a_wrong_setting_is_named(folder, settings, error):
    (folder / "site.toml").write_text(f'headquarters="kawasaki"\n{settings}', "utf-8")
    [found] = inspect_site(folder).problems.errors
    assert error in found
