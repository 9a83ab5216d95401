"""This module has the routes for signing in and out."""

import asyncio
import math
import time
from collections.abc import Callable, Collection

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from shirei.messages import message
from shirei.pacing import Share
from shirei.priority import Priority
from shirei.values import Value
from shirei.web.access import Who, gate_of, routes_for
from shirei.web.accounts import MAX_PASSWORD, UserAccount, account_name, password_matches
from shirei.web.aside import in_thread
from shirei.web.attempts import Attempts
from shirei.web.bodies import Body
from shirei.web.connections import hold

# The server ends an unused session. The cookie is kept, so a wall display outlasts a power cut.
_COOKIE_SECONDS = 400 * 86_400


class SignInForm(Body):
    """This form gives the name and password with which a user signs in."""

    name: str = Field(max_length=200)
    password: str = Field(max_length=MAX_PASSWORD)


class SessionView(Value):
    """This view tells a signed-in user their name, rights, station and CSRF token."""

    name: str
    rights: list[str]
    station: str | None
    csrf_token: str


class _Hashing:
    """This checks one password at a time, and rests in between if many are waiting.

    A hash takes every core and 64 MiB, which calls and pages need more.
    """

    def __init__(self) -> None:
        self._one_at_a_time = asyncio.Lock()
        self._share = Share(0.25, burst_seconds=2)

    async def matches(self, user: UserAccount | None, password: str) -> bool:
        async with self._one_at_a_time:
            await self._share.step()
            began = time.monotonic()
            matches = await in_thread("passwords", password_matches, user, password)
            self._share.charge(time.monotonic() - began)
            return matches


def session_routes(
    rights: Collection[str], record: Callable[[str, str, str], None]
) -> list[APIRouter]:
    """Make the routes of /session. `record` is told each event, its user and their address."""
    public, known = routes_for(), routes_for(*rights)
    attempts, hashing = Attempts(), _Hashing()

    def note(event: str, name: str, request: Request) -> None:
        record(event, name, address_of(request))

    @public.post("/session", status_code=204)
    async def sign_in(request: Request, response: Response, form: SignInForm) -> None:
        """Set the cookie. `GET /api/session` gives the token that must go with each change."""
        # Another site can send a form, but not JSON, without the browser asking us first.
        if not request.headers.get("content-type", "").startswith("application/json"):
            raise HTTPException(403, message("web.forged-request"))
        gate, name, address = gate_of(request), account_name(form.name), address_of(request)
        wait = math.ceil(attempts.take(address, name, time.monotonic()))
        if wait:
            cause = message("web.too-many-attempts", wait=wait)
            raise HTTPException(429, cause, {"Retry-After": str(wait)})
        user = gate.accounts.read().users.get(name)
        hold(request.scope, Priority.SCREENS)
        matches = await hashing.matches(user, form.password)
        if not matches or user is None:
            # An unknown name may be a password, typed in the wrong place.
            note("sign-in-failed", name if user else "", request)
            raise HTTPException(401, message("web.wrong-password"))
        attempts.succeeded(address, name)
        note("signed-in", name, request)
        set_cookie(request, response, gate.sessions.begin(name, user))
        await gate.sessions.saved()

    @known.get("/session")
    async def session(who: Who) -> SessionView:
        """Tell the caller their name, their rights and their CSRF token."""
        own = sorted(who.rights)
        return SessionView(
            name=who.name, rights=own, station=who.station, csrf_token=who.csrf_token
        )

    @known.delete("/session", status_code=204)
    async def sign_out(request: Request, response: Response, who: Who) -> None:
        """End the caller's session."""
        if who.session:
            gate_of(request).sessions.end(who.session)
            response.delete_cookie(gate_of(request).cookie_name)
            note("signed-out", who.name, request)
            await gate_of(request).sessions.saved()

    return [public, known]


def set_cookie(request: Request, response: Response, session: str) -> None:
    """Have the browser keep a session's cookie, from now on for as long as it will."""
    response.set_cookie(
        gate_of(request).cookie_name,
        session,
        _COOKIE_SECONDS,
        secure=request.url.scheme == "https",
        httponly=True,
        samesite="strict",
    )


def address_of(request: Request) -> str:
    """Return the IP address that a request came from."""
    return request.client.host if request.client else ""
