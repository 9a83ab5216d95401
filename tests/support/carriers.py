"""Calls as carriers shape them, and what tests ask of their cases."""

import contextlib
import secrets

from shirei.calls.schemas import MissedCalls
from shirei.cases.schemas import CaseView
from shirei.sandbox.devices.carrier import GEOLOCATION, PIDF
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import SipMessage
from shirei.sandbox.waiting import until
from tests.support.regions import desk_talking, desks

ASSERTED = "P-Asserted-Identity"


def invite(line, asterisk, uri="sip:119@{}", caller="<sip:0440000001@x>", headers=(), shape=""):
    """`{}` in the URI stands for Asterisk's address, and `shape` is PIDF-LO's location-info."""
    call = PhoneCall(line, asterisk)
    if shape:
        headers = [*headers, GEOLOCATION]
    call.place(uri.format("{}:{}".format(*asterisk)), caller, headers, shape and PIDF.format(shape))
    line._by_id[call.invite["Call-ID"]] = call
    return call


def invite_from_file(line, asterisk, path):
    """One of the INVITEs beside the checkout, as it is written."""
    host, port = line.address
    values = {"AST": "{}:{}".format(*asterisk), "ME": host, "PORT": port, "LEN": 0}
    text = path.read_text("utf-8").format(**values, ID=secrets.token_hex(8))
    message = SipMessage.parse(text.replace("\n", "\r\n").encode())
    headers = tuple(each for each in message.headers if each[0] != "Content-Length")
    call = PhoneCall(line, asterisk)
    call.invite = SipMessage(message.first_line, headers, message.body)
    line._by_id[call.invite["Call-ID"]] = call
    call._send_invite()
    return call


async def case_when(headquarters, id, holds):
    async def seen():
        case = await headquarters.api.get(CaseView, "cases", id)
        return case if holds(case) else None

    return await until("the case to change", seen, 15)


async def answered_and_ended(headquarters, call):
    """The call as it came to the desk that answered. The caller then hangs up."""
    desk = await desk_talking(headquarters)
    await until("the answer to reach the caller", lambda: call.talking)
    call.hang_up()
    await until("the desks to be free", lambda: all(c.ended for c in headquarters.calls_at("desk")))
    return desk


async def missed_calls(headquarters, count):
    async def listed():
        missed = (await headquarters.api.get(MissedCalls, "missed")).missed
        return [missed] if len(missed) == count else None

    return (await until(f"{count} missed calls", listed))[0]


async def miss(headquarters, number, **options):
    """The caller hangs up while the desks ring."""
    before = len(headquarters.calls_at("desk"))
    desks(headquarters, PhoneCall.ring)
    call = headquarters.call(number, **options)
    await until("the desks to ring", lambda: len(headquarters.calls_at("desk")) >= before + 2)
    call.hang_up()
    await until("the desks to stop", lambda: all(c.ended for c in headquarters.calls_at("desk")))
    headquarters.staff_desks(0)


@contextlib.asynccontextmanager
async def shirei_down(region, headquarters):
    headquarters.shirei.kill()
    try:
        yield
    finally:
        headquarters.start_shirei()
        await region.ready(headquarters)
