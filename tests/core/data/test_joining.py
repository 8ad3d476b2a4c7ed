"""A merge of small stocks, whose every question and cell is written out."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from spa_core import Index, InputError, Stock, Units
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.stocks import blank_year, merged
from spa_core.questions import OpenQuestions

NAN, AGES = np.nan, (1, 2, 3)
CATCH = np.array([[90.0, 61, 32], [95, 64, 30], [88, 66, 35], [93, 60, 31]])
WEIGHT = np.array([0.4, 1.1, 2.3])
VALUES = np.array([[21.0, 13, 6], [25, 14, 7], [19, 16, 8], [23, 12, 9]])
SURVEY = Index(name="RV", years=range(2001, 2005), ages=AGES, values=VALUES, timing=(0.3, 0.4))
YEARLY = Index(name="Eggs", years=range(2001, 2005), ages=AGES, values=VALUES[:, 0], unit="biomass")
OLD = Stock(years=range(2001, 2005), ages=AGES, catch=CATCH, catch_weight=WEIGHT, indices=(SURVEY,))


def coming(first=2005, catch=((91, 63, 33),), **more):
    return Stock(years=range(first, first + len(catch)), ages=AGES, catch=np.array(catch), **more)


def join(new, old=OLD, answers=None, last_year=2005, **facts):
    return merged(old, NewData(new, last_year, **facts), answers)


def question(new, old=OLD, **facts):
    with pytest.raises(OpenQuestions) as doubts:
        join(new, old, **facts)
    (only,) = doubts.value.questions
    return only.subject, only.text, list(only.answers.items())


def survey(values=((22, 15, 7),), first=2005, ages=AGES, name="RV", **more):
    years = range(first, first + len(values))
    return coming(
        indices=(Index(name=name, years=years, ages=ages, values=np.array(values), **more),)
    )


@pytest.mark.parametrize("ages", [(0, 1, 2), (2, 3, 4)])
def test_a_catch_of_other_ages_is_refused(ages):
    with pytest.raises(InputError, match="other ages"):
        join(replace(coming(), ages=ages))


def test_later_biology_is_kept_laid_over_and_used_up():
    later = WEIGHT * np.arange(11, 16)[:, None] / 10
    old = replace(OLD, later_years={"catch_weight": later})
    found = join(coming(), old)
    assert_equal(
        (found.stock.catch_weight[-1], found.stock.later_years["catch_weight"]),
        (later[0], later[1:]),
    )
    assert found.repeated == ()
    new = coming(catch_weight=WEIGHT, later_years={"catch_weight": 0.99 * later})
    assert_allclose(join(new, old).stock.later_years["catch_weight"], 0.99 * later)
    in_grams = coming(catch_weight=1000 * WEIGHT, later_years={"catch_weight": 1000 * later})
    stock = join(in_grams, answers={"Catch weight": "convert"}).stock
    assert_allclose(stock.later_years["catch_weight"], later)


def test_what_is_repeated_is_noted_until_it_is_given():
    once = join(coming())
    assert once.repeated == ("Catch weight",)
    assert once.stock.notes == ("Catch weight is repeated from the nearest year for 2005.",)
    assert join(coming(catch_weight=1.1 * WEIGHT), once.stock).stock.notes == ()
    assert join(coming(), once.stock).stock.notes == once.stock.notes
    weights = WEIGHT * np.array([[1.1], [NAN], [1.2], [1.3]])
    earlier = join(coming(2000), replace(OLD, catch_weight=weights), last_year=2000).stock
    assert earlier.years == tuple(range(2000, 2005))
    assert_equal(earlier.catch_weight, np.vstack([weights[0], weights]))


def test_series_seasons_and_samples_are_joined_by_label():
    seasons, samples = (
        CATCH * np.array([0.3, 0.7])[:, None, None],
        [[2003, 1, 20, 4], [2004, 1, 21, 5]],
    )
    old = replace(
        OLD,
        landings=np.array([170.0, 171, 172, 173]),
        season_catch=seasons,
        gear_selection={"Net": np.array([0.2, 0.6, 0.9])},
        cpue={"Idle": np.full(4, NAN)},
        age_length={"Net": samples, "Line": samples},
    )
    new = coming(
        catch=[[91e3, 63e3, 33e3]],
        landings=np.array([174e3]),
        season_catch=np.array([[[40e3, 30e3, 13e3]], [[51e3, 33e3, 20e3]]]),
        gear_selection={"Net": np.array([NAN, 0.7, NAN])},
        effort={"Blank": np.array([NAN])},
        age_length={"Net": [[2004, 2, 33, 6]], "Trap": [[2005, 2, 33, 6]]},
    )
    stock = join(new, old, {"Catch": "convert", "Landings": "convert"}).stock
    assert_equal(stock.landings, [170, 171, 172, 173, 174])
    assert_equal(
        stock.season_catch[:, -2:], [[seasons[0, -1], [40, 30, 13]], [seasons[1, -1], [51, 33, 20]]]
    )
    assert stock.gear_selection["Net"].tolist() == [0.2, 0.7, 0.9]
    assert ([*stock.cpue], [*stock.effort]) == (["Idle"], [])
    assert {gear: rows.tolist() for gear, rows in stock.age_length.items()} == {
        "Net": [samples[0], [2004, 2, 33, 6]],
        "Line": samples,
        "Trap": [[2005, 2, 33, 6]],
    }
    assert join(new, old, {"Catch": "convert", "Landings": "take"}).stock.landings[-1] == 174e3
    assert_equal(join(coming(), old).stock.landings, [170, 171, 172, 173, NAN])
    assert join(coming(landings=np.array([NAN]))).stock.landings is None


def test_a_blank_year_has_a_row_for_each_index_that_still_runs():
    ends = {"Old": 2003, "Current": 2004, "Early": 2005, "Far": 2006}
    indices = [replace(SURVEY, name=n, years=range(end - 3, end + 1)) for n, end in ends.items()]
    blank = blank_year(replace(OLD, indices=indices))
    assert blank.years == (2005,) and np.isnan(blank.catch).all()
    assert [(i.name, i.years) for i in blank.indices] == [("Current", (2005,)), ("Early", (2006,))]
    assert all(np.isnan(index.values).all() for index in blank.indices)


def test_a_stated_unit_is_asked_about_with_the_likelier_answer_first():
    old, grams = replace(OLD, units=Units(weight="kg")), Units(weight="g")
    text = "Catch weight: the new files state the unit 'g', and the stock is in 'kg'."
    answers = [("convert", "Divide the new values by 1,000"), ("take", "Take it as it is")]
    assert question(coming(catch_weight=900 * WEIGHT, units=grams), old)[1:] == (text, answers)
    doubt = f"{text} Yet the values are of the stock's size."
    assert question(coming(catch_weight=WEIGHT, units=grams), old)[1:] == (doubt, answers[::-1])
    assert question(coming(catch_weight=900 * WEIGHT), old)[1].endswith("Are they in another unit?")
    assert not join(coming(catch_weight=WEIGHT, units=grams)).settled
    assert not join(coming(catch_weight=WEIGHT, units=old.units), old).settled
    assert not join(coming(catch_weight=0 * WEIGHT, units=grams), old).settled


@pytest.mark.parametrize("factor", [99.5, 100.5, 1 / 99.5, 1 / 100.5])
def test_a_new_kind_of_weight_is_doubted_only_a_hundredfold_from_the_others(factor):
    for new in (
        coming(stock_weight=factor * WEIGHT),
        coming(2002, CATCH[1:], stock_weight=factor * WEIGHT),
    ):
        settled = join(new, answers={"Stock weight": "take"}).settled
        assert bool(settled) == (max(factor, 1 / factor) > 100)


SHARE, THROWN = np.array([0.8, 0.6, 0.0]), 0.1 * WEIGHT
MEAN = (1 - SHARE) * WEIGHT + SHARE * THROWN
DISCARDING = replace(OLD, discard_share=SHARE, discard_weight=THROWN, catch_weight=MEAN)


def test_landed_weights_are_compared_with_landed_ones_and_then_mixed():
    new = coming(catch=[[91, 63, 33], [NAN] * 3], catch_weight=1.1 * WEIGHT)
    mixed = (1 - SHARE) * 1.1 * WEIGHT + SHARE * THROWN
    stock = join(new, DISCARDING, landed_weights=True).stock
    assert_allclose([stock.catch_weight[-1], *stock.later_years["catch_weight"]], [mixed] * 2)
    assert question(new, DISCARDING)[0] == "Catch weight"
    whole = coming(catch=[[91, 63, 33], [NAN] * 3], catch_weight=1.1 * MEAN)
    stock = join(whole, DISCARDING).stock
    assert_allclose([stock.catch_weight[-1], *stock.later_years["catch_weight"]], [1.1 * MEAN] * 2)
    revised = coming(2004, [[NAN] * 3], catch_weight=1.1 * WEIGHT)
    assert_allclose(
        join(revised, DISCARDING, last_year=0, landed_weights=True).stock.catch_weight[-1], mixed
    )


def test_new_discards_with_no_landed_weights():
    share, thrown = np.array([0.5, NAN, 0.1]), np.array([0.05, 0, 0.3])
    new = coming(2004, [CATCH[-1], [91, 63, 33]], discard_share=share, discard_weight=thrown)
    stock = join(new, DISCARDING, {"Discard weight": "take"}).stock
    assert_allclose(stock.catch_weight[-2:], [MEAN, [0.225, MEAN[1], 0.9 * 2.3 + 0.03]])
    assert "Landed fish in 2005 are taken to weigh as in the nearest year." in stock.notes
    for plain in (coming(), coming(2004, CATCH[-1:], discard_share=SHARE)):
        assert not any("Landed" in note for note in join(plain, DISCARDING).stock.notes)


def test_discards_are_asked_about_only_where_they_differ():
    assert not join(coming(2001, 1.009 * CATCH), DISCARDING, landings_only=True).settled
    for catch in (1.011 * CATCH, CATCH * [1, 1, 1.1]):
        assert question(coming(2001, catch), DISCARDING, landings_only=True)[0] == "Discards"
    none = replace(DISCARDING, discard_share=0 * SHARE)
    assert not join(coming(), none, landings_only=True).settled
    assert not join(coming(discard_share=0 * SHARE), discards_added=True).settled
    landed = coming(catch_weight=WEIGHT)
    taken = join(
        landed, DISCARDING, {"Discards": "take", "Catch weight": "take"}, landings_only=True
    )
    assert taken.stock.catch[-1].tolist() == [91, 63, 33]
    raised = join(
        landed, DISCARDING, {"Discards": "convert"}, landings_only=True, landed_weights=True
    )
    assert_allclose(
        [raised.stock.catch[-1], raised.stock.catch_weight[-1]], [[455, 157.5, 33], MEAN]
    )


@pytest.mark.parametrize("weights, landed", [(MEAN, False), (WEIGHT, True)])
def test_discards_that_are_left_out_take_their_weight_with_them(weights, landed):
    new = coming(discard_share=SHARE, discard_weight=THROWN, catch_weight=weights)
    answers = {"Discards": "convert", "Catch weight": "take"}
    stock = join(new, OLD, answers, discards_added=True, landed_weights=landed).stock
    assert_allclose([stock.catch[-1], stock.catch_weight[-1]], [[18.2, 25.2, 33], WEIGHT])
    assert stock.discard_weight is None
    kept = join(new, OLD, answers | {"Discards": "take"}, discards_added=True).stock
    assert kept.catch[-1].tolist() == [91, 63, 33]


def test_a_zero_catch_needs_no_share_to_leave_its_discards_out():
    new = coming(2004, [[0, 75, 31], [0, 63, 33]], discard_share=np.array([NAN, 0.2, 0]))
    stock = join(new, OLD, {"Discards": "convert"}, discards_added=True).stock
    assert_allclose(stock.catch[-2:], [[0, 60, 31], [0, 50.4, 33]])


def test_only_biology_is_held_beyond_the_catch():
    new = coming(
        catch=[[91, 63, 33], [NAN] * 3], catch_weight=WEIGHT, effort={"Net": np.array([5.0, 6])}
    )
    assert join(new).remarks == (
        "Effort 'Net' of 2006 cannot be used, as the catch at age ends in 2005.",
    )
    revised = coming(2004, [[NAN] * 3], landings=np.array([170.0]))
    assert join(revised, last_year=0).stock.years[-1] == 2004


APART = [("add", "Add it as a new series"), ("replace", "Replace the old series")]


def test_the_question_on_an_indexs_ages():
    assert question(survey(ages=(2, 3, 4))) == (
        "Ages of RV",
        "Index 'RV' has ages 1–3 in the stock, and ages 2–4 in the new files.",
        [
            ("take", "Join it age by age, without age 4"),
            ("convert", "Its columns are really ages 1–3"),
            *APART,
        ],
    )
    assert question(survey([[5, 4]], ages=(6, 7)))[2] == APART
    assert question(survey([[9, 5, 4]] * 2, 2004, (3, 4, 5)))[2][-2] == (
        "add",
        "Add it as a new series, and end the old one in 2003",
    )
    assert question(survey([[5, 4]] * 5, 2001, (6, 7)))[2] == APART[1:]
    assert question(survey([[5, 4]], ages=(1, 2), plus_group=True))[1:] == (
        "Index 'RV' has ages 1–3 in the stock, and ages 1–2+ in the new files.",
        [("convert", "Leave out 2+"), ("take", "Join it age by age"), *APART],
    )


def test_fewer_or_more_ages_join_by_label_with_no_question():
    fewer, more = (
        join(survey([[15, 7]], ages=(2, 3))),
        join(survey([[9, 22, 15, 7]], ages=range(4))),
    )
    assert_equal(fewer.stock.indices[0].values[-1], [NAN, 15, 7])
    assert more.stock.indices[0].values[-1].tolist() == [22, 15, 7] and not fewer.remarks
    assert more.remarks == (
        "Index 'RV': the new age 0 cannot be used, as the stock's index has ages 1–3.",
    )
    same = join(survey([*VALUES, [22, 15, 7]], 2001, plus_group=True))  # only its label is new
    assert same.stock.indices[0].values[-1].tolist() == [22, 15, 7]


def test_an_indexs_own_plus_group():
    old = replace(OLD, indices=(replace(SURVEY, plus_group=True),))
    assert not join(survey(plus_group=True), old).settled and not join(survey(), old).settled
    for new, row in (
        (survey([[4, 3]], ages=(3, 4)), [NAN, NAN, 7]),
        (survey([[22, 15, 4, -1]], ages=range(1, 5)), [22, 15, NAN]),
        (survey([[22, 15, 4, 0]], ages=range(1, 5)), [22, 15, 4]),
        (survey(ages=(2, 3, 4)), [22, 15, 7]),
    ):
        assert_equal(join(new, old, {"Ages of RV": "convert"}).stock.indices[0].values[-1], row)
    assert question(survey([[4, 3]], ages=(3, 4)), old)[2][0][1] == "Add the older ages to 3+"


def test_a_series_that_is_added_ends_the_old_one_and_is_described_as_it_was():
    tables = {"weights": np.arange(1.0, 5), "selectivity": VALUES / 30}
    old = replace(OLD, indices=(replace(YEARLY, timing=(0.2, 0.3), used=False, **tables),))
    new = survey([0, 9e3, 8e3, 7e3], 2002, (2,), "Eggs")
    found = join(new, old, {"Index Eggs": "add"})
    ended, added = found.stock.indices
    assert (ended.years, ended.weights.tolist(), len(ended.selectivity)) == (
        (2001, 2002),
        [1, 2],
        2,
    )
    assert (added.name, added.ages, added.unit, added.timing, added.used) == (
        "Eggs from 2003",
        AGES,
        "biomass",
        (0.2, 0.3),
        False,
    )
    assert found.matches == {"Eggs from 2003": None}
    replaced = join(new, old, {"Index Eggs": "replace"})
    assert replaced.matches == {"Eggs": "Eggs"} and replaced.stock.indices[0].years[0] == 2002


@pytest.mark.parametrize(
    "ages, by_age, limit",
    [
        ((1,), True, 100),
        ((1, 2), True, 100),
        (AGES, True, 6),
        ((1,), False, 100),
        ((1, 2), False, 6),
    ],
)
def test_an_index_of_few_year_classes_may_leap(ages, by_age, limit):
    shape = (len(ages),) * by_age
    old = replace(OLD, indices=(replace(SURVEY, ages=ages, values=np.full((4, *shape), 20.0)),))
    for margin in (0.99, 1.01):
        new = survey(np.full((1, *shape), 20 * limit * margin), ages=ages)
        assert bool(join(new, old, {"Index RV": "take"}).settled) == (margin > 1)


def test_an_index_of_one_age_comes_in_either_form():
    column = replace(SURVEY, ages=(1,), values=VALUES[:, :1])
    for old_index, new in ((column, [22]), (replace(column, values=VALUES[:, 0]), [[22]])):
        values = (
            join(survey(new, ages=(1,)), replace(OLD, indices=(old_index,))).stock.indices[0].values
        )
        assert values.shape == (5, *old_index.values.shape[1:]) and values.ravel()[-1] == 22
    for old_index, new in (
        (SURVEY, survey([22])),
        (replace(column, values=VALUES[:, 0]), survey()),
    ):
        with pytest.raises(InputError, match="by age in only one"):
            join(new, replace(OLD, indices=(old_index,)))


def test_an_indexs_weights_and_tables_are_joined():
    weighted = replace(YEARLY, weights=np.array([2, NAN, 3, 4]), selectivity=VALUES / 30)
    plain = survey([22], name="Eggs")
    index = join(plain, replace(OLD, indices=(weighted,))).stock.indices[0]
    assert_equal((index.weights, index.selectivity[-1]), ([2, NAN, 3, 4, 4], [NAN] * 3))
    full = survey(
        [22], ages=(2, 3), name="Eggs", weights=np.array([7.0]), mean_weight=np.array([[1.0, 2]])
    )
    index = join(full, replace(OLD, indices=(YEARLY,))).stock.indices[0]
    assert_equal((index.weights, index.mean_weight[-1]), ([7] * 5, [NAN, 1, 2]))
    cut = survey([[15, 7]], ages=(2, 3), weights=np.array([[5.0, 6]]))
    assert_equal(join(cut).stock.indices[0].weights[-1], [NAN, 5, 6])


def test_a_new_year_of_a_weighted_index_has_the_last_weights():
    weights = VALUES / 10
    old = replace(OLD, indices=(replace(SURVEY, weights=weights),))
    assert_equal(join(survey(), old).stock.indices[0].weights, [*weights, weights[-1]])


@pytest.mark.parametrize(
    "new",
    [
        survey(name="index_2_r.v. (other copy)"),
        survey([*VALUES[2:], [22, 15, 7]], 2003, name="Other"),
        survey(3 * VALUES, 2001, name="Other"),
        survey(VALUES, 2001, (4, 5, 6), "Other"),
    ],
    ids=["name", "values", "scale", "ages"],
)
def test_an_index_is_known_again(new):
    found = join(new, replace(OLD, indices=(YEARLY, SURVEY)))
    assert [*found.matches.values()] == ["RV"] and len(found.stock.indices) == 2


@pytest.mark.parametrize(
    "new",
    [
        survey(name="New"),
        survey(first=2004, name="New"),
        survey(first=2006, name="New"),
        survey(ages=(2, 3, 4), name="New"),
        survey(np.tile(VALUES[::-1], (2, 1)), 2005, name="New"),
    ],
    ids=["next year", "last year again", "after a gap", "other ages", "a long series"],
)
def test_rows_under_a_new_name_may_continue_an_index(new):
    subject, text = question(new)[:2]
    assert subject == "Name of New" and text.endswith("Is it the same survey as 'RV'?")


def test_of_several_indices_the_nearest_is_offered_first():
    old = replace(OLD, indices=(replace(SURVEY, name="Twin", values=40 * SURVEY.values), SURVEY))
    new = survey(name="New")
    assert question(new, old)[1].endswith("as 'RV'?")
    answers = {"Name of New": "skip", "Name of New, 2": "take", "Index Twin": "take"}
    assert merged(old, NewData(new), answers).matches == {"New": "Twin"}
    assert merged(old, NewData(new), {"Name of New": "add"}).matches == {"New": None}


def test_what_cannot_continue_an_index_is_new_without_a_question():
    yearly = survey([22], ages=(2,), name="New")
    assert question(yearly, replace(OLD, indices=(YEARLY,)))[0] == "Name of New"
    both = coming(indices=(*survey().indices, *survey(name="New").indices))
    for new in (
        survey(first=2008, name="New"),
        survey(ages=(4, 5, 6), name="New"),
        survey(np.tile(VALUES[::-1], (2, 1)), 2006, name="New"),
        survey([22], name="New"),
        both,
    ):
        assert join(new, OLD).matches["New"] is None


def test_a_kind_is_doubted_only_if_it_is_stated_and_the_values_do_not_agree():
    weighed, stated = survey(unit="fishable_biomass"), {"stated_kinds": frozenset({"RV"})}
    assert question(weighed, **stated)[1:] == (
        "Index 'RV' measures numbers in the stock, and fishable biomass in the new files.",
        [*APART, ("take", "Take it as it is")],
    )
    assert not join(weighed).settled and not join(survey(), **stated).settled
    assert not join(survey(VALUES, 2001, unit="biomass"), **stated).settled


FLEET = replace(OLD, effort={"Trawl": np.array([50.0, 55, 61, 58])}, units=Units(effort="days"))


def effort_after(new, old=FLEET, answers=None):
    stock = join(new, old, answers).stock
    return {name: np.nan_to_num(values).tolist() for name, values in stock.effort.items()}


def test_a_fleet_is_known_by_its_name_or_its_values():
    whole = {"Trawl": [50, 55, 61, 58, 60]}
    assert effort_after(coming(effort={"TRAWL.": [60]})) == whole
    assert effort_after(coming(2001, [*CATCH, CATCH[0]], effort={"Other": whole["Trawl"]})) == whole
    two = effort_after(coming(effort={"trawl": [7], "Trawl": [60]}))
    assert two == whole | {"trawl": [0, 0, 0, 0, 7]}
    assert [*effort_after(coming(effort={"Net": [7], "Line": [8]}))] == ["Trawl", "Net", "Line"]
    fleets = replace(OLD, effort={**FLEET.effort, "Net": np.full(4, 9.0)})
    assert [*effort_after(coming(effort={"Line": [8]}), fleets)] == ["Trawl", "Net", "Line"]
    unnamed = replace(OLD, effort={"effort": FLEET.effort["Trawl"]})
    assert effort_after(coming(effort={"Trawl": [60]}), unnamed) == {"effort": whole["Trawl"]}


@pytest.mark.parametrize(
    "answer, expected",
    [
        ("convert", {"Trawl": [50, 55, 61, 58, 60]}),
        ("take", {"Trawl": [50, 55, 61, 58, 60_000]}),
        ("add", {"Trawl": [50, 55, 61, 58, 0], "Trawl (2)": [0, 0, 0, 0, 60_000]}),
        ("replace", {"Trawl": [0, 0, 0, 0, 60_000]}),
    ],
)
def test_each_answer_on_the_scale_of_effort(answer, expected):
    assert (
        effort_after(coming(effort={"Trawl": [60e3]}), answers={"Effort Trawl": answer}) == expected
    )


def test_effort_in_another_stated_unit():
    hours = Units(effort="hours")
    assert question(coming(effort={"Trawl": [60]}, units=hours), FLEET) == (
        "Effort Trawl",
        "Effort 'Trawl': the new files state the unit 'hours', and the stock is in 'days'.",
        [APART[0], ("take", "Take it as it is"), APART[1]],
    )
    with_rates = replace(FLEET, cpue={"Trawl": np.full(4, 3.0)})
    for new in (
        coming(effort={"Trawl": [60]}, units=Units(effort="Days")),
        coming(effort={"Trawl": [60]}),
        coming(2001, CATCH, effort={"Trawl": [40, 70, 61, 50]}, units=hours),
        coming(cpue={"Trawl": [3]}, units=hours),
    ):
        assert not join(new, with_rates).settled
