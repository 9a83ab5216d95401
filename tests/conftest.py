"""Settings and fixtures for every test. The folders mirror the packages of shirei/."""

import gc

import pytest
from hypothesis import HealthCheck, settings

from shirei.sandbox.sample import write_sample_site
from shirei.site.folder import load_site

pytest_plugins = [
    "tests.support.plugins.markers",
    "tests.support.plugins.scheduling",
    "tests.support.application",
    "tests.support.shared_regions",
]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.support")


def pytest_collection_finish():
    # A full collection over every imported module stalls a test for a second or more.
    gc.freeze()


@pytest.fixture
def folder(tmp_path):
    """A sample site to edit."""
    write_sample_site(tmp_path / "site")
    return tmp_path / "site"


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    write_sample_site(folder)
    return load_site(folder)
