import pytest

from shirei.evacuation.folder import VenueKind, create_venue


@pytest.fixture
def site(tmp_path):
    """An inspection site's records, in one open transaction."""
    with create_venue(tmp_path / "K1", "K1", VenueKind.INSPECTION).database.writing() as records:
        yield records
