"""This module lays the records out as rows for Excel."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from enum import StrEnum

from shirei.evacuation import checkpoint, reports
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.entries import FieldValue
from shirei.evacuation.rules.people import evacuee_of
from shirei.evacuation.venues import venue_counts
from shirei.messages import Language, Message, message, word
from shirei.values import JAPAN


class RegistrySheet(StrEnum):
    """A sheet is one of the lists that can be exported for Excel."""

    PEOPLE = "people"
    VEHICLES = "vehicles"
    TREATMENT = "treatment"
    BUS = "bus"
    VENUES = "venues"


# Each column has its title in English, and then in Japanese.
_PEOPLE = """id ID  name 氏名  reading フリガナ  address 住所  phone 電話番号  venue 現在地
    state 状態  route 経路  temperature 最新の体温  avoid_iodine ヨウ素剤不適
    carries_iodine ヨウ素剤携行  iodine_taken ヨウ素剤服用日時  outcome 検査結果
    rides 車両・バス  same_as 重複先  in_doubt 要確認"""
_VEHICLES = """id 車両ID  plate ナンバー  venue 会場  arrived 到着日時  contact 連絡先
    boarded_at 乗車地  state 状態  occupants 乗員  readings 測定値  certified 通過証発行日時"""
_LISTED = """id ID  name 氏名  phone 電話番号  venue 会場  vehicle 車両ID  plate ナンバー
    outcome 検査結果  cpm 測定値"""
_VENUES = """id 会場ID  name 名称  kind 種別  address 住所  capacity 収容人数
    present 滞在中  departed 移動中  age_seconds 最終受信からの秒数"""
_TITLES = {
    RegistrySheet.PEOPLE: _PEOPLE,
    RegistrySheet.VEHICLES: _VEHICLES,
    RegistrySheet.TREATMENT: _LISTED,
    RegistrySheet.BUS: _LISTED,
    RegistrySheet.VENUES: _VENUES,
}


def rows_of(
    records: RegistryTransaction, sheet: RegistrySheet, language: Language
) -> Iterator[Sequence[FieldValue]]:
    """Yield a sheet's titles and then its rows. What people typed is never translated."""
    titles = _TITLES[sheet].split()
    yield titles[1::2] if language is Language.JAPANESE else titles[::2]
    for row in _rows(records, sheet):
        yield [str(c.in_language(language)) if isinstance(c, Message) else c for c in row]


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
                *(
                    word("inspection-state", v.state),
                    " ".join(s.id for s in v.seats),
                    " / ".join(readings),
                ),
                _time(v.certified_at),
            )
    elif sheet is RegistrySheet.VENUES:
        for c in venue_counts(records):
            yield (
                c.id,
                c.name,
                word("venue-kind", c.kind),
                c.address,
                c.capacity,
                c.present,
                c.departed,
                c.age_seconds,
            )
    else:
        for p in reports.people_on(records, sheet):
            cpm = " → ".join(f"{each:g}" for each in p.readings)
            yield (
                p.id,
                p.name,
                p.phone,
                p.venue,
                p.vehicle,
                p.plate,
                word("inspection-state", p.state),
                cpm,
            )


def _people(records: RegistryTransaction) -> Iterator[Sequence[FieldValue]]:
    for (key,) in records.sql.execute("SELECT key FROM people"):
        p = evacuee_of(records.entries(key))
        seats = [checkpoint.occupant_of(each, p.id) for each in checkpoint.vehicles_of(records, p)]
        yield (
            *(p.id, p.name, p.reading, p.address, p.phone, p.venues[-1] if p.venues else ""),
            *(
                message("evacuation.cell-present")
                if p.present
                else message("evacuation.cell-departed"),
                " → ".join(p.venues),
            ),
            p.temperatures[-1].celsius if p.temperatures else None,
            *(_answer(p.avoid_iodine), _answer(p.carries_iodine)),
            " / ".join(_time(each.at) for each in p.iodine_taken),
            word("inspection-state", seats[-1].state if seats and seats[-1] else ""),
            *(" ".join(p.rides), p.same_as, _answer(p.in_doubt or None)),
        )


def _answer(given: bool | None) -> str:
    if given is None:
        return ""
    return message("evacuation.cell-yes") if given else message("evacuation.cell-no")


def _time(at: datetime | None) -> str:
    return f"{at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}" if at else ""
