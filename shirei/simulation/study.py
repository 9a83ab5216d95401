"""This module gathers the calls of a study, has each side meet them, and makes the report."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from shirei.errors import ShireiError
from shirei.messages import Message, message
from shirei.places.travel import StraightLines
from shirei.simulation.assumptions import Assumptions
from shirei.simulation.engine import Response, Simulation
from shirei.simulation.incidents import DAY_SECONDS, OURS, DaySpan, Incident, Stays
from shirei.simulation.made_up import make_up
from shirei.simulation.replay import Unusable, replay
from shirei.simulation.results import Scoring, SideResult
from shirei.simulation.sides import AS_IT_IS, Side
from shirei.site.folder import Site
from shirei.values import Value

# This hears of a side, of how many calls it has met, and of how many there are.
Progress = Callable[[Message, int, int], None]


class MadeUpCalls(Value):
    """This says what made-up calls were made from."""

    calls_a_year: int
    placed_by: str  # towns, streets or stations
    places: int


class JournalCalls(Value):
    """This says how much of the journal could be used."""

    replayed: int
    unused: dict[Unusable, int]
    with_time_on_scene: int
    with_arrival: int


class StudyReport(Value):
    """A study's report holds its results with all that they rest on."""

    first_day: date
    last_day: date
    seed: int
    target_seconds: float
    by_road: bool
    peers: list[str]
    hospitals: int
    made_up: MadeUpCalls | None
    journal: JournalCalls | None
    assumptions: Assumptions
    sides: list[SideResult]
    # These two are of the same calls: those in which a unit reported arriving.
    recorded: SideResult | None = None
    as_simulated: SideResult | None = None


class Study(NamedTuple):
    """A study is one set of calls, which any number of sides can meet."""

    sites: Sequence[Site]  # ours first
    span: DaySpan
    assumptions: Assumptions
    seed: int
    stays: Stays
    incidents: Sequence[Incident] = ()
    made_up: MadeUpCalls | None = None
    journal: JournalCalls | None = None

    def with_made_up_calls(self, calls_a_year: int | None = None) -> "Study":
        """Return the study with calls that are all made up."""
        made = make_up(self.sites, self.span, self.assumptions, self.stays, self.seed, calls_a_year)
        if not any(each.owner == OURS for each in made.incidents):
            raise ShireiError(message("cli.sim-no-calls"))
        source = MadeUpCalls(
            calls_a_year=made.calls_a_year, placed_by=made.source, places=made.homes
        )
        return self._replace(incidents=made.incidents, made_up=source)

    def with_journal(self, stored: Iterable[str]) -> "Study":
        """Return the study with our past cases. Peers get made-up calls, as many for each unit."""
        past, span = replay(stored, self.span, self.stays, self.seed), self.span
        if not past.incidents:
            first, last, unused = str(span.first), str(span.last), past.unused.total()
            raise ShireiError(message("cli.sim-no-cases", first=first, last=last, unused=unused))
        incidents = sorted((*past.incidents, *self._of_peers(past.incidents)), key=lambda e: e.at)
        source = JournalCalls(
            replayed=len(past.incidents),
            unused={each: past.unused[each] for each in Unusable},
            with_time_on_scene=past.timed,
            with_arrival=sum(each.recorded_seconds is not None for each in past.incidents),
        )
        return self._replace(incidents=incidents, journal=source)

    def _of_peers(self, ours: Sequence[Incident]) -> list[Incident]:
        """Make up the peers' calls for the days that the journal covers, which may be a few."""
        if len(self.sites) == 1:
            return []
        first, last = (int(each.at // DAY_SECONDS) for each in (ours[0], ours[-1]))
        days = DaySpan(self.span.first + timedelta(days=first), last - first + 1)
        a_year = round(len(ours) * 365 / days.days)
        made = make_up(self.sites, days, self.assumptions, self.stays, self.seed, a_year).incidents
        return [replace(e, at=e.at + first * DAY_SECONDS) for e in made if e.owner != OURS]

    def report(self, sides: Sequence[Side], progress: Progress = lambda *_: None) -> StudyReport:
        """Run every side. The recorded times are set beside the one that has the site as it is."""
        ours, results, scoring = self.sites[0], [], Scoring(self.sites[0])
        recorded = as_simulated = None
        for side in sides:
            tell = functools.partial(_tell, progress, side.name, len(self.incidents))
            simulation = Simulation(side, self.span, self.assumptions)
            responses = simulation.run(self.incidents, tell)
            results.append(
                scoring.simulated(side.id, side.name, responses, _is_ours, simulation.moves)
            )
            known = [each for each in responses if each.incident.recorded_seconds is not None]
            if known and side.id == AS_IT_IS:
                times = [(each.incident, each.incident.recorded_seconds) for each in known]
                recorded = scoring.timed("recorded", message("cli.sim-recorded"), times)
                name = message("cli.sim-as-simulated")
                as_simulated = scoring.simulated(side.id, name, known, _is_ours)
        return StudyReport(
            first_day=self.span.first,
            last_day=self.span.last,
            seed=self.seed,
            target_seconds=scoring.target,
            by_road=not isinstance(ours.travel, StraightLines),
            peers=[each.own for each in self.sites[1:]],
            hospitals=len(self.stays.hospitals),
            made_up=self.made_up,
            journal=self.journal,
            assumptions=self.assumptions,
            sides=results,
            recorded=recorded,
            as_simulated=as_simulated,
        )


def _is_ours(response: Response) -> bool:
    return response.incident.owner == OURS


def _tell(progress: Progress, side: Message, total: int, done: int) -> None:
    progress(side, done, total)
