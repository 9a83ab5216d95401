"""Editing a site, and asking it."""

import shutil
from datetime import datetime
from pathlib import Path

from shirei.routing.availability import supposing
from shirei.routing.decision import decide
from shirei.routing.evidence import locate
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.values import JAPAN

FLEET_TABLES = Path(__file__).parents[1] / "formats" / "fleet-2"
MONDAY_NOON = "2027-01-04T12:00"


def write(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")


def with_every_table(folder):
    """Give a sample site the tables that it lacks, and the shifts that its rota needs."""
    for name in ("vehicle_types", "rota"):
        shutil.copy(FLEET_TABLES / f"{name}.csv", folder)
    header, *rows = (folder / "crews.csv").read_text("utf-8-sig").splitlines()
    rows = [f"{row},{n % 2 + 1}部" for n, row in enumerate(rows)]
    write(folder, crews="\n".join([f"{header},shift", *rows, ""]))
    return folder


async def edit(admin, table, row, cells):
    """Edit a row as an admin does, and return the preview."""
    digest = (await admin.get("tables", table))["digest"]
    await admin.post("tables", table, "rows", digest=digest, edits=[{"row": row, "cells": cells}])
    return await admin.post("edits", "preview")


def route(site, number=None, dialled="119", position=None, time=MONDAY_NOON, judge=None):
    now = datetime.fromisoformat(time)
    now = now if now.tzinfo else now.replace(tzinfo=JAPAN)
    location = locate(site.region, number, position)
    return decide(site.region, SERVICE_OF_NUMBER[dialled], location, now, judge or supposing(()))


def with_busy_nakahara(folder):
    """Add towns to the sample, so that most calls are taken to come from around one station."""
    with (folder / "towns.csv").open("a", encoding="utf-8") as towns:
        for name in "東西南北":
            towns.write(f"神奈川県,川崎市中原区,見本{name}町,ミホン,35.58,139.65\n")
