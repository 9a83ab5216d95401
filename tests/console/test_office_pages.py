"""The journal and the admin's tables in Chromium."""

import openpyxl
from playwright.async_api import expect

from shirei.fleet.rules.movements import StatusReport
from shirei.fleet.rules.statuses import Activity
from tests.support.application import KOSUGI_NUMBER, call_record
from tests.support.browser import intercept, lose_reply
from tests.support.cases import with_a_year, with_statuses


async def test_the_export_takes_the_forms_period_and_a_year_is_totalled(office):
    await with_a_year(office)
    page = await office.page("/journal")
    await page.fill("[name=first]", "2026-03-01")
    await page.fill("[name=last]", "2026-03-31")
    async with page.expect_download() as saved:
        await page.get_by_text("Export for Excel").click()
    with (await (await saved.value).path()).open("rb") as file:
        assert [row[0] for row in openpyxl.load_workbook(file).active.values] == ["case", 3, 4]
    await page.get_by_role("button", name="Year").click()
    await expect(page.locator("[data-key=station] tbody tr").first).to_contain_text("見本多摩署3")
    await expect(page.locator("[data-key=outcome]")).to_contain_text("Prank")
    chart = page.locator("[data-key=turnout]")
    await expect(chart.locator("g")).to_have_count(12)
    await expect(chart.locator("g").first).to_contain_text("2026-01: 70.0 s / 90.0 s (1 / 2)")
    bar, target = [await chart.locator(e).first.bounding_box() for e in (".value.over", ".target")]
    assert bar["y"] < target["y"]
    await expect(page.locator("main")).not_to_contain_text("Arrival")

    await with_statuses(office)
    await page.get_by_role("button", name="Year").click()
    await expect(page.locator(".measures section").last).to_contain_text("Arrival within 480 s50%")
    await expect(page.locator("[data-key=unit] tbody tr").last).to_contain_text("100%5:24––")
    case = await office.dispatch()
    report = StatusReport(Activity.ON_SCENE, "cab")
    await office.services.app.fleet.vehicles.report("nakahara-a1", report)
    await page.fill("[name=number]", str(case))
    await page.get_by_role("button", name="Show").click()
    await expect(page.locator(".timeline")).to_contain_text("On scene 中原救急1 · by cab")
    await expect(page.locator(".runs tbody th")).to_have_text(
        ["Order", "On scene", "Order to scene", "Call to scene"]
    )


async def test_a_timeline_says_what_changed_and_an_ended_case_is_corrected_and_reopened(office):
    case = await office.open()
    await office.post("cases", case, "update", address="登戸1")
    await office.post("cases", case, "close")
    office.services.app.calls.observer.observe(call_record("ringing", "ended"))
    await office.services.stored()
    page = await office.page(f"/journal?case={case}")
    await expect(page.locator(".changes")).to_contain_text(
        "小杉町3-245-1 → 神奈川県川崎市多摩区登戸1"
    )
    await page.get_by_text("Correct…").click()
    await page.select_option("[name=outcome]", "advice")
    await page.fill("dialog [name=number]", "1")
    await page.get_by_text("Correct it").click()
    await expect(page.locator("dialog .notice")).to_be_visible()
    await page.fill("dialog [name=number]", "")
    await page.get_by_text("Correct it").click()
    await expect(page.locator(".changes").last).to_have_text("Outcome: (none) → Advice only")
    await page.get_by_text("Reopen…").click()
    await page.locator("dialog .primary").click()
    await expect(page.locator(".timeline li").last).to_contain_text("Reopened by user")
    await page.locator(".list tr", has_text="Missed").click()
    await expect(page.locator(".detail")).to_contain_text(
        f"小杉町3-245-1 見本 太郎 {KOSUGI_NUMBER}"
    )


async def test_a_refused_save_keeps_the_typing_and_lets_the_admin_go(office):
    page = await office.page("/admin#tables/units")
    await page.get_by_label("name 3").fill("改名救急")
    await page.get_by_text("+ Add a row").click()
    await page.get_by_label("id new").fill("spare")
    other = await office.page("/admin#tables/units")
    await other.get_by_label("Delete row 2").click()
    await other.get_by_text("Check the changes").click()
    await expect(other.locator(".problems-found")).to_be_visible()

    await page.get_by_text("History").click()
    await expect(page.locator(".history")).to_contain_text("In force")
    await page.locator(".unsaved a").click()
    await expect(page.locator(".trouble")).to_contain_text("your typing is still here")
    await expect(page.get_by_label("id 2")).to_have_value("nakahara-a1")
    await expect(page.get_by_label("name 2")).to_have_value("改名救急")
    await expect(page.get_by_label("id new")).to_have_value("spare")
    await page.get_by_text("Check the changes").click()
    await expect(page.locator(".problems-found")).to_contain_text("row 14")
    await page.goto("/admin#tables/units")
    await expect(page.locator(".trouble")).to_be_empty()
    await expect(page.get_by_label("name 2")).to_have_value("改名救急")


async def test_one_tables_edits_are_dropped_and_the_preview_names_an_open_case(office):
    case = await office.dispatch()
    page = await office.page("/admin#tables/subtypes", locale="ja")
    await expect(page.locator("th", has_text="guidance")).to_contain_text("1,000 文字まで")
    await page.get_by_label("guidance 3").fill("一行目\n二行目")
    await page.locator(".table-list").get_by_text("車両").click()
    await page.get_by_label("station 3").fill("tama")
    await page.get_by_text("変更を確認").click()
    await expect(page.locator(".open-case")).to_contain_text(f"事案 {case}: 中原救急1")
    await page.goto("/admin#tables/units")
    await page.get_by_text("変更を破棄").click()
    await page.locator("dialog .danger").click()
    await expect(page.get_by_label("station 3")).to_have_value("nakahara")
    await page.get_by_text("変更を確認").click()
    await expect(page.locator(".review h2").first).to_have_text("未反映の変更: subtypes.csv")
    await page.get_by_role("button", name="反映する").click()
    await expect(page.locator(".history")).to_contain_text("subtypes.csv")
    assert ["fire", "vehicle", "一行目\n二行目"] in (await office.get("atlas"))["guidance"]


async def test_a_lost_reply_adds_no_row_twice_and_a_lost_deletion_is_named(office):
    page = await office.page("/admin#tables/outcomes")

    await intercept(page, "**/rows", lose_reply, times=1)
    await page.get_by_text("+ Add a row").click()
    await page.get_by_label("id new").fill("drill")
    await page.get_by_label("name new").fill("訓練")
    await page.get_by_text("Check the changes").click()
    await expect(page.locator(".problems-found")).to_contain_text("Errors: 0")

    await page.goto("/admin#tables/outcomes")
    await expect(page.locator(".sheet tbody tr")).to_have_count(4)
    await page.get_by_label("Delete row 5").click()
    other = await office.page("/admin#tables/outcomes")
    await other.get_by_label("name 5").fill("演習")
    await other.get_by_text("Check the changes").click()
    await expect(other.locator(".problems-found")).to_be_visible()
    await page.get_by_text("Check the changes").click()
    await expect(page.locator(".trouble")).to_contain_text("drill, 訓練 → delete")
