"""What an older Asterisk lacks. On the newest, no test is left out."""

import pytest

from shirei.dialplan.modules import has_progress_timeout, takes_tel_uris, version_in
from tests.support.plugins.permits import is_permitted
from tests.support.tools import asterisk

if is_permitted("asterisk"):
    _VERSION = version_in(asterisk().version)
    HAS_EXPORT = (asterisk().modules / "func_export.so").exists()
else:  # `make check` collects Asterisk's tests only to leave them out, and must not fetch it
    _VERSION, HAS_EXPORT = (99, 0), True

HAS_PROGRESS_TIMEOUT = has_progress_timeout(_VERSION)
HAS_TEL_URIS = takes_tel_uris(_VERSION)
TAKES_NO_USER = _VERSION > (16, 28)  # in a Request-URI

needs_export = pytest.mark.skipif(not HAS_EXPORT, reason="this Asterisk has no EXPORT")
needs_tel_uris = pytest.mark.skipif(not HAS_TEL_URIS, reason="this Asterisk takes no tel: URI")
