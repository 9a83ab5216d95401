"""The records as rows for Excel."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from enum import StrEnum

from shirei.evacuation import checkpoint, reports
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.entries import FieldValue
from shirei.evacuation.rules.people import evacuee_of
from shirei.evacuation.venues import venue_counts
from shirei.values import JAPAN


class RegistrySheet(StrEnum):
    PEOPLE = "people"
    VEHICLES = "vehicles"
    TREATMENT = "treatment"
    BUS = "bus"
    VENUES = "venues"


_LISTED = """id ID  name 氏名  phone 電話番号  venue 会場  vehicle 車両ID  plate ナンバー
    outcome 検査結果  cpm 測定値"""
# Each column's title in English, and in Japanese.
_TITLES = {
    RegistrySheet.PEOPLE: """id ID  name 氏名  reading フリガナ  address 住所  phone 電話番号  venue 現在地
        state 状態  route 経路  temperature 最新の体温  avoid_iodine ヨウ素剤不適
        carries_iodine ヨウ素剤携行  iodine_taken ヨウ素剤服用日時  outcome 検査結果
        rides 車両・バス  same_as 重複先  in_doubt 要確認""",
    RegistrySheet.VEHICLES: """id 車両ID  plate ナンバー  venue 会場  arrived 到着日時  contact 連絡先
        boarded_at 乗車地  state 状態  occupants 乗員  readings 測定値  certified 通過証発行日時""",
    RegistrySheet.TREATMENT: _LISTED,
    RegistrySheet.BUS: _LISTED,
    RegistrySheet.VENUES: """id 会場ID  name 名称  kind 種別  address 住所  capacity 収容人数
        present 滞在中  departed 移動中  age_seconds 最終受信からの秒数""",
}
_WORDS = {
    "yes": "はい",
    "no": "いいえ",
    "present": "滞在中",
    "departed": "出発済み",
    "waiting": "車両の検査待ち",
    "not-needed": "検査不要",
    "to-check": "検査待ち",
    "clean": "基準値以下",
    "decontaminated": "除染済み",
    "treatment": "医療機関へ搬送",
    "at-wipers": "ワイパー検査待ち",
    "at-gate": "ゲート検査待ち",
    "stored": "一時保管",
    "suspect-at-gate": "ゲート検査待ち",
    "to-confirm": "確認検査待ち",
    "to-decontaminate": "除染待ち",
    "indoor": "屋内退避",
    "inspection": "検査場",
    "waypoint": "経由所",
    "shelter": "避難所",
    "headquarters": "本部",
}


class _Word(str):
    """One of ours, as against what somebody typed."""


def rows_of(
    records: RegistryTransaction, sheet: RegistrySheet, japanese: bool
) -> Iterator[Sequence[FieldValue]]:
    yield _TITLES[sheet].split()[japanese::2]
    for row in _rows(records, sheet):
        yield [
            (_WORDS.get(cell, str(cell)) if japanese else str(cell))
            if isinstance(cell, _Word)
            else cell
            for cell in row
        ]


def _rows(records: RegistryTransaction, sheet: RegistrySheet) -> Iterator[Sequence[FieldValue]]:
    if sheet is RegistrySheet.PEOPLE:
        yield from _people(records)
    elif sheet is RegistrySheet.VEHICLES:
        for v in reports.vehicles_on(records, "vehicles"):
            readings = (
                f"{spot} {cpm:g}"
                for c in v.checks
                if not c.seat
                for spot, cpm in c.readings.items()
            )
            yield (
                *(v.id, v.plate, v.venue, _time(v.arrived_at), v.contact, v.boarded_at),
                *(_Word(v.state), " ".join(s.id for s in v.seats), " / ".join(readings)),
                _time(v.certified_at),
            )
    elif sheet is RegistrySheet.VENUES:
        for c in venue_counts(records):
            yield (
                c.id,
                c.name,
                _Word(c.kind),
                c.address,
                c.capacity,
                c.present,
                c.departed,
                c.age_seconds,
            )
    else:
        for p in reports.people_on(records, sheet):
            cpm = " → ".join(f"{each:g}" for each in p.readings)
            yield p.id, p.name, p.phone, p.venue, p.vehicle, p.plate, _Word(p.state), cpm


def _people(records: RegistryTransaction) -> Iterator[Sequence[FieldValue]]:
    for (key,) in records.sql.execute("SELECT key FROM people"):
        p = evacuee_of(records.entries(key))
        seats = [checkpoint.occupant_of(each, p.id) for each in checkpoint.vehicles_of(records, p)]
        yield (
            *(p.id, p.name, p.reading, p.address, p.phone, p.venues[-1] if p.venues else ""),
            *(_Word("present" if p.present else "departed"), " → ".join(p.venues)),
            p.temperatures[-1].celsius if p.temperatures else None,
            *(_answer(p.avoid_iodine), _answer(p.carries_iodine)),
            " / ".join(_time(each.at) for each in p.iodine_taken),
            _Word(seats[-1].state if seats and seats[-1] else ""),
            *(" ".join(p.rides), p.same_as, _answer(p.in_doubt or None)),
        )


def _answer(given: bool | None) -> str:
    return "" if given is None else _Word("yes" if given else "no")


def _time(at: datetime | None) -> str:
    return f"{at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}" if at else ""
