"""From a limit to a rebuilding plan, in the browser."""

from playwright.sync_api import expect


def test_a_plan_and_a_closed_loop_outlast_a_reload_and_reach_the_project(visit, tmp_path):
    user = visit("/data")
    page = user.page
    user.choose("Or open a sample", "Simulated")
    user.go("Advice")
    user.fill("Target F", "0,27")
    user.fill("Limit biomass (t)", "45 000")
    user.section("Outlook")
    user.fill("Constant catches (t)", "4 500; 9 000")
    user.fill("Years", "6")
    user.fill("Rebuild by", "2030")
    expect(page.get_by_role("row", name="Catch = 4,500")).to_be_visible()
    expect(page.get_by_text("To meet it in 2030")).to_be_visible()

    page.get_by_text("Recruitment, M and the assessment").click()
    user.fill("Runs", "30")
    user.choose("The rule goes by", "A refit")
    user.press("Run the closed loop")
    expect(page.get_by_role("row", name="assessed each year")).to_be_visible(timeout=60_000)
    expect(page.get_by_text("Of 150 refits, 0 failed")).to_be_visible()
    expect(page.get_by_text("refitted by ADAPT")).to_be_visible()

    user.reload()
    user.section("Outlook")
    expect(page.get_by_role("row", name="Catch = 9,000")).to_be_visible()
    asked = user.saved(tmp_path).settings.advice.outlook
    assert (asked.catch, asked.rebuild_by, asked.assessment) == ((4500, 9000), 2030, "refit")
