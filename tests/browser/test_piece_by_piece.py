"""Data that arrive one piece at a time, and the one list of indices."""

from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from spa_core import AdaptFit, Settings, StateSpaceFit
from spa_io import Project
from spa_io.stored.project import project_bytes
from tests.browser.test_long_fits import cancel
from tests.helpers import awkward_stock, ending_in, rows_from

WHOLE = awkward_stock()
NEW = {name: data.decode() for name, data in rows_from(WHOLE, 2003).items()}


def test_a_year_comes_in_four_pieces_with_a_reload_between(visit, tmp_path):
    user = visit()
    last = project_bytes(Project(stock=ending_in(WHOLE, 2002), settings=Settings(fit=AdaptFit())))
    user.upload({"last.spa.zip": last, "catch.csv": NEW["catch.csv"].encode()})
    user.press("Leave them unstated")
    user.paste(NEW["index_Spring.csv"], "Index of abundance")
    user.reload()
    expect(user.button("Leave them unstated")).to_have_count(0)
    user.press("It continues 'Spring'")
    user.paste(NEW["stock_weight.csv"])
    user.press("Stock weights")
    user.press("Merge the new data")
    user.paste(NEW["index_Autumn.csv"], "Index of abundance", "Coast")
    user.press("Add it as a new series")
    user.press("Merge the new data")
    user.section("Indices")
    user.choose("^Index", "Autumn")
    user.press("Delete this index")
    user.fill("Its name", "March")
    stock = user.saved(tmp_path).stock
    assert [index.name for index in stock.indices] == ["March", "Coast"]
    for part in (lambda s: s.catch, lambda s: s.stock_weight, lambda s: s.indices[0].values):
        np.testing.assert_array_equal(part(stock), part(WHOLE))


def ticks(user):
    boxes = user.page.locator("[data-testid=stMain] .spa-index-tick input")
    return boxes.evaluate_all("boxes => Object.fromEntries(boxes.map(b => [b.name, b.checked]))")


def test_every_screen_has_the_same_ticks_even_where_no_index_tells_anything(visit):
    spring, autumn = awkward_stock(years=40).indices
    early = replace(autumn, name="Early", years=autumn.years[:8], values=autumn.values[:8])
    stock = replace(awkward_stock(years=40), indices=(spring, early))
    user = visit()
    user.upload({"p.spa.zip": project_bytes(Project(stock=stock))})
    user.go("Fit")
    user.page.get_by_text("Spring", exact=True).click()
    user.settle()
    user.go("Tune")
    assert ticks(user) == {"Spring": False, "Early": True}
    expect(user.page.locator(".spa-marks button")).to_have_count(0)
    expect(user.page.get_by_text("ends too early to tell")).to_be_visible()
    user.press("Reset")
    assert ticks(user) == {"Spring": True, "Early": True}
    expect(user.page.locator(".spa-marks button").first).to_be_visible()


def test_two_unticks_during_a_slow_refit_both_count_and_cancel_changes_nothing(visit, tmp_path):
    user = visit()
    stock, rng = awkward_stock(years=60, ages=16), np.random.default_rng(2)
    spring = stock.indices[0]
    catch = stock.catch * rng.lognormal(0, 0.1, stock.catch.shape)
    surveys = (
        replace(
            spring, name=name, values=spring.values * rng.lognormal(0, 0.2, spring.values.shape)
        )
        for name in "ABCD"
    )
    stock = replace(stock, catch=catch, indices=tuple(surveys))
    user.upload(
        {"p.spa.zip": project_bytes(Project(stock=stock, settings=Settings(fit=StateSpaceFit())))}
    )
    user.go("Tune")
    user.page.locator(".spa-index-tick input[name=A]").click()
    cancel(user)
    user.settle()
    assert all(ticks(user).values())
    expect(user.page.locator(".spa-kind")).to_have_text("Fit: State-space")
    user.page.locator(".spa-index-tick input[name=B]").click()
    expect(user.page.get_by_role("progressbar")).to_be_visible()
    user.page.locator(".spa-index-tick input[name=C]").click()
    expect(user.page.locator(".spa-panel[data-ready=true]")).to_be_visible(timeout=120_000)
    user.settle()
    assert [i.name for i in user.saved(tmp_path).stock.indices if i.used] == ["A", "D"]
