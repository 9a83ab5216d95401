import pytest

from shirei.web.accounts import AccountFile


@pytest.fixture
async def desk(start_dispatcher, folder):
    """A dispatcher, at a site that has a unit with an awkward id too."""
    with (folder / "units.csv").open("a", encoding="utf-8") as table:
        table.write("多摩/予備1,多摩予備1,tama,ambulance,3,タマ、ヨビ、イチ,\n")
    return await start_dispatcher()


@pytest.fixture
def issue(folder):
    def issue(scope="vehicle", station=None, unit=None):
        accounts = AccountFile(folder / "state")
        return accounts.add_device(f"d{len(accounts.read().devices)}", [scope], station, unit)

    return issue
