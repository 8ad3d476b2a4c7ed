"""Tables that could be two things: the likelier is taken, and a note names the other."""

import numpy as np
import pytest

from spa_core import InputError
from spa_io.options import AmbiguousInput
from tests.helpers import read, said

YEARS = range(2001, 2007)
VALUES = np.random.default_rng(3).integers(20, 900, (6, 3)).astype(float)
WOBBLE = np.resize([1, -1, 0.9, -0.8], (6, 3))


def by_year(values):
    rows = (",".join(map(str, [year, *row])) for year, row in zip(YEARS, values, strict=True))
    return "\n".join(["year,1,2,3", *rows])


def by_number(corner):
    rows = (",".join(map(str, [i, *row])) for i, row in enumerate(VALUES.T, 1))
    return "\n".join([",".join(map(str, [corner, *YEARS])), *rows])


def tuning(name, values, timing="0.5 0.6"):
    rows = "\n".join(" ".join(map(str, [1, *row])) for row in values)
    return f"Title\n101\n{name}\n2001 {2000 + len(values)}\n1 1 {timing}\n1 3\n{rows}\n"


CATCH = {"caa.csv": by_year(VALUES * 3)}
FLEETS = "year,fleet,age,numbers,weight,catch\n" + "\n".join(
    f"{year},{fleet},{age},{n * size},{age * size},{n * size * age * size / 1000}"
    for fleet, size in (("A", 1), ("B", 2))
    for year, row in zip(YEARS, VALUES, strict=True)
    for age, n in enumerate(row, 1)
)


def test_catch_by_fleet_is_no_survey():
    stock = read(CATCH | {"AB-Fleet.csv": FLEETS})
    assert not stock.indices and stock.catch.tolist() == (VALUES * 3).tolist()
    assert said(stock, "catch by fleet", "If the numbers are surveys")
    chosen = read(CATCH | {"AB-Fleet.csv": FLEETS}, roles={"B numbers": "index"})
    assert chosen.indices[0].values.tolist() == (VALUES * 2).tolist()


@pytest.mark.parametrize("name", ["fleet.csv", "data.csv", "catch.csv"])
def test_fleets_alone_add_up_to_the_catch_in_numbers(name):
    with pytest.raises(AmbiguousInput) as question:
        read({name: FLEETS})
    stock = read({name: FLEETS}, catch=question.value.choices[-1])
    assert stock.catch.tolist() == (VALUES * 3).tolist()
    assert stock.catch_weight[0] == pytest.approx(np.array([1, 2, 3]) * 5 / 3)


def test_a_table_named_for_a_fleet_is_an_index_with_a_note():
    stock = read(CATCH | {"fleet 1.csv": by_year(VALUES)})
    assert len(stock.indices) == 1 and said(stock, "fleet 1.csv", "fleet's catch")
    assert not said(read(CATCH | {"survey.csv": by_year(VALUES)}), "fleet's catch")


@pytest.mark.parametrize(
    ("name", "corner", "count", "other"),
    [
        ("cpue2", "", 3, "If they are ages"),
        ("survey", "", 1, "yearly index"),
        ("cpue2", "age", 1, ""),
    ],
)
def test_numbered_rows(name, corner, count, other):
    stock = read(CATCH | {f"{name}.csv": by_number(corner)})
    assert len(stock.indices) == count
    assert said(stock, "numbered row", other) == bool(other)


@pytest.mark.parametrize(
    ("new", "old", "change", "timing", "in_use"),
    [
        ("HERAS", "HERAS 1-3 wr: Acoustic survey", 0.06, "0.5 0.6", 1),
        ("HERAS", "Summer acoustic (HERAS)", 0.06, "0.5 0.6", 1),
        ("HERAS North", "HERAS acoustic", 0.02, "0.5 0.6", 1),
        ("HERAS North", "HERAS South", 0.15, "0.5 0.6", 2),
        ("IBTS", "IBTS Q1", 0.06, "0.1 0.2", 2),
        ("Survey", "Survey 2", 0.06, "0.5 0.6", 2),
    ],
)
def test_an_old_copy_under_another_name(new, old, change, timing, in_use):
    older = tuning(old, (VALUES * np.exp(0.03 + change * WOBBLE))[:4], timing)
    stock = read(CATCH | {"a.txt": older, "b.txt": tuning(new, VALUES)})
    used = [index.name for index in stock.indices if index.used]
    assert len(used) == in_use and new in used
    assert said(stock, "If they are two surveys") == (in_use == 1)


def test_a_title_does_not_turn_numbered_indices_into_ages():
    assert len(read(CATCH | {"cpue.csv": f"Invented saury\n{by_number('')}"}).indices) == 3


def test_a_tuning_file_is_not_offered_as_the_catch():
    with pytest.raises(InputError, match=r"No table of catch.*only: index"):
        read({"fleet.txt": tuning("BTS", VALUES)})


@pytest.mark.parametrize("head", ["#V3.30.21\n1990\n1997\n", "#C a stock\n1990 #_styr\n1997\n"])
def test_stock_synthesis_is_refused_by_name(head):
    with pytest.raises(InputError, match="Stock Synthesis"):
        read({"data.ss": head})
    assert said(read(CATCH | {"data.ss": head}), "Stock Synthesis")


@pytest.mark.parametrize("name", ["swt", "cod_SWT", "sWt", "stkwt", "swaa"])
def test_an_initial_tells_stock_weights_from_catch_weights(name):
    stock = read(CATCH | {f"{name}.csv": "1,2,3\n0.2,0.7,1.3", "cwt.csv": "1,2,3\n0.3,0.8,1.4"})
    assert stock.stock_weight[0].tolist() == [0.2, 0.7, 1.3]
    assert stock.catch_weight[0].tolist() == [0.3, 0.8, 1.4]


@pytest.mark.parametrize("columns", [["trawl"], ["trawl", "gill", "discards"]])
def test_a_few_years_of_catch_by_fleet_do_not_hide_the_landings_and_discards(columns):
    rows = [
        f"{year},{age}" + f",{year % 7 + age}" * len(columns)
        for year in (2005, 2006)
        for age in (1, 2, 3)
    ]
    files = {
        "a catch by fleet.csv": "\n".join([",".join(["year", "age", *columns]), *rows]),
        "laa.csv": by_year(VALUES),
        "daa.csv": by_year(VALUES * 2),
    }
    with pytest.raises(AmbiguousInput) as question:
        read(files)
    assert {"laa.csv", "laa.csv + daa.csv"} <= set(question.value.choices)
    assert read(files, catch="laa.csv + daa.csv").catch.tolist() == (VALUES * 3).tolist()
