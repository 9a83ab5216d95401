"""Tables that read well, but would send a caller or a page astray. Too slow for every start."""

from pathlib import Path

from shirei.site.checks.coverage import review_coverage
from shirei.site.checks.devices import review_devices
from shirei.site.checks.fleet import review_fleet
from shirei.site.checks.names import review_names
from shirei.site.checks.quake import review_quake
from shirei.site.checks.rota import review_rota
from shirei.site.folder import Inspection, SiteDraft, read_draft


def check_site(folder: Path, state_dir: Path | None = None) -> Inspection:
    """All that `inspect_site` finds, and the review."""
    draft = read_draft(folder, state_dir)
    review(draft)
    return draft.inspection


def review(draft: SiteDraft) -> None:
    """With errors too. A check is left out where a refused row would only set it off falsely."""
    for part in (
        review_names,
        review_coverage,
        review_rota,
        review_fleet,
        review_devices,
        review_quake,
    ):
        part(*draft)
