import pytest
from hypothesis import HealthCheck, settings

from shirei.sandbox.sample import write_sample_site
from shirei.site.folder import load_site

HEAVY = ("calls", "carriers", "whole")
# The other folders that run Asterisk, slowest first, so that no worker is left with a long file.
SLOW = ("pages", "machines", "quake", "console", "install", "evacuation")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.support")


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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file. The heaviest folders stay with one worker each."""
    for item in items:
        parent = item.path.parent.name
        group = parent if parent in HEAVY else f"{parent}-{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
    order = {name: place for place, name in enumerate((*HEAVY, *SLOW))}
    items.sort(key=lambda item: order.get(item.path.parent.name, len(order)))
