"""Right tables that a first word, or a place in a list, would put in the wrong role."""

import numpy as np
import pytest

from spa_io import AmbiguousInput, read_stock
from tests.helpers import read, said
from tests.io.printing import workbook

RNG = np.random.default_rng(4)
CATCH = np.round([900, 4000, 2500, 800, 200] * RNG.lognormal(0, 0.5, (6, 5)))
SURVEY = np.round([30, 18, 9, 4, 1] * RNG.lognormal(0, 0.5, (6, 5)), 2)
WEIGHT = np.round([0.2, 0.5, 0.9, 1.4, 2.2] * RNG.lognormal(0, 0.04, (6, 5)), 3)
F = np.round([0.02, 0.1, 0.3, 0.4, 0.4] * RNG.lognormal(0, 0.2, (6, 5)), 3)


def rows(table, corner="Year"):
    return [[corner, 1, 2, 3, 4, 5], *([1990 + i, *row] for i, row in enumerate(table.tolist()))]


def csv(table):
    return "\n".join(
        ",".join(map(str, row)) for row in (table if isinstance(table, list) else rows(table))
    )


def lowestoft(code, table):
    return f"Title\n1 {code}\n1990 1995\n1 5\n1\n" + "\n".join(
        " ".join(map(str, row)) for row in table
    )


def tuning(table):
    body = "\n".join("1 " + " ".join(map(str, row)) for row in table)
    return f"Title\n101\nSummer\n1990 {1989 + len(table)}\n1 1 0.5 0.6\n1 5\n{body}"


def book(hidden=(), **sheets):
    return {
        "a.xlsx": workbook({name.replace("_", " "): rows(t) for name, t in sheets.items()}, hidden)
    }


def test_the_whole_name_counts():
    stock = read(
        book(
            Catch=CATCH,
            Survey_weight_at_age=WEIGHT,
            Survey=SURVEY,
            Survey_maturity=F,
            Survey_length_at_age=WEIGHT * 30,
            Total_mortality=F + 0.2,
        )
    )
    assert [index.name for index in stock.indices] == ["Survey"] and stock.natural_mortality is None
    assert (stock.stock_weight == WEIGHT).all() and (stock.maturity == F).all()


def test_values_overrule_a_vague_name():
    assert read(book(Catch=CATCH, Mortality=F)).natural_mortality is None
    assert read(book(Catch=CATCH, Mortality=np.full((6, 5), 0.3))).natural_mortality[0, 0] == 0.3


def test_a_survey_that_looks_like_weights_is_asked_about():
    files = {"catch.csv": csv(CATCH), "survey_2.csv": csv(WEIGHT)}
    with pytest.raises(AmbiguousInput) as question:
        read(files)
    assert (question.value.option, question.value.choices) == ("roles", ("index", "stock_weight"))
    assert read(files, roles={"survey_2.csv": "stock_weight"}).stock_weight[0, 0] == WEIGHT[0, 0]


@pytest.mark.parametrize(
    "name, table",
    [
        ("Catch (t)", CATCH * WEIGHT),
        ("Catch %", CATCH / 80),
        ("Catch", CATCH / CATCH.sum(1)[:, None]),
    ],
)
def test_tonnes_and_shares_are_not_taken_for_numbers(name, table):
    with pytest.raises(AmbiguousInput, match="Numbers at age"):
        read(book(**{"Numbers at age": CATCH, name: table}))
    assert said(read(book(**{name: table})), "numbers of fish")


@pytest.mark.parametrize(
    "spread", ["Sigma", "Std. Error", "L95", "Upper limit", "n", "No. of tows"]
)
def test_a_spread_is_no_index(spread):
    survey = [["Year", "Biomass", spread], *([1990 + i, 50 + i, 3] for i in range(6))]
    (index,) = read({"catch.csv": csv(CATCH), "survey.csv": csv(survey)}).indices
    assert index.values[0] == 50


@pytest.mark.parametrize("name", ["IBTS Q1", "Survey mean number per tow", "Survey all stations"])
def test_names_that_only_look_like_a_spread(name):
    assert read(book(Catch=CATCH, **{name: SURVEY})).indices[0].name == name
    survey = [["Year", "kg per tow", "CV"], *([1990 + i, 50 + i, 0.3] for i in range(6))]
    assert len(read({"catch.csv": csv(CATCH), f"{name}.csv": csv(survey)}).indices) == 1


def test_results_in_a_shifted_list_and_a_trial_of_m():
    names = ["canum", "weca", "west", "natmor", "matprop", "fprop", "mprop", "x"]
    tables = [CATCH, WEIGHT, WEIGHT, *(np.full((6, 5), v) for v in (0.25, 1, 0.2, 0.5)), F]
    files = {
        f"{n}.txt": lowestoft(c, t)
        for n, c, t in zip(names, [2, 3, 4, 5, 6, 7, 8, 12], tables, strict=True)
    }
    files |= {"list.txt": "Cod\n1\n" + "\n".join(files), "m.csv": csv(np.full((6, 5), 0.4))}
    for listed in (files, {name: text for name, text in files.items() if name != "list.txt"}):
        stock = read(listed)
        assert (stock.prop_m[0, 0], stock.natural_mortality[0, 0]) == (0.5, 0.25)


def test_a_list_brings_its_tuning_file_and_one_copy_of_a_survey_is_used(tmp_path):
    files = {
        "la.txt": "",
        "cn.txt": lowestoft(2, CATCH),
        "cw.txt": lowestoft(3, WEIGHT),
        "a.txt": tuning(SURVEY[:5] * 1.03),
        "b.txt": tuning(SURVEY),
    }
    files["list.txt"] = "Cod\n1\n****\ncn.txt\ncw.txt"
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    stock = read_stock(tmp_path / "list.txt")
    assert {index.name: (index.used, index.years[-1]) for index in stock.indices} == {
        "Summer": (True, 1995),
        "Summer (other copy)": (False, 1994),
    }
    assert said(stock, "a.txt", "switched off")


def test_numbered_rows_are_series_in_a_set_of_frasyr_and_else_ages():
    index = ",1990,1991,1992\n1,5,6,7\n2,3,9,4"
    assert [
        i.values.tolist() for i in read({"caa.csv": csv(CATCH), "index.csv": index}).indices
    ] == [[5, 6, 7], [3, 9, 4]]
    assert read({"catch.csv": csv(CATCH), "index.csv": index}).indices[0].ages == (1, 2)


def test_a_tuning_table_is_divided_by_its_effort():
    table = [["Year", "Effort", 2, 3], [1990, 20, 500, 300], [1991, 40, 600, 200]]
    stock = read({"catch.csv": csv(CATCH), "tuning.csv": csv(table)})
    assert stock.indices[0].values.tolist() == [[25, 15], [15, 5]]
    assert stock.effort["tuning"][:2].tolist() == [20, 40]


def test_hidden_sheets_give_way_and_are_announced():
    stock = read(
        book(
            ["Catch", "Weights", "Survey"],
            Catch=CATCH * 2,
            Catch_2024=CATCH,
            Weights=WEIGHT,
            Survey=SURVEY,
        )
    )
    assert (stock.catch == CATCH).all() and not stock.indices[0].used
    assert said(stock, "Weights", "hidden") and said(stock, "Survey", "hidden")


def test_fleets_are_offered_as_a_sum_with_their_mean_weights():
    files = book(
        Catch_trawl=CATCH,
        Catch_lines=SURVEY * 10,
        Catch_nets=CATCH[::-1],
        Weight_trawl=WEIGHT,
        Weight_lines=2 * WEIGHT,
        Weight_nets=WEIGHT,
    )
    with pytest.raises(AmbiguousInput, match="their sum") as question:
        read(files)
    stock, total = read(files, catch=question.value.choices[-1]), CATCH + SURVEY * 10 + CATCH[::-1]
    np.testing.assert_allclose(stock.catch, total)
    np.testing.assert_allclose(stock.catch_weight, WEIGHT * (total + SURVEY * 10) / total)
