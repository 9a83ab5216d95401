"""This module dispatches with no dispatcher, for a site's chosen types and for its sensors."""

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases import storage
from shirei.cases.orders import Orders
from shirei.cases.pre_alerts import PreAlerts
from shirei.cases.rules.case import Caller, Case, CaseState
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.cases.rules.placing import is_in_doubt
from shirei.cases.rules.waiting import waiting_for
from shirei.errors import ConflictError, NotFoundError, UnavailableError, internal_failure
from shirei.events import log_failure
from shirei.fleet.rosters import Rosters
from shirei.kinds import CaseType
from shirei.messages import message
from shirei.routing.locate import Accuracy, LocationSource, at_address
from shirei.routing.region import Service
from shirei.site.devices import Sensor
from shirei.site.live import LiveSite
from shirei.store.unit_of_work import UnitOfWork

# What we learn of later than this, as after an outage, wakes nobody.
NEWS_SECONDS = 10


class AutomaticDispatch:
    """This service sends units to the cases that need no dispatcher, and opens sensors' cases.

    It works inside the unit of work that opens or changes a case, so no failed write can leave the
    case without its dispatch. A dispatch that is due and cannot be made raises an alarm, and the
    case is kept.
    """

    def __init__(
        self, site: LiveSite, rosters: Rosters, orders: Orders, pre_alerts: PreAlerts
    ) -> None:
        self._site = site
        self._rosters = rosters
        self._orders = orders
        self._pre_alerts = pre_alerts

    async def dispatch_if_due(self, work: UnitOfWork, case: Case) -> Case:
        """Send the proposed units, if this is a case that needs no dispatcher."""
        if not self._is_due(case):
            return case
        try:
            with work.savepoint():
                roster = await self._rosters.read(work)
                lacking = self._orders.lacking(case, roster)
                proposal = self._orders.proposer.quickest(case, roster, lacking)
                return await self._orders.send(work, case, proposal, "automatic")
        except UnavailableError:
            raise  # the whole unit of work fails, and is refused or tried again
        except ConflictError as error:
            work.emit(AlarmRaised(AlarmKind.SHORT, str(case.number), error.message))
            return storage.save(work, waiting_for(case, self._orders.wanted(case), work.now))
        except Exception as error:
            log_failure("an automatic dispatch", error)
            work.emit(AlarmRaised(AlarmKind.AUTOMATIC, str(case.number), internal_failure(error)))
        return case

    def alarm_if_due(self, work: UnitOfWork, case: Case) -> None:
        """Leave a dispatch that comes due late to a dispatcher, who may have used the radio."""
        if self._is_due(case):
            cause = message("cases.stored-late")
            work.emit(AlarmRaised(AlarmKind.AUTOMATIC, str(case.number), cause))

    def sensor(self, id: str) -> Sensor:
        """Return a sensor from the site's table, or refuse the request."""
        sensor = self._site().devices.sensors.get(id)
        if sensor is None:
            raise NotFoundError(message("cases.no-sensor", id=id))
        return sensor

    async def sensor_alarm(self, work: UnitOfWork, id: str, *, is_late: bool = False) -> Case:
        """Open a sensor's case. One that `is_late` wakes nobody, and is left to a dispatcher.

        While the case lasts, a sensor that sounds again opens no second one.
        """
        site, source, sensor = self._site(), f"sensor:{id}", self.sensor(id)
        case = await storage.latest_case(work, source)
        if case is None or case.ended:
            owner = sensor.owner
            case = (await storage.new_case(work, site.own)).but(
                sensor=id,
                caller=Caller(number=sensor.number, name=owner.name, reading=owner.reading),
                location=at_address(
                    site.region, owner.address, LocationSource.DIRECTORY, owner.point
                ),
            )
            details = CaseDetails(type=sensor.type, subtype=sensor.subtype)
            case = with_details(case, details, site.region, site.playbook)
            storage.set_latest_case(work, source, case.id)
            case = storage.save(work, case, "opened", number=case.number, by=source)
            if is_late:
                self.alarm_if_due(work, case)
            else:
                opened = case = await self.dispatch_if_due(work, case)
                if opened.state is CaseState.OPEN:
                    work.afterwards(lambda: self._pre_alerts.sound(opened))
        work.emit(AlarmRaised(AlarmKind.SENSOR, str(case.number)))
        return case

    def _is_due(self, case: Case) -> bool:
        """Return whether a case is of an automatic type, is ours, and has a place that is sure."""
        site, location = self._site(), case.location
        if case.type not in site.settings.dispatch.automatic or case.left_to_dispatcher:
            return False
        if case.state is not CaseState.OPEN or case.transferred_to or is_in_doubt(case):
            return False
        is_ours = (case.type is CaseType.POLICE) == (site.region.own_service is Service.POLICE)
        is_placed = bool(location.address) and location.accuracy is not Accuracy.AREA
        return is_ours and is_placed and not case.straddles
