"""Where a site's service listens. It says so itself, for site.toml may be edited while it runs."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from shirei.site.editions import state_dir_of
from shirei.site.folder import Site, load_settings
from shirei.site.secrets import write_private
from shirei.values import Value

_FILE = "serving.json"


class Address(Value):
    folder: Path  # a copy of the folder must not lead to this service
    url: str
    certificate: Path | None = None


@contextlib.contextmanager
def published(site: Site, certificate: Path | None) -> Iterator[None]:
    address = Address(folder=site.folder, url=site.settings.api.url, certificate=certificate)
    write_private(site.state_dir / _FILE, address.model_dump_json(), 0o644)
    try:
        yield
    finally:
        (site.state_dir / _FILE).unlink(missing_ok=True)


def address_of(folder: Path) -> Address:
    with contextlib.suppress(OSError, ValueError):
        address = Address.model_validate_json((state_dir_of(folder) / _FILE).read_bytes())
        if address.folder == folder.resolve():
            return address
    return Address(folder=folder, url=load_settings(folder).api.url)
