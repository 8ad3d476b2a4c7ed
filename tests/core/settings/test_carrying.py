"""Settings on other years and ages."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    AdviceSettings,
    LastYear,
    OldestAge,
    RegressionSettings,
    SecondArea,
    SeparableFit,
    Settings,
    SheetSettings,
    Subset,
    XsaFit,
)
from spa_core.settings.carrying import adapt_settings, by_label, carried
from spa_core.settings.moving_on import for_the_new_year, moved_on
from spa_core.settings.origin import asked_for, made_keys, source_of_f, with_origin
from spa_core.settings.steps import HistoricalPR
from tests.helpers import awkward_stock, ending_in, stock_of

STOCK = awkward_stock()  # 1987–2003, ages 2–9+
EARLIER = ending_in(STOCK, 2001)


def test_lists_follow_their_labels_and_repeat_their_ends():
    stock, f_b = awkward_stock(), np.linspace(0.2, 0.36, 17)
    settings = Settings(
        last_year=LastYear(partial_recruitment=np.arange(2, 10) / 10), oldest_age=OldestAge(f=f_b)
    )
    moved = adapt_settings(settings, stock, stock, Subset(years=(1990, 1992), ages=(4, 7)))
    assert moved.last_year.partial_recruitment == (0.4, 0.5, 0.6, 0.7)
    assert moved.oldest_age.f == pytest.approx((0.23, 0.24, 0.25))


def test_a_separable_window_and_its_last_f_move_with_the_last_year():
    stock = awkward_stock()
    settings = Settings(fit=SeparableFit(years=(1996, 2003), fixed_f={1998: 0.3, 2003: 0.45}))
    fit = adapt_settings(settings, stock, stock, Subset(years=(1987, 2001))).fit
    assert (fit.years, fit.fixed_f) == ((1994, 2001), {1998: 0.3, 2001: 0.45})


def test_a_list_is_extended_at_both_ends():
    assert by_label("abc", (4, 5, 6), tuple(range(2, 9))) == tuple("aaabccc")


def on(subset, settings, stock=STOCK):
    return adapt_settings(settings, stock, stock, subset)


@pytest.mark.parametrize(
    "treatment, full, below",
    [
        ("plus_group", (4, 7), (4, 5)),
        ("true_age", (4, 7), (4, 6)),
        ("dropped", (4, 6), (4, 5)),
        (None, (4, 7), (4, 5)),
    ],
)
def test_spans_of_ages_are_cut_to_those_that_can_serve(treatment, full, below):
    rule = OldestAge(treatment=treatment, ratio=0.8, ages=(4, 8))
    moved = on(Subset(ages=(2, 7)), Settings(fully_recruited=(4, 9), oldest_age=rule))
    assert (moved.fully_recruited, moved.oldest_age) == (full, replace(rule, ages=below))


def test_the_treatment_follows_a_change_in_the_plus_group():
    linked = Settings(oldest_age=OldestAge(treatment="linked_plus_group"))
    assert on(Subset(ages=(2, 7), plus_group=False), linked).oldest_age.treatment == "true_age"
    unmarked = stock_of(STOCK.catch)
    for mark, treatment in ((True, "plus_group"), (False, "true_age")):
        marked = replace(unmarked, plus_group=mark, unmarked=False)
        assert carried(linked, unmarked, marked).oldest_age.treatment == treatment
    assert (
        carried(linked, STOCK, replace(STOCK, plus_group=False)).oldest_age.treatment == "true_age"
    )


@pytest.mark.parametrize("ages, ratio", [((2, 2), None), ((2, 3), None), ((2, 4), 0.8)])
def test_a_ratio_needs_an_age_below_the_oldest(ages, ratio):
    moved = on(Subset(ages=ages), Settings(oldest_age=OldestAge(ratio=0.8, ages=(2, 6))))
    assert (moved.oldest_age.ratio, moved.oldest_age.ages) == (ratio, ratio and (2, 2))


def test_settings_for_data_that_come_or_go():
    bare, rich = (
        replace(STOCK, natural_mortality=None),
        replace(STOCK, season_catch=STOCK.catch[None], second_area_catch=STOCK.catch),
    )
    area = SecondArea(f=0.3, partial_recruitment=np.arange(2, 10) / 10)
    settings = Settings(m_multiplier=1.3, equation="by_season", second_area=area)
    assert carried(settings, rich, rich) == settings
    assert carried(settings, rich, bare) == Settings(equation="exact")
    assert on(Subset(ages=(3, 4)), settings, rich).second_area.partial_recruitment == (0.3, 0.4)
    own = Settings(m=0.27, equation="pope")
    assert carried(own, bare, STOCK) == Settings(equation="pope")
    assert carried(own, bare, bare) == carried(own, STOCK, STOCK) == own


def test_the_regressions_keep_the_series_that_are_still_there():
    stock = replace(STOCK, effort={"Net": np.ones(17)}, cpue={"Line": np.ones(17)})
    choice = RegressionSettings(
        excluded_years=(1988, 1995), effort="Net", cpue="Line", survey="Autumn", survey_ages=(4, 7)
    )
    settings = Settings(regression=choice)
    cut = on(Subset(years=(1990, 2003), ages=(2, 5)), settings, stock).regression
    assert cut == replace(choice, excluded_years=(1995,), survey_ages=(4, 5))
    spring, autumn = STOCK.indices
    off = replace(STOCK, indices=(spring, replace(autumn, used=False)))
    for other in (replace(STOCK, indices=(spring,)), off):
        assert adapt_settings(settings, stock, other).regression == RegressionSettings(
            excluded_years=(1988, 1995)
        )
    assert adapt_settings(settings, off, off).regression.survey == "Autumn"


def test_the_advice_follows_the_years_and_ages():
    lists = dict.fromkeys(("selectivity", "catch_weight", "stock_weight"), tuple(range(2, 10)))
    advice = AdviceSettings(years=(1999, 2003), recruitment_years=(1988, 1991), **lists)
    moved = on(Subset(years=(1990, 2001), ages=(3, 5)), Settings(advice=advice)).advice
    assert moved == AdviceSettings(
        years=(1999, 2001), recruitment_years=(1990, 1991), **dict.fromkeys(lists, (3, 4, 5))
    )
    short = AdviceSettings(selectivity=tuple(range(7)))
    assert on(Subset(years=(1990, 2001)), Settings(advice=short)).advice == short


def test_a_subset_is_cut_to_the_new_data():
    settings = Settings(subset=Subset(years=(1990, 2003), ages=(3, 9)))
    fewer = stock_of(STOCK.catch[:2, :5])  # 2001–2002, ages 1–5
    assert adapt_settings(settings, STOCK, fewer).subset == Subset(years=(2001, 2002), ages=(3, 5))


@pytest.mark.parametrize(
    "end, gains", [(2001, (2, 2, 2)), (2000, (0, 2, 2)), (1999, (0, 0, 2)), (1998, (0, 0, 0))]
)
def test_a_span_moves_on_if_it_ends_as_late_as_its_kind_usually_does(end, gains):
    span = (1992, end)
    settings = Settings(
        steps=(HistoricalPR(years=span),), advice=AdviceSettings(years=span, recruitment_years=span)
    )
    moved = moved_on(settings, EARLIER, STOCK)
    found = moved.advice.years, moved.steps[0].years, moved.advice.recruitment_years
    assert found == tuple((1992 + gain, end + gain) for gain in gains)


def test_only_a_run_that_reached_the_last_year_moves_on():
    advice = AdviceSettings(recruitment_by_year=(5, 6, 7), catch=90, sheet=SheetSettings(tac=80))
    whole, part = (
        Settings(subset=Subset(years=(1990, end)), advice=advice) for end in (2001, 2000)
    )
    moved = moved_on(whole, EARLIER, STOCK)
    assert moved.subset.years == (1990, 2003)
    assert moved.advice == AdviceSettings(recruitment_by_year=(7,), sheet=SheetSettings())
    assert moved_on(part, EARLIER, STOCK) == part and moved_on(whole, EARLIER, EARLIER) == whole
    assert moved_on(whole, STOCK, EARLIER) == whole
    assert moved_on(whole, EARLIER, ending_in(STOCK, 2002)).advice.recruitment_by_year == (6, 7)


def test_what_is_to_do_in_the_new_year():
    def to_do(before, after=None):
        return list(for_the_new_year(before, after or before, 2003))

    tune = ["F_E, or the survivors, are as you set them last time. Tune them for 2003."]
    for last in (LastYear(f=0.4), LastYear(survivors=(5, 6))):
        assert to_do(Settings(last_year=last)) == tune
        assert not to_do(Settings(last_year=last, fit=AdaptFit()))
    before = Settings(
        advice=AdviceSettings(recruitment=7, sheet=SheetSettings(tac=80, intermediate_catch=70))
    )
    assert to_do(before, Settings(advice=AdviceSettings(recruitment=7))) == [
        "Cleared, as last year's: the TAC, the intermediate year's catch. "
        "Enter those of 2004 on Advice.",
        "Still as last year: the assumed recruitment. Check them for 2004 on Advice.",
    ]
    assert not to_do(before, Settings()) and not to_do(Settings(), before)


ASKED = Settings(last_year=LastYear(f=0.4), oldest_age=OldestAge(treatment="dropped"), fit=XsaFit())
VALUES = {"fully_recruited": (4, 6), "last_year.partial_recruitment": (0.3, 1), "fit.qage": 6}
MADE = with_origin(ASKED, ASKED.updated(VALUES), 2003, dict.fromkeys(VALUES, "why"), "tuned")
STEP = HistoricalPR(years=(1990, 1995))


def test_what_was_made_is_opened_again_unless_it_has_been_changed():
    assert (
        made_keys(MADE) == list(VALUES) and asked_for(MADE) == ASKED and source_of_f(MADE) is None
    )
    own = {"fully_recruited": (4, 5), "fit.qage": 7}
    assert asked_for(MADE.updated(own)) == ASKED.updated(own)
    assert made_keys(replace(MADE, fit=AdaptFit())) == list(VALUES)[:2]
    assert with_origin(MADE, MADE, 2004, {}) is MADE and made_keys(ASKED) == []


def test_a_step_is_repeated_only_while_all_that_it_set_stands():
    values = {"last_year.f": 0.55, "last_year.partial_recruitment": (0.2, 1)}
    stepped = with_origin(
        MADE, MADE.updated(values), 2003, dict.fromkeys(values, "a step"), "guessed", STEP
    )
    assert asked_for(stepped) == replace(ASKED, steps=(STEP,)) and source_of_f(stepped) == "guessed"
    assert stepped.origin.reasons == dict.fromkeys(VALUES, "why") | dict.fromkeys(values, "a step")
    changed = stepped.updated({"last_year.f": 0.6})
    assert (
        asked_for(changed) == ASKED.updated(values | {"last_year.f": 0.6})
        and source_of_f(changed) is None
    )
    idle = with_origin(stepped, stepped, 2003, {}, step=STEP)
    assert asked_for(idle).steps == (STEP, STEP) and idle.origin.stepped == tuple(values)
    later = with_origin(stepped, stepped.updated({"fit.qage": 5}), 2003, {"fit.qage": "why"})
    assert (later.origin.stepped, source_of_f(later)) == (tuple(values), "guessed")


@pytest.mark.parametrize(
    "sheet, stays",
    [
        (SheetSettings(f_target=0.3), True),
        (SheetSettings(f_limit=0.3), True),
        (SheetSettings(f_lower=0.2, f_upper=0.4), True),
        (SheetSettings(f_target=0.3, f_ages=(3, 5)), False),
        (SheetSettings(b_limit=300), False),
    ],
)
def test_guessed_ages_stay_under_an_agreed_f_that_has_none(sheet, stays):
    asked = asked_for(replace(MADE, advice=AdviceSettings(sheet=sheet)))
    assert (asked.fully_recruited, made_keys(asked)) == (
        ((4, 6), ["fully_recruited"]) if stays else (None, [])
    )
