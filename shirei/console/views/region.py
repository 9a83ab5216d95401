"""This module puts together the view of every headquarters' lines, vehicles and crews."""

from shirei.console.drawing import Parts
from shirei.fleet.readiness import Readiness
from shirei.messages import Language
from shirei.routing.schemas import AvailabilityView
from shirei.site.folder import Site


def region_view(site: Site, readiness: Readiness, language: Language) -> Parts:
    """Return a part for each headquarters. The ages are apart, because they change all the time."""
    judge, parts, ages = readiness.view(), dict[str, object](), {}
    for id in site.region.headquarters:
        (ability, why, _), seen = judge(id, None), readiness.map.entry(id)
        parts[f"headquarters:{id}"] = {
            "ability": ability,
            "why": why.in_language(language),
            "report": seen and AvailabilityView.of(seen.report),
        }
        ages[id] = seen and round(seen.age_seconds, 1)
    return parts | {"ages": ages, "stale_seconds": judge.stale_seconds}
