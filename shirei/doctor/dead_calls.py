"""This module checks that dead calls end by themselves, and that none is holding a desk now."""

from shirei.ami.client import Ami
from shirei.ami.protocol import Fields
from shirei.dialplan import names
from shirei.doctor.findings import Check, Finding
from shirei.messages import message
from shirei.site.folder import Site

DEAD_CALLS = Check(message("doctor.check-dead-calls"))

LONGEST_CALL_SECONDS = 1800
_WATCH_SECONDS = 5  # the watch has started by the time that a call is this old


async def check_dead_calls(ami: Ami, site: Site) -> Finding:
    """Look at the desks' calls, and at the watch, which is the part of the dialplan that probes."""
    channels = await ami.list_action({"Action": "CoreShowChannels"})
    at_desks = [each for each in channels if names.id_of_channel("desk", each["channel"])]
    for leg in at_desks:
        if _seconds(leg) >= LONGEST_CALL_SECONDS:
            desk = names.id_of_channel("desk", leg["channel"]) or ""
            return DEAD_CALLS.warning(
                message("doctor.desk-held", desk=desk, minutes=_seconds(leg) // 60),
                message("doctor.hang-up-desk", channel=leg["channel"]),
            )
    for leg in at_desks:
        is_answered = leg.get("channelstatedesc") == "Up" and _seconds(leg) > _WATCH_SECONDS
        if is_answered and await _is_unwatched(ami, leg["channel"]):
            return DEAD_CALLS.failed(message("doctor.no-watch"), message("doctor.see-asterisk-log"))
    calls, paging = site.settings.calls, site.settings.paging
    if not calls.probe_seconds:
        remedy = message("doctor.take-setting-out", setting="calls.probe_seconds")
        return DEAD_CALLS.warning(message("doctor.no-probes"), remedy)
    if not paging.confirm_seconds:
        remedy = message("doctor.take-setting-out", setting="paging.confirm_seconds")
        return DEAD_CALLS.warning(message("doctor.no-confirmation"), remedy)
    return DEAD_CALLS.ok(message("doctor.dead-calls-end", seconds=calls.probe_seconds))


async def _is_unwatched(ami: Ami, channel: str) -> bool:
    """Return whether a desk has an emergency call with no watch running. The call may just end."""
    has_no_watch = await ami.evaluate("GROUP_COUNT(running@shirei-watch)") == "0"
    return has_no_watch and await ami.read_channel(channel, "GROUP(shirei)") == "desks"


def _seconds(channel: Fields) -> int:
    hours, minutes, seconds = map(int, (channel.get("duration") or "0:0:0").split(":"))
    return 3600 * hours + 60 * minutes + seconds
