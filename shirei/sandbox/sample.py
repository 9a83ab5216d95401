"""This module writes the made-up sample region, as one site folder for each headquarters."""

from pathlib import Path

from shirei.errors import ShireiError
from shirei.messages import message
from shirei.sandbox import sample_streets

HOME = "kawasaki"
HEADQUARTERS = (HOME, "kohoku", "tsurumi", "police")
# Loopback addresses, so that the sample can ring nobody.
NETWORK = "127.119.0"

_FILES = Path(__file__).with_name("sample_region")
_NOT_FOR_GIT = "secrets.toml\nstate/\nasterisk/\n"


def write_sample_site(folder: Path, own: str = HOME, network: str = NETWORK) -> list[Path]:
    """Write one headquarters' site, and return its files. Nothing is ever overwritten.

    `network` is the first three parts of every SIP address.
    """
    if own not in HEADQUARTERS:
        raise ShireiError(message("cli.not-in-sample", own=own, headquarters=HEADQUARTERS))
    sources = [path for path in (*_FILES.iterdir(), *(_FILES / own).iterdir()) if path.is_file()]
    texts = {path.name: path.read_text("utf-8").replace(NETWORK, network) for path in sources}
    texts["site.toml"] = texts["site.toml"].replace(f'"{HOME}"', f'"{own}"')
    taken = sorted(name for name in (*texts, sample_streets.FILE) if (folder / name).exists())
    if taken:
        raise ShireiError(message("cli.folder-taken", folder=str(folder), taken=taken))
    if not (folder / ".gitignore").exists():
        texts[".gitignore"] = _NOT_FOR_GIT
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        # Without the byte-order mark, Japanese Excel takes UTF-8 for Shift_JIS.
        (folder / name).write_text(text, "utf-8-sig" if name.endswith(".csv") else "utf-8")
    (folder / sample_streets.FILE).write_bytes(sample_streets.sample_extract())
    return [folder / name for name in sorted((*texts, sample_streets.FILE))]
