"""This module draws the share of calls that were reached by each minute, as one SVG file."""

import bisect
import math
from pathlib import Path
from typing import NamedTuple

import jinja2
from rich.cells import cell_len, set_cell_size

from shirei.messages import Language, Message, message
from shirei.simulation.results import SideResult
from shirei.simulation.study import StudyReport
from shirei.simulation.wording import heading, minutes

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 736, 84, 404
_STEPS = 336
# Each line has its own dashes too, for a print in grey and for eyes that mix up colours.
_PENS = (("#0072b2", "none"), ("#d55e00", "9 4"), ("#009e73", "3 3"), ("#555555", "12 3 2 3"))
_TICK_MINUTES = (1, 2, 5, 10, 20, 30, 60, 120, 240, 480)
_MOST_TICKS = 12
_LONGEST_NAME = 90  # columns


class Curve(NamedTuple):
    """A curve is one side as it is drawn."""

    name: str
    figures: str
    colour: str
    dashes: str
    points: str
    p90: float | None  # its x


def chart(report: StudyReport, language: Language) -> str:
    """Return the chart. It needs no other file, and has no script."""
    sides = [*report.sides, *([report.recorded] if report.recorded else [])]
    # The axis goes on to the 97th percentile, but a few very long waits do not squeeze the rest.
    ends = [each.reached[int(0.97 * len(each.reached))] for each in sides if each.reached]
    ends = [min(max(ends, default=0), 4 * report.target_seconds), 1.25 * report.target_seconds]
    longest = max(*ends, *(1.05 * (each.times.p90 or 0) for each in sides)) / 60
    tick = next((each for each in _TICK_MINUTES if longest <= _MOST_TICKS * each), 1440)
    ticks = range(0, tick * math.ceil(longest / tick) + 1, tick)
    seconds = 60 * ticks[-1]

    def say(text: Message) -> str:
        said = "".join(c if c.isprintable() else " " for c in text.in_language(language))
        return set_cell_size(said, _LONGEST_NAME) + "…" if cell_len(said) > _LONGEST_NAME else said

    def x(time: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * time / seconds, 1)

    def y(share: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * share, 1)

    def curve(side: SideResult, pen: tuple[str, str]) -> Curve:
        times, moments = side.times, (seconds * n / _STEPS for n in range(_STEPS + 1))
        shares = ((at, bisect.bisect_right(side.reached, at) / times.count) for at in moments)
        figures = message(
            "cli.sim-chart-figures",
            mean=minutes(times.mean),
            p90=minutes(times.p90),
            within=f"{times.within_target:.1%}",
            unreached=times.count - len(side.reached),
        )
        points = " ".join(f"{x(at)},{y(share)}" for at, share in shares)
        p90 = None if times.p90 is None else x(times.p90)
        return Curve(say(side.name), say(figures), *pen, points, p90)

    templates = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    environment = jinja2.Environment(
        loader=templates, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("chart.svg.j2").render(
        language=language.value,
        title=say(message("cli.sim-chart-title")),
        subtitle=say(heading(report)),
        axis=say(message("cli.sim-chart-axis")),
        caveat=say(message("cli.sim-chart-caveat")),
        target=say(message("cli.sim-chart-target", target=minutes(report.target_seconds))),
        target_x=x(report.target_seconds),
        columns=[(each, x(60 * each)) for each in ticks],
        rows=[(each, y(each / 100)) for each in range(0, 101, 10)],
        curves=[curve(side, pen) for side, pen in zip(sides, _PENS, strict=False)],
        left=_LEFT,
        right=_RIGHT,
        top=_TOP,
        bottom=_BOTTOM,
        p90_y=y(0.9),
    )
