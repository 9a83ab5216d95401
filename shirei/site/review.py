"""Tables that read well, but would send a caller astray. Too slow to run at every start."""

from shirei.places import postal
from shirei.site import schema
from shirei.site.folder import Site
from shirei.site.problems import Problems, quoted


def review(site: Site, problems: Problems) -> None:
    region = site.region
    areas = [row for listed in region.jurisdictions.values() for row in listed.values()]
    if not areas:
        return
    served = {row.headquarters for row in areas}
    for id in (id for id in region.headquarters if id not in served):
        problems.warn(schema.AREAS.file, f"{id} has no area, so it gets only others' overflow")
    municipalities = {each.name for each in postal.municipalities()}
    for row in areas:
        _, municipality, rest = region.gazetteer.split(row.area)
        if rest and municipality and municipality not in municipalities:
            problems.warn(schema.AREAS.file, f"{row.area} names no ward or town of {municipality}")
    service = region.headquarters[site.own].service
    for number, subscriber in region.subscribers.items():
        if not region.jurisdiction(service, subscriber.address):
            cause = f"no {service} area covers {quoted(subscriber.address)}, of {number}"
            problems.warn(schema.SUBSCRIBERS.file, cause)
