"""These commands start a site, and generate files and credentials from one."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from shirei.calls.announcements import record_announcements
from shirei.cli.arguments import listed
from shirei.cli.common import Json, SiteFolder, say, show, stopping_as_interrupt
from shirei.cli.help import described, help_of
from shirei.dialplan import existing, fitting, generate, names
from shirei.errors import ShireiError
from shirei.messages import message, message_of
from shirei.messages.joining import indented, labelled, one_per_line, with_commas
from shirei.prompts.audio import WIDE_RATE, write_wav
from shirei.prompts.online import render_online
from shirei.prompts.phrases import FOLDER, PHRASES
from shirei.prompts.studio import Studio
from shirei.sandbox.sample import HOME, write_sample_site
from shirei.site.files import label_of_table
from shirei.site.folder import load_site
from shirei.site.secrets import has_secret, load_secrets
from shirei.store.server.acl import ACL_FILE, write_acl


@described("help.init")
def init(
    site: SiteFolder,
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help=help_of("help.init-more"))
    ] = None,
    areas: Annotated[
        list[str] | None, typer.Option("--area", metavar="AREA", help=help_of("help.init-area"))
    ] = None,
    sources: Annotated[
        list[Path] | None, typer.Option("--from", metavar="FILE", help=help_of("help.init-from"))
    ] = None,
    headquarters: Annotated[
        str | None, typer.Option(metavar="ID", help=help_of("help.init-headquarters"))
    ] = None,
    as_json: Json = False,
) -> None:
    """Start a site of one's own from published files, or write the made-up sample."""
    if areas or sources or more:
        if not listed(areas) or not sources:
            raise ShireiError(message("cli.init-area-and-from"))
        _init_own(site, listed(areas), [*sources, *(more or ())], headquarters, as_json)
        return
    files = write_sample_site(site, HOME if headquarters is None else headquarters)
    lines: list[str] = [message("cli.init-wrote", count=len(files), site=str(site))]
    lines += [f"  shirei check {site}", f"  shirei route {site} --from 044-000-0001"]
    show(as_json, {"site": site, "files": [file.name for file in files]}, lines)


def _init_own(
    site: Path, areas: list[str], sources: list[Path], headquarters: str | None, as_json: bool
) -> None:
    """Write a site from published files, and say what each became and what is left to do."""
    from shirei.site.starting.new_site import start_site

    with stopping_as_interrupt():
        started = start_site(site, areas, sources, headquarters)
    rows = {table: count for table, count in started.rows.items() if count}
    unused_first = sorted(started.sources, key=lambda each: each.saved_as is not None)
    lines: list[str] = [labelled(str(each.file), each.verdict) for each in unused_first]
    lines += [message("cli.warning", cause=each) for each in started.warnings]
    lines += [
        "",
        message("cli.init-started", count=len(started.files), site=str(site), areas=started.areas),
        with_commas(f"{say(label_of_table(table))} {count}" for table, count in rows.items()),
        "",
        message("cli.init-to-do"),
        *(indented("  - ", each) for each in started.to_do),
        "",
        message("cli.init-next"),
        *(f"  shirei {command} {shlex.quote(str(site))}" for command in ("check", "serve")),
    ]
    result = started._asdict() | {"sources": [each._asdict() for each in started.sources]}
    show(as_json, {"site": site, **result, "rows": rows}, lines)


@described("help.phrases")
def phrases(
    site: SiteFolder,
    gtts: Annotated[bool, typer.Option("--gtts", help=help_of("help.phrases-gtts"))] = False,
    as_json: Json = False,
) -> None:
    """Write the fixed phrases that sound if the voice fails, to listen to or replace."""
    studio, folder = Studio(load_site(site)), site / FOLDER
    missing = [name for name in PHRASES if not (folder / f"{name}.wav").exists()]
    sounds = {
        n: render_online(n) if gtts else studio.speech(PHRASES[n], WIDE_RATE) for n in missing
    }
    folder.mkdir(exist_ok=True)
    for name, sound in sounds.items():
        write_wav(folder / f"{name}.wav", sound, WIDE_RATE)
    kept = say(message("cli.phrase-kept"))
    lines = [
        f"{folder / name}.wav  {PHRASES[name] if name in sounds else kept}" for name in PHRASES
    ]
    show(as_json, {"files": [folder / f"{name}.wav" for name in sounds]}, lines)


@described("help.dialplan")
def dialplan(
    site: SiteFolder,
    out: Annotated[Path | None, typer.Option(help=help_of("help.dialplan-out"))] = None,
    etc: Annotated[Path, typer.Option(help=help_of("help.dialplan-etc"))] = Path("/etc/asterisk"),
    freepbx: Annotated[
        bool, typer.Option("--freepbx", help=help_of("help.dialplan-freepbx"))
    ] = False,
    as_json: Json = False,
) -> None:
    """Write the Asterisk configuration, as include files."""
    loaded = load_site(site)
    out, notes = (out or names.config_dir(loaded)).resolve(), generate.notes(loaded)
    try:
        if clashes := existing.clashes(loaded, existing.read_trunks(etc)):
            raise ShireiError(one_per_line(clashes))
    except OSError as error:
        notes.append(
            message(
                "cli.trunks-unread", cause=message_of(error, f"{error.filename}: {error.strerror}")
            )
        )
    if loaded.settings.outpost.sounds_dir and not has_secret(site):
        notes.append(message("cli.new-secret"))
    files = generate.write_configuration(loaded, load_secrets(site), out)
    files += record_announcements(loaded, out)
    freepbx = freepbx or fitting.is_freepbx(etc)
    includes, trunk = fitting.includes(out, freepbx=freepbx), fitting.trunk_lines(loaded)
    width = max(map(len, includes))
    context = f"[{fitting.FREEPBX_TRUNK_CONTEXT}]" if freepbx else message("cli.its-context")
    lines = [
        message("cli.dialplan-includes"),
        *(f"  {file:<{width}} {line}" for file, line in includes.items()),
        message("cli.dialplan-trunk", context=context),
        *(f"  {line}" for line in trunk),
        message("cli.dialplan-reload", file=str(out / generate.HOOKS_FILE)),
        *(message("cli.note", note=note) for note in notes),
    ]
    result = {"files": files, "hooks": out / generate.HOOKS_FILE}
    show(as_json, result | {"includes": includes, "trunk": trunk, "warnings": notes}, lines)


@described("help.secrets")
def secrets(site: SiteFolder, as_json: Json = False) -> None:
    """List the API tokens, the devices' SIP passwords and the terminals' keys."""
    from shirei.paging.bulletins import TerminalKey

    loaded, keys = load_site(site), load_secrets(site)
    stations = {id: keys.station_token(id) for id in loaded.fleet.stations}
    users = [
        names.endpoint(kind, id)
        for kind, id, _ in loaded.devices.endpoints()
        if kind not in names.TRUNKS
    ]
    devices = {user: keys.device_password(user) for user in users}
    lines = [message("cli.token-dispatcher", dispatcher_token=keys.dispatcher_token)]
    lines += [message("cli.token-admin", admin_token=keys.admin_token)]
    lines += [message("cli.token-metrics", metrics_token=keys.metrics_token)]
    lines += [message("cli.token-quake", quake_token=keys.quake_token)]
    lines += [message("cli.token-adapter", adapter_token=keys.adapter_token)]
    lines += [message("cli.token-station", id=id, token=token) for id, token in stations.items()]
    lines += [
        message("cli.sip-password", user=user, password=password)
        for user, password in devices.items()
    ]
    sensors = {id: keys.sensor_token(id) for id in loaded.devices.sensors}
    terminals = {id: str(TerminalKey.issue(keys, id)) for id in loaded.devices.terminals}
    lines += [message("cli.token-sensor", id=id, token=token) for id, token in sensors.items()]
    lines += [message("cli.terminal-key", id=id, key=key) for id, key in terminals.items()]
    result = {"dispatcher": keys.dispatcher_token, "stations": stations, "devices": devices}
    result |= {"admin": keys.admin_token, "metrics": keys.metrics_token, "quake": keys.quake_token}
    result |= {"adapter": keys.adapter_token}
    show(as_json, result | {"sensors": sensors, "terminals": terminals}, lines)


@described("help.map-acl")
def map_acl(
    site: SiteFolder,
    out: Annotated[Path, typer.Option(help=help_of("help.map-acl-out"))],
    as_json: Json = False,
) -> None:
    """Write Redis ACLs under which each headquarters writes only its own map entry."""
    files = write_acl(load_site(site).region.headquarters, out)
    lines = [
        message("cli.acl-start", file=str((out / ACL_FILE).resolve())),
        message("cli.acl-passwords", out=str(out)),
    ]
    show(as_json, {"files": files}, lines)
