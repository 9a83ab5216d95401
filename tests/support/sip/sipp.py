"""SIPp as a carrier."""

import csv
import signal
import tempfile
import time
from pathlib import Path

from shirei.children import Child
from shirei.sandbox.devices import rtp
from tests.support.tools import tool

SCENARIO = Path(__file__).with_name("carrier.xml")
_FIRST_PROBE = """<recv request="UPDATE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>"""


class Sipp:
    """Calls from each of `numbers`. It echoes what it hears, unless it has a `voice` to play.

    With `until_probed`, the time to `talk` begins only once Asterisk has probed the call. SIPp
    answers any later probe by itself.
    """

    def __init__(
        self,
        headquarters,
        numbers,
        dialled="119",
        *,
        talk=1.0,
        rate=50,
        voice=None,
        until_probed=False,
    ):
        self.folder = Path(tempfile.mkdtemp(dir=headquarters.folder, prefix="sipp-"))
        host = next(iter(headquarters.site.devices.carriers.values())).sip.host
        scenario = SCENARIO.read_text()
        if voice is not None:
            (self.folder / "voice.ulaw").write_bytes(rtp.encode(voice))
            stream = '<nop><action><exec rtp_stream="voice.ulaw,-1,0"/></action></nop>'
            scenario = scenario.replace("<!-- speak -->", stream)
        if until_probed:
            scenario = scenario.replace("<pause/>", _FIRST_PROBE + "<pause/>")
        (self.folder / "scenario.xml").write_text(scenario)
        (self.folder / "numbers.csv").write_text("\n".join(["SEQUENTIAL", *numbers, ""]))
        options = {
            "sf": "scenario.xml",
            "inf": "numbers.csv",
            "s": dialled,
            "i": host,
            "mi": host,
            "ci": host,
            "p": 15061,
            "m": len(numbers),
            "l": len(numbers),
            "r": rate,
            "d": round(talk * 1000),
            "recv_timeout": 60_000,
            "stf": "statistics.csv",
            "log_file": "placed.log",
        }
        flags = ["-nostdin", "-bind_local", "-trace_stat", "-trace_err", "-trace_logs", "-aa"]
        flags += ["-rtp_echo"] if voice is None else []
        arguments = [word for name, value in options.items() for word in (f"-{name}", str(value))]
        command = [*tool("sipp"), "{}:{}".format(*headquarters.address), *arguments, *flags]
        self.process = Child("SIPp", command, self.folder / "sipp.log")

    def place_no_more(self):
        self.process.signal(signal.SIGUSR1)

    async def completed(self):
        """How many calls were answered, and then ended by SIPp itself."""
        try:
            await self.process.ended()
        finally:
            self.process.kill()
        with (self.folder / "statistics.csv").open() as file:
            *_, last = csv.DictReader(file, delimiter=";")
        return int(last["SuccessfulCall(C)"])

    def placed_at(self):
        """When each number's INVITE left, on the monotonic clock."""
        offset = time.time() - time.monotonic()
        lines = map(str.split, (self.folder / "placed.log").read_text().splitlines())
        return {words[0]: float(words[-1]) - offset for words in lines}
