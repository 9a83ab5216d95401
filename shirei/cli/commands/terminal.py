"""This command runs a vehicle's or a station's data terminal. It needs a key, but no site."""

import asyncio
import io
import os
import shlex
import shutil
import socket
from collections import deque
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from shirei.cli.common import run_until_stopped, say, show, write, write_error
from shirei.cli.help import described, help_of
from shirei.errors import ShireiError
from shirei.messages import message, message_of, word
from shirei.messages.joining import labelled
from shirei.prompts.audio import WIDE_RATE, put_wav, silence
from shirei.prompts.tones import render_tone, tone_for
from shirei.site.schemas.cells import ipv4_and_port
from shirei.values import JAPAN, japan_now

if TYPE_CHECKING:
    from shirei.paging.bulletins import OpenedBulletin

_PLAYERS = ("aplay -q", "paplay", "play -q -")
_OLDEST = timedelta(minutes=15)  # an older order may be a captured packet, sent again
_REMEMBERED = 10_000
_SPEED = 1.1
_LONGEST_PLAY_SECONDS = 300


@described("help.terminal")
def terminal(
    listen: Annotated[
        str, typer.Option(metavar="ADDRESS:PORT", help=help_of("help.terminal-listen"))
    ],
    key_file: Annotated[Path | None, typer.Option(help=help_of("help.terminal-key-file"))] = None,
    player: Annotated[str | None, typer.Option(help=help_of("help.terminal-player"))] = None,
    as_json: Annotated[bool, typer.Option("--json", help=help_of("help.terminal-json"))] = False,
) -> None:
    """Run a data terminal: show and speak each order, with the personal items of its own cases."""
    from shirei.paging.bulletins import TerminalKey, unseal

    text = (
        key_file.read_text("utf-8", "replace")
        if key_file
        else os.environ.get("SHIREI_TERMINAL_KEY")
    )
    key, command = TerminalKey.read(text or ""), _player(player)

    async def run(receiver: socket.socket) -> None:
        seen: deque[str] = deque(maxlen=_REMEMBERED)
        to_say: asyncio.Queue[OpenedBulletin] = asyncio.Queue()
        speaking = asyncio.create_task(_speak_in_turn(to_say, command))
        write(message("cli.terminal-listening", terminal=key.terminal, listen=listen), stderr=True)
        while not speaking.done():
            reading = unseal(await asyncio.get_running_loop().sock_recv(receiver, 65535), key)
            if reading and reading.bulletin.id not in seen:
                seen.append(reading.bulletin.id)
                late = abs(japan_now() - reading.bulletin.at) > _OLDEST
                _show(reading, late, as_json)
                if command and not late:
                    to_say.put_nowait(reading)

    with _receiver(listen) as receiver:
        run_until_stopped(run(receiver))


def _show(reading: "OpenedBulletin", late: bool, as_json: bool) -> None:
    bulletin = reading.bulletin
    result = bulletin.model_dump(mode="json", include={"at", "case", "number", "event", "type"})
    result |= {"text": reading.words.shown, "on_case": reading.on_case, "late": late}
    when = f"{bulletin.at.astimezone(JAPAN):%m-%d %H:%M:%S}"
    head = [when, f"事案 {bulletin.number}", say(word("page-event", bulletin.event))]
    if reading.on_case:
        head.append(say(message("cli.terminal-our-case")))
    if late:
        head.append(say(message("cli.terminal-late")))
    show(as_json, result, ["  ".join(head), f"  {reading.words.shown}"])


async def _speak_in_turn(to_say: "asyncio.Queue[OpenedBulletin]", command: list[str]) -> None:
    while True:
        reading = await to_say.get()
        try:
            wav = await asyncio.to_thread(_sound, reading)
            process = await asyncio.create_subprocess_exec(
                *command, stdin=asyncio.subprocess.PIPE, stdout=asyncio.subprocess.DEVNULL
            )
            try:
                await asyncio.wait_for(process.communicate(wav), _LONGEST_PLAY_SECONDS)
            finally:
                if process.returncode is None:
                    process.kill()
            if process.returncode:
                raise ShireiError(
                    message("cli.player-failed", player=command[0], status=process.returncode)
                )
        except (ShireiError, OSError) as error:
            cause = message_of(error)
            write_error(message("cli.not-spoken", number=reading.bulletin.number, cause=cause))


def _sound(reading: "OpenedBulletin") -> bytes:
    from shirei.prompts import voice

    tone = render_tone(tone_for(reading.bulletin.event, reading.bulletin.type), WIDE_RATE)
    sound = [tone, silence(0.2, WIDE_RATE), voice.speak(reading.words.spoken, _SPEED)]
    wav = io.BytesIO()
    put_wav(wav, np.concatenate(sound), WIDE_RATE)
    return wav.getvalue()


def _player(chosen: str | None) -> list[str]:
    """Return the first player that is installed, or an empty command for silence."""
    try:
        commands = [shlex.split(each) for each in (_PLAYERS if chosen is None else [chosen])]
    except ValueError as error:
        raise ShireiError(labelled("--player", message_of(error))) from None
    for command in commands:
        if not command or shutil.which(command[0]):
            return command
    tried = [command[0] for command in commands]
    raise ShireiError(message("cli.no-player", tried=tried))


def _receiver(listen: str) -> socket.socket:
    receiver = socket.socket(type=socket.SOCK_DGRAM)
    try:
        address, port = ipv4_and_port(listen)
        # On any other address, a second terminal would take all the orders from the first.
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, address.is_multicast)
        receiver.bind((str(address), port))
        if address.is_multicast:
            membership = address.packed + bytes(4)
            receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    except (ValueError, OSError) as error:
        receiver.close()
        raise ShireiError(labelled("--listen", message_of(error))) from None
    receiver.setblocking(False)
    return receiver
