"""This module words the journal's times, of one case and of a period."""

from collections.abc import Iterator, Mapping

from shirei.journal.records import CaseSummary, Duration, Measure
from shirei.journal.totals import Total, Totals
from shirei.messages import Message, message, word
from shirei.messages.joining import labelled, with_commas


def of_case(record: CaseSummary) -> Iterator[Message]:
    """Yield a case's times and then each unit's, if any unit has reported a status."""
    if record.has_statuses:
        yield labelled(message("cli.times-of-case"), _listed(record.seconds))
        for run in record.runs:
            yield labelled(run.unit, _listed(run.seconds))


def of_period(totals: Totals) -> Iterator[Message]:
    """Yield a period's times, and then those of each unit that has any."""
    yield from _of_total(totals.all, has_statuses=totals.has_statuses)
    for unit in totals.unit:
        yield from _of_total(unit, has_statuses=True)


def _of_total(total: Total, *, has_statuses: bool) -> Iterator[Message]:
    counts = message("cli.times-cases", cases=total.cases, dispatched=total.dispatched)
    yield labelled(total.name, counts)
    for name, figures in {**total.measures, **total.durations}.items():
        is_lacking = isinstance(figures, Measure) and figures.unmeasured
        if figures.count or (is_lacking and (has_statuses or name != "arrival")):
            line = labelled(word("time", name), with_commas(list(_figures(figures))))
            yield message("common.indented", margin="  ", text=line)


def _figures(figures: Duration) -> Iterator[Message]:
    if figures.mean is not None and figures.median is not None and figures.p90 is not None:
        mean, median, p90 = map(_length, (figures.mean, figures.median, figures.p90))
        yield message("cli.times-spread", count=figures.count, mean=mean, median=median, p90=p90)
    if isinstance(figures, Measure):
        if figures.count:
            yield message("cli.times-within", count=figures.within, target=_length(figures.target))
        if figures.unmeasured:
            yield message("cli.times-unmeasured", count=figures.unmeasured)


def _listed(seconds: Mapping[str, float]) -> Message:
    times = [
        message("cli.times-one", name=word("time", name), length=_length(each))
        for name, each in seconds.items()
    ]
    return with_commas(times) if times else message("cli.times-none")


def _length(seconds: float) -> Message:
    minutes, rest = divmod(round(seconds), 60)
    if minutes:
        return message("cli.times-minutes", minutes=minutes, seconds=rest)
    return message("cli.times-seconds", seconds=round(seconds, 1))
