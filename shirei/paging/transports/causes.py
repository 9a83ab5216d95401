"""This module puts into words how the dialplan or the second circuit says an attempt ended."""

import re

from shirei.messages import Message, message, word


def cause_of_result(result: str) -> Message:
    """Return the cause for one of Asterisk's results."""
    match result:
        case "cut":
            return message("paging.cut")
        case "gone":
            return message("paging.gone")
        case "phrase":
            return message("paging.phrase-only")
        case "unreadable":
            return message("paging.unreadable")
        case "unfinished":
            return message("paging.unfinished")
        case "refused or unreachable":
            return message("paging.refused-or-unreachable")
    return word("call-outcome", result)


def cause_on_second_circuit(result: str) -> Message:
    """Return the cause for one of the results that `direct_sip_process` writes."""
    if refusal := re.fullmatch(r"refused \((\d+)\)", result):
        return message("paging.refused", status=refusal[1])
    if result == "gone":
        return message("paging.gone")
    return message("paging.cut-short") if result == "cut" else word("call-outcome", result)
