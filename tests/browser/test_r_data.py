from pathlib import Path

from playwright.sync_api import expect

from tests.io.formats.test_r_quirks import frasyr_result

FIT = Path(__file__).parents[1] / "data" / "r" / "fit.RData"


def test_a_saved_fit_is_run_beside_its_stored_result_and_m_moves_the_advice(visit):
    visitor = visit("/data")
    page = visitor.page
    visitor.upload({FIT.name: FIT.read_bytes()})
    visitor.press("Use this file's settings")
    page.get_by_role("link", name="See the run beside the stored result").click()
    expect(page.locator(".spa-stored")).to_contain_text("stored result")
    visitor.reload()
    expect(page.get_by_text("Stored result", exact=True).first).to_be_visible()
    visitor.go("Advice")
    before = page.locator(".spa-table").first.inner_text()
    visitor.go("Tune")
    visitor.type("m", 1.3)
    visitor.go("Advice")
    expect(page.locator(".spa-kind")).to_contain_text("State-space")
    assert page.locator(".spa-table").first.inner_text() != before


def test_a_result_of_frasyr_opens_as_a_tuned_run_beside_its_own(visit):
    visitor = visit("/data")
    visitor.upload({"res.rda": frasyr_result([0, 1, 2, 3])})
    expect(visitor.page.locator(".spa-kind")).to_contain_text("Tuned to the data")
    visitor.page.get_by_role("link", name="See the run beside the stored result").click()
    expect(visitor.page.locator(".spa-stored")).to_contain_text("stored result")
