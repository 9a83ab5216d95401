"""These commands run the demo, place more calls into it, and simulate a carriers' adapter."""

import asyncio
import contextlib
import functools
import ipaddress
import shutil
import tempfile
import time
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

import typer

from shirei.cli import arguments, words
from shirei.cli.commands import positions
from shirei.cli.commands.preview import At, Civic, Dialled, Radius
from shirei.cli.common import (
    Json,
    SiteFolder,
    run_until_stopped,
    show,
    write,
    write_json,
)
from shirei.cli.help import described, help_of
from shirei.console.client import ApiClient
from shirei.errors import ShireiError
from shirei.journal.schemas import Journal
from shirei.messages import message, verbatim
from shirei.routing.dialled import bare
from shirei.routing.numbers import read_number
from shirei.sandbox.devices.carrier import place_call
from shirei.sandbox.devices.phone import Phone
from shirei.sandbox.waiting import until
from shirei.site.folder import load_settings, load_site
from shirei.site.schemas import cells
from shirei.values import japan_now

_FAILED, _INTERRUPTED = 1, 130
_LONGEST_RING_SECONDS = 300


@described("help.demo")
def demo(
    out: Annotated[Path, typer.Option(help=help_of("help.demo-out"))] = Path("shirei-demo"),
    keep: Annotated[bool, typer.Option("--keep", help=help_of("help.demo-keep"))] = False,
    as_json: Json = False,
) -> None:
    """Run the made-up sample region on real Asterisk, with three calls and a quake."""
    from shirei.sandbox.demo import night, playground, tremor
    from shirei.sandbox.demo.story import Demo
    from shirei.sandbox.installation import find_asterisk
    from shirei.sandbox.region import SimulatedRegion
    from shirei.sandbox.sample import HOME

    tell = functools.partial(write, stderr=as_json)
    out = out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    asterisk = find_asterisk(tell)
    status = _INTERRUPTED

    async def run(folder: Path) -> None:
        nonlocal status
        started = time.monotonic()
        tell(message("cli.demo-starting", version=asterisk.version))
        region = SimulatedRegion(folder)
        region[HOME].configure(night.SETTINGS)
        tremor.set_up(region[tremor.AT])
        if keep:
            playground.add_softphone_desk(region[HOME])
            playground.add_carriers_ways(region[HOME])
        region.build(asterisk)
        if keep:
            playground.add_softphone_line(region[HOME])
        script = Demo(region, out, tell)
        result: dict[str, Any] = {"asterisk": asterisk.version, "errors": []}
        result |= {"calls": script.calls, "recordings": script.recordings, "aid": script.aid}
        async with contextlib.AsyncExitStack() as exits:
            is_up = False
            try:
                await exits.enter_async_context(region.running())
                is_up = True
                tell(message("cli.demo-up", seconds=time.monotonic() - started))
                await script.play()
            except Exception as error:  # whatever it is, --keep leaves the region to look at
                cause = error.message if isinstance(error, ShireiError) else verbatim(repr(error))
                result["errors"].append(cause)
                _keep_logs(folder, out / "logs")
                write(
                    message("cli.demo-failed", cause=cause, folder=str(out / "logs")),
                    "red",
                    stderr=True,
                )
            status = _FAILED if result["errors"] else 0
            if not status:
                seconds = time.monotonic() - started
                tell(message("cli.demo-passed", seconds=seconds, out=str(out)))
            stays = keep and is_up
            if stays:
                result |= await playground.hand_over(region, exits, tell, tidy=not status)
            if as_json:
                write_json(result)
            if stays:
                await playground.watch(region, out, tell)

    with tempfile.TemporaryDirectory(prefix="shirei-") as folder:
        run_until_stopped(run(Path(folder)))
        if status == _FAILED:
            _keep_logs(Path(folder), out / "logs")
    raise typer.Exit(status)


def _keep_logs(folder: Path, to: Path) -> None:
    """Copy every log out of the region's folder, which is about to be deleted."""
    to.mkdir(exist_ok=True)
    for log in folder.rglob("*.log"):
        shutil.copy(log, to / "-".join(log.relative_to(folder).parts))


@described("help.call")
def call(
    site: SiteFolder,
    number: Annotated[str, typer.Option("--from", help=help_of("help.from"))] = "",
    dialled: Dialled = "119",
    at: At = None,
    radius: Radius = None,
    civic: Civic = None,
    seconds: Annotated[float, typer.Option(min=0, max=3600, help=help_of("help.call-seconds"))] = 3,
    as_json: Json = False,
) -> None:
    """Place a simulated call into a site of `demo --keep`. It calls only loopback addresses."""
    loaded, caller = load_site(site), read_number(number)
    trunk, (emergency, withheld) = arguments.dialled(loaded, dialled)
    dialled = bare(cells.plain(dialled)) if trunk else emergency
    position = arguments.position(at, radius, civic)
    asterisk = loaded.devices.own
    addresses = [trunk.sip] if trunk else loaded.devices.carrier_addresses.values()
    carrier = next((sip.host for sip in addresses if sip), "")
    if not (_is_loopback(asterisk.host) and _is_loopback(carrier)):
        raise ShireiError(message("cli.call-not-loopback"))

    async def run() -> None:
        api, started = ApiClient(site), japan_now()
        with contextlib.closing(await Phone().plug_in((carrier, 0))) as line:
            to = (asterisk.host, asterisk.port)
            hidden = withheld or caller.withheld
            placed = place_call(line, to, caller.number, dialled, position, withheld=hidden)
            try:
                await until(
                    message("cli.wait-asterisk", uri=asterisk.uri()), lambda: placed.reached, 3
                )
                await until(
                    message("cli.wait-answer"), lambda: placed.status, _LONGEST_RING_SECONDS
                )
                if placed.answered_at is None:
                    raise ShireiError(message("cli.call-refused", status=str(placed.status)))
                rang = placed.answered_at - placed.started_at
                write(
                    message("cli.call-connected", rang=rang, seconds=seconds),
                    stderr=as_json,
                )
                with contextlib.suppress(ShireiError):
                    await until(message("cli.wait-hang-up"), lambda: placed.ended, seconds)
            finally:
                placed.hang_up()
        entries = []
        with contextlib.suppress(ShireiError):  # the call goes through with Shirei down, too
            entries = [e for e in (await api.get(Journal, "journal")).entries if e.at >= started]
        lines = [line for entry in entries for line in words.journal_entry(entry)]
        result = {"rang_seconds": round(rang, 3)} | Journal(entries=entries).model_dump(mode="json")
        show(as_json, result, lines or [message("cli.call-no-journal")])

    asyncio.run(run())


@described("help.adapter")
def adapter(
    site: SiteFolder,
    at: positions.At = None,
    radius: positions.Radius = None,
    address: positions.Address = None,
    name: positions.Name = None,
    reading: positions.Reading = None,
    later: Annotated[
        float | None,
        typer.Option(min=0, max=100, metavar="SECONDS", help=help_of("help.adapter-later")),
    ] = None,
) -> None:
    """Simulate a carriers' adapter at locations.ask_url. It gives every caller this position."""
    from shirei.sandbox.devices.adapter import SimulatedAdapter

    url = load_settings(site).locations.ask_url or ""
    if not url.startswith("http:") or not _is_loopback(urlsplit(url).hostname or ""):
        raise ShireiError(message("cli.adapter-not-loopback"))
    simulated = SimulatedAdapter(site, write)
    simulated.later_seconds = later
    if at is not None or address is not None:
        simulated.position = arguments.reported(at, radius, address, name, reading)

    async def run() -> None:
        async with simulated.answering(url):
            write(message("cli.adapter-answering", url=url))
            await asyncio.Event().wait()

    run_until_stopped(run())


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.IPv4Address(host).is_loopback
    except ValueError:
        return False
