"""The numbers in carriers.csv, as people and Excel write them."""

import pytest

from shirei.dialplan.fitting import trunk_lines
from shirei.dialplan.trunks import meaning_of
from shirei.site.checks.review import check_site
from shirei.site.folder import load_site
from tests.support.sites import write
from tests.tables.forms import delimited, workbook

ONE, TWO = ["0440009119"], ["0440009119", "0440009120"]


@pytest.mark.parametrize(
    ("cell", "numbers"),
    [
        *((each, ONE) for each in ("044-000-9119", "０４４（０００）９１１９", "+81 44 000 9119")),
        *((each, ONE) for each in ("440009119", "440,009,119", "440009119.0")),
        *((each, ONE) for each in ("'0440009119", "tel:+81-44-000-9119", 440009119)),
        *((sign.join(TWO), TWO) for sign in (",", ", ", ";", "、", " ", "\n", "／", "　")),
        ("+81440009119 +81440009120", TWO),
        ("044 000 9119, 044 000 9120", TWO),
        ("9119, SOS", ["9119", "sos"]),
    ],
)
@pytest.mark.parametrize("save", [delimited, workbook])
def test_a_list_of_numbers_is_read(folder, save, cell, numbers):
    (folder / "carriers.csv").unlink()
    rows = [["識別子", "接続先", "119着信番号"], ["ntt", "sip:127.0.0.9", cell]]
    (folder / f"carriers.{'csv' if save is delimited else 'xlsx'}").write_bytes(save(rows))
    assert load_site(folder).devices.carriers["ntt"].delivers == tuple((n, "119") for n in numbers)


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("sip:127.0.0.9,4.4E+08,,,", "lost digits"),
        ("sip:127.0.0.9,9119 9120,,,", "with commas between them"),
        ("sip:127.0.0.9,${X},,,", "not a number that a trunk can deliver"),
        ("sip:127.0.0.9,h,,,", "not a number that a trunk can deliver"),
        ("sip:127.0.0.9,044-000-9119,+81440009119,,", "stands for 119 already"),
        ("sip:127.0.0.9,110,,,", "stands for 110 already"),
        ("sip:127.0.0.9,,0440009110,119,", "every call on this trunk is 119"),
        ("sip:127.0.0.9,,,117,", "is not one of 119"),
        (",0440009119,,,", "give one of sip and endpoint"),
        ("sip:127.0.0.9,,,,acme", "give one of sip and endpoint"),
        (",,,,a&b", "not an endpoint's name"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused(folder, row, problem):
    write(folder, carriers=f"id,sip,as_119,as_110,only,endpoint\nntt,{row}\n")
    [error] = check_site(folder).problems.errors
    assert problem in error and error.startswith("carriers.csv, row 2")


def test_a_digit_too_few_is_warned_of(folder):
    write(folder, carriers="id,sip,as_119\nntt,sip:127.0.0.9,044-000-911\n")
    assert any("not a whole phone number" in w for w in check_site(folder).problems.warnings)


def test_a_few_digits_mean_an_emergency_only_on_their_own_trunk(folder):
    rows = 'ntt,sip:127.0.0.9,"9119,0440009119",\nown,,8119,acme\n'
    write(folder, carriers=f"id,sip,as_119,endpoint\n{rows}")
    site = load_site(folder)
    lines = "\n".join(trunk_lines(site))
    assert ["=> 8119," in lines, "=> +81440009119," in lines, "=> 9119," in lines] == [1, 1, 0]
    assert meaning_of(site, "9119;npdi")[0].id == "ntt"
    assert meaning_of(site, "0440009120") is None


def test_a_contact_needs_a_way_to_be_called(folder):
    write(folder, phonebook="id,name,number\ncoast,見本,118\nnobody,見本,\n")
    [error] = check_site(folder).problems.errors
    assert "row 3" in error and "no way to call it" in error
