"""This module lists the fixed phrases, which are made ahead of time in case the voice fails."""

from pathlib import Path

from shirei.kinds import TYPE_WORDS, CaseType, PageEvent

FOLDER = Path("phrases")  # in the site; a file here replaces the voice's own

_ASK = "詳細は、指令室に確認してください。"
PHRASES = {
    **{kind.value: f"{word}事案発生。{_ASK}" for kind, word in TYPE_WORDS.items()},
    PageEvent.PRE_ALERT.value: "予告指令。緊急通報が入っています。",
    PageEvent.UPDATE.value: f"続報があります。{_ASK}",
    PageEvent.CANCEL.value: f"出動の取り消しがあります。{_ASK}",
    PageEvent.ROUTINE.value: f"連絡があります。{_ASK}",
}


def phrase_for(event: PageEvent, kind: CaseType | None) -> str:
    """Return the name of the fixed phrase that stands in for a page's speech."""
    if event in PHRASES:
        return event.value
    return kind.value if kind and event is not PageEvent.CLOSE else PageEvent.ROUTINE.value
