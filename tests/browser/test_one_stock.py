"""Nothing of one stock goes with the user to the next."""

import io
import zipfile
from dataclasses import replace

from docx import Document
from playwright.sync_api import expect

from spa_core import Units
from spa_io import KeptRun, Project
from spa_io.stored.project import project_bytes
from spa_io.stored.stock_folder import stock_files
from tests.browser.test_keeping import stock_name
from tests.browser.test_meeting import shared_path
from tests.browser.test_recent_work import recent
from tests.helpers import awkward_stock

UNITS = Units(catch="thousands", weight="kg")
HERRING = replace(awkward_stock(), name="Síld Íslands", units=UNITS)
BRILL = replace(awkward_stock(seed=11), name="Brill", units=UNITS)


def test_the_next_stock_has_none_of_the_last_ones_runs_text_or_code(visit, tmp_path):
    user = visit()
    user.upload(stock_files(HERRING))
    user.go("Results")
    user.keep("Keep run", "Herring agreed")
    user.press("Your text")
    user.page.get_by_label("Stock structure").fill("Herring spawn in summer.")
    user.fill("Stock code", "her.27.5a")
    user.page.keyboard.press("Escape")
    assert user.download("Excel workbook", tmp_path).name == "síld_íslands.xlsx"
    user.go("Data")
    user.upload(stock_files(BRILL))
    expect(stock_name(user)).to_have_text("Brill")
    user.go("Results")
    user.press("More")
    with zipfile.ZipFile(user.download("Everything", tmp_path)) as archive:
        advice = Document(io.BytesIO(archive.read("advice.docx")))
        texts = [archive.read(name).decode() for name in ("ices_sag.xml", "report.html")]
        assert "bridge.csv" not in archive.namelist()
    texts += [paragraph.text for paragraph in advice.paragraphs]
    assert not any("Herring" in text or "her.27" in text for text in texts)
    user.page.keyboard.press("Escape")
    expect(recent(user).filter(has_text="Síld")).to_have_count(1)
    user.page.keyboard.press("Escape")
    user.press("Undo")
    project = user.saved(tmp_path)
    assert (project.texts["stock_code"], project.runs[0].name) == ("her.27.5a", "Herring agreed")
    user.press("Redo")
    expect(stock_name(user)).to_have_text("Brill")


def test_a_follower_who_takes_a_copy_starts_a_new_project(visit, tmp_path):
    presenter = visit("/tune")
    presenter.press("Project")
    presenter.press("Share a read-only link")
    follower = visit()
    kept = KeptRun(name="Mine", stock=BRILL, settings=Project(stock=BRILL).settings, base=True)
    mine = Project(stock=BRILL, runs=(kept,), texts={"stock_code": "bll"})
    follower.upload({"mine.spa.zip": project_bytes(mine)})
    follower.page.goto(follower.page.url.rstrip("/") + shared_path(presenter))
    follower.restored()
    follower.press("Take a copy to tune")
    project = follower.saved(tmp_path)
    assert "haddock" in project.stock.name and (project.runs, project.texts) == ((), {})
