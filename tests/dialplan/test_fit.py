"""docs/guide.md on an Asterisk that is already in use, and what that leaves as it was."""

import contextlib
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from shirei.sandbox.asterisk import SIP_PORT
from shirei.sandbox.devices.carrier import place_call
from shirei.sandbox.devices.phone import Phone, answer_after
from shirei.sandbox.devices.sip import user_of
from shirei.sandbox.network import claim_network
from shirei.sandbox.waiting import until
from tests.dialplan.stock import Reader, StockAsterisk
from tests.support.carriers import invite
from tests.support.command import shirei
from tests.support.doctor import edited, failure, finding
from tests.support.regions import NAKAHARA, hears, voice
from tests.support.sites import write

OWN_TRUNK = "id,endpoint,as_119\nntt,acme,044-000-9119\n"
SPELLINGS = ("0440009119", "+81-44-000-9119;npdi=a,b", "119;phone-context=+81", "+81119")


@pytest.fixture(scope="module")
async def office(tmp_path_factory):
    folder, (net, claim) = tmp_path_factory.mktemp("fit"), claim_network()
    with claim, contextlib.ExitStack() as exits:
        office = SimpleNamespace(
            net=net, site=folder / "site", pbx=StockAsterisk(folder / "etc", net)
        )
        for name, host in {"trunk": 11, "desk": 12, "phone": 14}.items():
            phone = await Phone(answer_after(0.05), voice(host)).plug_in(
                (f"{net}.{host}", SIP_PORT)
            )
            exits.callback(phone.close)
            setattr(office, name, phone)
        exits.callback(lambda: office.pbx.process.kill())
        await office.pbx.start()
        office.before = await office.pbx.admins_own()
        office.reader = reader = Reader(office.site, office.pbx, net)
        await reader.follow(2)
        reader.keep_to_own_addresses()
        office.printed = await reader.follow(3)
        await reader.follow(4)
        office.without_step_5 = (office.pbx.folder / "extensions.conf").read_text()
        await reader.follow(5)
        await reader.follow(6)
        shell = reader.leave_running(7, exits)
        await until("Shirei to start", lambda: "followed" in shell.log.read_text(), 60)
        yield office


async def answered_at(office, phone, dialled):
    """A call on the admin's trunk, which must bring the caller's voice to that phone."""
    phone.calls.clear()
    caller = place_call(office.trunk, (f"{office.net}.10", SIP_PORT), NAKAHARA, dialled)
    [call] = await until(f"{dialled} to ring", lambda: phone.calls)
    await hears(call, office.trunk.voice)
    caller.hang_up()
    await until("the call to end", lambda: call.ended)
    return call


async def test_the_guide_leads_to_a_routed_call(office):
    async def desk_replies():
        return "Avail" in await office.pbx.command("pjsip show contacts like shirei-desk")

    await until("Asterisk's first OPTIONS to the desk", desk_replies)
    assert "0 failed" in await office.reader.follow(8)
    assert "試験 119" in office.desk.calls[0].invite["From"]
    call = await answered_at(office, office.desk, "119")
    assert "119 川崎市" in call.invite["From"]
    assert "川崎市" in await office.reader.follow(10)
    for line in re.findall(r"exten => .*", office.printed):
        assert line in office.reader.script(5)


async def test_what_the_admin_had_is_the_same_and_still_works(office):
    after = await office.pbx.admins_own()
    added = [line for line in after["from-trunk"] if line not in office.before["from-trunk"]]
    assert len(added) == 6 and all("shirei-emergency" in line for line in added)
    after["from-trunk"] = [line for line in after["from-trunk"] if line not in added]
    assert after == office.before
    assert {"demo", "office", "default"} < after.keys()
    assert "shirei-fire" in await office.pbx.command("features show")
    assert "shirei-hold" in await office.pbx.command("moh show classes")
    await answered_at(office, office.phone, "0441234567")


def test_the_stock_asterisk_listens_on_loopback_alone(office):
    process = Path(f"/proc/{office.pbx.process.pid}")
    own = set()
    for descriptor in (process / "fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            own.add(descriptor.readlink().name)
    tables = [(process / "net" / name).read_text() for name in ("tcp", "udp", "tcp6", "udp6")]
    rows = [row.split() for table in tables for row in table.splitlines()[1:]]
    bound = [row[1].split(":") for row in rows if f"socket:[{row[9]}]" in own]
    # PJSIP's DNS client has a socket for each family, on a port of the kernel's choosing.
    served = [address for address, port in bound if int(port, 16) < 32768]
    assert served and all(re.fullmatch(r"\w{6}7F", address) for address in served)


async def test_a_trunk_that_the_admin_already_identifies_is_not_taken_over(office):
    generated = office.site / "asterisk/shirei_pjsip.conf"
    before = generated.read_text()
    write(office.site, carriers=f"id,sip\nntt,sip:{office.net}.11:{SIP_PORT}\n")
    try:
        refusal = await shirei("dialplan", office.site, "--etc", office.pbx.folder, fails=True)
        assert "your endpoint acme already takes carrier ntt's calls" in refusal.err
        assert generated.read_text() == before
        assert "remove it from carriers.csv" in await failure(office.site, "trunk")
    finally:
        (office.site / "carriers.csv").unlink()


async def reloaded(office):
    """The lines that `shirei dialplan` prints, once Asterisk has the new files."""
    told = await shirei("dialplan", office.site, "--etc", office.pbx.folder, "--json")
    await office.pbx.command("core reload")
    return told.json["trunk"]


async def test_an_own_trunks_converted_number_is_found_missing_and_then_rings(office):
    write(office.site, carriers=OWN_TRUNK)
    lines = await reloaded(office)
    assert "to 0440009119 does not reach Shirei" in await failure(office.site, "numbers")
    plan = "\n".join([office.without_step_5, "[from-trunk](+)", *lines, ""])
    (office.pbx.folder / "extensions.conf").write_text(plan)
    await office.pbx.command("dialplan reload")
    assert "0440009119 is 119" in (await finding(office.site, "numbers")).text
    for dialled in SPELLINGS:
        assert "119 川崎市" in (await answered_at(office, office.desk, dialled)).invite["From"]
    await answered_at(office, office.phone, "04400091190")


async def test_an_own_trunks_asserted_identity_counts_only_if_it_is_trusted(office):
    async def shown():
        office.desk.calls.clear()
        headers = [("P-Asserted-Identity", "<sip:a@x>, <tel:+81440000002>")]
        caller = invite(office.trunk, (f"{office.net}.10", SIP_PORT), headers=headers)
        [call] = await until("the desk to ring", lambda: office.desk.calls)
        await until("the answer", lambda: caller.talking)
        caller.hang_up()
        await until("the call to end", lambda: call.ended)
        return user_of(call.invite["From"])

    assert await shown() == NAKAHARA
    trusting = "context=from-trunk\ntrust_id_inbound=yes"
    async with edited(office.pbx.folder / "pjsip.conf", "context=from-trunk", trusting, office.pbx):
        assert await shown() == "+81440000002"


async def test_every_call_on_an_own_trunk_can_be_an_emergency(office):
    write(office.site, carriers="id,endpoint,only\nntt,acme,119\n")
    await reloaded(office)
    assert "context=shirei-trunk-ntt" in await failure(office.site, "numbers")
    pjsip = office.pbx.folder / "pjsip.conf"
    async with edited(pjsip, "context=from-trunk", "context=shirei-trunk-ntt", office.pbx):
        assert (await finding(office.site, "numbers")).state == "ok"
        await answered_at(office, office.desk, "0441234567")
    write(office.site, carriers=OWN_TRUNK)


async def test_doctor_sees_that_a_catch_all_wins_over_an_include(office):
    plan = office.without_step_5 + "[from-trunk](+)\ninclude => shirei-emergency\n"
    (office.pbx.folder / "extensions.conf").write_text(plan)
    await office.pbx.command("dialplan reload")
    await answered_at(office, office.phone, "119")
    assert "exten => _11[09],1,Goto(" in await failure(office.site, "trunk")


async def test_freepbx_is_given_its_custom_files_which_may_be_included_anywhere(office):
    """FreePBX's file names and trunk contexts, included from the middle of the admin's sections."""
    pbx = office.pbx
    (pbx.folder / "extensions.conf").write_text(office.without_step_5)
    (pbx.folder / "extensions_additional.conf").touch()
    told = (await shirei("dialplan", office.site, "--etc", pbx.folder, "--json")).json
    assert list(told["includes"])[:3] == [
        *("extensions_custom.conf", "pjsip.endpoint_custom.conf", "manager_custom.conf"),
    ]
    for custom, line in list(told["includes"].items())[:-1]:
        main = re.split(r"[._]", custom)[0]
        pbx.edit(main, line, "")
        pbx.edit(main, "; MIDDLE", f"#include {custom}")
        pbx.add(custom.removesuffix(".conf"), line)
    pbx.add("extensions_custom", "\n".join(["[from-pstn-custom]", *told["trunk"]]))
    trunk = "[from-trunk]\ninclude => from-pstn\n[from-pstn]\ninclude => from-pstn-custom\n"
    pbx.edit("extensions", "[from-trunk]", f"{trunk}include => ext-did\n[ext-did]")
    await pbx.command("core reload")

    after = await pbx.admins_own()
    assert [name for name, said in office.before.items() if after[name] != said] == ["from-trunk"]
    assert (await finding(office.site, "trunk")).text.endswith("from acme in [from-trunk]")
    for dialled in ("184119", *SPELLINGS):
        await answered_at(office, office.desk, dialled)
    await answered_at(office, office.phone, "0441234567")
