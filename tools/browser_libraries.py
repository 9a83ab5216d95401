"""Put the pages' libraries into the package when it is built or installed.

This is a Hatch build hook. It needs no Node.js: it fetches each of package.json's `dependencies`
from the npm registry, at the version and with the hash that package-lock.json has for it. Set
NPM_CONFIG_REGISTRY to use a mirror.
"""

import base64
import contextlib
import hashlib
import io
import json
import os
import shutil
import tarfile
import urllib.parse
import urllib.request
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDER = "shirei/web/static/vendor"
# By package: the files that are taken from it, with the names that they are served under.
FILES = {
    "preact": {"dist/preact.mjs": "preact.js", "LICENSE": "preact.LICENSE"},
    "htm": {"dist/htm.mjs": "htm.js", "LICENSE": "htm.LICENSE"},
    "leaflet": {
        "dist/leaflet-src.esm.js": "leaflet.js",
        "dist/leaflet.css": "leaflet.css",
        "LICENSE": "leaflet.LICENSE",
    },
}
_DEFAULT_REGISTRY = "https://registry.npmjs.org"
_STAMP = "fetched.json"
_ATTEMPTS, _TIMEOUT_SECONDS = 3, 60


class BrowserLibraries(BuildHookInterface):  # type: ignore[type-arg]
    """This hook fills the folder that git ignores, and has it put into the wheel."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Fetch the libraries, unless those of this lock file are there already."""
        install(Path(self.root))
        build_data["artifacts"].append(f"/{FOLDER}")


def install(root: Path) -> None:
    """Bring a source tree's libraries into line with its lock file."""
    locked = json.loads((root / "package-lock.json").read_text("utf-8"))["packages"]
    pins = {name: locked[f"node_modules/{name}"] for name in FILES}
    folder = root / FOLDER
    paths = [folder / served for files in FILES.values() for served in files.values()]

    def stamp() -> str:
        """Name the packages, and the contents of the files that were taken from them."""
        contents = [hashlib.sha256(each.read_bytes()).hexdigest() for each in paths]
        return json.dumps([[pin["integrity"] for pin in pins.values()], contents])

    with contextlib.suppress(FileNotFoundError):
        if (folder / _STAMP).read_text() == stamp():
            return
    archives = {name: _fetch(name, pin["version"], pin["integrity"]) for name, pin in pins.items()}
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, content in archives.items():
        with tarfile.open(fileobj=io.BytesIO(content)) as archive:
            for member, served in FILES[name].items():
                file = archive.extractfile(f"package/{member}")
                assert file is not None
                (folder / served).write_bytes(file.read())
    (folder / _STAMP).write_text(stamp())


def _fetch(name: str, version: str, integrity: str) -> bytes:
    registry = os.environ.get("NPM_CONFIG_REGISTRY") or os.environ.get("npm_config_registry")  # noqa: SIM112
    parts = urllib.parse.urlsplit(registry or _DEFAULT_REGISTRY)
    credentials, _, host = parts.netloc.rpartition("@")
    url = f"{parts.scheme}://{host}{parts.path.rstrip('/')}/{name}/-/{name}-{version}.tgz"
    request = urllib.request.Request(url)
    if credentials:
        encoded = base64.b64encode(urllib.parse.unquote(credentials).encode()).decode()
        request.add_unredirected_header("Authorization", f"Basic {encoded}")
    for attempts_left in reversed(range(_ATTEMPTS)):
        try:
            with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as reply:
                content: bytes = reply.read()
            break
        except OSError as error:
            if not attempts_left:
                remedy = "Set NPM_CONFIG_REGISTRY to a mirror, or install a wheel built elsewhere."
                raise RuntimeError(f"{url} could not be fetched: {error}. {remedy}") from None
    algorithm, _, expected = integrity.partition("-")
    if hashlib.new(algorithm, content).digest() != base64.b64decode(expected):
        raise RuntimeError(f"{url} does not have the hash that package-lock.json gives for it.")
    return content
