"""This module publishes and finds the address at which a site's service listens.

The service says so itself, because site.toml may be edited while it runs.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from shirei.site.folder import Site, load_settings, process_folder
from shirei.site.secrets import write_private
from shirei.site.versions.active_version import state_dir_of
from shirei.values import Value

_FILE = "serving.json"


class ConsoleAddress(Value):
    """An address says where one process listens, and which certificate it shows."""

    folder: Path  # a copy of the folder must not lead to this service
    url: str
    certificate: Path | None = None


@contextlib.contextmanager
def published(site: Site, process: str, certificate: Path | None) -> Iterator[None]:
    """Keep this process's address in the state folder for the length of the block."""
    url, path = site.settings.api_of(process).url, site.own_state_dir(process) / _FILE
    address = ConsoleAddress(folder=site.folder, url=url, certificate=certificate)
    with contextlib.suppress(OSError):  # on a full or read-only disk, commands go by site.toml
        write_private(path, address.model_dump_json(), 0o644)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            path.unlink()


def addresses_of(folder: Path) -> list[ConsoleAddress]:
    """Return the address of each process that runs from this folder, or else site.toml's."""
    state_dir, found = state_dir_of(folder), []
    for path in (state_dir / _FILE, *sorted(state_dir.glob(f"processes/*/{_FILE}"))):
        with contextlib.suppress(OSError, ValueError):
            found.append(ConsoleAddress.model_validate_json(path.read_bytes()))
    if found := [each for each in found if each.folder == folder.resolve()]:
        return found
    settings = load_settings(folder)
    for process in settings.processes or [""]:
        api, own = settings.api_of(process), process_folder(state_dir, process)
        shown = folder / api.certificate if api.certificate else own / "console.crt"
        certificate = shown if api.uses_tls and shown.is_file() else None
        found.append(ConsoleAddress(folder=folder, url=api.url, certificate=certificate))
    return found
