"""This module turns case summaries and totals into the rows of a spreadsheet."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from shirei.cases.rules.outcomes import BUILT_IN
from shirei.journal.records import MEASURES, CaseSummary
from shirei.journal.totals import Total, Totals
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
    """Yield a header and a row for each record, in the words of a language."""
    word, targets = words.word, words.targets
    shown = [personal or title not in _PERSONAL for title in _WORDS]
    yield list(itertools.compress(map(word, _WORDS), shown))
    for each in records:
        unanswered = "turned away" if each.turned_away else "missed"
        late = (m for m in MEASURES if each.seconds.get(m, 0) > getattr(targets, f"{m}_seconds"))
        row: Row = (
            each.number,
            each.at.astimezone(JAPAN).replace(tzinfo=None, microsecond=0),
            each.dialled,
            word(each.state or ("transferred" if each.answered_by else unanswered)),
            words.headquarters.get(each.answered_by or "", each.answered_by),
            word(each.type or ""),
            words.subtypes.get((each.type, each.subtype), each.subtype),
            each.district,
            " ".join(words.units.get(id, id) for id in each.units),
            *map(each.seconds.get, MEASURES),
            " ".join(map(word, late)),
            each.address,
            each.caller_name,
            each.caller_number,
            words.outcomes.get(each.outcome or "", each.outcome),
            each.linked_to,
            " ".join(words.stations.get(id, id) for id in each.stations),
        )
        yield list(itertools.compress(row, shown))


def total_rows(words: ExportWords, totals: Totals) -> Iterator[Row]:
    """Yield a header and a row for each total, all in one table that Excel can filter."""
    word = words.word
    figures = ("measured", "within the target", "median (s)", "90% (s)", "target (s)")
    of_measures = (f"{word(name)}: {word(figure)}" for name in MEASURES for figure in figures)
    yield [*map(word, ("by", "name", "cases", "with units")), *of_measures]
    groups: list[tuple[str, list[Total], Callable[[str], str | int | date]]] = [
        ("all", [totals.all], str),
        ("type", totals.type, word),
        ("outcome", totals.outcome, lambda id: words.outcomes.get(id, id)),
        ("station", totals.station, lambda id: words.stations.get(id, id)),
        ("hour", totals.hour, int),
        ("date", totals.date, date.fromisoformat),
    ]
    for by, group, named in groups:
        for total in group:
            measures = (total.measures[name] for name in MEASURES)
            yield [
                word(by),
                named(total.name) if total.name else word("not recorded"),
                total.cases,
                total.dispatched,
                *(x for m in measures for x in (m.count, m.within, m.median, m.p90, m.target)),
            ]


def time_rows(words: ExportWords, totals: Totals) -> Iterator[Row]:
    """Yield a header and a row for each date, with three columns for each measure."""
    word, figures = words.word, ("median (s)", "90% (s)", "target (s)")
    yield [word("date"), *(f"{word(name)}: {word(each)}" for name in MEASURES for each in figures)]
    for total in totals.date:
        measures = (total.measures[name] for name in MEASURES)
        times = (x for each in measures for x in (each.median, each.p90, each.target))
        yield [date.fromisoformat(total.name), *times]
