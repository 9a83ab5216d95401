"""Made-up landmarks and calls for the tests of the desk's search and map."""

from tests.support.application import call_record
from tests.support.sites import write

SCHOOL = [35.622, 139.567]
MOBILE = "09000000001"
MARKUP = "<i>見本荘</i>"


def with_places(folder):
    """Give a sample site a school with a note, two namesakes, a hydrant and an AED."""
    for path in folder.glob("landmarks*"):
        path.unlink()
    write(
        folder,
        landmarks="name,reading,lat,lon,note\n"
        "見本小学校,ミホンショウガッコウ,35.622,139.567,夜間は北門から\n"
        f"{MARKUP},,35.603,139.613,<i>犬</i>\n",
        landmarks_薬局="name,lat,lon\n見本薬局,35.616,139.556\n見本薬局,35.531,139.702\n",
        landmarks_hydrant="lat,lon,bore\n35.6222,139.567,150\n",
        landmarks_aed="name,lat,lon,detail\n見本体育館,35.6217,139.5673,体育館の入口\n",
    )
    return folder


def candidates(page):
    """The rows that may be chosen, which are those for the text that is in the field."""
    return page.locator(".candidates [role=option][aria-disabled=false]")


async def location_of(office, number):
    return (await office.get("cases", number))["location"]


async def mobile_call(office, **fix):
    """Answer a mobile's call at desk 1. It has no place, unless the carrier has sent a fix."""
    if fix:
        await office.post("locations", number=MOBILE, **fix)
    office.services.app.calls.observer.observe(call_record("ringing", "answered", number=MOBILE))
    await office.services.stored()
