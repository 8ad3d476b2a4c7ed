"""The closed loop, against a plain loop over `assess`; and its chunks, on any executor."""

import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest

from spa_app.command.cluster import cluster_at
from spa_app.command.main import main
from spa_app.work.analyses import full_run, run_waiting
from spa_app.work.workspace import Workspace
from spa_core import (
    AdaptFit,
    AdviceSettings,
    Block,
    LeastSquaresFit,
    OutlookSettings,
    Settings,
    SheetSettings,
    Simulation,
    StateSpaceFit,
    XsaFit,
    assess,
    simulate,
)
from spa_core.advice.outlook.outcome import MEDIAN
from spa_core.closed_loop import loop as loops
from spa_core.closed_loop.assessor import Assessor
from spa_core.closed_loop.loop import closed_loop, loop_of
from spa_core.numerics import chunks
from spa_core.numerics.progress import no_progress
from spa_core.run import assess_alone
from spa_core.settings.moving_on import moved_on
from spa_io import Project, write_project
from tests.helpers import PR, said

STOCK = simulate(
    Simulation(years=18, ages=8, partial_recruitment=PR, survey_cv=0.2, catch_cv=0.05, seed=4)
)
FEW = slice(0, 3)


@cache
def fitted(fit=AdaptFit(), blocks=()):  # noqa: B008  (it is frozen)
    return assess_alone(STOCK, Settings(fit=fit, blocks=blocks))


def asking(run, sheet=None, **asked):
    ssb = run.summary.ssb[-1]
    agreed = {
        "f_target": 0.27,
        "b_limit": 0.6 * ssb,
        "b_trigger": 1.3 * ssb,
        "intermediate_f": 0.35,
    }
    options = OutlookSettings(**{"years": 4, "runs": 20, "assessment": "refit"} | asked)
    advice = AdviceSettings(sheet=SheetSettings(**agreed | (sheet or {})), outlook=options)
    return replace(run, settings=replace(run.settings, advice=advice))


@pytest.fixture
def handed_over(monkeypatch):
    """Each year's records, with what the assessor made of them."""
    seen, advise = [], Assessor.advise

    def noting(assessor, records):
        seen.append((records, advise(assessor, records)))
        return seen[-1][1]

    monkeypatch.setattr(Assessor, "advise", noting)
    return seen


def stock_of_run(records, run):
    indices = tuple(replace(i, values=records.indices[i.name][run]) for i in records.stock.indices)
    return replace(records.stock, catch=records.catch[run], indices=indices)


@pytest.mark.parametrize("fit", [AdaptFit(), LeastSquaresFit(), XsaFit()], ids=lambda f: f.method)
def test_a_few_runs_equal_a_plain_loop_over_assess(fit, handed_over):
    limits = {"tac": 9_000, "tac_limit_up": 0.35, "tac_limit_down": 0.35}
    loop = loop_of(asking(fitted(fit), limits))
    paths = loop(FEW)
    for run in range(FEW.stop):
        settings, before, tac = loop.first.settings, loop.stock, loop.first.tac
        for step, (records, _) in enumerate(handed_over, 1):
            stock = stock_of_run(records, run)
            settings, before = moved_on(settings, before, stock), stock
            sheet = replace(
                settings.advice.sheet, tac=tac, intermediate_catch=tac, intermediate_f=None
            )
            plain = assess(stock, replace(settings, advice=AdviceSettings(sheet=sheet)))
            tac = plain.advice.sheet.advised.catch
            assert paths.estimated[run, step] == pytest.approx(plain.summary.ssb[-1], rel=1e-3)
            assert paths.catch[run, step] == pytest.approx(tac, rel=2e-3)


def test_nothing_of_the_truth_reaches_the_assessor(handed_over):
    """Given the same records, an assessor who never met the true stock gives the same advice."""
    block = Block(of="m", years=(2004, 2008), factor=2.1)
    loop = loop_of(asking(fitted(blocks=(block,)), blocks_known=False, m_multiplier=1.4))
    loop(FEW)
    in_the_loop = list(handed_over)
    stranger = Assessor(loop.first, loops.Records.of_today(loop.stock, FEW.stop))
    for records, advised in in_the_loop:
        assert stranger.advise(records).tac == pytest.approx(advised.tac, rel=1e-12)
        assert records.stock.true_n is None and records.stock.true_f is None
        assert records.stock.natural_mortality == pytest.approx(0.2)
    # What it starts from is its own fit without the block, and not the run that is the truth.
    assert not loop.first.settings.blocks
    assert loop.first.size == pytest.approx(fitted().summary.ssb[-1], rel=0.05)
    assert loop.first.size != pytest.approx(loop.todays_size, rel=0.05)


def test_an_assessor_who_misses_a_rise_in_m_fishes_too_hard():
    """Such a forecast counts on fish that die of other causes before the TAC is taken."""

    def rule(known):
        asked = {"years": 7, "runs": 40, "m_multiplier": 3.0, "blocks_known": known}
        run = asking(fitted(), {"b_trigger": None}, **asked)
        return assess(STOCK, run.settings).outlook.plans["rule"]

    knowing, blind = rule(True), rule(False)
    assert knowing.mean_f[MEDIAN, -1] == pytest.approx(0.27, rel=0.15)
    assert blind.mean_f[MEDIAN, -1] > 1.5 * 0.27
    found = knowing.refitting
    assert abs(found.bias) < 0.05 and 0.02 < found.sd < 0.3
    assert (found.count, found.failed) == (40 * 6, 0)


@pytest.mark.parametrize(
    "fit", [AdaptFit(), LeastSquaresFit(), XsaFit(), StateSpaceFit()], ids=lambda f: f.method
)
def test_a_closed_fishery_is_assessed_and_opens_again(fit):
    run = fitted(fit)
    ssb = run.summary.ssb[-1]
    high = {"b_limit": 2.2 * ssb, "b_zero": 2.2 * ssb, "b_trigger": 3 * ssb, "intermediate_f": 0.6}
    runs = slice(0, 1 if isinstance(fit, StateSpaceFit) else 12)
    paths = loop_of(asking(run, high, years=8))(runs)
    assert paths.closed[:, 0].all() and not paths.catch[paths.closed].any()
    assert paths.catch[:, -3:].any(-1).mean() > 0.7
    assert paths.failed.mean() < 0.05
    assert np.nanmedian(paths.estimated / paths.true) == pytest.approx(1, abs=0.2)


def test_a_collapsed_stock_ends_in_no_error():
    reckless = {"f_target": 2.9, "b_limit": None, "b_trigger": None}
    run = asking(fitted(), reckless, years=12, m_multiplier=9.0, blocks_known=False)
    paths = loop_of(run)(slice(0, 12))
    assert np.isfinite([paths.size, paths.catch, paths.mean_f]).all()
    assert paths.size[:, -1].max() < 0.1 * run.summary.ssb[-1]
    assert paths.mean_f.max() <= 3 + 1e-6 and paths.fell_short.any()


def test_a_failed_refit_keeps_the_last_tac_and_is_counted(monkeypatch):
    refit_all, third_year = AdaptFit.refit_all, len(STOCK.years) + 2

    def failing(method, batch):
        fits = refit_all(method, batch)
        is_lost = (np.arange(len(batch.catch)) < 2) & (batch.catch.shape[1] == third_year)
        return replace(fits, converged=fits.converged & ~is_lost)

    monkeypatch.setattr(AdaptFit, "refit_all", failing)
    run = assess(STOCK, asking(fitted()).settings)
    plan = run.outlook.plans["rule"]
    assert plan.refitting.failed == 2 and said(run, "2 of 60 refits failed")
    assert plan.single_catches[:2, 2] == pytest.approx(plan.single_catches[:2, 1], rel=1e-5)
    assert plan.single_catches[2, 2] != pytest.approx(plan.single_catches[2, 1], rel=1e-3)


def test_a_run_by_hand_is_refitted_by_adapt_and_says_so():
    run = assess(STOCK, asking(fitted(None)).settings)
    assert said(run, "refitted by ADAPT")
    assert {"rule", "rule_exact"} <= run.outlook.plans.keys()


def test_a_known_future_m_is_not_lost_under_a_block_that_gives_m_a_value():
    by_factor, by_value = (
        loop_of(asking(fitted(blocks=(block,)), years=7, m_multiplier=2.0))(FEW)
        for block in (
            Block(of="m", years=(2001, 2008), factor=1.5),
            Block(of="m", years=(2001, 2008), value=0.3),
        )
    )
    assert by_value.catch == pytest.approx(by_factor.catch, rel=1e-3)


def test_the_dashboard_runs_the_loop_that_was_asked_for():
    settings = asking(fitted(), m_multiplier=2.5, blocks_known=False).settings
    space = Workspace(Project(stock=STOCK, settings=settings))
    run_waiting(space, lambda name: nullcontext(no_progress))
    assert_same_paths(full_run(space).closed_loop.paths, assess(STOCK, settings).closed_loop.paths)


def in_small_chunks(monkeypatch):
    monkeypatch.setattr(loops, "BATCH_CELLS", 7 * 22 * 8)
    return asking(fitted())


def assert_same_paths(a, b):
    for field in fields(a):
        assert getattr(a, field.name) == pytest.approx(getattr(b, field.name), rel=1e-6)


def test_the_results_do_not_depend_on_the_workers(monkeypatch):
    run = in_small_chunks(monkeypatch)
    monkeypatch.setattr(chunks, "usable_cores", lambda: 1)
    alone = closed_loop(run).paths
    with ThreadPoolExecutor(3) as threads:
        assert_same_paths(closed_loop(run, executor=threads).paths, alone)
    monkeypatch.setattr(chunks, "usable_cores", lambda: 2)
    assert_same_paths(closed_loop(run).paths, alone)
    assert not multiprocessing.active_children()


class Cancelled(Exception):
    pass


class Endless:
    """Work that marks its beginning and its end with a file."""

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, chunk, progress):
        (self.folder / f"begun {chunk.start}").touch()
        try:
            for _ in range(2400):
                progress(0.5)
                time.sleep(0.05)
            (self.folder / "never told").touch()
        finally:
            (self.folder / f"ended {chunk.start}").touch()


def assert_cancel_stops(folder, executor):
    def cancel_once_begun(_):
        if any(folder.glob("begun*")):
            raise Cancelled

    with pytest.raises(Cancelled):
        chunks.in_chunks(Endless(folder), chunks.chunks_of(6, 1), cancel_once_begun, executor)
    assert len([*folder.glob("begun*")]) == len([*folder.glob("ended*")]) > 0
    assert not (folder / "never told").exists()


def test_cancel_leaves_nothing_running(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "usable_cores", lambda: 2)
    assert_cancel_stops(tmp_path, None)
    assert not multiprocessing.active_children()


@pytest.fixture(scope="module")
def scheduler():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # even with no dashboard, it serves a health check there
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        yield cluster.scheduler_address


def test_a_cluster_gives_the_same_results_and_can_be_cancelled(scheduler, tmp_path, monkeypatch):
    run = in_small_chunks(monkeypatch)
    with cluster_at(scheduler) as cluster, ThreadPoolExecutor(1) as here:
        assert_same_paths(*(closed_loop(run, executor=each).paths for each in (cluster, here)))
        assert_cancel_stops(tmp_path, cluster)

    saved = tmp_path / "stock.spa.zip"
    write_project(Project(stock=STOCK, settings=run.settings), saved)
    assert not main(["run", str(saved), "--out", str(tmp_path / "out"), "--cluster", scheduler])
    assert '"rule_exact"' in (tmp_path / "out" / "results.json").read_text(encoding="utf-8")
