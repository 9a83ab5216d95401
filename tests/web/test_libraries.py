"""The pages' libraries come by the lock file's hashes, and are never committed."""

import base64
import hashlib
import io
import json
import subprocess
import tarfile
from pathlib import Path

import pytest

from shirei.web.headers import LIBRARIES
from tools import browser_libraries

ROOT = Path(__file__).parents[2]


@pytest.fixture
def tree(tmp_path, monkeypatch):
    """A source tree, whose lock file pins made-up packages in a registry on disk."""
    packages = {}
    for name, files in browser_libraries.FILES.items():
        (archive := tmp_path / f"registry/{name}/-/{name}-1.0.0.tgz").parent.mkdir(parents=True)
        with tarfile.open(archive, "w:gz") as tar:
            for member in files:
                info = tarfile.TarInfo(f"package/{member}")
                info.size = len(name)
                tar.addfile(info, io.BytesIO(name.encode()))
        digest = base64.b64encode(hashlib.sha512(archive.read_bytes()).digest()).decode()
        packages[f"node_modules/{name}"] = {"version": "1.0.0", "integrity": f"sha512-{digest}"}
    (tmp_path / "package-lock.json").write_text(json.dumps({"packages": packages}))
    monkeypatch.setenv("NPM_CONFIG_REGISTRY", (tmp_path / "registry").as_uri())
    return tmp_path


def test_what_the_pages_import_is_fetched_once(tree):
    browser_libraries.install(tree)
    (tree / browser_libraries.FOLDER / "preact.js").write_text("changed by hand")
    browser_libraries.install(tree)
    (tree / "registry").rename(tree / "gone")
    browser_libraries.install(tree)
    static = tree / "shirei/web/static"
    assert [(static / file).read_text() for file in LIBRARIES.values()] == list(LIBRARIES)


@pytest.mark.parametrize(("content", "words"), [(b"other", "the hash"), (None, "not be fetched")])
def test_a_changed_or_missing_package_stops_the_build(tree, content, words):
    archive = tree / "registry/htm/-/htm-1.0.0.tgz"
    archive.write_bytes(content) if content else archive.unlink()
    with pytest.raises(RuntimeError, match=words):
        browser_libraries.install(tree)
    assert not (tree / browser_libraries.FOLDER).exists()


def test_no_library_is_committed():
    listing = ["git", "ls-files", browser_libraries.FOLDER]
    assert subprocess.run(listing, cwd=ROOT, check=True, capture_output=True).stdout == b""
