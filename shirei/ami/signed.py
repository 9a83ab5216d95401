"""This module checks that an event which asks for action is recent, and from our own dialplan."""

import hmac
import time

from shirei.ami.protocol import Fields


def is_fresh(event: Fields, name: str, key: str, seconds: float) -> bool:
    """Say whether this is the named event, with our dialplan's key, and recent.

    An event that waited out a frozen Shirei is dropped, because its sender has given up by then.
    """
    if event.get("userevent") != name:
        return False
    if not hmac.compare_digest(event.get("key", "").encode(), key.encode()):
        return False
    try:
        return time.time() - float(event.get("at", "")) < seconds
    except ValueError:
        return False
