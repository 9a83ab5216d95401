"""Paging through Asterisk, with an Originate for each device: Page() clips the start."""

import asyncio
import contextlib
import re
import time
from collections.abc import Callable
from typing import NamedTuple

from shirei.ami.client import Ami, RefusedError
from shirei.ami.originate import Origination, following, run_context
from shirei.dialplan import names
from shirei.errors import UnavailableError
from shirei.kinds import URGENT_WARNINGS
from shirei.paging.rules.attempts import Attempt, Ending
from shirei.paging.rules.scheduling import QueuedDelivery
from shirei.paging.sounds import SoundFiles
from shirei.paging.transports.dialling import Device, dialling, kind_of
from shirei.site.devices import Speaker
from shirei.site.live import LiveSite
from shirei.store.entries import Audience, Receipt
from shirei.values import japan_now

CHANNEL_PREFIX = "shirei-page-"
_OUT_OF_REACH_SECONDS = 0.05
_STOP_AGAIN_SECONDS = 0.2
_LOOK_UP_SECONDS = 1.0
# The result comes just before the BYE, and some speakers are busy until they have that.
_HANG_UP_SECONDS = 0.06
_LONGEST_RADIO_GATHER_SECONDS = 1.0
_CAUSES = {
    "cut": "the device hung up before the end",
    "phrase": "the speech was not ready, so only the stored phrase played",
    "unreadable": "Asterisk cannot read the sound; see the rights on the state folder",
}

# Given the seconds since it began and whether it was answered: stop waiting for Asterisk?
GiveUp = Callable[[float, bool], bool]


class Take(NamedTuple):
    id: str
    size: int  # how many to wait for


class FirstCircuit:
    def __init__(self, site: LiveSite, ami: Ami, sounds: SoundFiles) -> None:
        self._site = site
        self._ami = ami
        self._sounds = sounds

    async def play(
        self, job: QueuedDelivery, device: Device, take: Take, give_up: GiveUp
    ) -> Attempt:
        receipt = job.receipt
        channel, codecs, variables = dialling(self._site(), device, receipt)
        variables |= self._variables(job, take)
        with following(self._ami, receipt.id) as call:
            try:
                if desk := await self.desk_behind(kind_of(receipt), device):
                    return Attempt(Ending.BARRED, f"it is registered from desk {desk}'s phone")
                await call.place(
                    channel,
                    "s@shirei-page",
                    variables,
                    self._site().settings.paging.answer_seconds,
                    ChannelId=CHANNEL_PREFIX + receipt.id,
                    Codecs=codecs,
                )
            except RefusedError as error:
                return Attempt(Ending.FAILED, f"{error}; run `shirei dialplan` and reload")
            except UnavailableError as error:
                return Attempt(Ending.HELD, str(error))
            return await self._follow(job, call, give_up, _LOOK_UP_SECONDS)

    async def find(self, job: QueuedDelivery, give_up: GiveUp) -> Attempt:
        """What became of an earlier process's page."""
        with following(self._ami, job.receipt.id) as call:
            attempt = await self._follow(job, call, give_up, 0)
        return attempt if attempt.ending is Ending.PLAYED else Attempt(Ending.NOT_YET)

    async def desk_behind(self, kind: str, device: Device) -> str | None:
        """The desk whose phone this device is. `check` has seen to those with fixed addresses."""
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

    def _variables(self, job: QueuedDelivery, take: Take) -> dict[str, str]:
        receipt, sounds = job.receipt, self._sounds
        is_speaker = receipt.audience is Audience.SPEAKER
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
        if not receipt.radio:
            variables["SHIREI_TONE"] = sounds.tone(receipt)
            variables["SHIREI_SPEECH"] = sounds.file(receipt)
            variables["SHIREI_PHRASE"] = sounds.phrase(receipt)
        if receipt.event in URGENT_WARNINGS:
            variables |= self._as_an_alarm(receipt)
        if receipt.live and not sounds.speech(receipt).done():
            variables["SHIREI_LIVE"] = receipt.live
            if not job.known_dead:
                variables["GROUP(shirei-live)"] = f"{receipt.live}-dialled"
        return variables

    def _as_an_alarm(self, receipt: Receipt) -> dict[str, str]:
        """It waits for no slow speaker, and goes on until its time is up."""
        age = (japan_now() - receipt.planned_at).total_seconds()
        left = max(0, round(self._site().settings.quake.alarm_seconds - age))
        return {"SHIREI_GATHER": "0.01", "SHIREI_BEEP": "0", "SHIREI_ALARM_SECONDS": str(left)}

    async def _follow(
        self, job: QueuedDelivery, call: Origination, give_up: GiveUp, first_look: float
    ) -> Attempt:
        """Events can be missed, so Asterisk is also asked from time to time."""
        began = time.monotonic()
        look_at, stop_at, result = began + first_look, began, None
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
                        self._ami, "shirei-page-stop", {"SHIREI_RECEIPT": job.receipt.id}
                    )
                if now >= look_at:
                    result = await self._look_up(job.receipt)
                    look_at = now + _LOOK_UP_SECONDS
            except UnavailableError as error:
                if give_up(now - began, call.answered):
                    return Attempt(Ending.HELD, str(error), call.answered)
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
            return Attempt(Ending.PLAYED, answered=True)
        if result == "late":
            return Attempt(Ending.NOT_YET, answered=True)
        return Attempt(Ending.FAILED, _CAUSES.get(result, result), call.answered)

    async def _look_up(self, receipt: Receipt) -> str | None:
        """None while it plays. Its channel goes only after the dialplan has noted its end."""
        id = CHANNEL_PREFIX + receipt.id
        if await self._ami.has_channel(id):
            return None
        try:
            await self._ami.list_action(
                {"Action": "DBGet", "Family": names.PLAYED_PAGES_FAMILY, "Key": id}
            )
        except RefusedError:
            return "it did not play to its end"
        return "played"
