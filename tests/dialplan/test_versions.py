"""The first release of each branch with a feature, as Asterisk's history gives it."""

import pytest

from shirei.dialplan.modules import has_progress_timeout, takes_tel_uris, version_in


@pytest.mark.parametrize(
    ("version", "progress_timeout", "tel_uris"),
    [
        ("16.28.0~dfsg-0+deb11u4", False, False),
        ("16.29.0", False, True),
        ("17.9.4", False, False),
        ("18.14.0", False, False),
        ("18.21.0", False, True),
        ("18.22.0", True, True),
        ("19.8.1", False, True),
        ("20.0.0", False, True),
        ("20.7.0", True, True),
        ("21.1.0", False, True),
        ("22.0.0", True, True),
    ],
)
def test_what_a_version_has(version, progress_timeout, tel_uris):
    assert has_progress_timeout(version_in(version)) == progress_timeout
    assert takes_tel_uris(version_in(version)) == tel_uris
