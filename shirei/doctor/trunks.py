"""This module checks whether each trunk's emergency numbers lead to Shirei.

The admin's own dialplan lines are read, and never run.
"""

import asyncio
import itertools

from shirei.ami.client import Ami
from shirei.ami.loaded import configuration_folder, dialplan_lines
from shirei.dialplan import fitting, names
from shirei.dialplan.existing import clashes, read_trunks
from shirei.dialplan.trunks import delivered_to_own_trunks
from shirei.doctor.findings import Check, Finding
from shirei.messages import Message, message, message_of
from shirei.messages.joining import any_of, as_clauses
from shirei.routing.dialled import spellings_of_delivered
from shirei.site.devices import Carrier
from shirei.site.folder import Site

TRUNK = Check(message("doctor.check-trunk"))
NUMBERS = Check(message("doctor.check-numbers"))
URNS = Check(message("doctor.check-service-urns"))

_WAYS_IN = ("shirei-emergency", "shirei-carrier-call")


async def check_trunks(ami: Ami, site: Site) -> list[Finding]:
    """Check that our emergency number reaches Shirei from some trunk, in each of its spellings."""
    listed = site.devices.carrier_addresses
    contexts = {
        message("doctor.carrier-trunk", id=id): await _context_of(
            ami, names.endpoint("carrier", id)
        )
        for id in listed
    }
    try:
        trunks = await asyncio.to_thread(read_trunks, await configuration_folder(ami))
    except OSError as error:
        unread = TRUNK.warning(
            message(
                "cli.trunks-unread", cause=message_of(error, f"{error.filename}: {error.strerror}")
            ),
            message("doctor.run-as-reader"),
        )
        return [unread, await _check_numbers(ami, site, [])]
    if found := clashes(site, trunks):
        return [TRUNK.failed(message("doctor.address-clash"), as_clauses(found))]
    own = {
        message("doctor.own-trunk", endpoint=each.endpoint, context=each.context): each.context
        for each in trunks
    }
    number = site.region.own_number
    reaching = [name for name, at in (contexts | own).items() if await _reaches(ami, at, number)]
    others = [name for name in contexts | own if name not in reaching]
    if not reaching:
        text = message("doctor.no-trunk", number=number)
        if others:
            text = message("doctor.trunks-tried", text=text, others=others)
        lines = "\n".join(fitting.trunk_lines(site))
        return [TRUNK.failed(text, message("doctor.add-trunk", lines=lines))]
    text = message("doctor.trunk-ok", number=number, reaching=reaching)
    if others:
        text = message("doctor.trunks-unreached", text=text, others=others)
    return [
        TRUNK.ok(text),
        await _check_numbers(ami, site, [own[name] for name in reaching if name in own]),
    ]


def note_urns() -> Finding:
    """Return the standing note that Asterisk refuses service URNs, which no check can try."""
    return URNS.skipped(
        message("doctor.urn-refused"),
        message("doctor.rewrite-urn"),
    )


async def _check_numbers(ami: Ami, site: Site, own_contexts: list[str]) -> Finding:
    """Check every number that the carriers deliver.

    `own_contexts` are the contexts of those of the admin's trunks that lead to Shirei at all.
    """
    for carrier in site.devices.carriers.values():
        if failure := await _check_carrier(ami, site, carrier):
            return failure
    number = site.region.own_number
    wanted = [f"{number};npdi", f"+81{number}", *delivered_to_own_trunks(site)]
    # A trunk that is given a context of Shirei's takes every spelling.
    for context in (each for each in own_contexts if not each.startswith(names.trunk_context(""))):
        missing = [each for each in wanted if not await _reaches(ami, context, each)]
        if missing:
            return NUMBERS.warning(
                message("doctor.spelling-unreached", context=context, missing=any_of(missing)),
                _add_lines(site, context),
            )
    told = [
        _numbers_of(each) for each in site.devices.carriers.values() if each.only or each.delivers
    ]
    return NUMBERS.ok(as_clauses(told) or message("doctor.only-own-number", number=number))


def _numbers_of(carrier: Carrier) -> Message:
    """Say which numbers are emergency calls on a carrier's trunk."""
    if carrier.only:
        return message("doctor.trunk-only", id=carrier.id, only=carrier.only)
    numbers = [
        message("doctor.number-means", number=number, meant=meant)
        for number, meant in carrier.delivers
    ]
    return message("doctor.trunk-numbers", id=carrier.id, numbers=numbers)


async def _check_carrier(ami: Ami, site: Site, carrier: Carrier) -> Finding | None:
    """Return a failure if a carrier on one of the admin's endpoints does not reach Shirei.

    A trunk of Shirei's own is right once the dialplan is current, which has its own check.
    """
    if not carrier.endpoint:
        return None
    context = await _context_of(ami, carrier.endpoint)
    if not context:
        return NUMBERS.failed(
            message("doctor.no-endpoint", endpoint=carrier.endpoint),
            message("doctor.correct-endpoint"),
        )
    ours = names.trunk_context(carrier.id)
    if context == ours:
        return None
    if carrier.only:
        return NUMBERS.failed(
            message("doctor.not-every-call", endpoint=carrier.endpoint),
            message("doctor.set-context", ours=ours),
        )
    for number, _ in carrier.delivers:
        for spelling in spellings_of_delivered(number):
            if not await _reaches(ami, context, spelling):
                return NUMBERS.failed(
                    message(
                        "doctor.number-unreached", endpoint=carrier.endpoint, spelling=spelling
                    ),
                    _add_lines(site, context),
                )
    return None


def _add_lines(site: Site, context: str) -> Message:
    lines = "\n".join(fitting.trunk_lines(site))
    return message("doctor.add-lines", context=context, lines=lines)


async def _context_of(ami: Ami, endpoint: str) -> str:
    return await ami.evaluate(f"AST_SORCERY(res_pjsip,endpoint,{endpoint},context)")


async def _reaches(ami: Ami, context: str, number: str) -> bool:
    """Say whether the extension that a number matches in a context leads to Shirei."""
    lines = await dialplan_lines(ami, context, number) if context else []
    extensions = itertools.groupby(lines, lambda line: (line["context"], line["extension"]))
    for (where, _), group in extensions:
        steps = list(group)
        if steps[0]["priority"] == "1":
            named = [where, *(step.get("appdata", "") for step in steps)]
            return any(way in text for text in named for way in _WAYS_IN)
    return False
