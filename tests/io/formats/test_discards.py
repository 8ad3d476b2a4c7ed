"""Discards as SAM, FLR and InterCatch give them, on an invented stock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spa_core.data.discards import weights_apart
from spa_io.options import AmbiguousInput
from tests.helpers import read, said


def lowestoft(values, code=1, layout=2, years="2001 2003", ages="1 3"):
    return f"Title\n1 {code}\n{years}\n{ages}\n{layout}\n{values}\n"


CATCH = [[120, 340, 55], [98, 410, 61], [143, 290, 47]]
CN = lowestoft("\n".join(" ".join(map(str, row)) for row in CATCH), 2, 1)
# 0.2 × 0.6 + 0.8 × 0.1 = 0.2, and 0.75 × 1 + 0.25 × 0.4 = 0.85
SAM = {
    "cn.dat": CN,
    "lf.dat": lowestoft("0.2 0.75 1"),
    "cw.dat": lowestoft("0.2 0.85 2", 3),
    "lw.dat": lowestoft("0.6 1 2", 3),
    "dw.dat": lowestoft("0.1 0.4 0", 3),
}


@pytest.mark.parametrize("absent", ["", "cw.dat", "lw.dat", "dw.dat"])
@pytest.mark.parametrize("prefix", ["", "COD7E"])
def test_the_landed_share_and_any_two_weights_give_the_discards(absent, prefix):
    stock = read({prefix + name: text for name, text in SAM.items() if name != absent})
    landed, discarded = weights_apart(stock)
    assert stock.catch.tolist() == CATCH and said(stock, "lf.dat", "landed share", "not used")
    assert_allclose(stock.discard_share, [[0.8, 0.25, 0]] * 3)
    assert_allclose(stock.catch_weight, [[0.2, 0.85, 2]] * 3)
    assert_allclose(landed, [[0.6, 1, 2]] * 3)
    assert_allclose(discarded, [[0.1, 0.4, np.nan]] * 3)
    assert not said(stock, "would differ")


@pytest.mark.parametrize(
    ("text", "last_year", "note"),
    [
        (lowestoft("0.9", layout=3), [0.1] * 3, "landed share"),
        (lowestoft("1\n0.9\n0.7", layout=5), [0.3] * 3, "landed share"),
        (lowestoft("1 1 1\n0.4 0.9 1", 8, 1, "2001 2002"), [0.6, 0.1, 0], "repeated for 2003"),
        (lowestoft("0.4 1", ages="1 2"), [0.6, 0, 0], "repeated for age 3"),
        (lowestoft("0 0.4 0.9 1.001 1", ages="0 4"), [0.6, 0.1, 0], "no age 4"),
        (lowestoft("0.4 -1 NA"), [0.6, np.nan, np.nan], "landed share"),
    ],
)
def test_a_landed_share_goes_on_the_years_and_ages_of_the_catch(text, last_year, note):
    stock = read(SAM | {"lf.dat": text})
    assert_allclose(stock.discard_share[-1], last_year)
    assert said(stock, "lf.dat", note)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (lowestoft("1", layout=3), "no discards"),
        (lowestoft("20 75 100"), "from 0 to 1"),
        (lowestoft("0.2 x 1"), "'x' is not a number"),
        (lowestoft("0.2 0.7 1", layout=1, years="1990 1990"), "the catch covers"),
    ],
)
def test_a_landed_share_that_cannot_serve_is_named_and_stops_nothing(text, note):
    stock = read(SAM | {"lf.dat": text})
    assert stock.discard_share is None and said(stock, "lf.dat", note)
    assert_array_equal(stock.catch_weight[0], [0.2, 0.85, 2])


def test_length_frequencies_are_no_landed_share():
    lengths = "year,1,2,3\n2001,0.2,0.5,0.3\n2002,0.1,0.6,0.3\n2003,0.3,0.3,0.4"
    assert read({"cn.dat": CN, "LF.csv": lengths}).discard_share is None


def test_landed_weights_at_odds_with_the_others_are_named():
    stock = read(SAM | {"lw.dat": lowestoft("0.6 1.5 2", 3)})
    assert said(stock, "lw.dat", "would differ", "2001–2003")


@pytest.mark.parametrize("name", ["lanum.txt", "canum.txt", "a.txt"])
def test_beside_discards_of_type_22_the_catch_of_type_2_is_landings(name):
    files = {name: CN, "b.txt": lowestoft("30 10 0\n20 10 0\n40 5 0", 22, 1)}
    with pytest.raises(AmbiguousInput) as question:
        read(files)
    assert question.value.choices == (name, f"{name} + b.txt")
    stock = read(files, catch=f"{name} + b.txt")
    assert stock.catch[0].tolist() == [150, 350, 55] and stock.discard_share[0, 0] == 0.2


@pytest.mark.parametrize("catch", ["cn.dat", "cn.dat + dn.dat"], ids=["included", "added"])
def test_discards_outside_the_years_and_ages_of_the_catch_are_named(catch):
    discards = lowestoft("500 30 10 1 0\n" * 4, 22, 1, "2001 2004", "0 4")
    total = lowestoft("120 340 55\n" * 3, 25 if catch == "cn.dat" else 2, 1)
    stock = read({"cn.dat": total, "dn.dat": discards}, catch=catch)
    assert said(stock, "dn.dat", "no age 0, so", "left out") and said(stock, "dn.dat", "no 2004")


def intercatch(category, values, code=2, unit="in numbers"):
    return f"Catch category:{category}\nabc.27.4\n1 {code}\n2004 2004\n1 3\n1\n{unit}\n{values}\n"


def test_intercatch():
    stock = read(
        {
            "canum.txt": intercatch("All", "4,448   10,433   726"),
            "weca.txt": intercatch("All", "210.5   980.25   1,804.5", 3, "in grams"),
        }
    )
    assert (stock.name, stock.years, stock.units.weight) == ("abc.27.4", (2004,), "g")
    assert stock.catch.tolist() == [[4448, 10433, 726]]
    assert stock.catch_weight.tolist() == [[210.5, 980.25, 1804.5]]


def test_intercatch_says_in_its_title_that_it_holds_discards():
    files = {
        "canum.txt": intercatch("Landings", "3,000.0 900.0 70.0"),
        "canum (2).txt": intercatch("Discards", "1,000.0 100.0 0.0"),
    }
    with pytest.raises(AmbiguousInput) as question:
        read(files)
    stock = read(files, catch=question.value.choices[-1])
    assert stock.discard_share.tolist() == [[0.25, 0.1, 0]]
