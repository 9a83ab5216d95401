"""This module plays one take of the second circuit.

It runs in a process of its own, so that PJSIP can harm no other.
"""

import json
import os
import signal
import sys
import time
import wave
from pathlib import Path
from typing import Any

import pjsua2 as pj

_POLL_MS = 5
_TAIL_SECONDS = 0.1
_BYE_SECONDS = 0.2
_CALL_IS_GONE = (408, 481)


class SpeakerCall(pj.Call):  # type: ignore[misc]
    """This call rings one speaker. Its result goes to a file."""

    def __init__(self, account: Any, speaker: dict[str, Any]) -> None:
        super().__init__(account)
        self.wait_for = speaker["wait_for"]
        self._result = Path(speaker["result"])
        self.answered = self.ended = False
        self.began_at: float | None = None
        self.asked_at: float | None = None
        options = pj.CallOpParam(True)
        options.opt.audioCount, options.opt.videoCount = 1, 0
        for name, value in speaker["headers"].items():
            header = pj.SipHeader()
            header.hName, header.hValue = name, value
            options.txOption.headers.append(header)
        try:
            self.makeCall(f"<{speaker['uri']}>", options)
        except pj.Error as error:
            self._note(error.reason)

    def onCallState(self, _: Any) -> None:
        info = self.getInfo()
        if info.state == pj.PJSIP_INV_STATE_CONFIRMED:
            self.answered = True
        elif info.state == pj.PJSIP_INV_STATE_DISCONNECTED:
            self._note("cut" if self.answered else f"refused ({info.lastStatusCode})")

    def onCallTsxState(self, change: Any) -> None:
        """Take any answer to our request as proof of life, unless it says that the call is gone."""
        transaction = change.e.body.tsxState.tsx
        if self.asked_at and transaction.method == "OPTIONS" and transaction.statusCode >= 200:
            self.end("gone" if transaction.statusCode in _CALL_IS_GONE else "played")

    def ask(self) -> None:
        """Ask, within the dialog, whether the speaker is still there."""
        self.asked_at = time.monotonic()
        request = pj.CallSendRequestParam()
        request.method = "OPTIONS"
        self.sendRequest(request)

    def end(self, result: str) -> None:
        if not self.ended:
            self._note(result)
            self.hangup(pj.CallOpParam())

    def _note(self, result: str) -> None:
        if not self.ended:
            self.ended = True
            draft = self._result.with_suffix(".draft")
            draft.write_text(result)
            draft.replace(self._result)


def start_endpoint(address: str, calls: int, tcp: bool) -> tuple[Any, Any]:
    """Start PJSIP with no threads and no sound device, and return it with an account."""
    endpoint, settings = pj.Endpoint(), pj.EpConfig()
    endpoint.libCreate()
    settings.uaConfig.threadCnt, settings.uaConfig.maxCalls = 0, calls
    settings.logConfig.level = settings.logConfig.consoleLevel = 1
    settings.medConfig.noVad, settings.medConfig.ecTailLen = True, 0
    settings.medConfig.clockRate = 8000
    endpoint.libInit(settings)
    transport = pj.TransportConfig()
    transport.boundAddress = transport.publicAddress = address
    for kind in (pj.PJSIP_TRANSPORT_UDP, *[pj.PJSIP_TRANSPORT_TCP] * tcp):
        endpoint.transportCreate(kind, transport)
    endpoint.libStart()
    endpoint.audDevManager().setNullDev()
    for codec in endpoint.codecEnum2():
        rank = {"PCMU": 3, "PCMA": 2, "G722": 1}.get(codec.codecId.partition("/")[0], 0)
        endpoint.codecSetPriority(codec.codecId, rank)
    account, identity = pj.Account(), pj.AccountConfig()
    identity.idUri = f"Shirei <sip:shirei@{address or 'localhost'}>"
    identity.mediaConfig.transportConfig = transport
    account.create(identity)
    return endpoint, account


def play(plan: dict[str, Any]) -> None:
    """Ring the speakers, start them together, and end the process once all are done."""
    stop: list[object] = []
    signal.signal(signal.SIGTERM, lambda *_: stop.append(True))
    with wave.open(plan["sound"]) as sound:
        length = sound.getnframes() / sound.getframerate() + _TAIL_SECONDS
    speakers = plan["speakers"]
    tcp = any("transport=tcp" in speaker["uri"] for speaker in speakers)
    endpoint, account = start_endpoint(plan["address"], len(speakers), tcp)
    pages = [SpeakerCall(account, speaker) for speaker in speakers]
    dialled_at, players = time.monotonic(), []
    while open_pages := [page for page in pages if not page.ended]:
        endpoint.libHandleEvents(_POLL_MS)
        now = time.monotonic()
        ready = [page for page in open_pages if page.answered and not page.began_at]
        awaited = any(page.wait_for and not page.answered for page in open_pages)
        if ready and not (awaited and now - dialled_at < plan["gather_seconds"]):
            players.append(player := pj.AudioMediaPlayer())
            player.createPlayer(plan["sound"], pj.PJMEDIA_FILE_NO_LOOP)
            for page in (page for page in ready if not page.ended):
                player.startTransmit(page.getAudioMedia(-1))
                page.began_at = now
        for page in open_pages:
            is_over = page.began_at and now - page.began_at >= length
            if is_over and not plan["confirm_seconds"]:
                page.end("played")
            elif stop:
                page.end("stopped")
            elif is_over and not page.asked_at and not page.ended:
                page.ask()
            elif page.asked_at and now - page.asked_at > plan["confirm_seconds"]:
                page.end("gone")
            elif not page.answered and now - dialled_at > plan["answer_seconds"]:
                page.end("unanswered")
    leave_at = time.monotonic() + _BYE_SECONDS
    while time.monotonic() < leave_at:
        endpoint.libHandleEvents(_POLL_MS)
    # PJSIP's own shutdown takes seconds, and may crash on objects that Python frees late.
    os._exit(0)


if __name__ == "__main__":
    play(json.loads(Path(sys.argv[1]).read_text()))
