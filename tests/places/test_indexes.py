"""A large index is built once by another process, and its loss or damage costs no call."""

import os
import pty
import shutil
import subprocess
import sys

import pytest

from shirei.routing.locate import as_typed
from shirei.sandbox.waiting import until
from shirei.site.checks.review import check_site
from shirei.site.folder import inspect_site, load_site
from shirei.site.map_data import indexes
from shirei.site.versions.active_version import starting_version
from tests.places.sites import bare_site, write_places, write_site
from tests.support.sites import write


def many(count=1500, more=""):
    rows = (f"見本第{n}公園,{35.5 + n / 1e4:.4f},139.6\n" for n in range(count))
    return f"name,lat,lon\n{''.join(rows)}{more}"


@pytest.fixture
def large(tmp_path):
    write(folder := write_site(tmp_path / "site"), landmarks_parks=many())
    return folder


def kept(folder):
    return {path.name: path.stat().st_ino for path in (folder / "state" / indexes.FOLDER).iterdir()}


def test_it_is_built_once_for_commands_and_the_service_alike(large):
    assert (
        load_site(large).region.finder.search("みほんだいななこうえん").taken.name == "見本第7公園"
    )
    before = kept(large)
    assert starting_version(large).site.region.finder.search("見本第7公園").taken
    assert kept(large) == before and len(before) == 1


def test_a_start_does_not_wait_for_an_edit_to_be_indexed(large):
    first = starting_version(large)
    write(large, landmarks_parks=many(more="見本新公園,35.4,139.6\n"))
    assert starting_version(large).version == first.version and len(kept(large)) == 1


@pytest.mark.parametrize("left", [0, 0.5])
def test_one_that_was_cut_short_is_built_again(large, left):
    load_site(large)
    [path] = (large / "state" / indexes.FOLDER).iterdir()
    os.truncate(path, int(left * path.stat().st_size))
    assert load_site(large).region.finder.search("見本第7公園").taken


async def test_damage_while_it_runs_is_an_alarm_and_addresses_are_still_placed(start, folder):
    write(folder, landmarks_parks=many())
    services = await start("[map]\nheartbeat_seconds = 0.1")
    app = services.app
    [path] = (folder / "state" / indexes.FOLDER).iterdir()
    with path.open("r+b") as file:
        file.write(b"\xff" * path.stat().st_size)
    assert as_typed(app.core.site().region, "見本第7公園").unknown_town
    assert as_typed(app.core.site().region, "登戸12").precision == "town"
    services.watch_parts()
    assert path.name in (await services.alarm("map-data")).text


def test_a_bad_row_is_an_error_in_the_sites_own_list_and_a_warning_in_a_citys(large):
    bad = "name,lat,lon\n見本,139.6,35.5\n,35.5,139.6\n見本広場,,\n見本橋,35.5,139.6\n"
    write(large, landmarks_city=bad)
    site, rows, problems = inspect_site(large)
    assert site and rows["landmarks_city"] == 1
    assert sorted(each.row for each in problems.found if each.file == "landmarks_city.csv") == [
        2,
        3,
        4,
    ]
    write(large, landmarks=bad)
    assert len(inspect_site(large).problems.errors) == 3


def test_somebody_at_a_terminal_sees_a_progress_bar(large):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "shirei", "find", str(large), "登戸"]
    environment = os.environ | {"LC_ALL": "C.UTF-8", "LANGUAGE": "", "TERM": "xterm"}
    with subprocess.Popen(command, stderr=theirs, stdout=subprocess.DEVNULL, env=environment):
        os.close(theirs)
        shown = b""
        while b"100%" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"Indexing landmarks" in shown


async def test_a_start_without_its_index_serves_at_once_and_builds_it_meanwhile(start, folder):
    write(folder, landmarks_parks=many())
    await start()
    shutil.rmtree(folder / "state" / indexes.FOLDER)
    services = await start()
    site, health = services.app.core.site, services.app.health
    assert as_typed(site().region, "見本第7公園").unknown_town
    assert "landmarks_parks.csv" in (await health.failures())["map-data", ""]
    services.run(services.app.core.editor.run())
    await until("the index", lambda: site().region.finder.search("見本第7公園").taken, 120)
    assert not (await health.failures())["map-data", ""]


def test_check_names_map_data_that_is_unread_or_of_another_region(folder):
    shutil.copy(folder / "sample.osm.pbf", folder / "city.osm (1).pbf")
    shutil.copy(folder / "sample.osm.pbf", folder / "city.osm.pbf")
    write_places(folder)
    bare_site(folder, "高松市", "34.34,134.04")
    (folder / "stations.csv").unlink()
    warned = {each.file: each.cause for each in check_site(folder).problems.found}
    assert "city.osm (1).pbf" in warned
    assert "nothing in our own area" in warned["city.osm.pbf"]
    assert "nothing in our own area" in warned["mt_rsdtdsp_rsdt_pos_pref14.csv"]
