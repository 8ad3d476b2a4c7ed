"""A block does to a run what the same change to the data would do, and leaves the data alone."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    AdviceSettings,
    Block,
    BootstrapSettings,
    InputError,
    LeastSquaresFit,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    XsaFit,
    assess,
)
from spa_core.assessment import leading_catches, manual_model_of
from spa_core.diagnostics.bootstrap import bootstrap
from spa_core.diagnostics.bridge import bridge
from spa_core.diagnostics.refits import retrospective
from spa_core.fits.along_slider import follow_along
from spa_core.fits.registry import METHODS
from spa_core.run import assess_alone
from spa_core.settings.moving_on import moved_on
from spa_core.tuning.sweep import sweep
from spa_io.stored.settings_file import parse_settings, settings_text
from tests.helpers import awkward_stock, ending_in, exact_stock, said, true_settings

STOCK = awkward_stock()  # 1987–2003, ages 2–9+
STOCK = replace(STOCK, effort={"trawl": STOCK.true_f[:, 3] * np.resize([930, 1010, 1080], 17)})
BLOCKS = (
    Block(of="m", years=(1996, 2003), ages=(5, 9), factor=1.7),
    Block(of="m", years=(1999, 2003), ages=(4, 6), value=0.43),
    Block(of="catch", years=(1994, 2003), ages=(2, 6), factor=1.45),
    Block(of="catch", years=(1990, 1995), factor=0.85),
)
SHEET = SheetSettings(f_target=0.31, f_ages=(4, 7), b_trigger=90_000, intermediate_f=0.37)
FITS = [None, *(kind() for kind in METHODS)]


def edited():
    m, catch = STOCK.natural_mortality.copy(), STOCK.catch.copy()
    m[12:, 2:5] = 0.43
    m[9:, 3:] *= 1.7
    catch[7:, :5] *= 1.45
    catch[3:9] *= 0.85
    return replace(STOCK, natural_mortality=m, catch=catch)


def name_of(fit):
    return fit.method if fit else "by hand"


@pytest.mark.parametrize("fit", FITS, ids=name_of)
def test_a_given_block_equals_the_same_change_to_the_data(fit):
    asked = Settings(fit=fit, advice=AdviceSettings(sheet=SHEET))
    by_blocks, by_data = assess(STOCK, replace(asked, blocks=BLOCKS)), assess(edited(), asked)
    for key in ("n", "f", "m"):
        np.testing.assert_allclose(getattr(by_blocks, key), getattr(by_data, key), rtol=1e-5)
    np.testing.assert_array_equal(by_blocks.stock.catch, STOCK.catch)
    advised, expected = by_blocks.advice.sheet.advised, by_data.advice.sheet.advised
    assert advised.removals == pytest.approx(expected.catch, rel=1e-5)
    assert advised.ssb_next == pytest.approx(expected.ssb_next, rel=1e-5)
    assert expected.catch / 1.45 < advised.catch < expected.catch
    if by_data.peels:
        assert by_blocks.peels.mohn_rho == pytest.approx(by_data.peels.mohn_rho, abs=1e-4)


@pytest.mark.parametrize("fit", FITS[1:], ids=name_of)
def test_so_does_its_bootstrap(fit):
    has_own_errors = not fit.needs_whole_catch
    options = BootstrapSettings(replicates=12, catch_cv=0 if has_own_errors else 0.1)
    by_blocks = bootstrap(assess_alone(STOCK, Settings(fit=fit, blocks=BLOCKS)), options)
    by_data = bootstrap(assess_alone(edited(), Settings(fit=fit)), options)
    np.testing.assert_allclose(by_blocks.series["ssb"], by_data.series["ssb"], rtol=2e-3)


def test_a_tac_and_an_entered_catch_are_of_the_reported_kind():
    block = Block(of="catch", years=(1995, 2003), factor=1.6)
    true_catch = STOCK.catch * np.where(np.array(STOCK.years) >= 1995, 1.6, 1)[:, None]

    def advised(stock, blocks, times):
        sheet = replace(SHEET, intermediate_f=None, intermediate_catch=21_000 * times)
        sheet = replace(sheet, tac=9000 * times, tac_limit_up=0.15)
        asked = Settings(fit=AdaptFit(), blocks=blocks, advice=AdviceSettings(sheet=sheet))
        return assess(stock, asked).advice.sheet.advised

    reported, true = advised(STOCK, (block,), 1), advised(replace(STOCK, catch=true_catch), (), 1.6)
    assert (reported.catch, reported.removals) == pytest.approx((9000 * 1.15, 9000 * 1.15 * 1.6))
    assert (reported.f, reported.ssb_next) == pytest.approx((true.f, true.ssb_next))


def test_only_the_blocks_that_reach_the_last_year_go_on_and_in_full():
    blocks = (
        Block(of="m", years=(2003, 2003), ages=(6, 9), factor=2.2),
        Block(of="m", years=(1998, 2002), factor=1.5),
        Block(of="catch", years=(1998, 2002), factor=1.5),
    )
    basis = assess(STOCK, Settings(blocks=blocks, advice=AdviceSettings())).advice.basis
    expected = STOCK.natural_mortality[-3:].mean(0) * np.repeat([1, 2.2], 4)
    np.testing.assert_allclose(basis.m, expected)
    assert basis.catch_factor is None


def test_they_go_on_over_the_m_that_the_data_give_for_later_years():
    later = np.linspace(0.33, 0.19, 8)
    stock = replace(STOCK, later_years={"natural_mortality": later[None]})
    asked = Settings(m_multiplier=1.1, blocks=BLOCKS[:2], advice=AdviceSettings())
    expected = 1.1 * later
    expected[2:5] = 0.43
    expected[3:] *= 1.7
    np.testing.assert_allclose(assess(stock, asked).advice.basis.in_year(0).m, expected)


@pytest.mark.parametrize("fit", [AdaptFit(), LeastSquaresFit()], ids=name_of)
@pytest.mark.parametrize("of", ["m", "catch"])
def test_a_hidden_factor_is_recovered_and_so_in_every_peel(fit, of):
    stock = exact_stock(years=22)
    hidden = np.ones(stock.catch.shape)
    hidden[12:, 2:] = 1.8
    key = "natural_mortality" if of == "m" else "catch"
    data = replace(stock, **{key: getattr(stock, key) / hidden}, season_catch=None)
    block = Block(of=of, years=(stock.years[12], stock.years[-1]), ages=(3, 8), estimate=True)
    run = assess_alone(data, true_settings(stock, fit=fit, blocks=(block,)))
    assert run.fit.estimates[-1].value == pytest.approx(1.8, rel=1e-5)
    np.testing.assert_allclose(run.n, stock.true_n, rtol=1e-5)
    for peel in retrospective(run, 2).runs.values():
        assert peel.fit.estimates[-1].value == pytest.approx(1.8, rel=1e-4)


def test_the_standard_error_is_that_of_the_profile():
    block = Block(of="m", years=(1996, 2003), estimate=True)
    run = assess_alone(STOCK, Settings(fit=AdaptFit(), blocks=(block,)))
    found, variance = run.fit.estimates[-1], run.fit.objective / run.fit.degrees_of_freedom
    step = 0.5 * found.standard_error
    rise = np.mean(
        [
            assess_alone(
                STOCK, run.settings.updated({"blocks.0": found.value + each})
            ).fit.objective
            - run.fit.objective
            for each in (-step, step)
        ]
    )
    assert rise / variance == pytest.approx(0.25, rel=0.1)


@pytest.mark.parametrize("fit", [None, XsaFit()], ids=name_of)
def test_another_method_holds_adapts_estimate_and_a_peel_makes_it_again(fit):
    blocks = (Block(of="m", years=(1996, 2003), estimate=True),)
    run = assess_alone(STOCK, Settings(fit=fit, blocks=blocks))
    by_adapt = assess_alone(STOCK, Settings(fit=AdaptFit(), blocks=blocks))
    assert run.settings.blocks[0].factor == pytest.approx(by_adapt.fit.estimates[-1].value)
    assert said(run, "Estimated by ADAPT", "held")
    stored = parse_settings("settings.toml", settings_text(run.settings).encode())
    np.testing.assert_array_equal(assess_alone(STOCK, stored).n, run.n)
    assert assess_alone(STOCK, replace(stored, fit=AdaptFit())).settings.blocks == blocks
    if fit:
        (peel,) = retrospective(run, 1).runs.values()
        shorter = assess_alone(ending_in(STOCK, 2002), Settings(fit=AdaptFit(), blocks=blocks))
        assert peel.settings.blocks[0].factor == pytest.approx(shorter.fit.estimates[-1].value)


def test_an_update_extends_those_that_reached_the_last_year():
    before = ending_in(STOCK, 2001)
    blocks = (replace(BLOCKS[0], years=(1996, 2001)), BLOCKS[3])
    assert moved_on(Settings(blocks=blocks), before, STOCK).blocks == (BLOCKS[0], BLOCKS[3])


def test_the_bridge_names_them_as_a_cause():
    old = assess_alone(STOCK, Settings(fit=AdaptFit()))
    new = assess_alone(STOCK, replace(old.settings, blocks=BLOCKS))
    assert list(bridge(old, new).by_cause()) == ["The blocks of M and of catch"]


@pytest.mark.parametrize("fit", [None, AdaptFit(), XsaFit()], ids=name_of)
@pytest.mark.parametrize("key", ["blocks.0", "blocks.1", "blocks.2"])
def test_a_drag_shows_what_letting_go_gives(fit, key):
    run = assess_alone(STOCK, Settings(fit=fit, blocks=BLOCKS, advice=AdviceSettings(sheet=SHEET)))
    steps = run.settings.get(key) * np.array([0.8, 1.1, 1.25])
    exact = assess(STOCK, run.settings.updated({key: float(steps[-1])}))
    if fit:
        np.testing.assert_allclose(
            follow_along(run.follow, key, steps).cohorts.n[-1], exact.n, 2e-3
        )
    else:
        model = manual_model_of(run)
        catches = leading_catches(model, sweep(model, key, steps))
        assert catches[-1] == pytest.approx(exact.advice.sheet.advised.catch)


def test_lists_of_factors_are_blocks_by_another_name():
    listed = Settings(m_age_factors=(1, 1, 1, 1.7, 1.7, 1.7, 1.7, 1.7))
    complete = assess_alone(STOCK, listed).settings
    block = Block(of="m", ages=(5, 9), factor=1.7)
    as_blocks = replace(complete, m_age_factors=None, blocks=(block,))
    np.testing.assert_allclose(assess_alone(STOCK, as_blocks).n, assess_alone(STOCK, complete).n)


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        (lambda: [Block(of="m")], "just one of"),
        (lambda: [Block(of="m", factor=2, estimate=True)], "just one of"),
        (lambda: [Block(of="catch", value=2)], "is for M"),
        (lambda: [Block(of="catch", factor=0)], "blocks.factor"),
        (lambda: [Block(of="q", factor=2)], "one of 'm', 'catch'"),
        (lambda: [Block(of="m", years=(2003, 1996), factor=2)], "first and the last"),
        (lambda: [BLOCKS[1], Block(of="m", ages=(6, 7), value=0.5)], "in the same cells"),
        (lambda: [Block(of="m", factor=300)], "smaller factor"),
    ],
)
def test_a_senseless_block_is_refused(blocks, words):
    with pytest.raises(InputError, match=words):
        assess_alone(STOCK, Settings(blocks=blocks()))


def test_one_outside_the_run_is_named_and_a_peel_passes_over_it():
    blocks = (
        Block(of="m", years=(2113, 2121), factor=2),
        Block(of="m", years=(2003, 2003), estimate=True),
    )
    run = assess(
        STOCK, Settings(fit=AdaptFit(), blocks=blocks, retrospective=RetrospectiveSettings(peels=1))
    )
    assert said(run, "M × 2 in 2113–2121", "not used")
    assert list(run.retrospective.runs) == ["2002"]
