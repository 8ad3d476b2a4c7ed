"""A meeting with a run that keeps revising itself."""

from playwright.sync_api import expect

from spa_core import Block
from tests.helpers import SAMPLES

FILES = {file.name: file.read_bytes() for file in (SAMPLES / "hidden-change").glob("*.[ct]*")}


def test_from_the_file_to_three_candidates_and_their_consequences_in_ten_clicks(visit):
    user = visit()
    user.upload(FILES)  # 1
    user.go("Diagnostics")  # 2
    user.press("Find the change")  # 3
    expect(user.page.get_by_text("The best fit: M × 2")).to_be_visible(timeout=60_000)
    expect(user.page.get_by_text("does not prove the cause")).to_be_visible()
    for name in ("Keep M", "Keep Catch", "Keep New q"):  # 4 to 6
        user.press(name)
    user.go("Compare")  # 7
    user.section("Fits and consequences")  # 8
    user.press("Run all the retrospectives")  # 9
    fits, consequences = user.page.locator("table.spa-table").all()
    expect(fits.locator("tr")).to_have_count(1 + 4)
    expect(fits).not_to_contain_text("not run")
    expect(consequences.locator("td", has_text="SSB")).to_have_count(4 * 4)


def test_a_block_is_added_dragged_and_still_there_after_a_reload(visit, tmp_path):
    user = visit()
    user.upload(FILES)
    user.go("Tune")
    user.section("Blocks of M and catch")
    expect(user.page.get_by_text("Total mortality by Winter survey")).to_be_visible()
    user.press("Add a block of M")
    user.page.locator("#spa-slider-block").scroll_into_view_if_needed()
    readout = user.page.locator(".spa-readout b")
    before = readout.inner_text()
    user.page.mouse.move(*user.place_of("block"))
    user.page.mouse.down()
    user.page.mouse.move(*user.place_of("block", 2.5), steps=2)
    expect(readout).not_to_have_text(before)  # while it is still held
    factor = float(user.box("block").input_value())
    user.page.mouse.up()
    user.settle()
    user.reload()
    assert user.saved(tmp_path).settings.blocks == (
        Block(of="m", years=(2015, 2024), factor=factor),
    )
