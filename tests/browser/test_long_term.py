import io
import zipfile

from playwright.sync_api import expect


def test_from_the_plot_to_agreed_points_that_a_drag_does_not_move(visit, tmp_path):
    visitor = visit("/data")
    page = visitor.page
    visitor.choose("Or open a sample", "Simulated")
    visitor.go("Advice")
    visitor.section("Reference points")
    visitor.section("Long term")
    visitor.choose("Take Blim at", "The lowest SSB")
    visitor.press("Simulate")
    expect(page.get_by_text("Risk of SSB below the limit")).to_be_visible()
    visitor.press("Use these points")
    expect(visitor.button("On the sheet")).to_be_visible()
    visitor.go("Results")
    with zipfile.ZipFile(
        io.BytesIO(visitor.download("Excel workbook", tmp_path).read_bytes())
    ) as book:
        assert b"Simulation points" in book.read("xl/workbook.xml")
    visitor.go("Advice")
    visitor.section("Advice sheet")
    expect(page.get_by_text("FMSY, lower end").first).to_be_visible()
    agreed = page.get_by_label("FMSY", exact=True).input_value()
    visitor.go("Tune")
    visitor.type("m", 1.2)
    visitor.reload()
    visitor.go("Advice")
    expect(page.get_by_label("FMSY", exact=True)).to_have_value(agreed)
    expect(page.get_by_text("Not yet worked out for this run")).to_be_visible()
