"""Choosing the way for each attempt: Asterisk, the second circuit, or the terminals' datagram."""

import asyncio
import contextlib
import secrets
import socket
from collections.abc import Awaitable, Callable, Collection, Sequence

from shirei.ami.client import Ami
from shirei.errors import UnavailableError
from shirei.paging.rules.attempts import MAX_FAILURES, Attempt, Ending
from shirei.paging.rules.scheduling import QueuedDelivery
from shirei.paging.sound_sync import SoundSync
from shirei.paging.sounds import SoundFiles
from shirei.paging.transports.asterisk import FirstCircuit, GiveUp, Take
from shirei.paging.transports.dialling import device_of, kind_of
from shirei.paging.transports.direct_sip import SecondCircuit
from shirei.site.live import LiveSite
from shirei.site.schemas.cells import ipv4_and_port
from shirei.store.entries import Audience, Receipt

_BEFORE_SPEECH_SECONDS = 5
_COPIES, _COPY_SECONDS = 3, 0.1
_MULTICAST_HOPS = 16


class Courier:
    def __init__(
        self,
        site: LiveSite,
        ami: Ami,
        key: str,
        down: Callable[[], Collection[tuple[str, str]]],
        carrier: SoundSync,
    ) -> None:
        self._carrier = carrier
        self._site = site
        self._ami = ami
        self._down = down
        self._speaking: set[str] = set()  # desks' calls in which live speech has begun
        self.sounds = SoundFiles(site, key, self._live_speech_ended)
        self.first = FirstCircuit(site, ami, self.sounds)
        self.second = SecondCircuit(site, self.sounds)

    def is_dead(self, receipt: Receipt) -> bool:
        return (kind_of(receipt), receipt.endpoint) in self._down()

    def is_ready(self, receipt: Receipt) -> bool:
        """Live speech can be joined only before its first word."""
        if not receipt.live or self.sounds.speech(receipt).done():
            return True
        return receipt.live not in self._speaking and not receipt.answered and not receipt.cause

    def play(self, take: Sequence[QueuedDelivery]) -> list[Awaitable[Attempt]]:
        if take[0].receipt.audience is Audience.TERMINALS:
            return [self._transmit(job.receipt.bulletin) for job in take]
        direct = [job for job in take if self._goes_direct(job)]
        attempts = dict(zip(direct, self.second.play(direct), strict=True)) if direct else {}
        together = Take(
            secrets.token_hex(6), sum(not j.known_dead for j in take if j not in direct)
        )
        return [attempts.get(job) or self._through_asterisk(job, together) for job in take]

    async def find(self, job: QueuedDelivery) -> Attempt:
        if job.receipt.audience is Audience.TERMINALS:
            return Attempt(Ending.NOT_YET)  # a terminal drops a second copy
        if self.second.has_played(job.receipt):
            return Attempt(Ending.PLAYED, answered=True, second_circuit=True)
        give_up = self._give_up(job)
        attempt = await self.first.find(job, lambda seconds, _: give_up(seconds, True))
        return self._by_multicast(job, attempt)

    def _goes_direct(self, job: QueuedDelivery) -> bool:
        last_try = job.failures == MAX_FAILURES - 1
        return self.second.reaches(job.receipt) and (last_try or not self._ami.connected)

    async def _through_asterisk(self, job: QueuedDelivery, take: Take) -> Attempt:
        if (device := device_of(self._site(), job.receipt)) is None:
            return Attempt(Ending.BARRED, "it is no longer in the site's tables")
        attempt = await self.first.play(job, device, take, self._give_up(job))
        return self._by_multicast(job, attempt)

    def _by_multicast(self, job: QueuedDelivery, attempt: Attempt) -> Attempt:
        """A multicast channel answers itself, which proves nothing."""
        multicast = getattr(device_of(self._site(), job.receipt), "multicast", "")
        return Attempt(Ending.SENT) if multicast and attempt.ending is Ending.PLAYED else attempt

    def _give_up(self, job: QueuedDelivery) -> GiveUp:
        """With only AMI down, the page plays on. So another way is taken only once that is over."""
        receipt, paging = job.receipt, self._site().settings.paging

        def give_up(seconds: float, answered: bool) -> bool:
            if not self.second.reaches(receipt):
                return seconds > paging.give_up_seconds
            speech = self.sounds.speech(receipt)
            length = speech.result().seconds if speech.done() else 0
            over = seconds > _BEFORE_SPEECH_SECONDS + length
            return self._ami.refused or not answered or over

        return give_up

    async def _live_speech_ended(self, call: str) -> None:
        while True:
            with contextlib.suppress(UnavailableError):
                state = await self._ami.read_channel(call, "SHARED(shirei_live)")
                if state is None:
                    break
                if state != "waiting":
                    self._speaking.add(call)
            if self._ami.refused:
                break
            await asyncio.sleep(0.1)
        await self._carrier.fetch(f"live/{self.sounds.name(call)}.wav")
        self._speaking.discard(call)

    async def _transmit(self, bulletin: str) -> Attempt:
        if not (destination := self._site().settings.paging.terminals):
            return Attempt(Ending.BARRED, "paging.terminals is no longer set")
        address, port = ipv4_and_port(destination)
        try:
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                sender.setblocking(False)
                sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
                sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, _MULTICAST_HOPS)
                for _ in range(_COPIES):
                    sender.sendto(bulletin.encode(), (str(address), port))
                    await asyncio.sleep(_COPY_SECONDS)
        except OSError as error:
            return Attempt(Ending.FAILED, str(error.strerror))
        return Attempt(Ending.SENT)
