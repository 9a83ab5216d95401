"""Asking the carrier for a caller's position, through the site's adapter."""

import asyncio
import functools
import ssl

import httpx
from pydantic import ValidationError

from shirei.calls.positions.feed import PositionFeed
from shirei.calls.positions.late import LatePositions
from shirei.calls.positions.reported import ReportedPosition
from shirei.cases.rules.case import Case
from shirei.errors import ConflictError, ShireiError, UnavailableError
from shirei.routing.reports import Asked
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

# How long after the question a report for the number still goes to the case.
ANSWER_SECONDS = 120
_MAX_REPLY_BYTES = 65536


class PositionAsker:
    def __init__(
        self,
        site: LiveSite,
        token: str,
        feed: PositionFeed,
        late: LatePositions,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._token = token
        self._feed = feed
        self._late = late
        self._store = store
        self._backlog = backlog

    async def ask(self, which: str, by: str) -> Asked:
        """The question leaves only once the journal says who asked it."""
        url = self._site().settings.locations.ask_url
        if not url:
            raise ConflictError("the carrier cannot be asked; set locations.ask_url in site.toml")
        case = await self._store.transact(functools.partial(_note_question, which, by))
        key = case.caller.number or case.caller.device_id
        self._feed.expect(key, case.id, ANSWER_SECONDS)
        try:
            position = await self._request(url, case, by)
        except ShireiError as error:
            entry = JournalEntry(
                event="position-failed", case=case.id, details={"cause": str(error)}
            )
            self._backlog.note(entry)
            raise
        if position is None:
            return Asked.PENDING
        report = position.report(self._site().region, with_number=True)
        await self._late.store(case.call, case.id, report)
        if key:
            await self._feed.publish(key, report)
        return Asked.ANSWERED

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
            raise UnavailableError(
                f"the carrier's adapter did not reply in {seconds:g} s"
            ) from None
        except httpx.HTTPError as error:
            cause = f"the carrier's adapter cannot be reached ({type(error).__name__})"
            raise UnavailableError(cause) from None
        if status in (202, 204):
            return None
        if status == 404:
            raise ConflictError("the carrier has no position for this caller")
        if status != 200:
            raise UnavailableError(f"the carrier's adapter replied with HTTP {status}")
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
                    raise UnavailableError("the carrier's adapter sent too long a reply")
            return reply.status_code, body


def _position_in(body: bytes, case: Case) -> ReportedPosition:
    try:
        position = ReportedPosition.model_validate_json(body)
    except ValidationError as error:
        fault = _fault_in(error)
        raise UnavailableError(f"the carrier's adapter sent no usable position ({fault})") from None
    if position.case not in (None, case.id):
        raise UnavailableError("the carrier's adapter answered for another case")
    own = (case.caller.number, case.caller.device_id)
    if case.caller.number and position.number and position.number not in own:
        raise UnavailableError("the carrier's adapter answered for another number")
    return position


def _fault_in(error: ValidationError) -> str:
    """It is journalled, so it quotes nothing of the reply, which holds the caller's details."""
    first = error.errors()[0]
    if first["type"] == "extra_forbidden":
        return "it has an unknown field"
    if first["loc"]:
        return str(first["loc"][0])
    if first["type"] == "value_error":
        return str(first["ctx"]["error"]).partition(";")[0]
    return "it is not a JSON object"


async def _note_question(which: str, by: str, transaction: UnitOfWork) -> Case:
    case = await transaction.case(which)
    if case.ended or case.erased:
        raise ConflictError(f"case {case.number} is over, so its caller may not be located")
    if not (case.caller.number or case.call):
        raise ConflictError(f"case {case.number} has no call and no number to ask about")
    transaction.note(JournalEntry(event="position-asked", case=case.id, details={"by": by}))
    return case
