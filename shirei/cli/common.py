"""This module holds what the commands share: common arguments, and how they print and stop."""

import asyncio
import contextlib
import gc
import getpass
import json
import signal
import socket
import sys
from collections.abc import Coroutine, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from pydantic import BaseModel
from rich.cells import cell_len
from rich.console import Console

from shirei.cli.help import help_of
from shirei.errors import ShireiError
from shirei.messages import Message, language_of_locale, message, message_of
from shirei.site.settings.site_toml import Listener, bracketed

T = TypeVar("T")

SiteFolder = Annotated[Path, typer.Argument(metavar="SITE", help=help_of("help.site"))]
Json = Annotated[bool, typer.Option("--json", help=help_of("help.json"))]

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def say(text: Message) -> str:
    """Word a message in the language of the user's locale.

    Bare text is matched by its wording, if it is a cause or a reason that the first release stored.
    """
    return Message.from_json(text).in_language(language_of_locale())


def _worded(line: str) -> str:
    return say(line) if isinstance(line, Message) else line


def padded(text: str, width: int) -> str:
    """Fill text out to a number of terminal columns, of which a kanji takes two."""
    return text + " " * (width - cell_len(text))


def write(line: str = "", style: str | None = None, *, stderr: bool = False) -> None:
    """Print a line, wording it if it is a message.

    Users' text stays text: it can hold no markup, and no escape sequence for the terminal.
    """
    printable = "".join(c if c.isprintable() or c in "\n\u3000" else "?" for c in _worded(line))
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(printable, style=style)


def write_error(cause: Message) -> None:
    """Print an error to standard error, with a label on each of its lines."""
    for line in say(cause).splitlines():
        write(message("cli.error", cause=line), "red", stderr=True)


def write_json(result: BaseModel | Mapping[str, Any]) -> None:
    """Print one line of JSON, in which every message is English."""
    data = result.model_dump(mode="json") if isinstance(result, BaseModel) else result
    print(json.dumps(data, ensure_ascii=False, default=str), flush=True)


def show(as_json: bool, result: BaseModel | Mapping[str, Any], lines: Iterable[str]) -> None:
    """Print a command's result as JSON, or else its lines, wording each that is a message."""
    if as_json:
        write_json(result)
    else:
        write("\n".join(map(_worded, lines)))


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector over imports, which make many objects and free almost none."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@contextlib.contextmanager
def stopping_as_interrupt() -> Iterator[None]:
    """Treat every signal to stop as Ctrl-C, so that a command can clean up after itself."""
    before = {
        number: signal.signal(number, signal.default_int_handler)
        for number in STOP_SIGNALS
        if signal.getsignal(number) is not signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def run_until_stopped(work: Coroutine[Any, Any, T]) -> T | None:
    """Run a coroutine and return its result, or None if a signal stopped it.

    Only the first signal counts, so clean-up is never cut short.
    """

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
    """Ask for a password twice, or read it from a pipe.

    It is never an argument, which others on the machine could read.
    """
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    typed = getpass.getpass(say(message("cli.password")))
    if typed != getpass.getpass(say(message("cli.password-again"))):
        raise ShireiError(message("cli.passwords-differ"))
    return typed


def actor(by: str | None) -> str:
    """Return who the journal should name as acting: `--by`, or else the login name."""
    try:
        return by or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "cli"


def listen(where: Listener, setting: str) -> socket.socket:
    """Open a listening TCP socket. If that fails, the error names the `setting` to change."""
    family = socket.AF_INET6 if ":" in where.host else socket.AF_INET
    try:
        listener = socket.create_server((where.host, where.port), family=family)
    except OSError as error:
        address = f"{bracketed(where.host)}:{where.port}"
        cause = message_of(error, str(error.strerror).partition(" (")[0])
        raise ShireiError(
            message("cli.cannot-listen", address=address, cause=cause, setting=setting)
        ) from None
    # Connections inherit it. Without it, a reply in two writes waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
