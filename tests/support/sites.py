"""Editing a site, and asking it."""

from datetime import datetime

from shirei.routing.availability import supposing
from shirei.routing.decision import decide
from shirei.routing.evidence import locate
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.values import JAPAN

MONDAY_NOON = "2027-01-04T12:00"


def write(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")


def route(site, number=None, dialled="119", position=None, time=MONDAY_NOON, judge=None):
    now = datetime.fromisoformat(time)
    now = now if now.tzinfo else now.replace(tzinfo=JAPAN)
    location = locate(site.region, number, position)
    return decide(site.region, SERVICE_OF_NUMBER[dialled], location, now, judge or supposing(()))
