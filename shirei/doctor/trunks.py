"""Whether each trunk's emergency numbers lead to Shirei. The admin's lines are read, never run."""

import asyncio
import itertools

from shirei.ami.client import Ami
from shirei.ami.loaded import configuration_folder, dialplan_lines
from shirei.dialplan import fitting, names
from shirei.dialplan.existing import clashes, read_trunks
from shirei.dialplan.trunks import delivered_to_own_trunks
from shirei.doctor.findings import Check, Finding
from shirei.routing.dialled import spellings_of_delivered
from shirei.site.devices import Carrier
from shirei.site.folder import Site

TRUNK, NUMBERS, URNS = map(Check, ("trunk", "numbers", "service URNs"))

_WAYS_IN = ("shirei-emergency", "shirei-carrier-call")


async def check_trunks(ami: Ami, site: Site) -> list[Finding]:
    listed = site.devices.carrier_addresses
    contexts = {
        f"carrier {id}": await _context_of(ami, names.endpoint("carrier", id)) for id in listed
    }
    try:
        trunks = await asyncio.to_thread(read_trunks, await configuration_folder(ami))
    except OSError as error:
        unread = TRUNK.warning(
            f"your own trunks were not checked: {error.filename}: {error.strerror}",
            "run this as a user who can read Asterisk's configuration",
        )
        return [unread, await _check_numbers(ami, site, [])]
    if found := clashes(site, trunks):
        return [TRUNK.failed("two endpoints share an address", "; ".join(found))]
    own = {f"{each.endpoint} in [{each.context}]": each.context for each in trunks}
    number = site.region.own_number
    reaching = [name for name, at in (contexts | own).items() if await _reaches(ami, at, number)]
    others = ", ".join(name for name in contexts | own if name not in reaching)
    if not reaching:
        unreached = TRUNK.failed(
            f"{number} reaches Shirei from no trunk" + (f"; tried {others}" if others else ""),
            "list the trunk in carriers.csv, or add these lines to its own context:\n"
            + "\n".join(fitting.trunk_lines(site)),
        )
        return [unreached]
    rest = f"; not from {others}" if others else ""
    return [
        TRUNK.ok(f"{number} reaches Shirei from {', '.join(reaching)}{rest}"),
        await _check_numbers(ami, site, [own[name] for name in reaching if name in own]),
    ]


def note_urns() -> Finding:
    return URNS.skipped(
        "Asterisk itself refuses a call with urn:service:sos in its Request-URI or To",
        "if a carrier sends that, put a SIP proxy or session border controller in front of "
        "Asterisk that rewrites both to sip:119@…; docs/carriers.md has an example",
    )


async def _check_numbers(ami: Ami, site: Site, own_contexts: list[str]) -> Finding:
    """`own_contexts` are those of the admin's trunks that lead to Shirei at all."""
    for carrier in site.devices.carriers.values():
        if failure := await _check_carrier(ami, site, carrier):
            return failure
    number = site.region.own_number
    wanted = [f"{number};npdi", f"+81{number}", *delivered_to_own_trunks(site)]
    # A trunk that is given a context of Shirei's takes every spelling.
    for context in (each for each in own_contexts if not each.startswith(names.trunk_context(""))):
        if missing := [each for each in wanted if not await _reaches(ami, context, each)]:
            return NUMBERS.warning(
                f"in [{context}], a call to {' or '.join(missing)} does not reach Shirei",
                _add_lines(site, context),
            )
    told = [
        f"on {each.id}, every call is {each.only}"
        if each.only
        else f"on {each.id}, " + ", ".join(f"{n} is {meant}" for n, meant in each.delivers)
        for each in site.devices.carriers.values()
        if each.only or each.delivers
    ]
    return NUMBERS.ok(
        "; ".join(told)
        or f"only {number} itself is expected; ask the carrier whether it delivers another number"
    )


async def _check_carrier(ami: Ami, site: Site, carrier: Carrier) -> Finding | None:
    """A trunk of Shirei's own is right once the dialplan is current, which has its own check."""
    if not carrier.endpoint:
        return None
    if not (context := await _context_of(ami, carrier.endpoint)):
        return NUMBERS.failed(
            f"Asterisk has no endpoint {carrier.endpoint}", "correct its name in carriers.csv"
        )
    if context == (ours := names.trunk_context(carrier.id)):
        return None
    if carrier.only:
        return NUMBERS.failed(
            f"not every call from {carrier.endpoint} reaches Shirei",
            f"give that endpoint context={ours}, and run `core reload`",
        )
    for number, _ in carrier.delivers:
        for spelling in spellings_of_delivered(number):
            if not await _reaches(ami, context, spelling):
                return NUMBERS.failed(
                    f"a call from {carrier.endpoint} to {spelling} does not reach Shirei",
                    _add_lines(site, context),
                )
    return None


def _add_lines(site: Site, context: str) -> str:
    return f"[{context}] needs these lines:\n" + "\n".join(fitting.trunk_lines(site))


async def _context_of(ami: Ami, endpoint: str) -> str:
    return await ami.evaluate(f"AST_SORCERY(res_pjsip,endpoint,{endpoint},context)")


async def _reaches(ami: Ami, context: str, number: str) -> bool:
    lines = await dialplan_lines(ami, context, number) if context else []
    extensions = itertools.groupby(lines, lambda line: (line["context"], line["extension"]))
    for (where, _), group in extensions:
        steps = list(group)
        if steps[0]["priority"] == "1":
            named = [where, *(step.get("appdata", "") for step in steps)]
            return any(way in text for text in named for way in _WAYS_IN)
    return False
