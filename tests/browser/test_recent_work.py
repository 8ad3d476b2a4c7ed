"""The browser's own copies of the work."""

import base64
import json
from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from spa_core import Index
from spa_io import Project
from spa_io.stored.project import project_bytes
from tests.browser.test_keeping import stock_name
from tests.helpers import DATA, awkward_stock


def recent(user):
    user.button("Project").click()
    return user.page.locator(".spa-recent-list .spa-recent-row")


def warns_before_leaving(user):
    return not user.page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_work_outlasts_a_sample_and_its_tab_until_it_is_cleared(visit):
    user = visit("/tune")
    user.type("f_e", 0.73)
    user.go("Data")
    user.choose("sample", "Opeongo")
    expect(user.page.get_by_text("Your earlier work is under")).to_be_visible()
    assert not warns_before_leaving(user)
    user.page.close()
    later = visit("/tune", beside=user)
    expect(later.box("f_e")).to_have_value("0.4")
    rows = recent(later)
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text("haddock")
    rows.get_by_role("button", name="Open").click()
    expect(later.box("f_e")).to_have_value("0.73")
    later.settle()
    later.press("Clear")
    later.press("Delete all")
    expect(later.page.get_by_text("None yet.")).to_be_visible()
    later.reload()
    expect(later.box("f_e")).to_have_value("0.4")


def test_a_duplicated_tab_never_overwrites_its_original(visit):
    one = visit("/tune")
    one.type("f_e", 0.61)
    own = json.dumps(one.page.evaluate("sessionStorage.getItem('spa-tab')"))
    other = visit("/tune", beside=one, script=f"sessionStorage['spa-tab'] ??= {own}")
    expect(other.box("f_e")).to_have_value("0.61")
    other.type("f_e", 0.92)
    one.reload()
    expect(one.box("f_e")).to_have_value("0.61")
    expect(recent(one)).to_have_count(2)


def as_the_first_release_kept(project):
    copy = json.dumps({"project": base64.b64encode(project).decode()})
    return f"if (!sessionStorage['spa-tab']) sessionStorage['spa-workbench'] = {json.dumps(copy)}"


def test_a_copy_that_cannot_be_restored_is_kept_and_offered(visit, tmp_path):
    damaged = (DATA / "project-format-1.spa.zip").read_bytes()[:-40]
    user = visit("/tune", script=as_the_first_release_kept(damaged))
    expect(user.page.get_by_text("could not be brought back")).to_be_visible()
    assert user.download("Download the copy", tmp_path).read_bytes() == damaged
    user.press("Close")
    user.type("f_e", 0.52)
    user.reload()
    expect(user.box("f_e")).to_have_value("0.52")
    row = recent(user).filter(has_text="could not be opened")
    with user.page.expect_download() as pending:
        row.get_by_role("button", name="Download").click()
    assert pending.value.path().read_bytes() == damaged


def test_a_large_project_with_a_blank_first_year_survives_a_reload(visit):
    stock, rng = awkward_stock(), np.random.default_rng(1)
    blank = Index(name="Young", years=stock.years, ages=(2,), values=np.r_[np.nan, 1:17][:, None])
    samples = {"trawl": rng.uniform(1, 9, (120_000, 4))}
    stock = replace(stock, name="Large", indices=(blank,), age_length=samples)
    project = project_bytes(Project(stock=stock))
    assert len(project) > 4_000_000
    user = visit()
    user.upload({"large.spa.zip": project})
    user.reload()
    expect(stock_name(user)).to_have_text("Large")


def test_a_browser_that_keeps_nothing_warns_before_leaving(visit):
    user = visit("/tune", script="indexedDB.open = () => { throw new Error('switched off'); }")
    assert not warns_before_leaving(user)
    user.type("f_e", 0.52)
    expect(user.page.get_by_text("This browser is not keeping a copy")).to_be_visible()
    assert warns_before_leaving(user)


def test_deleting_all_in_one_tab_leaves_another_tabs_work_its_copy(visit):
    one = visit("/tune")
    one.type("f_e", 0.61)
    other = visit("/tune", beside=one)
    other.press("Project")
    other.press("Clear")
    other.press("Delete all")
    other.page.wait_for_timeout(500)
    one.reload()
    expect(one.box("f_e")).to_have_value("0.61")
