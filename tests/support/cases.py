"""Cases and their words, with no service."""

from datetime import datetime

from shirei.cases.rules.case import Case
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.values import JAPAN

NOW = datetime(2027, 1, 4, 3, tzinfo=JAPAN)


def case_of(site, **details):
    blank = Case(id="kawasaki-1", number=1, opened_at=NOW, units=("nakahara-a1",))
    details = CaseDetails(
        **{"type": "ambulance", "address": "川崎市中原区小杉町3-245-1", **details}
    )
    return with_details(blank, details, site.region, site.playbook)
