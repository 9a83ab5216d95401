"""Tables that read well, but would send a caller or a page astray. Too slow for every start."""

from pathlib import Path

from shirei.site.folder import Draft, Inspection, read_draft
from shirei.site.review_coverage import review_coverage
from shirei.site.review_devices import review_devices
from shirei.site.review_fleet import review_fleet
from shirei.site.review_names import review_names
from shirei.site.review_quake import review_quake
from shirei.site.review_rota import review_rota


def check_site(folder: Path, state_dir: Path | None = None) -> Inspection:
    """All that `inspect_site` finds, and the review."""
    draft = read_draft(folder, state_dir)
    review(draft)
    return draft.inspection


def review(draft: Draft) -> None:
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
