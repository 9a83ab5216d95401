"""What every command shares: its common arguments, and how it prints and stops."""

import asyncio
import contextlib
import getpass
import json
import signal
import socket
import sys
from collections.abc import Coroutine, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from pydantic import BaseModel
from rich.console import Console

from shirei.errors import ShireiError
from shirei.site.settings.site_toml import Listener, bracketed

T = TypeVar("T")

SiteFolder = Annotated[Path, typer.Argument(metavar="SITE", help="The site folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def write(line: str = "", style: str | None = None, *, stderr: bool = False) -> None:
    """Users' text stays text: no markup, and no escape sequences for the terminal."""
    printable = "".join(c if c.isprintable() or c in "\n\u3000" else "?" for c in line)
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(printable, style=style)


def write_json(result: BaseModel | Mapping[str, Any]) -> None:
    data = result.model_dump(mode="json") if isinstance(result, BaseModel) else result
    print(json.dumps(data, ensure_ascii=False, default=str), flush=True)


def show(as_json: bool, result: BaseModel | Mapping[str, Any], lines: Iterable[str]) -> None:
    if as_json:
        write_json(result)
    else:
        write("\n".join(lines))


def run_until_stopped(work: Coroutine[Any, Any, T]) -> T | None:
    """None if a signal stopped it. Only the first signal counts, so clean-up is never cut short."""

    async def run() -> T | None:
        task = asyncio.create_task(work)

        def stop() -> None:
            if not stopping.is_set():
                stopping.set()
                task.cancel()

        stopping = asyncio.Event()
        for number in STOP_SIGNALS:
            # Under nohup a hang-up is meant to be ignored.
            if number is not signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(number, stop)
        with contextlib.suppress(asyncio.CancelledError):
            return await task
        return None

    return asyncio.run(run())


def ask_password() -> str:
    """Never an argument, which others on the machine could read."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    typed = getpass.getpass("Password: ")
    if typed != getpass.getpass("Again: "):
        raise ShireiError("the two passwords differ")
    return typed


def actor(by: str | None) -> str:
    try:
        return by or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "cli"


def listen(where: Listener, setting: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in where.host else socket.AF_INET
    try:
        listener = socket.create_server((where.host, where.port), family=family)
    except OSError as error:
        raise ShireiError(
            f"cannot listen on {bracketed(where.host)}:{where.port}: "
            f"{str(error.strerror).partition(' (')[0]}; stop what is there, "
            f"or change {setting}"
        ) from None
    # Connections inherit it. Without it, a reply in two writes waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
