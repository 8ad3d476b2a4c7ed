"""From last year's project to this year's Word report."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from docx import Document
from playwright.sync_api import expect

from spa_app.command.main import main
from spa_core import AdaptFit, Settings, assess
from spa_io import Project, read_project
from spa_io.stored.project import project_bytes
from tests.helpers import awkward_stock, ending_in, matrix, rows_from


def update_in_the_browser(user, whole, folder):
    """All but the last year, with an index switched off; then that year's rows. Gives N."""
    year = whole.years[-1]
    project = Project(stock=ending_in(whole, year - 1), settings=Settings(fit=AdaptFit()))
    user.go("Data")
    user.upload({"last.spa.zip": project_bytes(project)})
    user.section("Indices")
    user.page.get_by_text("In use", exact=True).first.click()
    user.settle()
    user.upload(rows_from(whole, year))
    expect(user.page.locator(".spa-account")).to_contain_text("still switched off")
    user.press("Merge the new data")
    user.go("Results")
    return matrix(user.download("N as CSV", folder))


def without_first_index(whole):
    first, *others = whole.indices
    return assess(
        replace(whole, indices=(replace(first, used=False), *others)), Settings(fit=AdaptFit())
    )


def main_job(user, whole, folder):
    """Open all but the last year, merge it, reload and drag. Gives N and F, and `spa run`'s."""
    year = whole.years[-1]
    user.upload({"last.spa.zip": project_bytes(Project(stock=ending_in(whole, year - 1)))})
    user.upload(rows_from(whole, year))
    user.press("Merge the new data")
    user.reload()
    user.go("Tune")
    for slider, value in (("m", 1.3), ("f_b", 0.8), ("f_e", 0.37)):
        assert user.drag(slider, value) == pytest.approx(value, rel=0.1)
        user.settle()
    user.go("Results")
    shown = [user.download(f"{name} as CSV", folder).read_bytes() for name in "NF"]
    user.press("Project")
    saved = user.download("Save project", folder)
    assert [entry.action[:7] for entry in read_project(saved).log] == [
        *("Updated", "Moved M", "Moved F", "Moved F")
    ]
    assert main(["run", str(saved), "--out", str(folder / "out")]) == 0
    return shown, [(folder / "out" / f"{name}.csv").read_bytes() for name in "NF"]


def test_the_main_job_gives_what_the_command_gives(visit, tmp_path):
    shown, run = main_job(visit(), awkward_stock(), tmp_path)
    assert shown == run


def test_a_doubt_is_settled_with_a_button(visit, tmp_path):
    user, whole = visit(), awkward_stock()
    user.upload({"last.spa.zip": project_bytes(Project(stock=ending_in(whole, 2002)))})
    user.upload(rows_from(replace(whole, catch=1000 * whole.catch), 2003))
    expect(user.button("Merge the new data")).to_have_count(0)
    user.press("Divide the new values by 1,000")
    user.press("Merge the new data")
    user.press("Project")
    saved = read_project(user.download("Save project", tmp_path))
    np.testing.assert_allclose(saved.stock.catch, whole.catch)


def test_the_annual_update(visit, tmp_path):
    user, whole = visit(), awkward_stock()
    np.testing.assert_array_equal(
        update_in_the_browser(user, whole, tmp_path), without_first_index(whole).n
    )
    user.press("More")
    with zipfile.ZipFile(user.download("Everything", tmp_path)) as archive:
        pictures = [archive.read(name) for name in archive.namelist() if name.endswith(".png")]
        document = Document(io.BytesIO(archive.read("report.docx")))
    assert 5 < len(document.inline_shapes) == len(pictures) <= 20  # panels of several charts
    assert min(map(len, pictures)) > 15_000
    user.go("Compare")
    user.section("Bridge")
    expect(user.page.get_by_role("row", name="Catch of 2003")).to_be_visible()
    user.press("Undo")
    expect(user.page.get_by_text("A bridge needs two runs")).to_be_visible()
