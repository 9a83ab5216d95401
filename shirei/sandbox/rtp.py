"""One call's sound: G.711 μ-law over RTP."""

import asyncio
import itertools
import secrets
import socket
import struct

import numpy as np

from shirei.prompts.audio import RATE, Samples
from shirei.sandbox.sip import Address

_PACKET_SAMPLES = 160
_HEADER = struct.Struct("!BBHII")
_PCMU = 0

_inverted = ~np.arange(256) & 0xFF
_magnitudes = (((_inverted & 0x0F) << 3) + 0x84 << (_inverted >> 4 & 7)) - 0x84
_LEVELS: Samples = np.where(_inverted & 0x80, -_magnitudes, _magnitudes).astype(np.int16)
_CODES_BY_LEVEL = np.argsort(_LEVELS).astype(np.uint8)
_THRESHOLDS = np.convolve(_LEVELS[_CODES_BY_LEVEL], [0.5, 0.5], "valid")


def encode(samples: Samples) -> bytes:
    return bytes(_CODES_BY_LEVEL[np.searchsorted(_THRESHOLDS, samples)])


def decode(payload: bytes) -> Samples:
    return _LEVELS[np.frombuffer(payload, np.uint8)]


class AudioStream:
    def __init__(self, host: str) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((host, 0))
        self._socket.setblocking(False)
        self.address: Address = self._socket.getsockname()
        self._received = bytearray()
        self._speaking: asyncio.Task[None] | None = None
        asyncio.get_running_loop().add_reader(self._socket, self._receive)

    @property
    def heard(self) -> Samples:
        """Every packet that arrived, in order of arrival."""
        return decode(bytes(self._received))

    def speak(self, voice: Samples, to: Address) -> None:
        """Again and again, until the call ends."""
        self._speaking = asyncio.create_task(self._send(encode(voice), to))

    def close(self) -> None:
        if self._speaking:
            self._speaking.cancel()
        if self._socket.fileno() >= 0:
            self._receive()
            asyncio.get_running_loop().remove_reader(self._socket)
            self._socket.close()

    def _receive(self) -> None:
        while True:
            try:
                packet = self._socket.recv(2048)
            except BlockingIOError:
                return
            if len(packet) > _HEADER.size and packet[1] & 0x7F == _PCMU:
                self._received += packet[_HEADER.size :]

    async def _send(self, sound: bytes, to: Address) -> None:
        loop, source = asyncio.get_running_loop(), secrets.randbits(32)
        start, looped = loop.time(), sound + sound[:_PACKET_SAMPLES]
        for number in itertools.count():
            sent = number * _PACKET_SAMPLES
            await asyncio.sleep(start + sent / RATE - loop.time())
            header = _HEADER.pack(0x80, _PCMU, number % 2**16, sent % 2**32, source)
            offset = sent % len(sound)
            self._socket.sendto(header + looped[offset : offset + _PACKET_SAMPLES], to)
