"""The words of each message. A phrase is left out whole when its item is missing or barred."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from shirei.dispatch.cases import Case, CaseType
from shirei.dispatch.fleet import Unit
from shirei.prompts.readings import Readings
from shirei.prompts.tones import Tone
from shirei.routing.locate import Accuracy, Location

HOLD_MESSAGE = "緊急通報につながっています。順番におつなぎしますので、切らずにお待ちください。"

_TYPE_WORDS = {
    CaseType.FIRE: "火災",
    CaseType.AMBULANCE: "救急",
    CaseType.RESCUE: "救助",
    CaseType.CAUTION: "警戒",
    CaseType.POLICE: "警察",
}
_NUMBER_WORDS = {"119": "ヒャクジュウキュウ番", "110": "ヒャクトオ番", "118": "ヒャクジュウハチ番"}


class Phrase(NamedTuple):
    item: str
    words: str
    personal: bool = False


class Message(NamedTuple):
    tone: Tone
    text: str


_DISPATCH = (
    Phrase("type", "{}指令。"),
    Phrase("address", "場所は、{}。", personal=True),
    Phrase("district", "場所は、{}。"),
    Phrase("caller", "通報者は、{}さんです。", personal=True),
    Phrase("units", "出動車両は、{}。"),
)


def pre_alert(dialled: str, location: Location, readings: Readings) -> Message:
    district = readings.address(location.address or "", short=True).district
    where = f"{district}から、" if district else ""
    return Message(Tone.PRE_ALERT, f"予告指令。{where}{_NUMBER_WORDS[dialled]}入電。")


def dispatch_order(
    case: Case, units: Sequence[Unit], readings: Readings, *, personal: bool
) -> Message:
    """Without `personal`, the place stops at the town and nobody is named."""
    assert case.type is not None
    place = readings.address(case.location.address or "", short=True)
    roughly = "" if case.location.accuracy is Accuracy.ADDRESS else "、付近"
    caller = case.caller.shown()
    items = {
        "type": _TYPE_WORDS[case.type],
        "caller": (caller.reading or caller.name).replace(" ", "、"),
        "units": "、".join(unit.reading or readings.text(unit.name) for unit in units),
    }
    if personal:
        items["address"] = place.whole and place.whole + roughly
    else:
        items["district"] = place.district
    return Message(Tone(case.type.value), _compose(_DISPATCH, items, personal=personal))


def _compose(pattern: Sequence[Phrase], items: Mapping[str, str], *, personal: bool) -> str:
    return "".join(
        phrase.words.format(items[phrase.item])
        for phrase in pattern
        if items.get(phrase.item) and (personal or not phrase.personal)
    )
