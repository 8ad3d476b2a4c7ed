"""New data join a series only when they are the same thing. Each answer gives a known stock."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from spa_core import (
    AdaptFit,
    AdviceSettings,
    CatchScale,
    Index,
    InputError,
    Settings,
    SheetSettings,
    Simulation,
    StateSpaceFit,
    Subset,
    Units,
    simulate,
)
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.stocks import merged
from spa_core.data.subset import narrow
from spa_core.questions import OpenQuestions
from spa_core.settings.moving_on import moved_on
from spa_io import Project, ReadOptions
from spa_io.tables.writing import csv_bytes, matrix_rows
from spa_io.updating.new_files import whole_stock
from spa_io.updating.update import updated
from tests.helpers import assert_same, awkward_stock, ending_in, new_data, rows_from

WHOLE = replace(
    awkward_stock(),
    effort={"Trawl days": np.linspace(310, 470, 17)},
    units=Units(catch="thousands", weight="kg"),
    true_n=None,
    true_f=None,
)
OLD, (SPRING, AUTUMN) = ending_in(WHOLE, 2002), WHOLE.indices
SHARE = np.outer(np.linspace(0.8, 1.1, 17), [0.7, 0.45, 0.2, 0.1, 0, 0, 0, 0])
LANDED, THROWN = WHOLE.catch_weight, 0.43 * WHOLE.catch_weight[-2]
DISCARDING = replace(
    WHOLE,
    discard_share=SHARE,
    discard_weight=THROWN,
    catch_weight=(1 - SHARE) * LANDED + SHARE * THROWN,
)


def merge(files, answers=None, old=OLD, **options):
    files = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
    return merged(old, new_data(files, ReadOptions(**options), old), answers)


def asked(files, **more):
    """The subject of each question, and its likeliest answer."""
    with pytest.raises(OpenQuestions) as doubts:
        merge(files, **more)
    return {question.subject: next(iter(question.answers)) for question in doubts.value.questions}


def rows(values, first=2003, ages=WHOLE.ages, plus=False):
    header, *body = matrix_rows(range(2004 - len(values), 2004), ages, values)
    header[-1] = f"{header[-1]}{'+' * plus}"
    return csv_bytes([header, *(row for row in body if row[0] >= first)])


def since(index, year):
    rows = slice(max(year - index.years[0], 0), None)
    return replace(index, years=index.years[rows], values=index.values[rows])


@given(
    seed=st.integers(0, 10_000),
    years=st.integers(8, 30),
    ages=st.integers(4, 12),
    cut=st.integers(1, 5),
    overlap=st.sampled_from([0, 0, 1, 4, 99]),
    cv=st.sampled_from([0.0, 0.2, 0.5]),
)
def test_any_stock_cut_at_a_year_and_merged_is_whole_again(seed, years, ages, cut, overlap, cv):
    plan = Simulation(years=years, ages=ages, seed=seed, catch_cv=cv / 2, survey_cv=cv)
    whole = simulate(plan)
    last = whole.years[-1] - cut
    old, first = ending_in(whole, last), max(last + 1 - overlap, whole.years[0])
    rest = narrow(whole, Subset(years=(first, whole.years[-1])))
    rest = replace(rest, indices=tuple(since(index, first) for index in whole.indices))
    assert_same(merged(old, whole_stock(rest)).stock, whole, skip=("notes",))
    not_in_the_files = ("notes", "true_n", "true_f", "landings", "gear_catch", "season_catch")
    assert_same(merge(rows_from(whole, first), old=old).stock, whole, skip=not_in_the_files)


@pytest.mark.parametrize(
    ("catch", "survey"),
    [
        (0.5, 1),
        (0.12, 1),
        (2.7, 2.2),
        ([30, 1, 1, 1, 1, 1, 1, 1], [45, 1, 1, 1, 1, 1, 1]),
        ([0, 0, 0, 0, 0, 0, 0, 0], 0.4),
    ],
    ids=["halved quota", "bycatch only", "boom", "strong year class", "closed"],
)
def test_an_ordinary_year_raises_no_question(catch, survey):
    files = {
        "catch.csv": rows(WHOLE.catch * catch),
        "index_Spring.csv": rows(SPRING.values * survey, ages=SPRING.ages),
    }
    assert_allclose(merge(files).stock.catch[-1], WHOLE.catch[-1] * catch)


@pytest.mark.parametrize("first", [2003, 2001, 1987], ids=["a row", "an overlap", "all"])
@pytest.mark.parametrize(
    ("key", "subject", "factor"),
    [
        ("catch", "Catch", 1e3),
        ("catch", "Catch", 1e-3),
        ("catch", "Catch", 1e6),
        ("stock_weight", "Stock weight", 1e3),
        ("catch_weight", "Catch weight", 2.20462),
    ],
)
def test_another_unit_is_asked_about_and_converted(key, subject, factor, first):
    files = rows_from(replace(WHOLE, **{key: getattr(WHOLE, key) * factor}), first)
    assert asked(files) == {subject: "convert"}
    assert_allclose(getattr(merge(files, {subject: "convert"}).stock, key), getattr(WHOLE, key))
    taken = getattr(merge(files, {subject.lower(): "take"}).stock, key)
    assert_allclose(taken[-1], getattr(WHOLE, key)[-1] * factor)


def test_only_the_rows_in_another_unit_are_converted():
    catch = WHOLE.catch * np.where(np.array(WHOLE.years) >= 2002, 1000, 1)[:, None]
    stock = merge({"catch.csv": rows(catch, 1987)}, {"Catch": "convert"}).stock
    assert_allclose(stock.catch, WHOLE.catch)


def test_a_stated_unit_counts_even_with_no_step():
    files = {"catch.csv": b"Catch at age (millions)\n" + rows(WHOLE.catch)}
    assert asked(files) == {"Catch": "take"}
    assert_allclose(merge(files, {"Catch": "convert"}).stock.catch[-1], 1000 * WHOLE.catch[-1])


def test_a_new_table_of_weights_is_set_against_the_others():
    files = {"spawning_weight.csv": rows(1000 * WHOLE.stock_weight, 1987)}
    stock = merge(files, {"Spawning weight": "convert"}).stock
    assert_allclose(stock.spawning_weight, OLD.stock_weight)


def test_an_index_computed_afresh():
    files = {"index_Spring.csv": rows(1.8 * SPRING.values, 1995, SPRING.ages)}
    assert asked(files) == {"Index Spring": "convert"}
    converted, added, replaced = (
        merge(files, {"Index Spring": answer}).stock.indices
        for answer in ("convert", "add", "replace")
    )
    assert_allclose(converted[0].values, SPRING.values)
    assert_array_equal(added[0].values, SPRING.values[:8])
    assert added[2].name == "Spring from 1995" and len(replaced) == 2
    for index in (added[2], replaced[0]):
        assert_allclose(index.values, 1.8 * SPRING.values[8:])
        assert (index.years[0], index.timing) == (1995, SPRING.timing)
    whole = {"survey_new.csv": rows(1.8 * SPRING.values, 1987, SPRING.ages)}
    assert_allclose(merge(whole).stock.index("Spring").values, 1.8 * SPRING.values)
    with pytest.raises(InputError, match="the answers are 'convert', 'add'"):
        merge(files, {"Index Spring": "skip"})


def test_an_index_with_other_ages_never_goes_in_by_position_unasked():
    older = np.column_stack([AUTUMN.values[:, 1:], 0.6 * AUTUMN.values[:, -1]])
    files = {"index_Autumn.csv": rows(older, ages=range(4, 9))}
    assert asked(files) == {"Ages of Autumn": "take"}
    by_age = merge(files, {"Ages of Autumn": "take"})
    assert_array_equal(by_age.stock.indices[1].values[-1], [np.nan, *AUTUMN.values[-1, 1:]])
    assert "age 8 cannot be used" in by_age.remarks[0]
    mislabelled = {"index_Autumn.csv": rows(AUTUMN.values, ages=range(1, 6))}
    assert_same(merge(mislabelled, {"Ages of Autumn": "convert"}).stock.indices[1], AUTUMN)
    shown_by_the_overlap = {"index_Autumn.csv": rows(AUTUMN.values, 2000, range(1, 6))}
    assert_same(merge(shown_by_the_overlap).stock.indices[1], AUTUMN)


def test_a_plus_group_of_an_index_is_not_one_age():
    spring, autumn = OLD.indices
    old = replace(OLD, indices=(spring, replace(autumn, plus_group=True)))
    split = np.column_stack([AUTUMN.values[:, :-1], np.outer(AUTUMN.values[:, -1], [0.7, 0.3])])
    files = {"index_Autumn.csv": rows(split, ages=range(3, 9))}
    stock = merge(files, {"Ages of Autumn": "convert"}, old).stock
    assert_allclose(stock.indices[1].values, AUTUMN.values)
    files = {"index_Autumn.csv": rows(AUTUMN.values[:, :3], ages=range(3, 6), plus=True)}
    last = merge(files, {"Ages of Autumn": "convert"}).stock.indices[1].values[-1]
    assert_array_equal(last, [*AUTUMN.values[-1, :2], np.nan, np.nan, np.nan])


def test_an_index_under_another_name_or_of_another_kind():
    files = {"survey_RV.csv": rows(AUTUMN.values, ages=AUTUMN.ages)}
    assert_same(merge(files, {"Name of survey_RV": "take"}).stock.indices[1], AUTUMN)
    assert len(merge(files, {"Name of survey_RV": "add"}).stock.indices) == 3
    weighed = Index(
        name="Autumn", years=(2003,), ages=AUTUMN.ages, values=AUTUMN.values[-1:], unit="biomass"
    )
    new = whole_stock(replace(OLD, indices=(weighed,)))
    with pytest.raises(OpenQuestions, match="numbers in the stock, and biomass"):
        merged(OLD, new)
    assert merged(OLD, new, {"Kind of Autumn": "add"}).stock.indices[2].unit == "biomass"


def test_another_fleets_effort():
    catch = {"catch.csv": rows(WHOLE.catch)}
    files = catch | {"effort.csv": "year,Gillnet sets\n2003,470"}
    assert asked(files) == {"Effort fleet": "add"}
    effort = merge(files, {"Effort fleet": "add"}).stock.effort
    assert np.isnan(effort["Trawl days"][-1]) and effort["Gillnet sets"][-1] == 470
    assert [*merge(files, {"Effort fleet": "replace"}).stock.effort] == ["Gillnet sets"]
    for same in (
        merge(files, {"Effort fleet": "take"}),
        merge(catch | {"effort.csv": "year,effort\n2003,470"}),
        merge(catch | {"effort.csv": "year,effort\n2003,470000"}, {"Effort Trawl days": "convert"}),
    ):
        assert_allclose(same.stock.effort["Trawl days"], WHOLE.effort["Trawl days"])


def test_landings_alone_do_not_continue_a_catch_with_discards():
    old = ending_in(DISCARDING, 2002)
    files = {"landings.csv": rows(WHOLE.catch * (1 - SHARE))}
    assert asked(files, old=old) == {"Discards": "convert"}
    raised = merge(files, {"Discards": "convert"}, old).stock
    assert_allclose(raised.catch[-1], WHOLE.catch[-1] * (1 - SHARE[-1]) / (1 - SHARE[-2]))
    assert any("discards of 2003 are assumed" in note for note in raised.notes)


def test_discards_do_not_continue_a_catch_of_landings():
    files = {
        "landings.csv": rows(WHOLE.catch),
        "discards.csv": rows(WHOLE.catch * SHARE),
    }
    stock = merge(files, {"Discards": "convert"}, catch="landings.csv + discards.csv").stock
    assert_allclose(stock.catch, WHOLE.catch)
    assert stock.discard_share is None


@pytest.mark.parametrize("weighed", [True, False], ids=["landed weights", "no weights"])
def test_weights_that_are_lacking_are_carried_on_for_each_kind_of_fish(weighed):
    files = {
        "landings.csv": rows(WHOLE.catch * (1 - SHARE)),
        "discards.csv": rows(WHOLE.catch * SHARE),
        **({"catch_weight.csv": rows(LANDED)} if weighed else {}),
    }
    stock = merge(files, old=ending_in(DISCARDING, 2002), catch="landings.csv + discards.csv").stock
    landed = LANDED[-1 if weighed else -2]
    assert_allclose(stock.catch_weight[-1], (1 - SHARE[-1]) * landed + SHARE[-1] * THROWN)
    assert_allclose(stock.catch, WHOLE.catch)


def test_a_year_of_total_landings_alone():
    files = {"landings.csv": "year,landings\n2003,61250"}
    assert asked(files) == {"New year": "add"}
    stock = merge(files, {"New year": "add"}).stock
    assert stock.landings[-1] == 61250 and np.isnan(stock.catch[-1]).all()
    left_out = merge(files, {"New year": "skip"})
    assert left_out.stock.landings is None
    assert left_out.remarks == (
        "Landings of 2003 cannot be used, as the catch at age ends in 2002.",
    )


def test_what_held_for_one_year_is_cleared_or_pointed_out():
    sheet = SheetSettings(f_target=0.31, tac=5200, intermediate_catch=4900)
    advice = AdviceSettings(catch=4700, catch_weight=LANDED[-2], sheet=sheet)
    project = Project(stock=OLD, settings=Settings(fit=AdaptFit(), advice=advice))
    update = updated(project, NewData(WHOLE, 2003), "files")
    history = update.project.settings.advice.sheet.history
    assert history[0].tac == 5200
    assert update.project.settings.advice == replace(
        advice, catch=None, sheet=SheetSettings(f_target=0.31, history=history)
    )
    cleared, kept = update.account["To do"][-2:]
    assert "Cleared" in cleared and "TAC" in cleared and "catch weights" in kept
    assert update.project.runs[0].settings.advice == advice


def test_only_a_catch_scale_that_ran_to_the_last_year_moves_on():
    scales = (CatchScale(years=(1995, 1996)), CatchScale(years=(2000, 2001), ages=(2, 3)))
    settings = Settings(fit=StateSpaceFit(catch_scales=scales))
    assert moved_on(settings, ending_in(WHOLE, 2001), WHOLE).fit.catch_scales == (
        scales[0],
        CatchScale(years=(2000, 2001, 2002, 2003), ages=(2, 3)),
    )
