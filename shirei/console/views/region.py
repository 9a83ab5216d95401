"""Every headquarters' lines, vehicles and crews."""

from shirei.app.application import RunningHeadquarters
from shirei.console.stream import Parts
from shirei.console.views.desk import health
from shirei.messages import Language


def region_view(hq: RunningHeadquarters, language: Language) -> Parts:
    site, judge, parts = hq.site, hq.readiness.view(), dict(health(hq))
    ages = {}
    for id in site.region.headquarters:
        ability, why = judge(id, None)
        seen = hq.readiness.map.entry(id)
        parts[f"headquarters:{id}"] = {
            "ability": ability,
            "why": language.said(why),
            "report": seen and seen.report,
        }
        ages[id] = seen and round(seen.age_seconds, 1)
    return parts | {"ages": ages, "stale_seconds": judge.stale_seconds}
