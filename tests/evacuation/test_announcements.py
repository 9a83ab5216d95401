"""A venue's announcements, at the speakers of a Shirei there."""

import pytest

from shirei.sandbox.evacuation.venues import SimulatedEvacuation
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.pages import calls, paging_region, running, share, sounded


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    async with running(paging_region(tmp_path_factory.mktemp("venue"))) as region:
        yield region


async def test_a_called_vehicle_and_a_departing_bus_are_heard(home, tmp_path, monkeypatch):
    issue = ("token", "add", home.folder, "venue", "--scope", "announce", "--station", "tama")
    monkeypatch.setenv("SHIREI_EVAC_SPEAKER_TOKEN", (await shirei(*issue)).out.strip())
    evacuation = SimulatedEvacuation(tmp_path, ["K1"])
    site = evacuation["K1"]
    with (site.folder / "venue.toml").open("a") as settings:
        settings.write(f'[speakers]\nurl = "{home.console}"\nstation = "tama"\n')
    async with evacuation.running():
        car = await site.post("vehicles", plate="見本 500 あ 12-30", occupants=1)
        called = await site.post(f"vehicles/{car['id']}/announcement", area="confirmation")
        bus = await site.post("buses/announcement", name="1号車", to="K1")
    assert "イチ、ニー、サン、ゼロ、のお車は、車両の確認検査へ" in called["text"]
    assert "見本検査場行きの、1号車は" in bus["text"]
    heard = calls(home, "tama-office")
    await until("both to have played", lambda: len(heard) == 2 and heard[1].ended)
    for call, said in zip(heard, (called, bus), strict=True):
        assert await share(home, call, home.studio.readings.text(said["text"]), "notice") == 1
    assert sounded(home) == {"tama-office": 2}
