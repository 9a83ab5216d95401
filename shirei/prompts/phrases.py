"""Fixed phrases, made ahead of time, that sound when the voice cannot."""

from pathlib import Path

from shirei.dispatch.kinds import TYPE_WORDS, CaseType, Event

FOLDER = Path("phrases")  # in the site; a file here replaces the voice's own

_ASK = "詳細は、指令室に確認してください。"
PHRASES = {
    **{kind.value: f"{word}事案発生。{_ASK}" for kind, word in TYPE_WORDS.items()},
    Event.PRE_ALERT.value: "予告指令。緊急通報が入っています。",
    Event.UPDATE.value: f"続報があります。{_ASK}",
    Event.CANCEL.value: f"出動の取り消しがあります。{_ASK}",
    Event.ROUTINE.value: f"連絡があります。{_ASK}",
}


def phrase_for(event: Event, kind: CaseType | None) -> str:
    if event in PHRASES:
        return event.value
    return kind.value if kind and event is not Event.CLOSE else Event.ROUTINE.value
