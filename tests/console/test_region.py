"""The Region page's coverage, in a real browser."""

from playwright.async_api import expect


async def test_the_map_shades_where_no_free_unit_arrives_in_time(office):
    office.services.run(office.services.app.fleet.readiness.map.run())
    page = await office.page("/region")
    legend, shaded = page.locator(".coverage"), page.locator(".map path.nobody")
    free, nobody = page.locator("[data-key=kawasaki] .free"), legend.locator("[data-key=nobody]")
    await expect(legend).to_contain_text("By straight lines")
    for type in ("ambulance", "pump"):
        coverage = await office.get("coverage")
        await legend.get_by_role("button", name=type).click()
        await expect(nobody).to_contain_text(f"{coverage['types'][type]['nobody']['km2']:.1f} km²")
        await expect(free).to_contain_text(f"{type} {coverage['free']['kawasaki'][type]}")
    before = await nobody.inner_text()
    for unit in office.services.app.core.site().fleet.units_for("pump"):
        await office.post("stations", unit.station, units={unit.id: "out-of-service"})
    await expect(free.locator(".bad")).to_have_text("pump 0")
    await expect(nobody).to_contain_text(f"Nobody {coverage['km2']:.1f} km²")
    await expect(shaded).to_be_visible()
    assert before != await nobody.inner_text()
