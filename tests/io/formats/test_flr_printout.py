"""An invented printout, in the form of FLSAM's report tables."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spa_core import InputError
from tests.helpers import read, said


def quant(unit, *rows, ages=(1, 2, 3)):
    """Three years, of which the last is wrapped."""
    lines = ["", f"Units  :  {unit} "]
    for years, own in (("2001 2002", slice(2)), ("2003", slice(2, 3))):
        lines += ["   year", f"age  {years}"]
        lines += [f"  {a} {' '.join(row.split()[own])}" for a, row in zip(ages, rows, strict=True)]
    return "\n".join(lines) + "\n"


def constant(*by_age):
    return quant("NA", *(f"{value} " * 3 for value in by_age))


SURVEYS = f"""
HERAS - Configuration

Herring 2003 . Imported from VPA file.
      min       max plusgroup   minyear   maxyear
     1.00      2.00        NA   2001.00   2003.00
   startf      endf
     0.54      0.56
Index type : number

HERAS - Index Values
{quant("NA", "10 -1 12", "5 6 7", ages=(1, 2))}
HERAS - Index Variance (Inverse Weights)
{quant("NA", "1 1 1", "1 1 1", ages=(1, 2))}
Larvae - Configuration

      min       max plusgroup   minyear   maxyear    startf      endf
       NA        NA        NA      2001      2003        NA        NA
Index type : biomass

Larvae - Index Values
{quant("NA", "3.5 4.5e+00 5", ages=["all"])}"""
TABLES = {
    "CATCH IN NUMBER": quant("thousands", "120 98 143", "340 410 290", "55 61 47"),
    "WEIGHTS AT AGE IN THE CATCH": constant(0.5, 1, 2),
    "WEIGHTS AT AGE IN THE STOCK": constant(0.4, 0.9, 1.8),
    "NATURAL MORTALITY": constant(0.4, 0.3, 0.2),
    "PROPORTION MATURE": constant(0, 0.5, 1),
    "FRACTION OF HARVEST BEFORE SPAWNING": constant(0.6, 0.6, 0.6),
    "FRACTION OF NATURAL MORTALITY BEFORE SPAWNING": constant(0.7, 0.7, 0.7),
    "SURVEY INDICES": SURVEYS,
    "STOCK OBJECT CONFIGURATION": "\nmin max plusgroup minyear maxyear\n1 3 3 2001 2003\n",
    "FLR, R SOFTWARE VERSIONS": "\nFLSAM.version 1.0\n",
    "STOCK SUMMARY": "\nYear Recruitment Low High\n2001 900 800 1000\n",
    "ESTIMATED POPULATION ABUNDANCE": constant(900, 700, 100),
    "PREDICTED CATCH NUMBERS AT AGE": constant(100, 300, 50),
    "INDEX AT AGE RESIDUALS HERAS": constant(-1.2, 0.3, 0.1),
}
FILE = "\n".join(
    f"TABLE 2.6.{number} N. Sea herring. {title}\n{body}"
    for number, (title, body) in enumerate(TABLES.items(), 1)
)


def test_the_inputs_are_read_and_the_results_are_not():
    stock = read({"sam.out": FILE})
    assert (stock.name, stock.units.catch, stock.plus_group) == (
        "N. Sea herring",
        "thousands",
        True,
    )
    assert stock.catch.tolist() == [[120, 340, 55], [98, 410, 61], [143, 290, 47]]
    assert {key: table[-1, 1] for key, table in stock.tables.items() if key != "catch"} == {
        "catch_weight": 1,
        "stock_weight": 0.9,
        "natural_mortality": 0.3,
        "maturity": 0.5,
        "prop_f": 0.6,
        "prop_m": 0.7,
    }
    heras, larvae = stock.indices
    assert (heras.name, heras.timing, heras.plus_group) == ("HERAS", (0.54, 0.56), False)
    assert_array_equal(heras.values, [[10, 5], [np.nan, 6], [12, 7]])
    assert (larvae.unit, larvae.values.tolist()) == ("spawning_biomass", [3.5, 4.5, 5])
    assert said(stock, "variances") and said(stock, "No timing", "Larvae")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("340 410", "340", "age 2 has 1 values for the 2 years"),
        (
            "  3 47\n",
            "  3 47\n, , area = B\n   year\nage 2001\n 1 5\n",
            "2001, age 1 appears twice",
        ),
    ],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(InputError, match=message):
        read({"sam.out": FILE.replace(old, new)})
