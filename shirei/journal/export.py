"""This module turns case summaries into the rows of a spreadsheet."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shirei.journal.records import MEASURES, CaseSummary
from shirei.kinds import TYPE_WORDS, CaseType
from shirei.messages import Language
from shirei.site.folder import Site
from shirei.site.settings.site_toml import TargetSettings
from shirei.values import JAPAN
from shirei.web.downloads import Row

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
}
_PERSONAL_COLUMNS = 3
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
}


class ExportWords(NamedTuple):
    """This value holds all that an export needs of the site, and the language that it is in."""

    language: Language
    headquarters: dict[str, str]  # names by id, as are the next two
    units: dict[str, str]
    subtypes: dict[tuple[CaseType | None, str], str]
    targets: TargetSettings

    @classmethod
    def of(cls, site: Site, language: Language) -> "ExportWords":
        """Take them from a site."""
        return cls(
            language,
            {id: each.name for id, each in site.region.headquarters.items()},
            {id: each.name for id, each in site.fleet.units.items()},
            {key: each.name.name for key, each in site.playbook.subtypes.items()},
            site.settings.targets,
        )


def export_rows(
    words: ExportWords, records: Sequence[CaseSummary], personal: bool
) -> Iterator[Row]:
    """Yield a header and a row for each record, in the words of a language."""
    language, names, units, subtypes, targets = words
    translated = _WORDS | _VALUES if language is Language.JAPANESE else {}

    def word(english: str) -> str:
        return translated.get(english, english)

    width = len(_WORDS) - (0 if personal else _PERSONAL_COLUMNS)
    yield [word(title) for title in _WORDS][:width]
    for each in records:
        unanswered = "turned away" if each.turned_away else "missed"
        late = (m for m in MEASURES if each.seconds.get(m, 0) > getattr(targets, f"{m}_seconds"))
        row: Row = (
            each.number,
            f"{each.at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}",
            each.dialled,
            word(each.state or ("transferred" if each.answered_by else unanswered)),
            names.get(each.answered_by or "", each.answered_by),
            word(each.type or ""),
            subtypes.get((each.type, each.subtype), each.subtype),
            each.district,
            " ".join(units.get(id, id) for id in each.units),
            *map(each.seconds.get, MEASURES),
            " ".join(map(word, late)),
            each.address,
            each.caller_name,
            each.caller_number,
        )
        yield row[:width]
