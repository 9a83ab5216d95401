"""What an older Asterisk lacks. On the one that CI fetches, no test is left out."""

import pytest

from shirei.dialplan.modules import has_progress_timeout, takes_tel_uris, version_in
from tests.support.tools import asterisk

HAS_PROGRESS_TIMEOUT = has_progress_timeout(version_in(asterisk().version))
HAS_TEL_URIS = takes_tel_uris(version_in(asterisk().version))
TAKES_NO_USER = version_in(asterisk().version) > (16, 28)  # in a Request-URI
HAS_EXPORT = (asterisk().modules / "func_export.so").exists()

needs_export = pytest.mark.skipif(not HAS_EXPORT, reason="this Asterisk has no EXPORT")
needs_tel_uris = pytest.mark.skipif(not HAS_TEL_URIS, reason="this Asterisk takes no tel: URI")
