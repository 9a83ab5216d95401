"""One order by multicast, to a speaker and to two terminals. It prints what each received."""

import asyncio
import json
import socket
import tempfile
from pathlib import Path

from shirei.prompts import voice
from shirei.prompts.audio import WIDE_RATE, resampled
from shirei.sandbox.devices import rtp
from shirei.sandbox.listening import share_heard
from tests.paging.terminal import terminal
from tests.support.namespace import own_network
from tests.support.pages import TO_KOSUGI, dispatched, paging_region, running, settled, share
from tests.support.sites import write

SPEAKERS, TERMINALS = ("239.255.119.1", 15080), "239.255.119.2:15070"
NAME = "ヤマダハナコさん。"


async def listen(receiver, heard):
    while True:
        heard += (await asyncio.get_running_loop().sock_recv(receiver, 2048))[12:]


async def run(folder):
    region = paging_region(folder, paging={"terminals": TERMINALS})
    home, heard = region["kawasaki"], bytearray()
    write(home.folder, speakers="id,station,multicast\nhall,nakahara,{}:{}\n".format(*SPEAKERS))
    receiver = socket.socket(type=socket.SOCK_DGRAM)
    receiver.bind(SPEAKERS)
    membership = socket.inet_aton(SPEAKERS[0]) + bytes(4)
    receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    receiver.setblocking(False)
    async with (
        running(region),
        terminal(home.folder, "nakahara-a1", TERMINALS) as going,
        terminal(home.folder, "tama-a1", TERMINALS) as staying,
    ):
        listening = asyncio.create_task(listen(receiver, heard))
        case = await dispatched(home, name="山田花子", reading="やまだはなこ")
        receipts = await settled(home, case)
        listening.cancel()
        result = {
            "receipts": {each.endpoint: each.state for each in receipts},
            "speaker": await share(home, rtp.decode(bytes(heard)), TO_KOSUGI + NAME, "ambulance"),
            "case": case.id,
        }
        for name, each in (("going", going), ("staying", staying)):
            spoken = await each.spoken()
            sentences = (resampled(voice.speak(s, 1.1), WIDE_RATE, 8000) for s in (TO_KOSUGI, NAME))
            shares = [share_heard(spoken, sentence) for sentence in sentences]
            result[name] = {"shown": await each.shown(), "spoken": shares}
    return result


if __name__ == "__main__":
    own_network()
    with tempfile.TemporaryDirectory(prefix="shirei-") as scratch:
        print(json.dumps(asyncio.run(run(Path(scratch, "region")))))
