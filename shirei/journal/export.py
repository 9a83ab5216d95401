"""This module turns case summaries and totals into the rows of a spreadsheet."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from shirei.cases.rules.outcomes import BUILT_IN
from shirei.fleet.rules.statuses import Activity
from shirei.journal.records import DESK_AND_STATION, MEASURES, CaseSummary
from shirei.journal.totals import Total, Totals
from shirei.journal.unit_times import DURATIONS, MILESTONES, first_at
from shirei.kinds import TYPE_WORDS, CaseType
from shirei.messages import Language
from shirei.site.folder import Site
from shirei.site.settings.site_toml import TargetSettings
from shirei.tables.export import Row
from shirei.values import JAPAN

_WORDS = {
    "case": "事案番号",
    "time": "日時",
    "dialled": "番号",
    "state": "状態",
    "answered by": "応答本部",
    "type": "種別",
    "subtype": "小種別",
    "district": "地区",
    "units": "出動車両",
    "answer (s)": "応答（秒）",
    "dispatch (s)": "指令（秒）",
    "turnout (s)": "出動（秒）",
    "past the target": "目標超過",
    "address": "住所",
    "caller": "通報者",
    "number": "電話番号",
    "outcome": "終了区分",
    "linked to": "関連事案",
    "stations": "出動署所",
}
_ON_THE_WAY = (Activity.ON_SCENE, Activity.TRANSPORTING, Activity.AT_HOSPITAL)
_OF_RUNS = ("arrival", *DURATIONS)
_PERSONAL = ("address", "caller", "number")
_VALUES: dict[str, str] = {
    **{kind.value: word for kind, word in TYPE_WORDS.items()},
    "open": "未指令",
    "dispatched": "出動中",
    "cancelled": "取消",
    "closed": "終了",
    "missed": "不応答",
    "turned away": "満線",
    "transferred": "転送",
    "answer": "応答",
    "dispatch": "指令",
    "turnout": "出動",
    "station": "署所",
    "hour": "時間帯",
    "date": "日付",
    "by": "区分",
    "name": "項目",
    "all": "合計",
    "not recorded": "未入力",
    "cases": "件数",
    "with units": "出動件数",
    "measured": "計測数",
    "within the target": "目標以内",
    "median (s)": "中央値（秒）",
    "90% (s)": "90% 値（秒）",
    "target (s)": "目標（秒）",
    "totals": "集計",
    "times": "所要時間",
    "mean (s)": "平均（秒）",
    "unmeasured": "記録なし",
    "unit": "車両",
    "runs": "車両動態",
    "ordered": "指令",
    "from the road": "署外から出動",
    "yes": "○",
    "en route": "出動",
    "on scene": "現場到着",
    "transporting": "搬送開始",
    "at hospital": "病院到着",
    "returning": "引揚",
    "at station": "帰署",
    "arrival": "現場到着",
    "call to scene": "現場到着所要時間",
    "transport": "搬送時間",
    "call to hospital": "病院収容所要時間",
    "expected (s)": "到着予測（秒）",
    "arrival (s)": "指令から現場到着（秒）",
    "call to scene (s)": "現場到着所要時間（秒）",
    "transport (s)": "搬送時間（秒）",
    "call to hospital (s)": "病院収容所要時間（秒）",
}


class ExportWords(NamedTuple):
    """This value holds all that an export needs of the site, and the language that it is in."""

    language: Language
    headquarters: dict[str, str]  # names by id, as are the next four
    units: dict[str, str]
    stations: dict[str, str]
    outcomes: dict[str, str]
    subtypes: dict[tuple[CaseType | None, str], str]
    targets: TargetSettings

    @classmethod
    def of(cls, site: Site, language: Language) -> "ExportWords":
        """Take them from a site."""
        return cls(
            language,
            {id: each.name for id, each in site.region.headquarters.items()},
            {id: each.name for id, each in site.fleet.units.items()},
            {id: each.name for id, each in site.fleet.stations.items()},
            {**(BUILT_IN if language is Language.JAPANESE else {}), **site.playbook.outcomes},
            {key: each.name.name for key, each in site.playbook.subtypes.items()},
            site.settings.targets,
        )

    def word(self, english: str) -> str:
        """Return a heading or a value in the export's language."""
        is_japanese = self.language is Language.JAPANESE
        return (_WORDS.get(english) or _VALUES.get(english, english)) if is_japanese else english


def export_rows(
    words: ExportWords, records: Sequence[CaseSummary], personal: bool
) -> Iterator[Row]:
    """Yield a header and a row for each record, in the words of a language.

    The columns of vehicles' times come last, and only if one of the records has a status.
    """
    word, targets = words.word, words.targets
    shown = [personal or title not in _PERSONAL for title in _WORDS]
    more = [*map(_spaced, _ON_THE_WAY), *(f"{_spaced(name)} (s)" for name in _OF_RUNS)]
    shown += [any(each.has_statuses for each in records)] * len(more)
    yield list(itertools.compress(map(word, (*_WORDS, *more)), shown))
    for each in records:
        unanswered = "turned away" if each.turned_away else "missed"
        late = (m for m in MEASURES if each.seconds.get(m, 0) > getattr(targets, f"{m}_seconds"))
        firsts = ((first_at(each.runs, status), status) for status in _ON_THE_WAY)
        row: Row = (
            each.number,
            _local(each.at),
            each.dialled,
            word(each.state or ("transferred" if each.answered_by else unanswered)),
            words.headquarters.get(each.answered_by or "", each.answered_by),
            word(each.type or ""),
            words.subtypes.get((each.type, each.subtype), each.subtype),
            each.district,
            " ".join(words.units.get(id, id) for id in each.units),
            *map(each.seconds.get, DESK_AND_STATION),
            " ".join(map(word, late)),
            each.address,
            each.caller_name,
            each.caller_number,
            words.outcomes.get(each.outcome or "", each.outcome),
            each.linked_to,
            " ".join(words.stations.get(id, id) for id in each.stations),
            *(_local(run.times[status]) if run else None for run, status in firsts),
            *map(each.seconds.get, _OF_RUNS),
        )
        yield list(itertools.compress(row, shown))


def run_rows(words: ExportWords, records: Sequence[CaseSummary]) -> Iterator[Row]:
    """Yield a header and a row for each time that a unit was sent. Nothing in them is personal."""
    word, lengths = words.word, ("turnout", *_OF_RUNS)
    first = ("case", "type", "unit", "station", "from the road", "ordered")
    of_lengths = (f"{_spaced(name)} (s)" for name in (*lengths, "expected"))
    yield list(map(word, (*first, *map(_spaced, MILESTONES), *of_lengths)))
    for case in records:
        for run in case.runs:
            yield (
                case.number,
                word(case.type or ""),
                words.units.get(run.unit, run.unit),
                words.stations.get(run.station, run.station),
                word("yes") if run.on_the_road else "",
                _local(run.ordered_at),
                *(_local(run.times[each]) if each in run.times else None for each in MILESTONES),
                *map(run.seconds.get, lengths),
                run.expected_seconds,
            )


def charted(totals: Totals) -> Sequence[str]:
    """Return the measures that a period has figures for."""
    return MEASURES if totals.has_statuses else DESK_AND_STATION


def total_rows(words: ExportWords, totals: Totals) -> Iterator[Row]:
    """Yield a header and a row for each total, all in one table that Excel can filter."""
    word = words.word
    figures = ("measured", "within the target", "median (s)", "90% (s)", "target (s)")
    of_measures = (
        f"{word(name)}: {word(figure)}" for name in charted(totals) for figure in figures
    )
    header = [*map(word, ("by", "name", "cases", "with units")), *of_measures]
    if totals.has_statuses:
        header.append(f"{word('arrival')}: {word('unmeasured')}")
        spread = ("measured", "mean (s)", "median (s)", "90% (s)")
        header += [f"{word(_spaced(name))}: {word(each)}" for name in DURATIONS for each in spread]
    yield header
    groups: list[tuple[str, list[Total], Callable[[str], str | int | date]]] = [
        ("all", [totals.all], str),
        ("type", totals.type, word),
        ("outcome", totals.outcome, lambda id: words.outcomes.get(id, id)),
        ("station", totals.station, lambda id: words.stations.get(id, id)),
        ("hour", totals.hour, int),
        ("date", totals.date, date.fromisoformat),
        ("unit", totals.unit, lambda id: words.units.get(id, id)),
    ]
    for by, group, named in groups:
        for total in group:
            measures = (total.measures[name] for name in charted(totals))
            durations = total.durations.values()
            yield [
                word(by),
                named(total.name) if total.name else word("not recorded"),
                total.cases,
                total.dispatched,
                *(x for m in measures for x in (m.count, m.within, m.median, m.p90, m.target)),
                *([total.measures["arrival"].unmeasured] if totals.has_statuses else []),
                *(x for d in durations for x in (d.count, d.mean, d.median, d.p90)),
            ]


def time_rows(words: ExportWords, totals: Totals) -> Iterator[Row]:
    """Yield a header and a row for each date, with three columns for each measure."""
    word, figures = words.word, ("median (s)", "90% (s)", "target (s)")
    names = charted(totals)
    yield [word("date"), *(f"{word(name)}: {word(each)}" for name in names for each in figures)]
    for total in totals.date:
        measures = (total.measures[name] for name in names)
        times = (x for each in measures for x in (each.median, each.p90, each.target))
        yield [date.fromisoformat(total.name), *times]


def _local(moment: datetime) -> datetime:
    """Return a moment as a spreadsheet holds it: in Japan time, to the second and with no zone."""
    return moment.astimezone(JAPAN).replace(tzinfo=None, microsecond=0)


def _spaced(name: str) -> str:
    """Return the English heading of a status or a time."""
    return name.replace("-", " ").replace("_", " ")
