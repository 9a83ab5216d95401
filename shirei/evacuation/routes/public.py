"""This module has the routes that need no sign-in, for evacuees' phones and for other venues."""

import asyncio
from typing import Annotated

import segno
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from shirei.evacuation import forms, phones, sync
from shirei.evacuation.folder import Venue
from shirei.evacuation.routes.people import PhoneToken
from shirei.evacuation.sealing import MAX_SEALED_BYTES, Seal, WrongKeyError
from shirei.messages import message
from shirei.values import Value
from shirei.web.access import routes_for
from shirei.web.bodies import Body
from shirei.web.pages import WebPages
from shirei.web.signing_in import address_of


class OwnFormRequest(Body):
    """This request gives the token of the form that a phone wants to see."""

    token: str = Field(max_length=100)


class QrRequest(Body):
    """This request gives the text to encode as a QR code."""

    text: Annotated[str, Field(min_length=1, max_length=1000, pattern="^[!-~]+$")]


class QrModules(Value):
    """This reply gives the dark and light squares of a QR code, for a web page to draw."""

    rows: list[str]  # of 0 and 1, with the quiet zone


def phone_routes(venue: Venue) -> list[APIRouter]:
    """Make the routes that an evacuee's own phone calls."""
    routes, database = routes_for(), venue.database

    @routes.post("/my")
    def hand_in(request: Request, form: forms.EvacueeDetails) -> PhoneToken:
        """Take an evacuee's form, for staff to confirm."""
        with database.writing() as records:
            return PhoneToken(token=phones.hand_in(records, form, address_of(request)))

    @routes.post("/my/form")
    def own_form(form: OwnFormRequest) -> phones.OwnForm:
        """Show what became of the form that a token belongs to."""
        with database.reading() as records:
            return phones.own_form(records, form.token)

    @routes.post("/qr")
    def qr(form: QrRequest) -> QrModules:
        """Encode a text as a QR code."""
        matrix = segno.make_qr(form.text, error="m").matrix_iter(border=4)
        return QrModules(rows=["".join(map(str, row)) for row in matrix])

    return [routes]


def root_routes(venue: Venue, seal: Seal | None, pages: WebPages) -> list[APIRouter]:
    """Make the routes outside /api: the evacuee's web page, the health check, and sync."""
    routes, venues = routes_for(), routes_for(body_bytes=MAX_SEALED_BYTES)

    @routes.get("/my", include_in_schema=False)
    async def own_page(request: Request) -> HTMLResponse:
        return pages.page(request, "my")

    @routes.get("/healthz")
    def health() -> dict[str, str]:
        """Tell whether the venue can read its records."""
        with venue.database.reading():
            return {"status": "ok"}

    @venues.post(sync.PATH, response_class=Response)
    async def exchange(request: Request) -> Response:
        """Answer another venue's sync message, which is sealed under the shared key."""
        try:
            if seal:
                reply = await asyncio.to_thread(
                    sync.answer, venue.database, seal, await request.body()
                )
                return Response(reply, media_type="application/octet-stream")
        except WrongKeyError:
            pass
        raise HTTPException(403, message("evacuation.peer-key"))

    return [routes, venues]
