"""A slow fit shows that it is working, and can be cancelled."""

from dataclasses import replace

from playwright.sync_api import expect

from spa_core import Settings, StateSpaceFit
from spa_io import Project
from spa_io.stored.project import project_bytes
from tests.helpers import awkward_stock, with_cells

LARGE = awkward_stock(years=120, ages=24)
LARGE = replace(LARGE, indices=tuple(replace(LARGE.indices[0], name=name) for name in "ABCD"))


def send(user, project):
    file = {"name": "p.spa.zip", "mimeType": "application/zip", "buffer": project_bytes(project)}
    user.page.locator("input[type=file]").set_input_files(file)


def cancel(user):
    expect(user.page.get_by_role("progressbar")).to_be_visible()
    user.button("Cancel").click()


def test_a_cancelled_change_is_not_made(visit):
    user = visit()
    user.upload({"p.spa.zip": project_bytes(Project(stock=with_cells(LARGE, {9: float("nan")})))})
    user.button("Fit the state-space model").click()
    cancel(user)
    expect(user.page.get_by_text("cancelled. Nothing was changed.").first).to_be_visible()
    expect(user.button("Fit the state-space model")).to_be_visible()


def test_a_project_opens_though_its_fit_is_cancelled(visit):
    user = visit()
    send(user, Project(stock=replace(LARGE, name="Big"), settings=Settings(fit=StateSpaceFit())))
    cancel(user)
    expect(user.page.locator(".st-key-stock-name")).to_have_text("Big")
    user.button("Fit again").click()
    cancel(user)
    user.press("Go on without the fit")
    user.go("Tune")
    expect(user.page.get_by_text("A fit was cancelled")).to_have_count(0)
