"""A damaged file among the kept versions of the tables is set aside, and stops no start."""

import json

import pytest

from shirei.errors import ShireiError
from shirei.site.versions.active_version import starting_version
from shirei.site.versions.history import Versions
from shirei.site.versions.pending import Pending
from tests.support.regions import NAKAHARA
from tests.support.sites import route

GARBAGE = b'{"half": \xff'


@pytest.fixture
def versions(folder):
    """Version 1 sends Nakahara's calls to Kawasaki, and version 2 to Kohoku."""
    starting_version(folder)
    with (folder / "areas.csv").open("a", encoding="utf-8") as areas:
        areas.write("川崎市中原区,kohoku\n")
    assert starting_version(folder).version.number == 2
    return Versions(folder / "state")


def spoil(path, content):
    path.unlink() if content is None else path.write_bytes(content)


def started(folder):
    active = starting_version(folder)
    assert starting_version(folder).damage == ()
    return active.version.number, route(active.site, NAKAHARA).targets[0], active.damage


@pytest.mark.parametrize("name", ["areas.csv", "site.toml", "boundaries.geojson"])
@pytest.mark.parametrize("content", [GARBAGE, b"", "area,headquarters\n川崎市,tsurumi\n".encode()])
def test_a_damaged_copy_is_made_again_from_the_site_folder(folder, versions, name, content):
    spoil(versions.folder(2) / name, content)
    number, rung, [set_aside] = started(folder)
    assert (number, rung) == (2, "kohoku")
    kept_as = versions.folder(2) / f"{name}.damaged"
    assert str(kept_as) in set_aside
    assert kept_as.read_bytes() == content


def test_so_is_a_missing_one(folder, versions):
    spoil(versions.folder(2) / "areas.csv", None)
    assert started(folder) == (2, "kohoku", ())


@pytest.mark.parametrize("content", [GARBAGE, b"", b"[]", b'{"format": 1}', None])
def test_a_version_whose_record_is_lost_gives_way_to_the_folder(folder, versions, content):
    spoil(versions.folder(2) / ".version.json", content)
    number, rung, [set_aside] = started(folder)
    assert (number, rung) == (3, "kohoku")
    assert "000002.damaged" in set_aside
    assert [each.number for each in map(versions.get, versions.numbers())] == [3, 1]


def test_with_the_folder_broken_too_the_version_before_runs(folder, versions):
    spoil(versions.folder(2) / "areas.csv", GARBAGE)
    spoil(folder / "areas.csv", GARBAGE)
    number, rung, [_, set_aside] = started(folder)
    assert (number, rung) == (1, "kawasaki")
    assert "000002.damaged" in set_aside


@pytest.mark.parametrize("in_folder", [GARBAGE, b"number,address\n"])
def test_a_bad_byte_that_all_versions_share_costs_none_of_them(folder, versions, in_folder):
    """The folder's own file is broken or cut short, and must not take the copy's place."""
    with (versions.folder(2) / "subscribers.csv").open("ab") as shared:
        shared.write(b"\n")
    spoil(folder / "subscribers.csv", in_folder)
    active = starting_version(folder)
    assert (active.version.number, versions.numbers()) == (2, [2, 1])
    assert route(active.site, NAKAHARA).targets[0] == "kohoku"
    [found] = active.damage
    assert "subscribers.csv in version 2" in found


def test_a_later_releases_version_is_refused_and_left_alone(folder, versions):
    spoil(versions.folder(2) / ".version.json", b'{"format": 2}')
    with pytest.raises(ShireiError, match="from a later release"):
        starting_version(folder)
    assert versions.numbers() == [2, 1]


@pytest.mark.parametrize("name", [".writing.json", "000001/.version.json", "000007"])
def test_other_damage_costs_only_itself(folder, versions, name):
    spoil(versions.root / name, GARBAGE)
    (versions.root / "000002 copy 2").mkdir()
    number, rung, set_aside = started(folder)
    assert (number, rung, len(set_aside)) == (2, "kohoku", 1)


@pytest.mark.parametrize("content", [b"area,headquarters\n", None])
def test_a_damaged_earlier_version_cannot_be_gone_back_to(versions, content):
    spoil(versions.folder(1) / "areas.csv", content)
    pending = Pending(versions, versions.get(2), "admin")
    with pytest.raises(ShireiError, match="version 1 of the tables is damaged"):
        pending.restore(versions.get(1))
    assert pending.tables == []


def test_damaged_pending_edits_are_refused_by_name_and_set_aside_at_a_start(folder, versions):
    pending = Pending(versions, versions.get(2), "admin")
    for _ in range(2):
        pending.restore(versions.get(1))
        spoil(pending.folder / ".pending.json", GARBAGE)
        with pytest.raises(ShireiError, match="your pending edits are damaged"):
            pending.files()
        assert len(started(folder)[2]) == 1
        assert pending.tables == []
    assert len(list(versions.root.glob("pending/*.damaged/areas.csv"))) == 2


def test_pending_edits_keep_a_later_releases_fields(versions):
    pending = Pending(versions, versions.get(2), "admin")
    pending.put("landmarks", None)
    path = pending.folder / ".pending.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"later": "kept"}))
    pending.put("patterns", None)
    assert json.loads(path.read_text())["later"] == "kept"


def test_a_version_that_was_set_aside_is_deleted_with_those_of_its_age(folder, versions):
    spoil(versions.folder(1) / ".version.json", GARBAGE)
    for row in ("横浜市西区,kohoku\n", "横浜市中区,kohoku\n"):
        versions.prune(2)
        with (folder / "areas.csv").open("a", encoding="utf-8") as areas:
            areas.write(row)
        starting_version(folder)
        assert (versions.root / "000001.damaged").exists()
    versions.prune(2)
    assert sorted(each.name for each in versions.root.iterdir()) == ["000003", "000004"]
