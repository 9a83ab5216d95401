"""This module words a study's report for a terminal, in either language."""

import itertools
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from shirei.messages import Language, Message, message, word
from shirei.messages.joining import labelled
from shirei.simulation.assumptions import BY_HOUR, BY_MONTH
from shirei.simulation.replay import Unusable
from shirei.simulation.results import ArrivalTimes, SideResult
from shirei.simulation.study import StudyReport

_UNKNOWN = "-"

Row = Sequence[str]


def minutes(seconds: float | None) -> str:
    """Write a time as minutes and seconds."""
    return _UNKNOWN if seconds is None else "{}:{:02d}".format(*divmod(round(seconds), 60))


def heading(report: StudyReport) -> Message:
    """Say which calls a report is of."""
    first, last, count = str(report.first_day), str(report.last_day), report.sides[0].times.count
    if report.journal:
        return message("cli.sim-of-the-journal", count=count, first=first, last=last)
    return message("cli.sim-of-made-up-calls", count=count, first=first, last=last)


def lines(report: StudyReport, language: Language) -> Iterator[str]:
    """Yield the lines of a report."""
    for part in _parts(report):
        if isinstance(part, str):
            yield _worded(part, language)
        else:
            yield from _aligned([[_worded(cell, language) for cell in row] for row in part])


def _parts(report: StudyReport) -> Iterator[str | list[Row]]:
    sides, head = report.sides, _head(report)
    yield from (heading(report), message("cli.sim-what-is-timed"), "")
    yield [head, *(_row(each.name, each.times) for each in sides)]
    yield from itertools.starmap(_change, itertools.pairwise(sides))
    if report.recorded and report.as_simulated:
        yield from ("", message("cli.sim-beside-the-record"))
        yield [head, *(_row(e.name, e.times) for e in (report.recorded, report.as_simulated))]
    for side in sides:
        yield from ("", side.name)
        kinds = [_row(word("case-type", kind), times) for kind, times in side.by_type.items()]
        districts = [_row(each.name, each.times) for each in side.worst_districts]
        worst = [[message("cli.sim-worst-districts")], *districts] if districts else []
        yield [head, *kinds, *worst]
        yield from _counts(side, has_peers=bool(report.peers))
        if side.cover_moves:
            days = (report.last_day - report.first_day).days + 1
            moves, standing = (f"{e / days:.1f}" for e in (side.cover_moves, side.standing_moves))
            yield message("cli.sim-cover", moves=moves, standing=standing)
    yield from ("", message("cli.sim-assumed"))
    yield from (message("cli.sim-item", text=each) for each in _assumed(report))


def _head(report: StudyReport) -> Row:
    return (
        "",
        message("cli.sim-calls"),
        message("cli.sim-mean"),
        message("cli.sim-median"),
        message("cli.sim-p90"),
        message("cli.sim-within", target=minutes(report.target_seconds)),
    )


def _row(name: str, times: ArrivalTimes) -> Row:
    share = _UNKNOWN if times.within_target is None else f"{times.within_target:.1%}"
    return (name, str(times.count), *map(minutes, (times.mean, times.median, times.p90)), share)


def _change(first: SideResult, other: SideResult) -> Message:
    def change(before: float | None, after: float | None) -> str:
        return f"{after / before - 1:+.1%}" if before and after is not None else _UNKNOWN

    mean, p90 = change(first.times.mean, other.times.mean), change(first.times.p90, other.times.p90)
    return message("cli.sim-change", side=other.name, first=first.name, mean=mean, p90=p90)


def _counts(side: SideResult, *, has_peers: bool) -> Iterator[Message]:
    def share(count: int) -> str:
        return f"{count} ({count / side.times.count:.1%})"

    waited, from_the_road = share(side.waited), share(side.from_the_road)
    yield message("cli.sim-how-met", waited=waited, from_the_road=from_the_road)
    if has_peers or side.by_a_peer:
        yield message("cli.sim-aid", by_a_peer=share(side.by_a_peer), lent=side.lent)
    yield message("cli.sim-unreached", no_unit=side.no_unit, no_road=side.no_road)
    if side.off_the_map:
        yield message("cli.sim-off-the-map", count=share(side.off_the_map))


def _assumed(report: StudyReport) -> Iterator[Message]:
    """Say all that the results rest on, with the name by which each number is changed."""
    assumed, made, journal = report.assumptions, report.made_up, report.journal
    if journal:
        unused = journal.unused
        yield message(
            "cli.sim-unused",
            erased=unused[Unusable.ERASED],
            no_point=unused[Unusable.NO_POINT],
            nothing_sent=unused[Unusable.NOTHING_SENT],
            lent=unused[Unusable.LENT],
            damaged=unused[Unusable.DAMAGED],
        )
        yield message(
            "cli.sim-recorded-times",
            on_scene=journal.with_time_on_scene,
            arrivals=journal.with_arrival,
        )
    if made:
        hours, months = (f"{max(each) / min(each):.1f}" for each in (BY_HOUR, BY_MONTH))
        yield message("cli.sim-rates", calls=made.calls_a_year, hours=hours, months=months)
        yield {
            "towns": message("cli.sim-in-towns", count=made.places),
            "streets": message("cli.sim-on-streets"),
            "stations": message("cli.sim-around-stations"),
        }[made.placed_by]
    yield message("cli.sim-by-road") if report.by_road else message("cli.sim-no-roads")
    if report.hospitals:
        yield message("cli.sim-hospitals", count=report.hospitals)
    else:
        yield message("cli.sim-no-hospitals")
    if report.peers:
        yield message("cli.sim-peers", peers=report.peers)
    else:
        yield message("cli.sim-no-peers")
    yield message("cli.sim-dispatchers", seed=report.seed)
    values = [f"{name}={v if isinstance(v, str) else format(v, 'g')}" for name, v in assumed]
    yield labelled("--assume", " ".join(values))


def _worded(text: str, language: Language) -> str:
    return text.in_language(language) if isinstance(text, Message) else text


def _aligned(rows: Sequence[Row]) -> Iterator[str]:
    """Put names to the left and figures to the right. A row of one cell is a heading."""
    full = [row for row in rows if len(row) > 1]
    widths = [max(map(cell_len, column)) for column in zip(*full, strict=True)]
    for name, *figures in rows:
        cells = [" " * (w - cell_len(e)) + e for e, w in zip(figures, widths[1:], strict=False)]
        yield "  ".join(("", name + " " * (widths[0] - cell_len(name)), *cells)).rstrip()
