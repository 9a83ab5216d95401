"""Playing one sound at one device, with an Originate of its own: Page() clips the start."""

import asyncio

from shirei.ami.client import Ami
from shirei.ami.originate import UNCONFIRMED, originate
from shirei.dialplan import names
from shirei.errors import UnavailableError
from shirei.paging.sounds import Sound
from shirei.site.folder import Site
from shirei.store.entries import Audience, PageState, Receipt

ATTEMPTS = 3
RETRY_SECONDS = 1.0
_RESULT_MARGIN_SECONDS = 2
_AUTO_ANSWER = {
    "PJSIP_HEADER(add,Call-Info)": "<sip:shirei>;answer-after=0",
    "PJSIP_HEADER(add,Answer-Mode)": "Auto",
}


async def deliver(site: Site, ami: Ami, receipt: Receipt, sound: Sound) -> tuple[PageState, str]:
    """Tries again only when the page surely did not play to its end."""
    result = ""
    for attempt in range(ATTEMPTS):
        await asyncio.sleep(RETRY_SECONDS if attempt else 0)
        try:
            result = await originate(
                ami,
                _dial_string(site, receipt),
                "s@shirei-page",
                {"SHIREI_SOUND": sound.path.stem, **_AUTO_ANSWER},
                answer_seconds=site.settings.paging.answer_seconds,
                result_seconds=sound.seconds + _RESULT_MARGIN_SECONDS,
            )
        except UnavailableError as error:
            result = str(error)
        if result == "played":
            return PageState.PLAYED, ""
        if result == UNCONFIRMED:
            return PageState.UNCONFIRMED, "Asterisk did not say how it ended"
    return PageState.FAILED, result


def _dial_string(site: Site, receipt: Receipt) -> str:
    id = receipt.endpoint
    if receipt.audience is Audience.SPEAKER:
        return names.dial_string("speaker", id, site.devices.speakers[id].sip)
    return names.dial_string("radio", id, site.devices.radios[id].sip, str(receipt.group))
