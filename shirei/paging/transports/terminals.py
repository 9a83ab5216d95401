"""This module sends a bulletin to every data terminal, as one UDP datagram."""

import asyncio
import socket
from collections.abc import Awaitable, Sequence

from shirei.messages import message, message_of
from shirei.paging.rules.attempts import Attempt, Ending
from shirei.paging.rules.delivery import Audience
from shirei.paging.rules.scheduling import DeliveryJob
from shirei.paging.transports import Transport
from shirei.site.live import LiveSite
from shirei.site.schemas.cells import ipv4_and_port

_COPIES, _COPY_SECONDS = 3, 0.1
_MULTICAST_HOPS = 16


class TerminalTransport(Transport):
    """This transport sends each bulletin a few times.

    A terminal drops a second copy, so there is no need to `find` what an earlier process sent.
    """

    def __init__(self, site: LiveSite) -> None:
        self._site = site

    def takes(self, job: DeliveryJob) -> bool:
        return job.delivery.audience is Audience.TERMINALS

    def play(self, take: Sequence[DeliveryJob]) -> list[Awaitable[Attempt]]:
        return [self._transmit(job.delivery.bulletin) for job in take]

    async def _transmit(self, bulletin: str) -> Attempt:
        destination = self._site().settings.paging.terminals
        if not destination:
            return Attempt(Ending.BARRED, message("paging.no-terminals"))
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
            return Attempt(Ending.FAILED, message_of(error, str(error.strerror)))
        return Attempt(Ending.SENT)
