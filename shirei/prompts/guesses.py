"""Every name in a site that the voice would have to guess at."""

from collections.abc import Iterator
from typing import NamedTuple

from shirei.dispatch.run_cards import Name
from shirei.prompts.readings import Readings
from shirei.site.folder import Site


class Guess(NamedTuple):
    file: str
    name: str


def guesses(site: Site, readings: Readings) -> list[Guess]:
    found = [
        Guess(file, name) for file, name, kana in _names(site) if readings.is_guess(name, kana)
    ]
    for file, address in dict.fromkeys(_addresses(site)):
        if unknown := readings.address(address).guessed:
            found.append(Guess(file, unknown.rstrip("0123456789-丁目番地号") or unknown))
    return list(dict.fromkeys(found))


def _names(site: Site) -> Iterator[tuple[str, str, str]]:
    playbook = site.playbook
    districts = playbook.districts.values()
    listed: dict[str, list[Name | None]] = {
        "districts.csv": [name for each in districts for name in (each.name, each.brigade)],
        "landmarks.csv": [each.name for each in playbook.landmarks],
        "subtypes.csv": [each.name for each in playbook.subtypes.values()],
    }
    for file, names in listed.items():
        yield from ((file, each.name, each.reading) for each in names if each)
    yield from (("units.csv", each.name, each.reading) for each in site.fleet.units.values())
    yield from (("crews.csv", each.name, each.reading) for each in site.fleet.people.values())
    for sensor in site.devices.sensors.values():
        yield "sensors.csv", sensor.owner.name, sensor.owner.reading
    unread = {each.name: None for each in site.region.subscribers.values() if not each.reading}
    yield from (("subscribers.csv", name, "") for name in unread)


def _addresses(site: Site) -> Iterator[tuple[str, str]]:
    yield from (("towns.csv", town.address) for town in site.towns)
    yield from (("prefixes.csv", area) for area in site.region.prefixes.values())
    yield from (("sensors.csv", each.owner.address) for each in site.devices.sensors.values())
    yield from (("subscribers.csv", each.address) for each in site.region.subscribers.values())
