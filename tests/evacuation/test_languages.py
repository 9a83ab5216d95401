"""A venue's refusals and commands come in either language, and programs get their codes."""

import asyncio
import json
import re

import httpx
import pytest

from shirei.evacuation.app import create_app
from shirei.evacuation.folder import VenueKind, create_venue
from shirei.evacuation.sealing import Seal
from shirei.evacuation.sync import PeerSync
from shirei.messages import Language, Message
from shirei.sandbox.waiting import until
from shirei.web.accounts import AccountFile
from tests.support.command import shirei
from tests.support.evacuation import forked_venues

JAPANESE = {"Accept-Language": "ja"}
SIGN_IN = {"name": "staff", "password": "a made-up password"}


@pytest.fixture
def venue(tmp_path):
    return create_venue(tmp_path / "A1", "A1", VenueKind.SHELTER)


async def signed_in(venue, peers=None):
    AccountFile(venue.folder).add_user(*SIGN_IN.values(), ["staff"], None)
    transport = httpx.ASGITransport(create_app(venue, None, peers))
    client = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1")
    await client.post("/api/session", json=SIGN_IN)
    return client


async def evac(*arguments):
    done = await shirei("evac", *arguments, locale="ja_JP.UTF-8", fails=None)
    return done.out + done.err


@pytest.mark.parametrize(
    ("route", "body", "code", "english", "japanese"),
    [
        (
            "GET /api/people/A1-9",
            None,
            "evacuation.no-evacuee",
            "nobody here has the id 'A1-9'",
            "ID 'A1-9' の記録はこの会場にありません",
        ),
        (
            "GET /api/doubts",
            None,
            "web.forbidden",
            "your role does not allow this",
            "この操作の権限がありません",
        ),
        ("GET /api/nothing", None, "web.no-route", "Not Found", "ページが見つかりません"),
        (
            "POST /api/my",
            {"name": ""},
            "web.invalid-field",
            "name: this must be filled in",
            "name: 入力が必要です",
        ),
        (
            "POST /api/my",
            {"pet": 1},
            "web.several",
            "name: Field required; pet: Extra inputs are not permitted",
            "name: 入力が必要です; pet: この項目は指定できません",
        ),
    ],
)
async def test_a_refusal_has_its_text_and_its_code(venue, route, body, code, english, japanese):
    client = await signed_in(venue)
    plain = (await client.request(*route.split(), json=body)).json()
    worded = (await client.request(*route.split(), json=body, headers=JAPANESE)).json()
    assert (plain["error"], plain["code"]) == (english, code)
    assert worded == plain | {"error": japanese}
    assert Message(english, code, plain["params"]).in_language(Language.JAPANESE) == japanese


@pytest.mark.parametrize(
    "body", [{"name": "\ud800", "\ud800": 1}, {str(n): 1 for n in range(3000)}]
)
async def test_any_malformed_body_gets_a_refusal_in_japanese(venue, body):
    client, headers = await signed_in(venue), JAPANESE | {"Content-Type": "application/json"}
    reply = await client.post("/api/my", content=json.dumps(body), headers=headers)
    assert reply.status_code == 422
    assert not re.search("Input|Field", reply.json()["error"], re.I)


async def test_a_peers_refusal_is_shown_in_either_language(venue, tmp_path):
    region = forked_venues(tmp_path, ["HQ"])
    peers = PeerSync(venue.database, Seal("another key"), [region["HQ"].url], 1)
    client = await signed_in(venue, peers)

    async def failure(headers=None):
        return (await client.get("/api/status", headers=headers)).json()["peers"][0]["failure"]

    assert await failure() == ""
    async with region.running():
        syncing = asyncio.create_task(peers.run())
        assert await until("a refusal", failure) == "it has another key, or none"
        assert await failure(JAPANESE) == "相手の鍵が違うか、設定されていません"
        syncing.cancel()


async def test_commands_follow_the_locale_but_their_json_does_not(venue):
    assert "経路: A1\nコード: A1-1/" in await evac("register", venue.folder, "--name", "見本")
    assert "--name: 入力が必要です" in await evac("register", venue.folder, "--name", "")
    assert "避難者を登録し" in await evac("register", "--help")
    refused = (await evac("find", venue.folder, "A1-9", "--json")).splitlines()[0]
    assert json.loads(refused) == {"errors": ["nobody here has the id 'A1-9'"]}
