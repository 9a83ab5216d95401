"""One FastAGI conversation."""

import asyncio

MAX_HEADERS = 200
# Older Asterisks read a command into 2,048 bytes, and a much longer one can crash any.
MAX_COMMAND_BYTES = 2000


class HungUp(Exception):
    """Asterisk has left: the caller hung up, or the dialplan's guard moved on."""


class AgiError(Exception):
    pass


class Session:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer
        self.headers: dict[str, str] = {}

    async def read_headers(self) -> None:
        for _ in range(MAX_HEADERS):
            if not (line := await self._read_line()):
                return
            name, _, value = line.partition(": ")
            self.headers.setdefault(name, value)
        raise AgiError(f"more than {MAX_HEADERS} headers")

    async def set_variable(self, name: str, value: str) -> None:
        if not value.isprintable():
            raise AgiError(f"the value of {name} has a control character")
        escaped = value.replace("\\", "\\\\").replace('"', '\\"')
        command = f'SET VARIABLE {name} "{escaped}"\n'.encode()
        if len(command) > MAX_COMMAND_BYTES:
            raise AgiError(f"the value of {name} is longer than Asterisk reads")
        # One write: Asterisk spins, deaf to the guard, on a line that has only half arrived.
        self._writer.write(command)
        reply = await self._read_line()
        if reply == "HANGUP":
            raise HungUp
        if not reply.startswith("200 "):
            raise AgiError(f"Asterisk refused to set {name}: {reply[:3]}")

    async def _read_line(self) -> str:
        try:
            line = await self._reader.readuntil(b"\n")
        except (asyncio.IncompleteReadError, ConnectionError):
            raise HungUp from None
        except asyncio.LimitOverrunError:
            raise AgiError("a line is too long") from None
        # Asterisk cuts long names at a byte count, often inside a character.
        return line[:-1].decode(errors="replace")
