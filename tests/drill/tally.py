"""What became of each call, judged by what the desks received."""

from collections import defaultdict

import numpy as np

from shirei.sandbox.devices.sip import user_of

# The silence that set-up or a busy machine may cause. Every fault lasts four times as long.
SLACK_SECONDS = 1.5


def answered_legs(region):
    """By caller's number: the headquarters and desk call of each answer, in order."""
    legs = defaultdict(list)
    for each in region.headquarters.values():
        for call in each.calls_at("desk"):
            if call.answered_at:
                legs[user_of(call.invite["From"])].append((each.id, call))
    return {n: sorted(found, key=lambda leg: leg[1].answered_at) for n, found in legs.items()}


def tally(legs, placed_at, talk_seconds, outages, rescue_seconds):
    """`outages` are the times at which kohoku's sound could not pass."""
    kinds = {"whole": [], "rung_again": [], "ended_in_outage": [], "cut": [], "unanswered": []}
    waits = []
    for number, placed in placed_at.items():
        # A frozen peer that wakes up may still ring for a call that has long gone elsewhere.
        heard = [(at, call) for at, call in legs.get(number, ()) if len(call.audio.heard)]
        if not heard:
            kinds["unanswered"].append(number)
            continue
        (first_at, first), (_, last) = heard[0], heard[-1]
        waits.append(first.started_at - placed)
        hang_up = first.answered_at + talk_seconds
        struck = [start for start, end in outages if first.answered_at < end and start < hang_up]
        if _longest_silence(first, hang_up) <= SLACK_SECONDS:
            kind = "whole"
        elif first_at != "kohoku" or not struck:
            kind = "cut"
        elif last is not first:
            kind = "rung_again"
        else:
            kind = "ended_in_outage" if hang_up - struck[0] < rescue_seconds else "cut"
        kinds[kind].append(number)
    percentiles = np.percentile(waits, [50, 99, 100]).round(3).tolist()
    return kinds, dict(zip(("median", "p99", "longest"), percentiles, strict=True))


def story(legs, placed, outages):
    """Say what became of one call, in seconds from its INVITE."""
    parts = [
        f"{at} answered at {call.answered_at - placed:.2f} and heard {len(call.audio.arrivals)} "
        f"packets, the last at {max(call.audio.arrivals, default=placed) - placed:.2f}"
        for at, call in legs
    ]
    near = (each for each in outages if abs(each[0] - placed) < 15)
    parts += [f"an outage from {start - placed:.2f} to {end - placed:.2f}" for start, end in near]
    return "; ".join(parts)


def _longest_silence(call, hang_up):
    arrivals = [at for at in call.audio.arrivals if at < hang_up]
    return np.diff([call.answered_at, *arrivals, hang_up]).max()
