"""This module speaks the FastAGI protocol on one connection from Asterisk."""

import asyncio
import socket

MAX_HEADERS = 200
MAX_REQUEST_BYTES = 2**16
# Older Asterisks read a command into 2,048 bytes, and a much longer one can crash any.
MAX_COMMAND_BYTES = 2000


class HungUp(Exception):
    """Asterisk has left: the caller hung up, or the dialplan's guard moved on."""


class AgiError(Exception):
    """The request cannot be answered. The text goes only to the log."""


class AgiSession:
    """A session is one connection, which brings Asterisk's headers and takes one command back."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self._unread = b""
        self.headers: dict[str, str] = {}

    async def read_headers(self) -> None:
        """Read the request. Of a repeated header, the first counts."""
        lines = (await self._read(b"\n\n")).split("\n")
        if len(lines) > MAX_HEADERS:
            raise AgiError(f"more than {MAX_HEADERS} headers")
        self.headers = {name: value for name, _, value in (x.partition(": ") for x in lines[::-1])}

    async def set_variable(self, name: str, value: str) -> None:
        """Set a channel variable, and close our half of the connection.

        This is the only command, so Asterisk goes on without waiting for us to read its reply.
        """
        if not value.isprintable():
            raise AgiError(f"the value of {name} has a control character")
        escaped = value.replace("\\", "\\\\").replace('"', '\\"')
        command = f'SET VARIABLE {name} "{escaped}"\n'.encode()
        if len(command) > MAX_COMMAND_BYTES:
            raise AgiError(f"the value of {name} is longer than Asterisk reads")
        # One write: Asterisk spins, deaf to the guard, on a line that has only half arrived.
        await asyncio.get_running_loop().sock_sendall(self._connection, command)
        self._connection.shutdown(socket.SHUT_WR)
        reply = await self._read(b"\n")
        if reply == "HANGUP":
            raise HungUp
        if not reply.startswith("200 "):
            raise AgiError(f"Asterisk refused to set {name}: {reply[:3]}")

    async def _read(self, end: bytes) -> str:
        while end not in self._unread:
            room = MAX_REQUEST_BYTES - len(self._unread)
            if not room:
                raise AgiError("a line is too long")
            more = await asyncio.get_running_loop().sock_recv(self._connection, room)
            if not more:
                raise HungUp
            self._unread += more
        text, _, self._unread = self._unread.partition(end)
        # Asterisk cuts long names at a byte count, often inside a character.
        return text.decode(errors="replace")
