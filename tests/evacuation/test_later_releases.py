"""What a later release has added to a record survives being passed on or rewritten by this one."""

import json

from shirei.evacuation import forms, phones, reception, reports, sync
from shirei.evacuation.export_file import export_records, import_records
from shirei.evacuation.folder import VenueKind, create_venue
from shirei.evacuation.rules.entries import RegistryEntry
from shirei.evacuation.sealing import Seal
from shirei.web.accounts import AccountFile
from shirei.web.sessions import Sessions
from tests.support.evacuation import contents

PASSWORD = "a made-up password"
STAMP = {"subject": "A-1", "venue": "A", "by": "", "at": "2030-01-01T09:00:00+09:00"}
LATER = [
    {**STAMP, "uid": "a", "tick": 8, "kind": "registered", "values": {"name": "見本", "pet": "犬"}},
    {**STAMP, "uid": "b", "tick": 9, "kind": "x-rayed", "picture": {"size": [1, 2]}},
]


async def test_unknown_fields_and_kinds_travel_on_by_sync_and_by_file(tmp_path):
    first, relay, last = (create_venue(tmp_path / id, id, VenueKind.SHELTER) for id in "ABC")
    bodies, seal = {each["uid"]: json.dumps(each) for each in LATER}, Seal("a made-up key")
    with first.database.writing() as records:
        entries = [(RegistryEntry.model_validate_json(body), body) for body in bodies.values()]
        records.append(records.own_stream, entries)

    async def send(sealed):
        return sync.answer(first.database, seal, sealed)

    await sync.synchronise(relay.database, seal, send)
    with relay.database.writing() as records:
        reception.correct(
            records, reception.find(records, "A-1"), forms.EvacueeCorrection(name="新姓"), ""
        )
    export_records(relay.database, "key", tmp_path / "file")
    import_records(last.database, "key", tmp_path / "file")

    assert bodies.items() <= contents(last.folder)["entries"].items()
    with last.database.reading() as records:
        shown = reports.evacuee_view(records, reception.find(records, "A-1")).model_dump()
    assert shown["name"] == "新姓"
    assert [each["kind"] for each in shown["history"]] == ["registered", "x-rayed", "corrected"]
    assert all(each.keys() == RegistryEntry.model_fields.keys() for each in shown["history"])


def test_a_waiting_form_with_an_unknown_field_can_be_read(site):
    token = phones.hand_in(site, forms.EvacueeDetails(name="見本"), "127.0.0.1")
    site.sql.execute("UPDATE phones SET form = json_set(form, '$.pet', 'dog')")
    [waiting] = phones.waiting(site, None, 9)
    assert waiting.form.model_dump() == forms.EvacueeDetails(name="見本").model_dump()
    assert phones.own_form(site, token).name == "見本"


async def test_accounts_and_sessions_keep_unknown_fields_when_rewritten(tmp_path):
    def add_fields(name, table):
        saved = json.loads((tmp_path / name).read_text())
        saved[table] = {key: each | {"inner": 2} for key, each in saved[table].items()}
        (tmp_path / name).write_text(json.dumps(saved | {"outer": 1}))

    def kept(name, table):
        saved = json.loads((tmp_path / name).read_text())
        return saved["outer"], [each.get("inner") for each in saved[table].values()]

    accounts = AccountFile(tmp_path)
    accounts.add_user("one", PASSWORD, ["staff"], None)
    add_fields("accounts.json", "users")
    accounts.set_password("one", PASSWORD.upper())
    assert kept("accounts.json", "users") == (1, [2])

    user = accounts.read().users["one"]
    first = Sessions(tmp_path, lambda: 60)
    cookie = first.begin("one", user)
    await first.saved()
    add_fields("sessions.json", "sessions")
    sessions = Sessions(tmp_path, lambda: 60)
    assert sessions.user_of(cookie, accounts.read()) == "one"
    sessions.begin("one", user)
    await sessions.saved()
    assert kept("sessions.json", "sessions") == (1, [2, None])
