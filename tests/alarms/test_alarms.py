"""Alarms on the services, with a real Redis and no Asterisk."""

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.ami.client import Ami
from shirei.cases.events import CaseCorrected
from shirei.events import Events
from shirei.messages import Language, message
from shirei.sandbox.waiting import until
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from tests.support.application import api_of

HUNG_UP = (
    "A page to tama-office did not play: the device hung up before the end",
    "tama-office への放送ができませんでした: 放送の途中で機器が切断しました",
)


async def test_a_cause_is_in_both_languages_on_the_desk_phones_and_after_a_restart(
    start, monkeypatch
):
    services, texts = await start(), []

    async def send_text(to, text):
        texts.append(text)

    monkeypatch.setattr(Ami, "connected", True)
    monkeypatch.setattr(services.app.core.ami, "send_text", send_text)
    services.run(services.app.core.alarms.run())
    services.app.core.alarms.sound(AlarmKind.PAGE, "tama-office", message("paging.cut"))
    assert (await until("a text", lambda: texts))[0] == "{1}\n{0}".format(*HUNG_UP)
    await services.stored()

    restarted = await start()
    await restarted.alarm("page:tama-office")
    async with api_of(restarted) as api:
        [alarm] = (await api.get("status", headers={"Accept-Language": "ja"})).json()["alarms"]
        coded = await api.get("status", headers={"X-Shirei-Messages": "coded"})
    assert (alarm["text"], alarm["text_ja"]) == HUNG_UP
    assert coded.json()["alarms"][0]["text"]["code"] == "alarms.page"


def test_a_listener_that_fails_is_an_alarm(sample):
    events = Events()
    alarms = Alarms(LiveSite(sample), None, Backlog(None), events)
    events.subscribe(CaseCorrected, lambda _: {}["a caller's name"])
    events.publish(CaseCorrected(None, None))
    [alarm] = alarms.active
    for language in Language:
        assert "KeyError" in alarm.in_language(language)
        assert "name" not in alarm.in_language(language)
