"""This module carries a call's sound and keys over RTP, as G.711 μ-law and telephone events."""

import asyncio
import itertools
import secrets
import socket
import struct
import time
from collections.abc import Callable

import numpy as np

from shirei.prompts.audio import RATE, Samples
from shirei.sandbox.devices.sip import Address

_PACKET_SAMPLES = 160
_HEADER = struct.Struct("!BBHII")
_PCMU, _KEY_PRESS = 0, 101
_KEYS = "0123456789*#ABCD"
_KEY_PACKETS = 5
_KEY_ENDED = 0x80

_inverted = ~np.arange(256) & 0xFF
_magnitudes = (((_inverted & 0x0F) << 3) + 0x84 << (_inverted >> 4 & 7)) - 0x84
_LEVELS: Samples = np.where(_inverted & 0x80, -_magnitudes, _magnitudes).astype(np.int16)
_CODES_BY_LEVEL = np.argsort(_LEVELS).astype(np.uint8)
_THRESHOLDS = np.convolve(_LEVELS[_CODES_BY_LEVEL], [0.5, 0.5], "valid")


def encode(samples: Samples) -> bytes:
    """Encode samples as G.711 μ-law."""
    return bytes(_CODES_BY_LEVEL[np.searchsorted(_THRESHOLDS, samples)])


def decode(payload: bytes) -> Samples:
    """Decode G.711 μ-law into samples."""
    return _LEVELS[np.frombuffer(payload, np.uint8)]


class AudioStream:
    """An audio stream is one call's RTP socket. It keeps every sound and key press that arrives."""

    def __init__(self, host: str, is_cut: Callable[[], bool] = lambda: False) -> None:
        self._is_cut = is_cut
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((host, 0))
        self._socket.setblocking(False)
        self.address: Address = self._socket.getsockname()
        self._received = bytearray()
        self._key_at = b""
        self._sequence, self._source = itertools.count(), secrets.randbits(32)
        self._started_at = time.monotonic()
        self.far_end: Address | None = None
        self.arrivals: list[float] = []  # of each packet of sound
        self.keys: list[tuple[str, int]] = []  # each key received, and the samples heard before it
        self._speaking: asyncio.Task[None] | None = None
        asyncio.get_running_loop().add_reader(self._socket, self._receive)

    @property
    def heard(self) -> Samples:
        """Return the sound of every packet that arrived, in order of arrival."""
        return decode(bytes(self._received))

    @property
    def pressed(self) -> str:
        """Return the keys that the far end has pressed."""
        return "".join(key for key, _ in self.keys)

    def speak(self, voice: Samples) -> None:
        """Send a sound again and again, until the call ends."""
        self._speaking = asyncio.create_task(self._send_sound(encode(voice)))

    def mute(self) -> None:
        """Send no more RTP, as a phone that suppresses silence does."""
        if self._speaking:
            self._speaking.cancel()

    async def press(self, keys: str) -> None:
        """Send key presses as telephone events, at the pace of a person."""
        for key in keys:
            at = round((time.monotonic() - self._started_at) * RATE)
            for packet in range(1, _KEY_PACKETS + 1):
                ended = _KEY_ENDED * (packet == _KEY_PACKETS)
                event = struct.pack("!BBH", _KEYS.index(key), ended | 10, packet * _PACKET_SAMPLES)
                self._send(_KEY_PRESS | 0x80 * (packet == 1), at, event)
                await asyncio.sleep(_PACKET_SAMPLES / RATE)
            await asyncio.sleep(0.08)

    def close(self) -> None:
        """Stop sending, take in the packets that have arrived, and close the socket."""
        self.mute()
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
            if self._is_cut():
                continue
            kind, at, payload = packet[1] & 0x7F, packet[4:8], packet[_HEADER.size :]
            if kind == _PCMU:
                self._received += payload
                self.arrivals.append(time.monotonic())
            elif kind == _KEY_PRESS and payload[1] & _KEY_ENDED and at != self._key_at:
                self._key_at = at
                self.keys.append((_KEYS[payload[0]], len(self._received)))

    async def _send_sound(self, sound: bytes) -> None:
        start, looped = time.monotonic(), sound + sound[:_PACKET_SAMPLES]
        first = round((start - self._started_at) * RATE)
        for sent in itertools.count(0, _PACKET_SAMPLES):
            await asyncio.sleep(start + sent / RATE - time.monotonic())
            offset = sent % len(sound)
            self._send(_PCMU, first + sent, looped[offset : offset + _PACKET_SAMPLES])

    def _send(self, kind: int, at: int, payload: bytes) -> None:
        header = _HEADER.pack(0x80, kind, next(self._sequence) % 2**16, at % 2**32, self._source)
        if self.far_end and self._socket.fileno() >= 0 and not self._is_cut():
            self._socket.sendto(header + payload, self.far_end)
