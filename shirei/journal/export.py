"""This module turns case summaries into the rows of a spreadsheet."""

from collections.abc import Iterator, Sequence

from shirei.journal.records import MEASURES, CaseSummary
from shirei.kinds import TYPE_WORDS
from shirei.messages import Language
from shirei.site.folder import Site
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
    "transferred": "転送",
    "answer": "応答",
    "dispatch": "指令",
    "turnout": "出動",
}


def export_rows(
    site: Site, records: Sequence[CaseSummary], language: Language, personal: bool
) -> Iterator[Row]:
    """Yield a header and a row for each record, in the words of a language."""

    def word(english: str) -> str:
        return (
            (_WORDS | _VALUES).get(english, english) if language is Language.JAPANESE else english
        )

    width = len(_WORDS) - (0 if personal else _PERSONAL_COLUMNS)
    units, targets = site.fleet.units, site.settings.targets
    names = {id: each.name for id, each in site.region.headquarters.items()}
    yield [word(title) for title in _WORDS][:width]
    for each in records:
        subtype = site.playbook.subtypes.get((each.type, each.subtype)) if each.type else None
        late = (m for m in MEASURES if each.seconds.get(m, 0) > getattr(targets, f"{m}_seconds"))
        row: Row = (
            each.number,
            f"{each.at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}",
            each.dialled,
            word(each.state or ("transferred" if each.answered_by else "missed")),
            names.get(each.answered_by or "", each.answered_by),
            word(each.type or ""),
            subtype.name.name if subtype else each.subtype,
            each.district,
            " ".join(units[id].name if id in units else id for id in each.units),
            *map(each.seconds.get, MEASURES),
            " ".join(map(word, late)),
            each.address,
            each.caller_name,
            each.caller_number,
        )
        yield row[:width]
