"""This module asks the carrier for a caller's position, through the site's adapter."""

import asyncio
import ssl

import httpx
from pydantic import ValidationError

from shirei.calls.positions.feed import PositionFeed
from shirei.calls.positions.late import LatePositions
from shirei.calls.positions.reported import NoSinglePlaceError, ReportedPosition
from shirei.cases.rules.case import Case
from shirei.cases.storage import CaseFinder
from shirei.errors import ConflictError, ShireiError, UnavailableError
from shirei.messages import Message, message, message_of, verbatim
from shirei.routing.reports import Asked
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

# How long after the question a report for the number still goes to the case.
ANSWER_SECONDS = 120
_MAX_REPLY_BYTES = 65536


class PositionAsker:
    """The asker requests a caller's position, and gives it to the case if the reply holds it."""

    def __init__(
        self,
        site: LiveSite,
        token: str,
        feed: PositionFeed,
        late: LatePositions,
        finder: CaseFinder,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._token = token
        self._feed = feed
        self._late = late
        self._finder = finder
        self._store = store
        self._backlog = backlog

    async def ask(self, which: str, by: str) -> tuple[Asked, Case]:
        """Ask about a case's caller, but only once the journal says who asked."""
        url = self._site().settings.locations.ask_url
        if not url:
            raise ConflictError(message("calls.cannot-ask"))
        case = await self._store.transact(lambda work: self._note_question(work, which, by))
        key = case.caller.number or case.caller.device_id
        self._feed.expect(key, case.id, ANSWER_SECONDS)
        try:
            position = await self._request(url, case, by)
        except ShireiError as error:
            entry = JournalEntry(
                event="position-failed", case=case.id, details={"cause": error.message}
            )
            self._backlog.note(entry)
            raise
        if position is None:
            return Asked.PENDING, await self._latest(case)
        report = position.report(self._site().region, with_number=True)
        await self._late.store(case.call, case.id, report)
        if key:
            await self._feed.publish(key, report)
        return Asked.ANSWERED, await self._latest(case)

    async def _note_question(self, work: UnitOfWork, which: str, by: str) -> Case:
        case = await self._finder.case(work, which)
        if case.ended or case.erased:
            raise ConflictError(message("calls.case-over", number=case.number))
        if not (case.caller.number or case.call):
            raise ConflictError(message("calls.nothing-to-ask", number=case.number))
        journal.note(work, "position-asked", case.id, by=by)
        return case

    async def _latest(self, case: Case) -> Case:
        return await self._store.transact(lambda work: self._finder.case(work, case.id))

    async def _request(self, url: str, case: Case, by: str) -> ReportedPosition | None:
        question = {
            "headquarters": self._site().own,
            "case": case.id,
            "number": case.caller.number,
            "device_id": case.caller.device_id,
            "withheld": case.caller.withheld,
            "dialled": case.dialled or None,
            "called_at": case.called_at and case.called_at.isoformat(),
            "reference": case.position_reference or None,
            "by": by,
        }
        seconds = self._site().settings.locations.ask_seconds
        try:
            async with asyncio.timeout(seconds):
                status, body = await self._post(url, question)
        except TimeoutError:
            raise UnavailableError(message("calls.adapter-slow", seconds=seconds)) from None
        except httpx.HTTPError as error:
            cause = message("calls.adapter-unreachable", error=type(error).__name__)
            raise UnavailableError(cause) from None
        if status in (202, 204):
            return None
        if status == 404:
            raise ConflictError(message("calls.no-position"))
        if status != 200:
            raise UnavailableError(message("calls.adapter-status", status=status))
        return _position_in(body, case)

    async def _post(self, url: str, question: object) -> tuple[int, bytes]:
        # Loading the system's certificates takes long enough to hold up a call.
        trust = await asyncio.to_thread(ssl.create_default_context)
        headers = {"Authorization": f"Bearer {self._token}"}
        async with (
            httpx.AsyncClient(trust_env=False, verify=trust, timeout=None) as client,
            client.stream("POST", url, json=question, headers=headers) as reply,
        ):
            body = b""
            async for piece in reply.aiter_bytes():
                body += piece
                if len(body) > _MAX_REPLY_BYTES:
                    raise UnavailableError(message("calls.adapter-too-long"))
            return reply.status_code, body


def _position_in(body: bytes, case: Case) -> ReportedPosition:
    try:
        position = ReportedPosition.model_validate_json(body)
    except ValidationError as error:
        fault = _fault_in(error)
        raise UnavailableError(message("calls.adapter-unusable", fault=fault)) from None
    if position.case not in (None, case.id):
        raise UnavailableError(message("calls.adapter-other-case"))
    own = (case.caller.number, case.caller.device_id)
    if case.caller.number and position.number and position.number not in own:
        raise UnavailableError(message("calls.adapter-other-number"))
    return position


def _fault_in(error: ValidationError) -> Message:
    """Say what is wrong with a reply. It is journalled, so it quotes none of a caller's details."""
    first = error.errors()[0]
    if first["type"] == "extra_forbidden":
        return message("calls.unknown-field")
    if first["loc"]:
        return verbatim(str(first["loc"][0]))
    if first["type"] == "value_error":
        refusal = first["ctx"]["error"]
        return refusal.cause if isinstance(refusal, NoSinglePlaceError) else message_of(refusal)
    return message("calls.not-an-object")
