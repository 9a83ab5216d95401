"""Reading the site folder."""

import pytest

from shirei.dialplan.generate import render
from shirei.errors import ShireiError
from shirei.site.folder import inspect_site, load_site
from shirei.site.secrets import Secrets
from tests.support.sites import route, write

DIRECTORY = "number,address,name\n044-000-0001,川崎市中原区小杉町3-245-1,見本\n"
HEADQUARTERS = "id,name,service,sip,lat,lon\nkawasaki,見本,fire,sip:127.0.0.2,35.5,139.7\n"


@pytest.mark.parametrize(
    "saved",
    [
        *(DIRECTORY.encode(e) for e in ("utf-8-sig", "cp932", "euc_jp", "utf-16", "utf-16-le")),
        DIRECTORY.replace("\n", "\r\n").encode(),
        DIRECTORY.replace(",", "\t").encode(),
        f"加入者一覧,,\n\n{DIRECTORY},,\n".encode(),
        DIRECTORY.replace("044-000-0001", "440000001").encode(),
        DIRECTORY.replace("044-000-0001", "０４４－０００－０００１").encode(),
        "氏名,備考,住所,電話番号\n見本,x,川崎市中原区小杉町3-245-1,0440000001\n".encode("cp932"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(folder, saved):
    (folder / "subscribers.csv").write_bytes(saved)
    subscribers = load_site(folder).region.subscribers
    assert subscribers == {"0440000001": ("川崎市中原区小杉町3-245-1", "見本", "", None)}


@pytest.mark.parametrize(
    ("table", "text", "error"),
    [
        ("subscribers", "number,address\n4.4E+08,川崎市\n", "row 2, column number: Excel turned"),
        (
            "subscribers",
            DIRECTORY + "0440000001,横浜市,\n",
            "row 3, column number: '0440000001' has two addresses, on row 2 and row 3",
        ),
        ("subscribers", "number,name\n", "the header row lacks address"),
        ("subscribers", 'number,address\n0440000001,"川崎市\n', "row 2: broken quotes"),
        (
            "areas",
            "area,headquarters\n川崎市,nowhere\n",
            "'nowhere' is not in headquarters.csv",
        ),
        (
            "areas",
            "area,headquarters\n川崎市,kohoku\n神奈川県川崎市,tsurumi\n",
            "already belongs to kohoku",
        ),
        ("stations", "name,lat,lon\nx,139.7,35.5\n", "are latitude and longitude swapped?"),
        ("transfers", "headquarters,to,days\nkawasaki,kohoku,someday\n", "'someday' is not a day"),
        ("transfers", "headquarters,to,from\nkawasaki,kohoku,25:00\n", "'25:00' is not a time"),
        ("desks", "id,sip\n1,sip:${SHELL(x)}@h\n", "column sip: '${SHELL(x)}@h' is not a host"),
        ("desks", 'id\n"a]\n[b"\n', "is no id"),
    ],
)
def test_a_bad_table_is_refused_by_file_row_and_cause(folder, table, text, error):
    write(folder, **{table: text})
    site, _, problems = inspect_site(folder)
    assert site is None
    assert problems.errors[0].startswith(f"{table}.csv")
    assert error in problems.errors[0]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", "headquarters: must be set"),
        ('headquarters = "nowhere"', "'nowhere' is not in headquarters.csv"),
        ("headquarters = kawasaki", "line 1"),
        ('headquarters = "kawasaki"\nformat = 2', "upgrade Shirei"),
        ('headquarters = "kawasaki"\n[calls]\nring = 1', "calls.ring: there is no such setting"),
        ('headquarters = "kawasaki"\n[map]\nurl = "redis://:x@h"', "keep the password out"),
    ],
)
def test_bad_settings_are_refused_by_name(folder, text, error):
    (folder / "site.toml").write_text(text)
    [found] = inspect_site(folder).problems.errors
    assert found.startswith("site.toml: ") and error in found


def test_two_files_make_a_site_that_routes_and_has_a_desk(tmp_path):
    (tmp_path / "site.toml").write_text('headquarters = "kawasaki"')
    write(tmp_path, headquarters=HEADQUARTERS)
    site = load_site(tmp_path)
    assert route(site, "0440000001").targets == ("kawasaki",)
    files = render(site, Secrets("x" * 16), tmp_path)
    assert "Dial(PJSIP/shirei-desk-1," in files["shirei_extensions.conf"]


def test_names_and_addresses_never_enter_the_asterisk_configuration(sample, tmp_path):
    written = "".join(render(sample, Secrets("x" * 16), tmp_path).values())
    assert "見本" not in written and "川崎" not in written


def test_a_folder_that_asterisk_would_misread_is_refused(sample, tmp_path):
    with pytest.raises(ShireiError, match="a path with ',' in it"):
        render(sample, Secrets("x" * 16), tmp_path / "a,b")


@pytest.mark.parametrize("name", ["areas.csv.csv", "areas.csv.txt", "area.csv", "areas.ods"])
def test_a_table_under_the_wrong_name_is_an_error(folder, name):
    (folder / "areas.csv").rename(folder / name)
    assert inspect_site(folder).problems.errors == [
        f"{name}: this file is not read; save it as areas.csv"
    ]


@pytest.mark.parametrize(("title", "cell"), [("dyas", "日"), ("何時から", "22:00"), ("x", "常時")])
def test_a_rotas_limit_under_an_unknown_header_is_an_error(folder, title, cell):
    write(folder, transfers=f"headquarters,to,{title}\nkawasaki,kohoku,{cell}\n")
    [error] = inspect_site(folder).problems.errors
    assert f"row 2: '{cell}' is under the unknown header '{title}'" in error


def test_a_rota_may_have_columns_of_the_admins_own(folder):
    write(folder, transfers="No,headquarters,to,備考,更新\n1,kawasaki,kohoku,協定,2026/4/1\n")
    assert inspect_site(folder).problems.errors == []
