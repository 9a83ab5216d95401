"""Every refusal of a table or a setting can be worded wholly in Japanese, with its cause."""

import contextlib
import json
import re
import sqlite3

import pytest

from shirei.editing import sheets
from shirei.errors import ShireiError
from shirei.messages import Language
from shirei.messages.catalogue import entries
from shirei.site import directory
from shirei.site.checks.review import check_site
from shirei.site.folder import inspect_site, load_site
from shirei.site.schemas.catalogue import TABLES
from shirei.site.secrets import load_secrets
from shirei.site.settings.site_toml import read_settings
from shirei.tables.problems import Problems
from tests.support.sites import write
from tests.support.wording import english_in
from tests.tables.forms import append, read, workbook

JAPANESE = Language.JAPANESE
HEADER = "number,address,name\n"


def assert_japanese(text):
    assert not text.isascii()
    assert not english_in(text), text


def in_japanese(problems):
    """Return the problems as lines, having checked each half that the editor page shows."""
    assert problems.found
    for problem in problems.found:
        worded = problem.in_language(JAPANESE)
        assert_japanese(worded.cause)
        assert_japanese(worded.remedy)
        assert worded.line(JAPANESE) == problem.line.in_language(JAPANESE)
    return "\n".join(each.line.in_language(JAPANESE) for each in problems.found)


def test_a_problem_is_one_line_or_a_cause_and_a_remedy(tmp_path):
    [problem] = read(tmp_path, "desks.csv", "id\n一。二; 三\n")[1].found
    assert problem.line.in_language(JAPANESE) == (
        "desks.csv、2 行目、id 列: '一。二; 三' は識別子に使えません。"
        "英数字、-、_ で 32 文字以内にしてください"
    )
    assert problem.in_language(JAPANESE).cause == "'一。二; 三' は識別子に使えません"
    assert problem.cause == "'一。二; 三' is no id"


@pytest.mark.parametrize("catalogue", ["tables", "site"])
def test_each_entry_splits_at_the_same_place_in_both_languages(catalogue):
    for code, templates in entries(catalogue).items():
        assert templates[Language.ENGLISH].count("; ") == templates[JAPANESE].count("。") < 2, code


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("subscribers.csv", b"", "ファイルが空で"),
        ("subscribers.csv", f'{HEADER}"044,川崎市\n', "2 行目: 引用符の対応が誤っている"),
        ("subscribers.csv", "電話番号\n0440000001\n", "見出し行に「住所」がありません"),
        ("subscribers.csv", "number,住所,所在地\n", "「住所」にあたる列が '住所' と '所在地'"),
        ("subscribers.csv", f"{HEADER}4.47E+08,x,\n", "Excel により 4.47E+08 に変換され"),
        ("subscribers.csv", f"{HEADER}044,x,\n", "'044' は電話番号として桁数が合いません"),
        ("subscribers.xlsx", b"PK\x03\x04", "ブックが破損しているか"),
        ("subscribers.xls", b"\xd0\xcf\x11\xe0", "旧形式（.xls）"),
        ("desks.xlsx", workbook([["id"], ["=A1"]]), "数式 '=A1' の計算結果が保存されていません"),
        ("desks.xlsx", workbook([["id"]], 控え=[["id"]]), "'Sheet' と '控え' の両方に"),
        (
            "rooms.csv",
            "station,room,kind\na,b,庭\n",
            "'庭' は選択肢（部屋、車庫、受付）にありません",
        ),
        (
            "run_cards.csv",
            "type,pump\nfire,\n",
            "ポンプ、はしご、救助、救急、指揮、パトカー、指定車両 の",
        ),
        ("patterns.csv", "type,pattern\n,{天気}\n", "'天気' という項目はありません。地区、種別、"),
    ],
    ids=lambda each: each if isinstance(each, str) and re.fullmatch(r"\w+\.\w+", each) else "",
)
def test_a_bad_file_or_cell(tmp_path, name, data, said):
    assert said in in_japanese(read(tmp_path, name, data)[1])


def test_a_file_that_cannot_be_read_keeps_the_systems_reason(folder):
    (folder / "desks.csv").unlink()
    (folder / "desks.csv").symlink_to(folder / "nowhere")
    said = in_japanese(inspect_site(folder).problems)
    assert "ファイルを読めません（ファイルがありません）" in said


def test_a_bad_boundary_keeps_its_cause(folder):
    (folder / "boundaries.geojson").write_text('{"features": [{}]}')
    assert "1 番目の地物: ポリゴンを持つ" in in_japanese(inspect_site(folder).problems)


@pytest.mark.parametrize(
    ("table", "row", "said"),
    [
        ("rooms", "nowhere,office,room", "'nowhere' は stations.csv にありません"),
        ("prefixes", "046,厚木市", "'厚木市' を含む消防の管轄区域がありません"),
        ("subscribers", "440000002,川崎市幸区戸手1,,,,", "'0440000002' の住所が 3 行目と 7 行目で"),
        ("run_cards", "fire,,3,,7,,", "ポンプ車が 7 台必要ですが、units.csv には 6 台しか"),
        ("carriers", "x,sip:127.119.0.20:15060", "kohoku のアドレスでもあるため"),
    ],
)
def test_tables_that_disagree(folder, table, row, said):
    append(folder, **{table: row})
    assert said in in_japanese(check_site(folder).problems)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x = y", "2 行目の 5 文字目で TOML の書式に誤りがあります"),
        ("x = [", "ファイルの末尾で TOML の書式に誤りがあります"),
        ("calls.ring = 1", "calls.ring: この設定項目はありません"),
        ("calls.ring_seconds = 0", "値が小さすぎます。1 以上にしてください"),
        ('tables.apply = "x"', "'on-save' または 'by-hand' から選んでください"),
        ('agi.host = "a b"', "agi.host: 'a b' はホスト名でも IP アドレスでもありません"),
        ('store.url = "redis://:x@h"', "store.url: URL にパスワードが含まれています"),
        ('store.url = "redis://h:x"', "ポート番号が正しくありません。値を修正してください"),
        ('locations.ask_url = "http://[h"', "ホスト名かポート番号が正しくありません"),
        ('quake.sources = [{id = "a"}]', "quake.sources.1: 受信方法が一つに決まっていません"),
        ("map.stale_seconds = 1", "map.stale_seconds: 短すぎます"),
    ],
)
def test_a_bad_setting(tmp_path, text, said):
    (tmp_path / "site.toml").write_text(f'headquarters = "kawasaki"\n{text}')
    read_settings(tmp_path, problems := Problems())
    assert said in in_japanese(problems)


def test_bad_secrets(tmp_path):
    (tmp_path / "secrets.toml").write_text("secret = x")
    with pytest.raises(ShireiError) as refused:
        load_secrets(tmp_path)
    assert refused.value.message.in_language(JAPANESE).startswith("secrets.toml: 1 行目の")


def test_a_refused_site_has_a_line_for_each_of_thousands_of_errors(folder):
    for name, table in TABLES.items():
        names = [column.name for column in table.columns]
        row = ",".join(["#N/A"] * len(names))
        write(folder, **{name: ",".join(names) + f"\n{row}" * 101 + "\n"})
    with pytest.raises(ShireiError) as refused:
        load_site(folder)
    said = refused.value.message.in_language(JAPANESE)
    assert str(refused.value) == "\n".join(refused.value.errors)
    assert len(said.splitlines()) == len(refused.value.errors) > 2000
    assert_japanese(said)


def test_the_editors_refusal_of_a_file(tmp_path):
    (tmp_path / "desks.csv").write_text("名前\nx\n")
    with pytest.raises(ShireiError) as refused:
        sheets.rows_of(tmp_path / "desks.csv", TABLES["desks"], "", 0, JAPANESE)
    assert "見出し行に「識別子」がありません" in refused.value.message.in_language(JAPANESE)


@pytest.fixture
def index(folder, monkeypatch):
    """The index that a child process builds of a directory with one bad row."""
    monkeypatch.setattr(directory, "LARGE_BYTES", 0)
    append(folder, subscribers="044,川崎市,,,,")
    inspect_site(folder, folder / "state")
    [built] = (folder / "state" / directory.FOLDER).iterdir()
    return built


def test_problems_keep_their_codes_in_a_directorys_index(folder, index):
    assert "'044' は電話番号として桁数が合いません" in in_japanese(inspect_site(folder).problems)


def test_an_index_is_shared_with_the_first_release(folder, index):
    cause, remedy = "'044' is not a whole phone number", "give one number, with its area code"
    with contextlib.closing(sqlite3.connect(index)) as sql:
        [(stored,)] = sql.execute("SELECT problems FROM summary")
        assert json.loads(stored) == [["error", "subscribers.csv", 7, "number", cause, remedy]]
        sql.execute("DROP TABLE problems")  # the first release wrote the summary alone
    assert inspect_site(folder).problems.errors == [
        f"subscribers.csv, row 7, column number: {cause}; {remedy}"
    ]
