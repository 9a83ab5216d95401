"""This module finds who is calling, and from where.

It goes by the call's record, our tables and the carrier's reports.
"""

import re
from collections import OrderedDict
from collections.abc import Sequence
from datetime import datetime

from shirei.calls.call import Call
from shirei.cases.rules.case import Caller, Origin
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails
from shirei.dialplan.records import CallRecord
from shirei.kinds import CaseType
from shirei.routing.decision import straddled
from shirei.routing.evidence import added, best_place, gather
from shirei.routing.locate import LocationSource
from shirei.routing.region import SERVICE_OF_NUMBER, Region, Service
from shirei.routing.reports import PositionReport, remembered
from shirei.site.devices import Sensor
from shirei.site.folder import Site
from shirei.site.live import LiveSite

_REMEMBERED_CALLS = 1000
_NO_ID = re.compile(r"[^\w.-]")


class Identities:
    """This service finds who is calling once for each call, though several parts ask."""

    def __init__(self, site: LiveSite) -> None:
        self._site = site
        self._latest: OrderedDict[tuple[str, datetime], Call] = OrderedDict()
        site.on_change(self._latest.clear)

    def of(self, record: CallRecord, reports: Sequence[PositionReport]) -> Call:
        """Return all that is known of a call."""
        return with_straddles(self._site().region, self.for_routing(record, reports))

    def for_routing(self, record: CallRecord, reports: Sequence[PositionReport]) -> Call:
        """Return what routing needs. That leaves out `straddles`, which is slow to find."""
        key = record.id, record.started_at  # every test call has the same id
        call = self._latest.get(key)
        if call is None:
            self._latest[key] = call = _from_record(self._site(), record)
            if len(self._latest) > _REMEMBERED_CALLS:
                self._latest.popitem(last=False)
        for report in reports:
            call = with_report(self._site().region, call, report)
        return call


def _from_record(site: Site, record: CallRecord) -> Call:
    region, position = site.region, record.position
    sensors = site.devices.sensors_by_number.get(record.number or "", ())
    sensor = _sounding(sensors, record.dialled)
    details = CaseDetails(type=sensor.type, subtype=sensor.subtype) if sensor else NOTHING_ENTERED
    if position and position.landmark:
        details = details.but(landmark=position.landmark)
    evidence = gather(region, record.number, position)
    call = Call(
        id=record.id,
        case=case_id(region, record),
        dialled=record.dialled,
        started_at=record.started_at,
        caller=_caller(region, record),
        location=best_place(region, record.number, evidence),
        evidence=tuple(evidence),
        position_reference=position.reference if position else "",
        details=details,
        sensor=sensor.id if sensor else None,
        transferred_from=Origin(headquarters=record.peer) if record.peer else None,
        call_back=record.call_back,
    )
    return _as_handed_over(call, record)


def case_id(region: Region, record: CallRecord) -> str:
    """Return the id of a call's case, which is the same at every headquarters that it reaches."""
    return record.handover.case if record.handover else _NO_ID.sub("", f"{region.own}-{record.id}")


def with_straddles(region: Region, call: Call) -> Call:
    """Note the other headquarters whose areas the caller may be in."""
    others = straddled(region, SERVICE_OF_NUMBER[call.dialled], call.location)
    return call if others == call.straddles else call.but(straddles=others)


def with_report(region: Region, call: Call, report: PositionReport) -> Call:
    """Add a carrier's report to a call. A place that a peer's dispatcher gave stays as it is."""
    evidence = added(region, call.evidence, report.location)
    settled = call.place_chosen or call.location.source is LocationSource.DISPATCHER
    return call.but(
        caller=named_by(region, call.caller, report),
        location=call.location if settled else best_place(region, call.caller.number, evidence),
        evidence=evidence,
        reports=remembered(call.reports, report),
        placed_late=call.placed_late or report.late,
    )


def named_by(region: Region, caller: Caller, report: PositionReport) -> Caller:
    """Take the carrier's name for a caller, over the directory's but not over a dispatcher's."""
    listed = region.subscribers.get(caller.number or "")
    if not report.name or caller.name not in ("", listed and listed.name):
        return caller
    same = report.name == caller.name
    return caller.but(name=report.name, reading=report.reading or (caller.reading if same else ""))


def _caller(region: Region, record: CallRecord) -> Caller:
    rows = (table.get(record.number or "") for table in (region.sensors, region.subscribers))
    name, reading = next(((row.name, row.reading) for row in rows if row and row.name), ("", ""))
    if record.position and record.position.name not in ("", name):
        name, reading = record.position.name, ""
    return Caller(
        number=record.number,
        name=name,
        reading=reading,
        withheld=record.withheld,
        payphone=record.payphone,
        device_id=record.device_id,
    )


def _sounding(sensors: Sequence[Sensor], dialled: str) -> Sensor | None:
    """Return the sensor that is calling, unless two of different types share the line.

    Someone who dials the police from a pendant's line does not want an ambulance.
    """
    for_police = SERVICE_OF_NUMBER[dialled] is Service.POLICE
    possible = [each for each in sensors if (each.type is CaseType.POLICE) == for_police]
    return possible[0] if len({each.type for each in possible}) == 1 else None


def _as_handed_over(call: Call, record: CallRecord) -> Call:
    """Add what a peer sent with a call. Its word stands, unless our own tables know better."""
    handover, caller = record.handover, call.caller
    if handover is None:
        return call
    if handover.name or not caller.name:
        caller = handover.caller
    # The first release sends a call with no number as anonymous, whether or not it was withheld.
    withheld = handover.withheld or (record.withheld and record.number is not None)
    location, evidence = handover.location, call.evidence
    if location.source in (LocationSource.POSITION, LocationSource.DIRECTORY):
        evidence = (*evidence, location)
    entered = handover.details
    return call.but(
        caller=caller.but(withheld=withheld),
        location=location if location.outranks(call.location) else call.location,
        evidence=evidence,
        place_chosen=handover.place_chosen,
        position_reference=handover.reference,
        details=call.details if entered == NOTHING_ENTERED else entered,
        transferred_from=call.transferred_from
        and call.transferred_from.but(reason=handover.reason),
    )
