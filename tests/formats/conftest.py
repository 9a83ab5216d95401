import pytest

from tests.formats.releases import unpack_first_release


@pytest.fixture(scope="session")
def first_release(tmp_path_factory):
    return unpack_first_release(tmp_path_factory.mktemp("first-release"))
