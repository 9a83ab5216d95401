"""This module holds the figures by which the dialplan turns callers away on purpose.

A new call's first question to PJSIP waits behind all the SIP messages that Asterisk has not got to
yet. How long it takes therefore shows an overload on any machine, and with Shirei down too.
"""

import hashlib
from pathlib import Path

from shirei.site.folder import Site

LATE_SECONDS = 0.02  # at rest, the question takes a thousandth of a second
VERY_LATE_SECONDS = 0.4
LATE_CALLS = 30  # within one second
ON_HOLD = 100  # waiting callers who hear the hold message; any more hear ringing
ANNOUNCEMENTS = 50  # at once; any more callers get the busy answer


def announcement_sound(site: Site) -> Path | None:
    """Return the name of the announcement's file, which changes with its words, if there is one."""
    if words := site.settings.calls.overload_announcement:
        return Path(f"shirei-overload-{hashlib.sha256(words.encode()).hexdigest()[:12]}.wav")
    return None
