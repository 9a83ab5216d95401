"""This module keeps a case's running log, which is only ever added to.

The log holds everything that was noted. The case's `note` is the short text that is spoken to crews
and sent to peers. Whoever changes the note adds a line to the log, so no note is lost to the next.
"""

from datetime import datetime

from shirei.cases.rules.case import Case, CaseState, Link, LogLine
from shirei.errors import ConflictError
from shirei.messages import message

MAX_LINES = 500
LONGEST_NOTE = 200
_BETWEEN_LINES = "。"


def with_line(case: Case, text: str, by: str, at: datetime) -> Case:
    """Add a line. Until units go, it also joins the note, so that the order speaks it."""
    case = with_own_note_logged(case)
    if len(case.log) >= MAX_LINES:
        raise ConflictError(message("cases.log-full", number=case.number, most=MAX_LINES))
    case = case.but(log=(*case.log, LogLine(at=at, by=by, text=text)))
    if case.state is not CaseState.OPEN:
        return case
    note = _joined(case.note, text)
    return case.but(note=note, logged_note=note)


def with_note_logged(case: Case, by: str, at: datetime) -> Case:
    """Put what is new in the note into the log.

    Announcing the lines that one has just written does not add them again.
    """
    if case.note == case.logged_note:
        return case
    text = case.note.removeprefix(case.logged_note + _BETWEEN_LINES)
    if text and not _is_latest_of(case, by, text) and len(case.log) < MAX_LINES:
        case = case.but(log=(*case.log, LogLine(at=at, by=by, text=text)))
    return case.but(logged_note=case.note)


def with_own_note_logged(case: Case) -> Case:
    """Log a note that the case came with: from a peer, or from a release that had no log."""
    peer = case.transferred_from or case.aiding
    return with_note_logged(case, peer.headquarters if peer else "", case.opened_at)


def with_reports_noted(case: Case) -> Case:
    """Have the note of a case's first order take in the lines of its linked reports.

    They get the room that its own lines leave, so undoing a link has nothing to put back.
    """
    if not case.links:
        return case
    case = with_own_note_logged(case)
    taken: list[str] = []
    for line, report in reversed(whole_log(case)):
        note = _BETWEEN_LINES.join(filter(None, (case.note, *taken)))
        has_room = len(note) + bool(note) + len(line.text) <= LONGEST_NOTE
        if report is not None and not says(note, line.text) and has_room:
            taken.insert(0, line.text)
    note = _BETWEEN_LINES.join(filter(None, (case.note, *taken)))
    return case.but(note=note, logged_note=note)


def note_as_told(case: Case) -> str:
    """Return the note that crews or a peer would be given now."""
    return with_reports_noted(case).note if case.state is CaseState.OPEN else case.note


def unspoken_lines(case: Case) -> list[str]:
    """Return the lines that an open case's order would leave out."""
    if case.state is not CaseState.OPEN or not (case.log or case.links):
        return []
    note, lines = note_as_told(case), (line.text for line, _ in whole_log(case))
    return [text for text in lines if not says(note, text)]


def says(note: str, text: str) -> bool:
    """Return whether a note has each sentence of a text.

    Only a whole sentence counts, because 逃げ遅れなし does not say 逃げ遅れ.
    """
    return set(text.split(_BETWEEN_LINES)) <= {"", *note.split(_BETWEEN_LINES)}


def with_links(case: Case, links: tuple[Link, ...]) -> Case:
    """Change a case's linked reports. What only a dropped report had said leaves the note."""
    after = case.but(links=links)
    gone = _sentences(case) - _sentences(after)
    if not gone:
        return after
    after = with_own_note_logged(after)
    note = _BETWEEN_LINES.join(e for e in case.note.split(_BETWEEN_LINES) if e not in gone)
    return after.but(note=note, logged_note=note)


def whole_log(case: Case) -> list[tuple[LogLine, int | None]]:
    """Return a case's lines and those of its linked reports by time, each with its report."""
    lines: list[tuple[LogLine, int | None]] = [(e, None) for e in with_own_note_logged(case).log]
    lines += [(each, link.number) for link in case.links for each in link.log]
    return sorted(lines, key=lambda each: each[0].at) if case.links else lines


def _sentences(case: Case) -> set[str]:
    return {each for line, _ in whole_log(case) for each in line.text.split(_BETWEEN_LINES) if each}


def _is_latest_of(case: Case, by: str, text: str) -> bool:
    """Return whether a text is somebody's latest lines, one after another."""
    joined = ""
    for line in (each.text for each in reversed(case.log) if each.by == by):
        joined = _BETWEEN_LINES.join(filter(None, (line, joined)))
        if len(joined) >= len(text):
            break
    return joined == text


def _joined(note: str, text: str) -> str:
    """Add a line to a note. The oldest sentences give way if it would be too long to speak."""
    earlier = [each for each in note.split(_BETWEEN_LINES) if each]
    while earlier and len(_BETWEEN_LINES.join([*earlier, text])) > LONGEST_NOTE:
        del earlier[0]
    return _BETWEEN_LINES.join([*earlier, text])
