"""Run every check of a site that is too slow for each start."""

from pathlib import Path

from shirei.site.checks.coverage import review_coverage
from shirei.site.checks.devices import review_devices
from shirei.site.checks.fleet import review_fleet
from shirei.site.checks.names import review_names
from shirei.site.checks.quake import review_quake
from shirei.site.checks.roads import review_roads
from shirei.site.checks.rota import review_rota
from shirei.site.checks.shifts import review_shifts
from shirei.site.folder import Inspection, SiteDraft, read_draft


def check_site(folder: Path, state_dir: Path | None = None) -> Inspection:
    """Read a folder as `inspect_site` does, and review it too."""
    draft = read_draft(folder, state_dir)
    review(draft)
    return draft.inspection


def review(draft: SiteDraft) -> None:
    """Add the findings of every check to a draft's problems, even if it has errors already.

    A check leaves itself out where a refused row would only set it off falsely.
    """
    for part in (
        review_names,
        review_coverage,
        review_rota,
        review_fleet,
        review_shifts,
        review_roads,
        review_devices,
        review_quake,
    ):
        part(*draft)
