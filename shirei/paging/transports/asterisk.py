"""This module pages through Asterisk.

It sends an Originate for each device, because Page() clips the start.
"""

import asyncio
import contextlib
import re
import secrets
import time
from collections.abc import Awaitable, Callable, Collection, Sequence
from typing import NamedTuple

from shirei.ami.client import Ami, RefusedError
from shirei.ami.database import forget, read_family
from shirei.ami.lines import LineWatcher
from shirei.ami.originate import Origination, following, run_context
from shirei.clock import time_since
from shirei.dialplan import names
from shirei.errors import UnavailableError
from shirei.kinds import URGENT_WARNINGS
from shirei.messages import Message, message
from shirei.paging.rules.attempts import Attempt, Ending
from shirei.paging.rules.delivery import Audience, Delivery
from shirei.paging.rules.scheduling import DeliveryJob
from shirei.paging.sounds import SoundFiles
from shirei.paging.transports import Transport
from shirei.paging.transports.causes import cause_of_result
from shirei.paging.transports.dialling import Device, device_of, dialling, kind_of
from shirei.site.devices import Speaker
from shirei.site.live import LiveSite

CHANNEL_PREFIX = "shirei-page-"
_OUT_OF_REACH_SECONDS = 0.05
_STOP_AGAIN_SECONDS = 0.2
_LOOK_UP_SECONDS = 1.0
# The result comes just before the BYE, and some speakers are busy until they have that.
_HANG_UP_SECONDS = 0.06
_LONGEST_RADIO_GATHER_SECONDS = 1.0
_BEFORE_SPEECH_SECONDS = 5


class Take(NamedTuple):
    """A take is the devices that start together: the dialplan holds them until all answer."""

    id: str
    size: int  # how many to wait for


class FirstCircuit(Transport):
    """This transport pages any speaker or radio through Asterisk.

    `has_fallback` says whether there is another way to a delivery's listener.
    """

    def __init__(
        self,
        site: LiveSite,
        ami: Ami,
        lines: LineWatcher,
        sounds: SoundFiles,
        has_fallback: Callable[[Delivery], bool],
    ) -> None:
        self._site = site
        self._ami = ami
        self._lines = lines
        self._sounds = sounds
        self._has_fallback = has_fallback

    def takes(self, job: DeliveryJob) -> bool:
        return job.delivery.audience is not Audience.TERMINALS

    def is_dead(self, delivery: Delivery) -> bool:
        return (kind_of(delivery.audience), delivery.endpoint) in self._lines.down

    def is_ready(self, job: DeliveryJob) -> bool:
        return self._sounds.is_ready(job.delivery, was_tried=job.was_tried)

    def play(self, take: Sequence[DeliveryJob]) -> list[Awaitable[Attempt]]:
        together = Take(secrets.token_hex(6), sum(not job.known_dead for job in take))
        return [self._attempt(job, together) for job in take]

    async def find(self, job: DeliveryJob) -> Attempt | None:
        """Follow the page to its end if it is still playing, and see whether it has played."""
        if not self.takes(job):
            return None
        with following(self._ami, job.delivery.id) as call:
            attempt = await self._follow(job, call, is_inherited=True)
        return attempt if attempt.ending in (Ending.PLAYED, Ending.SENT) else None

    async def tidy(self, in_hand: Collection[str]) -> None:
        played = await read_family(self._ami, names.PLAYED_PAGES_FAMILY)
        stored = [id for id in played if id.removeprefix(CHANNEL_PREFIX) not in in_hand]
        await forget(self._ami, names.PLAYED_PAGES_FAMILY, stored)

    async def speakers_on_desks(self) -> dict[str, Message]:
        """Return the speakers that are really a desk's phone, and so are never paged."""
        found = {}
        with contextlib.suppress(UnavailableError):
            for speaker in self._site().devices.speakers.values():
                if desk := await self._desk_behind("speaker", speaker):
                    found[speaker.id] = message("paging.on-desk", desk=desk)
        return found

    async def _attempt(self, job: DeliveryJob, take: Take) -> Attempt:
        delivery = job.delivery
        device = device_of(self._site(), delivery)
        if device is None:
            return Attempt(Ending.BARRED, message("paging.unlisted"))
        channel, codecs, variables = dialling(self._site(), device, delivery)
        variables |= self._variables(job, take)
        with following(self._ami, delivery.id) as call, self._releasing_lane(job):
            try:
                if desk := await self._desk_behind(kind_of(delivery.audience), device):
                    return Attempt(Ending.BARRED, message("paging.on-desk", desk=desk))
                await call.place(
                    channel,
                    "s@shirei-page",
                    variables,
                    self._site().settings.paging.answer_seconds,
                    ChannelId=CHANNEL_PREFIX + delivery.id,
                    Codecs=codecs,
                )
            except RefusedError as error:
                return Attempt(Ending.FAILED, message("paging.old-dialplan", cause=error.message))
            except UnavailableError as error:
                return Attempt(Ending.HELD, error.message)
            return await self._follow(job, call, is_inherited=False)

    def _releasing_lane(self, job: DeliveryJob) -> contextlib.AbstractContextManager[None]:
        """Let other pages begin once a device is silent, and only its confirmation is awaited."""

        def release(_: object) -> None:
            job.known_dead = True

        return self._ami.listening_for((f"{job.delivery.id}-silent",), release)

    async def _desk_behind(self, kind: str, device: Device) -> str | None:
        """Return the desk whose phone this device is, if it is one.

        Where both have fixed addresses, `shirei check` has compared those already.
        """
        if isinstance(device, Speaker) and device.multicast:
            return None
        desks = [
            each for each in self._site().devices.desks.values() if not (each.sip and device.sip)
        ]
        if desks:
            own = device.sip.socket if device.sip else await self._registered_at(kind, device.id)
            for desk in desks:
                at = desk.sip.socket if desk.sip else await self._registered_at("desk", desk.id)
                if own and own == at:
                    return desk.id
        return None

    async def _registered_at(self, kind: str, id: str) -> str | None:
        contact = await self._ami.evaluate(f"PJSIP_DIAL_CONTACTS({names.endpoint(kind, id)})")
        found = re.search(r"sips?:(?:[^@]*@)?(\[.*?\]|[^:;]+)(?::(\d+))?", contact)
        return f"{found[1].lower()}:{found[2] or 5060}" if found else None

    def _variables(self, job: DeliveryJob, take: Take) -> dict[str, str]:
        """Return what tells the context shirei-page what to play, and whom to wait for."""
        delivery, sounds = job.delivery, self._sounds
        is_speaker = delivery.audience is Audience.SPEAKER
        gather = self._site().settings.paging.gather_seconds
        variables = {
            "SHIREI_TAKE": take.id,
            "SHIREI_TAKE_SIZE": str(take.size),
            "SHIREI_GATHER": str(
                gather if is_speaker else min(gather, _LONGEST_RADIO_GATHER_SECONDS)
            ),
            "SHIREI_BEEP": str(int(is_speaker)),
        }
        if not job.known_dead:
            variables["GROUP(shirei-take)"] = f"{take.id}-ringing"
        if not delivery.radio:
            variables["SHIREI_TONE"] = sounds.tone(delivery)
            variables["SHIREI_SPEECH"] = sounds.file(delivery)
            variables["SHIREI_PHRASE"] = sounds.phrase(delivery)
        if delivery.event in URGENT_WARNINGS:
            variables |= self._as_an_alarm(delivery)
        if delivery.live and not sounds.speech(delivery).done():
            variables["SHIREI_LIVE"] = delivery.live
            if not job.known_dead:
                variables["GROUP(shirei-live)"] = f"{delivery.live}-dialled"
        return variables

    def _as_an_alarm(self, delivery: Delivery) -> dict[str, str]:
        """Make a warning wait for no slow speaker, and go on until its time is up."""
        age = time_since(delivery.planned_at).total_seconds()
        left = max(0, round(self._site().settings.quake.alarm_seconds - age))
        return {"SHIREI_GATHER": "0.01", "SHIREI_BEEP": "0", "SHIREI_ALARM_SECONDS": str(left)}

    async def _follow(self, job: DeliveryJob, call: Origination, *, is_inherited: bool) -> Attempt:
        """Wait for a page's end. Events can be missed, so Asterisk is also asked now and then."""
        began = time.monotonic()
        look_at, stop_at, result = began + (0 if is_inherited else _LOOK_UP_SECONDS), began, None
        news = asyncio.Event()
        job.on_stop = news.set
        call.result.add_done_callback(lambda _: news.set())
        while result is None:
            now = time.monotonic()
            news.clear()
            try:
                if job.stopping and now >= stop_at:
                    stop_at = now + _STOP_AGAIN_SECONDS
                    await run_context(
                        self._ami, "shirei-page-stop", {"SHIREI_RECEIPT": job.delivery.id}
                    )
                if now >= look_at:
                    result = await self._look_up(job.delivery)
                    look_at = now + _LOOK_UP_SECONDS
            except UnavailableError as error:
                if self._gives_up(job.delivery, now - began, call.answered or is_inherited):
                    return Attempt(Ending.HELD, error.message, call.answered)
                look_at = max(look_at, now + _OUT_OF_REACH_SECONDS)
            if result is None and not call.result.done():
                next_at = min(look_at, stop_at) if job.stopping else look_at
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(next_at - time.monotonic()):
                        await news.wait()
            if call.result.done():
                result = call.result.result()
        await asyncio.sleep(_HANG_UP_SECONDS)
        if result == "played":
            # A multicast channel answers itself, which proves nothing.
            is_multicast = getattr(device_of(self._site(), job.delivery), "multicast", "")
            return Attempt(Ending.SENT) if is_multicast else Attempt(Ending.PLAYED, answered=True)
        if result == "late":
            return Attempt(Ending.NOT_YET, answered=True)
        return Attempt(Ending.FAILED, cause_of_result(result), call.answered)

    def _gives_up(self, delivery: Delivery, seconds: float, answered: bool) -> bool:
        """Return whether to stop waiting for an Asterisk that is out of reach.

        With only AMI down, the page plays on. So another way is taken only once that is over.
        """
        if not self._has_fallback(delivery):
            return seconds > self._site().settings.paging.give_up_seconds
        speech = self._sounds.speech(delivery)
        length = speech.result().seconds if speech.done() else 0
        return self._ami.refused or not answered or seconds > _BEFORE_SPEECH_SECONDS + length

    async def _look_up(self, delivery: Delivery) -> str | None:
        """Ask Asterisk for a page's result, which is None while it plays.

        The dialplan notes that a page has played before it hangs up, so no result is missed.
        """
        id = CHANNEL_PREFIX + delivery.id
        if await self._ami.has_channel(id):
            return None
        try:
            await self._ami.list_action(
                {"Action": "DBGet", "Family": names.PLAYED_PAGES_FAMILY, "Key": id}
            )
        except RefusedError:
            return "unfinished"
        return "played"
