"""Commands that make and check a site, and what is generated from it."""

from pathlib import Path
from typing import Annotated

import typer

from shirei.cli.common import Json, SiteFolder, show
from shirei.dialplan import existing, fitting, generate, names
from shirei.errors import ShireiError
from shirei.prompts.audio import WIDE_RATE, write_wav
from shirei.prompts.online import render_online
from shirei.prompts.phrases import FOLDER, PHRASES
from shirei.prompts.studio import Studio
from shirei.sandbox.sample import HOME, write_sample_site
from shirei.site.folder import load_site
from shirei.site.secrets import has_secret, load_secrets
from shirei.store.acl import ACL_FILE, write_acl


def init(
    site: SiteFolder,
    headquarters: Annotated[str, typer.Option(help="Which of the sample's to be.")] = HOME,
    as_json: Json = False,
) -> None:
    """Write the made-up sample site, to try or to edit into your own."""
    files = write_sample_site(site, headquarters)
    lines = [f"Wrote {len(files)} files to {site}. All of it is made up. Next:"]
    lines += [f"  shirei check {site}", f"  shirei route {site} --from 044-000-0001"]
    show(as_json, {"site": site, "files": [file.name for file in files]}, lines)


def phrases(
    site: SiteFolder,
    gtts: Annotated[bool, typer.Option("--gtts", help="Use Google's online voice.")] = False,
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
    lines = [
        f"{folder / name}.wav  {PHRASES[name] if name in sounds else '(kept)'}" for name in PHRASES
    ]
    show(as_json, {"files": [folder / f"{name}.wav" for name in sounds]}, lines)


def dialplan(
    site: SiteFolder,
    out: Annotated[Path | None, typer.Option(help="Where to write; asterisk.config_dir.")] = None,
    etc: Annotated[Path, typer.Option(help="Asterisk's own files, which are only read.")] = Path(
        "/etc/asterisk"
    ),
    freepbx: Annotated[bool, typer.Option("--freepbx", help="Name FreePBX's files.")] = False,
    as_json: Json = False,
) -> None:
    """Write the Asterisk configuration, as include files."""
    loaded = load_site(site)
    out, notes = (out or names.config_dir(loaded)).resolve(), generate.notes(loaded)
    try:
        if clashes := existing.clashes(loaded, existing.read_trunks(etc)):
            raise ShireiError("\n".join(clashes))
    except OSError as error:
        notes.append(f"your own trunks were not checked: {error.filename}: {error.strerror}")
    if loaded.settings.outpost.sounds_dir and not has_secret(site):
        notes.append("a new secret was made; both machines need the same secrets.toml")
    files = generate.write_configuration(loaded, load_secrets(site), out)
    write_wav(out / generate.HOLD_SOUND, Studio(loaded).hold_message())
    freepbx = freepbx or fitting.is_freepbx(etc)
    includes, trunk = fitting.includes(out, freepbx=freepbx), fitting.trunk_lines(loaded)
    width = max(map(len, includes))
    context = f"[{fitting.FREEPBX_TRUNK_CONTEXT}]" if freepbx else "its context"
    lines = [
        "Add each line to the end of the Asterisk file named before it:",
        *(f"  {file:<{width}} {line}" for file, line in includes.items()),
        f"For a trunk of your own, add these to {context}:",
        *(f"  {line}" for line in trunk),
        f"Then run `core reload` in Asterisk. Lines of your own go in {out / generate.HOOKS_FILE}.",
        *(f"note: {note}" for note in notes),
    ]
    result = {"files": [*files, out / generate.HOLD_SOUND], "hooks": out / generate.HOOKS_FILE}
    show(as_json, result | {"includes": includes, "trunk": trunk, "warnings": notes}, lines)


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
    lines = [f"API token for dispatchers: {keys.dispatcher_token}"]
    lines += [f"API token for admins: {keys.admin_token}"]
    lines += [f"API token for metrics: {keys.metrics_token}"]
    lines += [f"API token for earthquake telegrams: {keys.quake_token}"]
    lines += [f"Token that Shirei shows the carriers' adapter: {keys.adapter_token}"]
    lines += [f"API token for station {id}: {token}" for id, token in stations.items()]
    lines += [f"SIP user {user}: {password}" for user, password in devices.items()]
    sensors = {id: keys.sensor_token(id) for id in loaded.devices.sensors}
    terminals = {id: str(TerminalKey.issue(keys, id)) for id in loaded.devices.terminals}
    lines += [f"API token for sensor {id}: {token}" for id, token in sensors.items()]
    lines += [f"Key for terminal {id}: {key}" for id, key in terminals.items()]
    result = {"dispatcher": keys.dispatcher_token, "stations": stations, "devices": devices}
    result |= {"admin": keys.admin_token, "metrics": keys.metrics_token, "quake": keys.quake_token}
    result |= {"adapter": keys.adapter_token}
    show(as_json, result | {"sensors": sensors, "terminals": terminals}, lines)


def map_acl(
    site: SiteFolder,
    out: Annotated[Path, typer.Option(help="A private folder, outside git.")],
    as_json: Json = False,
) -> None:
    """Write Redis ACLs under which each headquarters writes only its own map entry."""
    files = write_acl(load_site(site).region.headquarters, out)
    lines = [
        f"Start the map's Redis (7 or later) with: aclfile {(out / ACL_FILE).resolve()}",
        f"Give each headquarters its own password from {out}, as map_password in secrets.toml.",
    ]
    show(as_json, {"files": files}, lines)
