"""This module unpacks Debian's programs into a cache, to run from there. Nothing is installed."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from shirei.errors import UnavailableError
from shirei.messages import Message, message

Progress = Callable[[Message], None]

_KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")


@dataclass(frozen=True)
class Unpacked:
    """This folder holds unpacked Debian packages, whose programs can be run in place."""

    root: Path

    def command(self, program: str) -> list[str]:
        """Return the command that runs a program through the packages' own loader.

        Their C library may be newer than this machine's.
        """
        loader = self.find("usr/lib/*/ld-linux*.so.*", "lib/*/ld-linux*.so.*")
        native = loader.parent.name
        folders: tuple[str, ...] = (f"usr/lib/{native}", f"lib/{native}", "usr/lib")
        # Installing would have linked these into the first folder, or have found them by path.
        folders += tuple(f"usr/lib/{native}/{name}" for name in ("blas", "lapack", "pulseaudio"))
        libraries = ":".join(str(self.root / folder) for folder in folders)
        binary = self.find(f"usr/*bin/{program}", f"*bin/{program}")
        return [str(loader), "--library-path", libraries, str(binary)]

    def find(self, *patterns: str) -> Path:
        """Return the first file that matches a pattern and does not lead out of the folder."""
        for pattern in patterns:
            for path in sorted(self.root.glob(pattern)):
                if path.exists() and path.resolve().is_relative_to(self.root.resolve()):
                    return path
        raise UnavailableError(
            message("cli.cache-incomplete", root=str(self.root), patterns=patterns[0])
        )


def unpack(name: str, packages: Sequence[str], suite: str | None, progress: Progress) -> Unpacked:
    """Fetch and unpack packages with all that they depend on, unless the cache has them.

    With no `suite`, they come from this machine's own release of Debian.
    """
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "shirei"
    root = cache / name
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not root.exists():
            mirror, own_suite = _mirror()
            suite = suite or own_suite
            progress(message("cli.debian-fetching", packages=packages, suite=suite))
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                debs = _download(Path(scratch), mirror, suite, packages, progress)
                progress(message("cli.debian-unpacking", count=len(debs), root=str(root)))
                for deb in debs:
                    _run("dpkg-deb", "-x", str(deb), f"{scratch}/root")
                Path(scratch, "root").rename(root)
    return Unpacked(root)


def _mirror() -> tuple[str, str]:
    """Return the Debian mirror and suite in this machine's own apt settings."""
    if shutil.which("apt-get") and _KEYRING.exists():
        fields = "$(REPO_URI) $(RELEASE) $(LABEL)"
        # A machine that has never run `apt-get update` knows no labels yet.
        for flags in ((), ("--no-release-info",)):
            for line in _run("apt-get", "indextargets", *flags, "--format", fields).splitlines():
                uri, suite, label = line.split(" ", 2)
                is_debian = uri.rstrip("/").endswith("/debian") if flags else label == "Debian"
                if is_debian and "-" not in suite:
                    return uri, suite
    raise UnavailableError(message("cli.no-debian-mirror"))


def _download(
    scratch: Path, mirror: str, suite: str, packages: Sequence[str], progress: Progress
) -> list[Path]:
    for folder in ("lists/partial", "cache/archives/partial", "none"):
        (scratch / folder).mkdir(parents=True)
    (scratch / "status").touch()
    (scratch / "sources.list").write_text(f"deb [signed-by={_KEYRING}] {mirror} {suite} main\n")
    paths = {
        "Dir::Etc::SourceList": "sources.list",
        "Dir::Etc::SourceParts": "none",
        "Dir::Etc::Preferences": "none/preferences",
        "Dir::Etc::PreferencesParts": "none",
        "Dir::State": "",
        "Dir::State::Lists": "lists",
        "Dir::State::status": "status",
        "Dir::Cache": "cache",
    }
    # The machine's own hooks would act on its own apt folders.
    (scratch / "apt.conf").write_text(
        "#clear APT::Update::Pre-Invoke;\n#clear APT::Update::Post-Invoke;\n"
        "#clear APT::Update::Post-Invoke-Success;\n#clear APT::Default-Release;\n"
        'Acquire::Languages "none";\nAcquire::Retries "3";\n'
        + "".join(f'{name} "{scratch / path}";\n' for name, path in paths.items())
    )
    apt = ("apt-get", "-c", str(scratch / "apt.conf"))
    progress(message("cli.debian-reading"))
    _run(*apt, "update", "--error-on=any")
    progress(message("cli.debian-downloading"))
    _run(*apt, "-y", "-d", "--no-install-recommends", "install", *packages)
    return sorted(scratch.glob("cache/archives/*.deb"))


def _run(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        output = done.stderr.strip()[-600:]
        raise UnavailableError(message("cli.program-failed", command=command[0], output=output))
    return done.stdout
