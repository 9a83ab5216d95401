"""A made-up site with a few towns of each region, some houses and some landmarks."""

import pytest

from shirei.site.folder import load_site
from tests.places.sites import write_site


@pytest.fixture(scope="session")
def regions(tmp_path_factory):
    return load_site(write_site(tmp_path_factory.mktemp("regions")))
