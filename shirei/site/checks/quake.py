"""Check that a warning would reach the stations that it is for."""

from shirei.messages import message
from shirei.quake.rules.regions import DOUBTFUL_BITS, FIRST_BIT, REGIONS, name_of
from shirei.site.folder import Site
from shirei.site.quake_plan import DESK
from shirei.site.readers.reader import Reader
from shirei.site.schemas.dispatch_schema import STATIONS
from shirei.site.settings.site_toml import FILE


def review_quake(site: Site, reader: Reader) -> None:
    """Warn of stations with no region, and of regions whose bit in a broadcast is in doubt."""
    settings, areas = site.settings.quake, site.quake.areas
    for station, _ in reader.rows(STATIONS) if settings.sources else ():
        if station.id in areas and areas[station.id].isdisjoint(REGIONS):
            reader.warn(
                message("site.station-without-region", station=station.id),
                "quake_region",
            )
    if any(each.is_tuner for each in settings.sources):
        for code in sorted(areas[DESK].intersection(DOUBTFUL_BITS) - settings.bits.keys()):
            bit = FIRST_BIT + site.quake.by_bit.index(code)
            reader.problems.warn(
                FILE,
                message("site.doubtful-bit", region=name_of(code), bit=bit),
            )
