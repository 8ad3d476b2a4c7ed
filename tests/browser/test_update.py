"""From last year's project to this year's Word report."""

import io
import zipfile
from dataclasses import replace

import numpy as np
from docx import Document
from playwright.sync_api import expect

from spa_core import AdaptFit, Settings, assess
from spa_io import Project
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


def test_the_annual_update(visit, tmp_path):
    user, whole = visit(), awkward_stock()
    np.testing.assert_array_equal(
        update_in_the_browser(user, whole, tmp_path), without_first_index(whole).n
    )
    with zipfile.ZipFile(user.download("Everything", tmp_path)) as archive:
        pictures = [archive.read(name) for name in archive.namelist() if name.endswith(".png")]
        document = Document(io.BytesIO(archive.read("report.docx")))
    assert len(document.inline_shapes) == len(pictures) > 15 and min(map(len, pictures)) > 15_000
    user.go("Compare")
    user.section("Bridge")
    expect(user.page.get_by_role("row", name="Catch of 2003")).to_be_visible()
    user.press("Undo")
    expect(user.page.get_by_text("A bridge needs two runs")).to_be_visible()
