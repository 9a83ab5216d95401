"""Finding an Asterisk for the demo."""

import shlex

import pytest

from shirei.errors import UnavailableError
from shirei.sandbox import installation
from shirei.sandbox.installation import find_asterisk
from tests.support.tools import asterisk


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts an `asterisk` first on a PATH that has no apt, with nothing in the cache."""
    real = asterisk()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "sbin"))
    monkeypatch.delenv(installation.SUITE_VARIABLE, raising=False)
    monkeypatch.setattr(installation, "_SYSTEM_FOLDERS", ())

    def install(script):
        for folder in ("sbin", "lib/asterisk", "share"):
            (tmp_path / folder).mkdir(parents=True)
        (tmp_path / "lib/asterisk/modules").symlink_to(real.modules)
        (tmp_path / "share/asterisk").symlink_to(real.data)
        (tmp_path / "sbin/asterisk").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "sbin/asterisk").chmod(0o755)

    return install


def test_an_installed_asterisk_is_used(install, tmp_path):
    install(f'exec {shlex.join(asterisk().command)} "$@"')
    found = find_asterisk(pytest.fail)
    assert (found.command, found.version) == (
        (str(tmp_path / "sbin/asterisk"),),
        asterisk().version,
    )


def test_off_debian_it_says_what_to_install(install):
    with pytest.raises(UnavailableError, match=r"not installed.*\nInstall Asterisk 16.28 or later"):
        find_asterisk(print)


def test_an_asterisk_that_is_too_old_is_named(install):
    install("echo Asterisk 16.2.1")
    with pytest.raises(UnavailableError, match=r"will not do: it is Asterisk 16\.2\.1"):
        find_asterisk(print)
