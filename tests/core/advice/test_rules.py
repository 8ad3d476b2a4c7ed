"""Rules that overrule the ramp, and the ages of an agreed F, against test_sheet's calculation."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import AdviceSettings, InputError, Settings, SheetSettings, assess
from spa_core.assessment import leading_catches, manual_model_of
from spa_core.settings.moving_on import moved_on
from spa_core.tuning.sweep import sweep
from spa_io.stored.settings_file import parse_settings, settings_text
from tests.core.advice.test_sheet import (
    FIRST,
    PATTERN,
    SECOND,
    STATUS_QUO,
    STOCK,
    F,
    M,
    catch,
    left,
    run_with,
    sheet_with,
    solve,
    ssb,
)
from tests.helpers import ending_in, said


def ramp(trigger=85_000):
    return solve(lambda f: f - 0.31 * min(ssb(SECOND, f, 1) / trigger, 1))


RAMP_CATCH = catch(SECOND, ramp())
LOW = {"framework": "ices", "b_trigger": 130_000}


def advised(**more):
    return run_with(sheet=sheet_with(**more)).advice.sheet.advised


def test_below_the_limit_the_catch_is_what_brings_the_stock_back():
    limit = (left(0) + left(ramp(130_000))) / 2
    assert ssb(SECOND, 0, 1) < limit
    run = run_with(sheet=sheet_with(**LOW, b_limit=limit))
    row, alone = run.advice.sheet.scenarios[:2]
    assert row.name == "MSY approach: rebuilding to Blim" and row is run.advice.sheet.advised
    assert (row.f, row.ssb_next) == pytest.approx((solve(lambda f: left(f) - limit), limit))
    assert (alone.name, alone.f) == ("MSY approach: the ramp alone", pytest.approx(ramp(130_000)))
    assert not said(run, "leaves the stock below")
    for without in ({"rebuild": False}, {"framework": None}):
        run = run_with(sheet=sheet_with(**LOW | without, b_limit=limit))
        assert run.advice.sheet.advised.f == pytest.approx(ramp(130_000))
        assert said(run, "leaves the stock below", "2006")


def test_there_is_no_catch_if_nothing_brings_it_back_whatever_the_limit_on_the_tac():
    row = advised(**LOW, b_limit=1.01 * left(0), tac_limit_down=0.2)
    assert (row.catch, row.name) == (0, "MSY approach: no catch, as Blim is out of reach")


def test_rebuilding_never_raises_the_catch():
    limit = 1.01 * ssb(SECOND, 0, 1)
    assert left(ramp(130_000)) > limit
    row = advised(**LOW, b_limit=limit)
    assert (row.name, row.f) == ("MSY approach", pytest.approx(ramp(130_000)))


def test_rebuilding_is_only_for_a_stock_that_is_below_its_limit():
    limit = 0.99 * ssb(SECOND, 1.1, 1)
    assert left(1.1) < limit
    assert advised(
        framework="ices", f_target=1.1, f_limit=None, b_trigger=None, b_limit=limit
    ).f == pytest.approx(1.1)


@pytest.mark.parametrize(
    "tac, share, name",
    [
        (RAMP_CATCH / 1.5, 1.23, "The rule: held to TAC +23%"),
        (RAMP_CATCH * 1.5, 0.83, "The rule: held to TAC −17%"),
        (RAMP_CATCH / 1.2, 1.2, "The rule"),
        (RAMP_CATCH / 0.85, 0.85, "The rule"),
    ],
)
def test_a_limit_on_the_change_of_tac(tac, share, name):
    limits = {"tac": tac, "tac_limit_up": 0.23, "tac_limit_down": 0.17}
    row = advised(**limits)
    assert (row.name, row.catch) == (name, pytest.approx(tac * share))
    assert row.f == pytest.approx(solve(lambda f: catch(SECOND, f + 1e-300) - tac * share))
    assert advised(**limits, tac_limit_lapses=True).catch == pytest.approx(RAMP_CATCH)


def test_a_limit_lapses_only_below_the_trigger_and_acts_only_in_its_own_direction():
    above = {"b_limit": None, "b_trigger": 0.99 * ssb(SECOND, 0.31, 1), "tac_limit_lapses": True}
    assert advised(**above, tac=9000, tac_limit_up=0.1).catch == pytest.approx(9900)
    assert advised(tac=9000, tac_limit_down=0.1).catch == pytest.approx(RAMP_CATCH)
    assert advised(tac=90_000, tac_limit_up=0.1).catch == pytest.approx(RAMP_CATCH)
    assert advised(tac=1e9, tac_limit_down=0.1).catch == pytest.approx(RAMP_CATCH)


@pytest.mark.parametrize(
    "more, words",
    [
        ({"tac": None, "tac_limit_up": 0.2}, "not used, as 2004 has no TAC"),
        ({"tac_limit_lapses": True}, "tac_limit_lapses = true) is not used"),
        ({"rebuild": True, "b_limit": None}, "Rebuilding is not used"),
        ({"rebuild": True, "f_target": None}, "not used until Target F"),
        ({"tac_limit_up": 0.1, "f_target": None}, "not used until Target F"),
        ({"tac": 1.2 * catch(SECOND, 0.57), "tac_limit_down": 0.1}, "above Limit F in 2005"),
    ],
)
def test_a_rule_that_cannot_act_or_does_harm_says_so(more, words):
    assert said(run_with(sheet=sheet_with(**more)), words)


def test_the_frames_of_a_slider_follow_the_rules():
    sheet = sheet_with(**LOW, b_limit=88_000, tac=30_000, tac_limit_up=0.2, tac_limit_down=0.2)
    run, tried, names = run_with(sheet=sheet), (0.3, 0.42, 0.5, 0.61), set()
    frames = leading_catches(
        manual_model_of(run), sweep(manual_model_of(run), "last_year.f", np.array(tried))
    )
    for frame, f in zip(frames, tried, strict=True):
        exact = assess(STOCK, run.settings.updated({"last_year.f": f})).advice.sheet.advised
        names.add(exact.name)
        assert frame == pytest.approx(exact.catch)
    assert len(names) > 2


@pytest.mark.parametrize(
    "stated, rebuilds", [("", True), ("format = 1", False), ("format = 2", False)]
)
def test_stored_sheets_do_not_rebuild(stated, rebuilds):
    settings = parse_settings("s", f'{stated}\n[advice.sheet]\nframework = "ices"'.encode())
    assert parse_settings("s", settings_text(settings).encode()).advice.sheet.rebuilds == rebuilds


@pytest.mark.parametrize("weighting", [None, "numbers"])
def test_an_agreed_f_is_over_its_own_ages(weighting):
    sheet = SheetSettings(
        intermediate_f=0.27,
        f_target=0.3,
        f_ages=(3, 5),
        f_weighting=weighting,
        status_quo="last_year",
    )
    run = run_with(weighting="numbers", sheet=sheet)
    weights = FIRST[1:4] if weighting else None
    f = 0.27 / np.average(PATTERN[1:4], weights=weights)
    assert run.advice.sheet.intermediate.catch == pytest.approx(catch(FIRST, f))
    last = np.average(STOCK.true_f[-1, 1:4], weights=STOCK.true_n[-1, 1:4] if weighting else None)
    assert run.advice.sheet.status_quo_f == pytest.approx(last) and not run.advice.cautions
    with pytest.raises(InputError, match="f_ages"):
        run_with(sheet=replace(sheet, f_ages=(3, 12)))


def test_until_the_ages_are_stated_a_caution_stands_and_outlasts_an_update():
    def cautions(stock, settings):
        run = assess(stock, settings)
        return [text for text in run.advice.cautions if "not stated" in text], run

    asked = Settings(
        mean_f_weighting="none", advice=AdviceSettings(sheet=SheetSettings(f_limit=0.4))
    )
    earlier = ending_in(STOCK, 2002)
    found, old = cautions(earlier, asked)
    later, new = cautions(STOCK, moved_on(old.settings, earlier, STOCK))
    assert found == later != [] and new.settings.fully_recruited == old.settings.fully_recruited
    assert not cautions(STOCK, replace(asked, fully_recruited=(4, 7)))[0]
    assert not cautions(STOCK, asked.updated({"advice.sheet": SheetSettings(b_limit=9)}))[0]
    weighted = replace(asked, mean_f_weighting="numbers")
    assert (
        "4–7, weighted by numbers"
        in cautions(STOCK, replace(weighted, fully_recruited=(4, 7)))[0][0]
    )
    assert not cautions(STOCK, replace(weighted, fully_recruited=(4, 4)))[0]


def test_a_row_named_for_a_point_per_recruit_fishes_at_its_f_at_age():
    def spawners(f):
        z = f * PATTERN + M
        alive = np.append(1, np.exp(-np.cumsum(z)[:-1]))
        alive[-1] /= 1 - np.exp(-z[-1])
        return ssb(alive, f)

    rows = run_with(weighting="numbers", sheet=sheet_with()).advice.sheet.scenarios
    f = solve(lambda f: spawners(f) - 0.4 * spawners(0))
    assert next(r.catch for r in rows if r.name == "F40%SPR") == pytest.approx(catch(SECOND, f))


def test_status_quo_is_the_recent_mean_f_under_any_selection():
    selectivity = np.array([0.9, 2, 1.1, 0.7, 0.5, 0.4, 0.3, 0.3])
    advice = run_with(selectivity=selectivity, sheet=SheetSettings()).advice
    assert (advice.sheet.status_quo_f, *advice.projection.mean_f) == pytest.approx([STATUS_QUO] * 4)
    same = [
        run_with(weighting="numbers", selectivity=pattern).advice.projection.catch
        for pattern in (None, 3 * F)
    ]
    assert same[0] == pytest.approx(same[1])
    with pytest.raises(InputError, match="selectivity is 0 at ages 4–7"):
        run_with(selectivity=(1, 1, 0, 0, 0, 0, 1, 1), sheet=SheetSettings())
