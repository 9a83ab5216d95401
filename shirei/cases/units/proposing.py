"""This module finds the units that would be at a case first, ours and our peers'."""

import dataclasses
from collections.abc import Mapping, Sequence

from shirei.cases.rules.case import Case
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules import borrowing
from shirei.fleet.rules.arrivals import Arrival, Destination, destination_of
from shirei.fleet.rules.proposal import Choice, Proposal, SoonerUnit, as_chosen, main_need, propose
from shirei.fleet.rules.roster import Roster
from shirei.kinds import MAIN_UNIT_OF_CASE, Needs, UnitType
from shirei.routing.availability import AvailabilityReport, FreeUnits
from shirei.site.live import LiveSite


class Proposer:
    """This service works from memory, and from the roster that it is given."""

    def __init__(self, site: LiveSite, readiness: Readiness) -> None:
        self._site = site
        self._readiness = readiness

    def own(self, case: Case, roster: Roster, needs: Needs, *, guess: bool = False) -> Proposal:
        """Return the quickest of our own free units that meet some needs."""
        situation, destination = self._readiness.situation(roster), self._destination(case)
        return propose(situation, needs, destination, _main_type(case), guess=guess)

    def quickest(
        self, case: Case, roster: Roster, needs: Needs, sooner: bool | None = None
    ) -> Proposal:
        """Return our own proposal, with the peers' units that would be there sooner.

        Those take the place of ours if `sooner` says so, or else if both sides have agreed to it.
        """
        site, proposal = self._site(), self.own(case, roster, needs)
        lenders = self._lenders(case)
        if not lenders:
            return proposal
        situation, settings = self._readiness.situation(roster), site.settings.dispatch

        def found(among: Mapping[str, AvailabilityReport]) -> Sequence[SoonerUnit]:
            return borrowing.sooner_units(
                situation, self._destination(case), _free(among), proposal, settings.sooner_seconds
            )

        agreed = {
            id: report
            for id, report in lenders.items()
            if id in settings.automatic_aid and site.own in report.automatic_aid
        }
        shown = found(lenders)
        by_agreement = found(agreed) if shown and agreed and sooner is not False else ()
        offered = borrowing.with_borrowed(dataclasses.replace(proposal, sooner=shown), by_agreement)
        return borrowing.with_borrowed(offered, offered.sooner) if sooner else offered

    def chosen(self, case: Case, roster: Roster, choice: Choice, needs: Needs) -> Proposal:
        """Return the units that a dispatcher chose, with their crews and their times."""
        situation, destination = self._readiness.situation(roster), self._destination(case)
        return as_chosen(situation, choice, case.id, needs, destination, _main_type(case))

    def diversions(
        self, case: Case, roster: Roster, needs: Needs, proposal: Proposal
    ) -> dict[str, Arrival]:
        """Return the units on their way elsewhere that could be this case's main unit sooner."""
        site = self._site()
        need = main_need(site.fleet, needs, _main_type(case))
        if need is None or not case.location.tells_who_is_nearer:
            return {}
        situation, margin = self._readiness.situation(roster), site.settings.dispatch.sooner_seconds
        return borrowing.diversions(
            situation, self._destination(case), case.id, proposal, need, margin
        )

    def quickest_peer(self, case: Case, needs: Needs) -> str | None:
        """Return the peer whose free unit would be first to meet some needs, if the map tells."""
        situation, lenders = self._readiness.situation(self._readiness.roster), self._lenders(case)
        return borrowing.quickest_peer(
            situation, self._destination(case), _free(lenders), needs, _main_type(case)
        )

    def _lenders(self, case: Case) -> dict[str, AvailabilityReport]:
        if case.aiding or not case.location.tells_who_is_nearer:
            return {}
        spent = {each.headquarters for each in case.aid if each.exhausted}
        return {
            id: each for id, each in self._readiness.lenders.reports().items() if id not in spent
        }

    def _destination(self, case: Case) -> Destination:
        return destination_of(self._site().fleet, self._site().region, case.location)


def _main_type(case: Case) -> UnitType | None:
    return MAIN_UNIT_OF_CASE[case.type] if case.type else None


def _free(reports: Mapping[str, AvailabilityReport]) -> dict[str, Sequence[FreeUnits]]:
    return {id: report.free or () for id, report in reports.items()}
