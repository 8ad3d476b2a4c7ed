"""Stored settings give the numbers that they gave."""

import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from spa_core import HistoricalPR, OldestAge, SeparableFit, Settings, assess
from spa_core.diagnostics.refits import retrospective
from spa_core.run import assess_alone
from spa_core.settings.origin import asked_for, made_keys
from spa_io import read_project, read_stock
from spa_io.stored.settings_file import parse_settings, settings_text
from tests.helpers import DATA, SAMPLES

OLD_RUNS = [
    run
    for number in (1, 2)
    for run in tomllib.loads((DATA / f"settings-format-{number}.toml").read_text("utf-8"))["runs"]
]


@pytest.mark.parametrize("old", OLD_RUNS, ids=lambda old: " ".join(old["settings"].split()[2::4]))
def test_earlier_formats_keep_their_defaults_also_once_they_are_saved_again(old):
    stock, text = read_stock(SAMPLES / old["sample"]), old["settings"]
    for _ in range(2):
        run = assess_alone(stock, parse_settings("settings.toml", text.encode()))
        found = [*run.summary.total_numbers[[0, -1]], run.summary.mean_f[-1]]
        assert found == pytest.approx([old["first"], old["last"], old["mean_f"]], rel=1e-6)
        text = settings_text(run.settings)
        assert text.startswith("format = 3")
    if "rho" in old:
        assert retrospective(run, 2).mohn_rho["mean_f"] == pytest.approx(old["rho"], abs=1e-5)


def test_what_was_made_is_known_through_a_file_until_it_is_edited():
    stock = read_stock(SAMPLES / "simulated")
    asked = Settings(fit=SeparableFit(), oldest_age=OldestAge(ages=(5, 6)), steps=(HistoricalPR(),))
    text = settings_text(assess_alone(stock, asked).settings)
    read = parse_settings("settings.toml", text.encode())
    assert asked_for(read) == replace(asked, equation="exact")
    assert set(read.origin.reasons) == set(made_keys(read)) > {"fit.years", "fully_recruited"}
    edited = re.sub(r"(?m)^fully_recruited = \[[^]]*]", "fully_recruited = [2, 7]", text, count=1)
    assert asked_for(parse_settings("settings.toml", edited.encode())).fully_recruited == (2, 7)


def test_a_project_of_format_1_opens_to_the_papers_numbers():
    project = read_project(DATA / "project-format-1.spa.zip")
    run = assess(project.stock, project.settings)
    np.testing.assert_allclose(
        run.f[:, -1],
        [0.194, 0.262, 0.333, 0.385, 0.414, 0.414, 0.393, 0.340, 0.264, 0.180],
        atol=0.004,
    )
    assert run.regressions["f_effort"].r_squared == pytest.approx(0.739, abs=0.005)
    trout, simulated = (assess(kept.stock, kept.settings) for kept in project.runs)
    assert trout.fit.objective == pytest.approx(0.8608, rel=0.0125)
    np.testing.assert_allclose(simulated.n, simulated.stock.true_n, rtol=1e-5)
    assert [kept.base for kept in project.runs] == [True, False]
    assert project.log[0].reason == "As in section 4.3.4"


def test_a_project_of_format_2_opens_to_its_true_stock_and_knows_what_was_made():
    project = read_project(DATA / "project-format-2.spa.zip")
    run = assess(project.stock, project.settings)
    np.testing.assert_allclose(run.n, project.stock.true_n, rtol=1e-4)
    assert asked_for(project.settings).steps == (HistoricalPR(),)
    assert asked_for(project.settings).fully_recruited is None
    assert project.stock.indices[0].plus_group and list(project.stock.later_years) == ["maturity"]


def test_a_project_of_version_0_2_opens_with_its_sheet_kept_run_and_log():
    project = read_project(DATA / "project-0.2.0.spa.zip")
    run, (kept,) = assess(project.stock, project.settings), project.runs
    np.testing.assert_allclose(run.n, project.stock.true_n, rtol=1e-4)
    sheet = run.advice.sheet
    assert (sheet.options.framework, sheet.options.tac, sheet.advised.f) == (
        "dfo",
        31000,
        pytest.approx(0.27),
    )
    assert kept.base and kept.stock.years[-1] == 2002
    assert kept.settings.fit.surveys[0].q_groups == (0, 1, 2, 3, 3, 3, 3, 3)
    assert kept.settings.fit.catch_scales[0].years == (1995, 1996)
    assert project.log[0].reason == "Agreed at an invented meeting"


def test_a_project_of_format_3_opens_with_its_rules_and_what_was_made():
    project = read_project(DATA / "project-format-3.spa.zip")
    run, (kept,) = assess(project.stock, project.settings), project.runs
    np.testing.assert_allclose(run.n, project.stock.true_n, rtol=1e-4)
    sheet = run.advice.sheet
    assert sheet.advised.catch == pytest.approx(1.15 * 9000) and sheet.options.rebuilds
    assert run.advice.basis.f_ages == (3, 6) and "discard_weight" in project.stock.later_years
    assert (
        kept.settings.fit.structure == "from_data" and asked_for(kept.settings).fit.f_groups is None
    )


def test_a_project_of_version_0_4_opens_with_its_blocks_history_and_outlook():
    project = read_project(DATA / "project-0.4.0.spa.zip")
    stock, settings, (kept,) = project.stock, project.settings, project.runs
    np.testing.assert_allclose(assess_alone(stock, settings).n, stock.true_n, rtol=1e-4)
    assert [block.words for block in (*settings.blocks, *kept.settings.blocks)] == [
        "M = 0.2 in 1999–2004, at ages 3–6",
        "Catch × 1.6 in 2001–2008",
        "M × an estimate in 2001–2008",
    ]
    advice, sheet, outlook = settings.advice, settings.advice.sheet, settings.advice.outlook
    assert settings.interval == 95 and settings.diagnostics.remedies and advice.rho_adjusted
    assert (sheet.b_pa, sheet.f_pa, sheet.reference_rows) == (27_500, 0.43, True)
    assert [(each.year, each.advice, each.tac) for each in sheet.history] == [(2008, 7310, 8650)]
    assert sheet.simulated[0].point == "f_target" and advice.simulation.whole_rule
    assert (outlook.catch, outlook.m_years) == ((4500, (1200, 3400)), (1992, 1997))
    assert (outlook.assessment, outlook.blocks_known, outlook.chance) == ("refit", False, 0.75)


def test_a_project_of_version_0_3_opens_with_its_texts_simulation_and_further_options():
    project = read_project(DATA / "project-0.3.0.spa.zip")
    stock, (kept,) = project.stock, project.runs
    run = assess(stock, project.settings)
    np.testing.assert_allclose(run.n, stock.true_n, rtol=1e-4)
    np.testing.assert_allclose(stock.stored_n, 1.03 * stock.true_n)
    np.testing.assert_allclose(stock.stored_f, 0.96 * stock.true_f)
    assert stock.catch_fit_weight[3, 2] == 0.37 and stock.indices[0].short_name == "Printemps"
    assert project.texts == {"ecosystem_en": "An invented note: <b>é</b>\non two lines."}
    advice, fit = project.settings.advice, kept.settings.fit
    assert (advice.breakpoint, advice.sheet.f_lower, advice.sheet.f_upper) == (47000, 0.23, 0.42)
    assert (advice.simulation.runs, advice.simulation.f_cv) == (120, 0.17) and run.simulation
    assert (fit.recruitment_breaks, fit.extra_sds[0].years) == ((1994,), (1991, 1992))
    assert (fit.fixed[0].parameter, fit.fixed[0].value) == ("survival_sd", 0.07)
