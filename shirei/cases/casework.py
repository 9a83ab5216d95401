"""What a dispatcher, or a sensor, does to a case."""

import contextlib
from collections.abc import Sequence

from shirei.alarms.service import AlarmKind
from shirei.app.drafts import Draft, Drafts
from shirei.calls.supplements import Supplements
from shirei.cases.orders import Orders
from shirei.cases.pre_alerts import PreAlerts
from shirei.cases.rules.case import MAX_SCALE, Caller, Case, CaseState, next_state
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.cases.rules.placing import is_in_doubt, with_other_place
from shirei.errors import ConflictError, NotFoundError, UnavailableError
from shirei.fleet.rules.proposal import AS_PROPOSED, Choice, Proposal, crews_for
from shirei.kinds import CaseType
from shirei.routing.locate import Accuracy, LocationSource, at_address
from shirei.routing.region import Service
from shirei.site.live import LiveSite


class Casework:
    def __init__(
        self,
        site: LiveSite,
        drafts: Drafts,
        orders: Orders,
        pre_alerts: PreAlerts,
        supplements: Supplements,
    ) -> None:
        self._site = site
        self._drafts = drafts
        self._orders = orders
        self._pre_alerts = pre_alerts
        self._supplements = supplements

    async def open(self, details: CaseDetails, by: str) -> Case:
        async def work(draft: Draft) -> Case:
            case = self._with(await self._new_case(draft), details)
            return await self.automatic(
                draft, draft.save(case, "opened", number=case.number, by=by)
            )

        return await self._drafts.run(work)

    async def sensor_alarm(self, id: str) -> Case:
        """While its case lasts, a sensor that sounds again opens no second one."""
        if not (sensor := self._site().devices.sensors.get(id)):
            raise NotFoundError(f"there is no sensor {id!r} in sensors.csv")
        owner, source = sensor.owner, f"sensor:{id}"

        async def work(draft: Draft) -> Case:
            case = await draft.transaction.latest_case(source)
            if case is None or case.ended:
                case = (await self._new_case(draft)).but(
                    sensor=id,
                    caller=Caller(number=sensor.number, name=owner.name, reading=owner.reading),
                    location=at_address(
                        self._site().region, owner.address, LocationSource.DIRECTORY, owner.point
                    ),
                )
                case = self._with(case, CaseDetails(type=sensor.type, subtype=sensor.subtype))
                draft.transaction.set_latest_case(source, case.id)
                draft.save(case, "opened", number=case.number, by=source)
                opened = case = await self.automatic(draft, case)
                if opened.state is CaseState.OPEN:
                    draft.afterwards.append(lambda: self._pre_alerts.sound(opened))
            draft.alarm(AlarmKind.SENSOR, case.number)
            return case

        return await self._drafts.run(work)

    async def propose(self, which: str, details: CaseDetails) -> tuple[Case, Proposal]:
        """What a dispatch or an upgrade would send now. Nothing is changed."""

        async def work(draft: Draft) -> tuple[Case, Proposal]:
            case = await draft.transaction.case(which)
            first = case.state is CaseState.OPEN
            next_state(case, "dispatch" if first else "upgrade")
            case = self._with(case, details if first else _upgrade(case, details, ()))
            return case, self._proposal(draft, case)

        return await self._drafts.run(work)

    async def dispatch(
        self,
        which: str,
        details: CaseDetails,
        by: str,
        choice: Choice = AS_PROPOSED,
        live: str = "",
    ) -> Case:
        """Unless units are named, peers are asked for what the proposal lacks."""

        async def work(draft: Draft) -> Case:
            case = await draft.transaction.case(which)
            next_state(case, "dispatch")
            case = self._with(case, details)
            proposal = self._proposal(draft, case, choice)
            return await self._orders.send(draft, case, proposal, by, live)

        return await self._drafts.run(work)

    async def upgrade(
        self,
        which: str,
        details: CaseDetails,
        by: str,
        choice: Choice,
    ) -> Case:
        async def work(draft: Draft) -> Case:
            case = await draft.transaction.case(which)
            next_state(case, "upgrade")
            case = self._with(case, _upgrade(case, details, choice.units))
            proposal = self._proposal(draft, case, choice)
            if not proposal.crews and not proposal.short:
                raise ConflictError(f"no run card asks for more at scale {case.scale}; name a unit")
            return await self._orders.send(draft, case, proposal, by)

        return await self._drafts.run(work)

    async def update(self, which: str, details: CaseDetails, by: str, live: str = "") -> Case:
        async def work(draft: Draft) -> tuple[Case, Case]:
            before = await draft.transaction.case(which)
            next_state(before, "update")
            case = self._with(before, details)
            dispatched = case.state is CaseState.DISPATCHED
            if live and not dispatched:
                raise ConflictError(
                    f"case {case.number} is not dispatched yet, so nobody would hear"
                )
            if case == before and not live:
                raise ConflictError(f"that changes nothing in case {case.number}")
            if dispatched and (case.type is not before.type or case.scale > before.scale):
                raise ConflictError("another type or a higher scale needs units: upgrade the case")
            case = await self._orders.update(draft, case, by, live)
            return before, await self.automatic(draft, case)

        before, case = await self._drafts.run(work)
        with contextlib.suppress(UnavailableError):  # Asterisk's being away has its own alarm
            await self._supplements.correct(before, case)
        return case

    async def use_place(self, which: str, id: str, by: str) -> Case:
        """Move the case to one of its other places. Those on the case are told."""

        async def work(draft: Draft) -> Case:
            site, case = self._site(), await draft.transaction.case(which)
            case = with_other_place(case, id, site.region, site.playbook)
            if case.state is CaseState.DISPATCHED and not case.location.address:
                raise ConflictError("that place has no address to announce; type one")
            return await self.automatic(draft, await self._orders.update(draft, case, by))

        return await self._drafts.run(work)

    async def end(self, which: str, action: str, by: str) -> Case:
        """Cancel or close it."""

        async def work(draft: Draft) -> Case:
            return await self._orders.end(draft, await draft.transaction.case(which), action, by)

        return await self._drafts.run(work)

    async def reveal(self, which: str, by: str) -> Case:
        """The number is shown only once the journal says who asked for it."""

        async def work(draft: Draft) -> Case:
            case = await draft.transaction.case(which)
            if not case.caller.withheld:
                raise ConflictError(f"the caller of case {case.number} did not withhold the number")
            return draft.save(case.but(caller=case.caller.but(revealed=True)), "revealed", by=by)

        return await self._drafts.run(work)

    async def latest_at(self, desk: str) -> str:
        async def work(draft: Draft) -> str:
            if case := await draft.transaction.latest_case(f"desk:{desk}"):
                return case.id
            raise NotFoundError(f"desk {desk} has no latest case; dial its number after the code")

        return await self._drafts.run(work)

    async def refuse_if_transferred(self, which: str) -> None:
        """A key code names no case, and so must not send units to one that a peer has."""

        async def work(draft: Draft) -> None:
            case = await draft.transaction.case(which)
            if case.passed_on:
                raise ConflictError(
                    f"case {case.number} was passed to {case.transferred_to}; "
                    "dial its number after the code"
                )

        await self._drafts.run(work)

    async def dispatch_if_automatic(self, which: str) -> None:
        async def work(draft: Draft) -> None:
            await self.automatic(draft, await draft.transaction.case(which))

        if self._site().settings.dispatch.automatic:
            await self._drafts.run(work)

    async def automatic(self, draft: Draft, case: Case) -> Case:
        """Never on a place that is only an area, or in doubt between two headquarters."""
        site, location = self._site(), case.location
        police = site.region.own_service is Service.POLICE
        chosen = case.type in site.settings.dispatch.automatic
        ours = (case.type is CaseType.POLICE) == police
        placed = location.address and location.accuracy is not Accuracy.AREA and not case.straddles
        if case.state is not CaseState.OPEN or case.transferred_to or is_in_doubt(case):
            return case
        if not (chosen and ours and placed):
            return case
        try:
            return await self._orders.send(draft, case, self._proposal(draft, case), "automatic")
        except ConflictError as error:
            draft.alarm(AlarmKind.SHORT, case.number, error)
            return case

    def _proposal(self, draft: Draft, case: Case, choice: Choice = AS_PROPOSED) -> Proposal:
        units, crews, seen = choice
        lacking = self._orders.lacking(case, draft.roster)
        proposal = Proposal() if units else self._orders.propose(case, draft.roster, lacking)
        if not units and seen is not None and set(seen) != set(proposal.crews):
            raise ConflictError("the proposed units have changed; check them again")
        if not units and not crews:
            return proposal
        chosen = units or list(proposal.crews)
        return proposal.but(crews=crews_for(self._site().fleet, draft.roster, chosen, crews))

    def _with(self, case: Case, details: CaseDetails) -> Case:
        return with_details(case, details, self._site().region, self._site().playbook)

    async def _new_case(self, draft: Draft) -> Case:
        number = await draft.transaction.next_case_number()
        id = f"{self._site().own}-{draft.now:%Y%m%d}-{number}"
        return Case(id=id, number=number, opened_at=draft.now)


def _upgrade(case: Case, details: CaseDetails, units: Sequence[str]) -> CaseDetails:
    """Told nothing else, an upgrade goes up one scale."""
    if units or details.scale or details.type or details.subtype:
        return details
    return details.but(scale=min(case.scale + 1, MAX_SCALE))
