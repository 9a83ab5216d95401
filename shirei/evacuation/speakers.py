"""This module makes announcements over the speakers of a Shirei at the same venue.

They are always in Japanese, and they name no person.
"""

import os
import re
import ssl
from urllib.parse import quote

import httpx

from shirei.errors import ConflictError, UnavailableError
from shirei.evacuation.folder import Venue
from shirei.evacuation.rules.inspection import InspectedVehicle, InspectionArea
from shirei.messages import message
from shirei.site.schemas import cells

TOKEN_VARIABLE = "SHIREI_EVAC_SPEAKER_TOKEN"
_AREAS = {
    InspectionArea.PREPARATION: "受付",
    InspectionArea.WIPERS: "ワイパーの検査",
    InspectionArea.GATE: "ゲートモニター",
    InspectionArea.CONFIRMATION: "車両の確認検査",
    InspectionArea.DECONTAMINATION: "車両の除染",
    InspectionArea.PEOPLE: "住民の検査",
    InspectionArea.PEOPLE_DECONTAMINATION: "住民の除染",
    InspectionArea.CERTIFICATE: "通過証の発行",
}
_DIGITS = ("ゼロ", "イチ", "ニー", "サン", "ヨン", "ゴー", "ロク", "ナナ", "ハチ", "キュー")


def calling(vehicle: InspectedVehicle, area: InspectionArea) -> str:
    """Word the call of a vehicle to an area, by its plate's last digits, one at a time."""
    number = re.search(r"\d{1,2}-\d\d$|\d{1,4}$", cells.plain(vehicle.plate))
    digits = "、".join(_DIGITS[int(each)] for each in number[0] if each != "-") if number else ""
    which = f"ナンバー、{digits}、" if digits else f"受付番号、{vehicle.id.rpartition('V')[2]}番"
    return f"お呼び出しします。{which}のお車は、{_AREAS[area]}へ、お進みください。"


def departing(bus: str, to: str) -> str:
    """Word the notice that a bus is about to leave."""
    return f"ご案内します。{f'{to[:60]}行きの、' if to else ''}{bus[:60]}は、まもなく出発します。"


async def announce(venue: Venue, text: str) -> list[str]:
    """Ask the venue's Shirei to speak a text, and return the speakers that are being paged."""
    settings = venue.settings.speakers
    if not settings:
        raise ConflictError(message("evacuation.no-speakers"))
    url = f"{settings.url.rstrip('/')}/api/stations/{quote(settings.station, safe='')}/announce"
    headers = {"Authorization": f"Bearer {os.environ.get(TOKEN_VARIABLE) or 'none'}"}
    try:
        own = settings.certificate and venue.folder / settings.certificate
        trust = ssl.create_default_context(cafile=own) if url.startswith("https") else False
        async with httpx.AsyncClient(verify=trust, trust_env=False) as client:
            reply = await client.post(url, json={"text": text}, headers=headers)
    except (httpx.HTTPError, OSError):
        raise UnavailableError(message("evacuation.speakers-unreachable")) from None
    speakers = reply.json()["speakers"] if reply.is_success else []
    if not speakers:
        raise UnavailableError(
            message(
                "evacuation.not-announced",
                status_code=reply.status_code,
                token_variable=TOKEN_VARIABLE,
            )
        )
    return list(speakers)
