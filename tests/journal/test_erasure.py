"""Personal items go after the set time, from the store, its files and the recordings."""

from shirei.cases.schemas import CaseView
from shirei.sandbox.waiting import until
from tests.support.pages import act, idle, latest, paging_region, running, settled
from tests.support.regions import NAKAHARA, desk_talking, only_case
from tests.support.wording import details_in

PERSONAL = ("太郎", "タロウ", NAKAHARA, "3-245", "秘密", "35.575")


async def test_nothing_personal_is_left_of_an_old_case_but_its_times_are(tmp_path):
    region = paging_region(tmp_path / "region")
    async with running(region):
        home = await idle(region)
        state = home.site.state_dir

        def traces():
            stored = [p for p in (state / "redis").rglob("*") if p.is_file()] + [
                home.folder / "shirei.log"
            ]
            try:
                found = {
                    p.name for p in stored if details_in(p.read_text("utf-8", "replace"), PERSONAL)
                }
            except FileNotFoundError:  # Redis is rewriting its files
                return traces()
            return found | {p.name for p in state.rglob("*.wav") if "fixed" not in p.parts}

        caller = home.call(NAKAHARA)
        await desk_talking(home)
        case = await act(home, await only_case(home), "dispatch", type="ambulance", note="秘密")
        await settled(home, case, "order")
        caller.hang_up()
        await act(home, case, "close")
        await settled(home, case, "close")
        still_open = await home.api.post(CaseView, "cases", body={"name": "花子"})
        assert {name.rpartition(".")[2] for name in traces()} == {"aof", "wav"}

        home.configure({"privacy": {"keep_days": 1 / 86_400}})
        erased = await latest(home, case, lambda now: now.erased)
        assert (erased.type, erased.units) == ("ambulance", ("nakahara-a1",))
        assert erased.turnouts[0].ordered_at == case.turnouts[0].ordered_at
        await until("every trace to go", lambda: not traces())
        assert not details_in(erased.model_dump_json(), PERSONAL)
        assert (await latest(home, still_open)).caller.name == "花子"
