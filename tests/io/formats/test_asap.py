"""An invented ASAP3 file of two years, three ages, two fleets and two indices."""

import numpy as np
import pytest

from spa_core import InputError
from spa_io import read_settings
from tests.helpers import read, said

SELECTIVITY = "0 " * 36
FILE = f"""# ASAP VERSION 3.0
2 2001 3 2 1 2
0.4 0.3 0.2  0.4 0.3 0.2
0 0.25
0 0.5 1  0 0.5 1
# weights, and their pointers
3
1 2 4  1 2 4
0.5 1 2  0.5 1 2
0.7 1.5 3  0.7 1.5 3
1 2 2 2 1 2 3 2
1 1 1 1 1 {SELECTIVITY} 1 1 3 3 2 3 1 0
0.5 1
# catch: numbers, then proportions
10 20 5 70   20 20 10 100
0.5 0.25 0.25 40   0 0 0 0
# discards
8 2 0 6   4 0 0 2
0 0 0 0   0 0 0 0
{"0 " * 12}
1 1  2 2  1 1  4 -1  -1 -1  1 1  1 2  3 3  1 0  1 0
{SELECTIVITY * 2}
2001 40 0.3 0.5 0.25 0.25 50
2002 -999 0.3 0 0 0 0
2001 7 0.3 0 0 0 0
2002 9 0.3 0 0 0 0
-23456
#$Trawl
#$Lines
#$Spring
#$Sport
"""


def test_fleets_and_dead_discards_are_added_in_numbers():
    stock = read({"a.dat": FILE})
    np.testing.assert_allclose(stock.catch, [[10 + 20 + 4, 20 + 10 + 1, 5 + 10], [20 + 2, 20, 10]])
    assert (stock.catch * stock.catch_weight).sum(1) == pytest.approx([70 + 40 + 3, 100 + 1])
    assert (stock.spawning_weight[0, 2], stock.stock_weight[0, 2]) == (3, 2)
    assert stock.prop_m[0, 0] == 0.25
    assert stock.plus_group and stock.natural_mortality[1].tolist() == [0.4, 0.3, 0.2]


@pytest.mark.parametrize("option, weighting", [(1, "none"), (2, "numbers")])
def test_its_ages_of_mean_f_serve_as_settings(tmp_path, option, weighting):
    (tmp_path / "a.dat").write_text(FILE.replace("3 3 2 3 1 0", f"3 3 2 3 {option} 0"))
    settings = read_settings(tmp_path / "a.dat")
    assert (settings.fully_recruited, settings.mean_f_weighting) == ((2, 3), weighting)


def test_indices():
    spring, sport = read({"a.dat": FILE}).indices
    np.testing.assert_allclose(spring.values, [[10, 5, 5], [np.nan] * 3])
    assert (spring.name, spring.timing, spring.plus_group) == ("Spring", (0.25, 0.25), True)
    assert (sport.unit, sport.ages, sport.timing, sport.used) == ("biomass", (2, 3), (0, 1), False)


def test_a_file_with_named_fleets_and_no_index():
    catches = FILE.partition("1 1  2 2  1 1")[0].replace("2 2001 3 2 1 2", "2 2001 3 2 1 0")
    stock = read({"a.dat": f"{catches}-23456\n#$Trawl\n#$Lines\n"})
    assert not stock.indices and stock.catch[1].tolist() == [22, 20, 10]


@pytest.mark.parametrize(
    "old, new", [("10 20 5 70", "10 20 70"), ("0 0.25", "0 0 0.25"), ("2 2001 3", "9 2001 3")]
)
def test_a_value_too_few_or_too_many_is_refused(old, new):
    with pytest.raises(InputError, match=r"does not count out|ends before"):
        read({"a.dat": FILE.replace(old, new)})


@pytest.mark.parametrize(
    ("total", "catch", "note"), [(0.1, [22, 20, 10], "left out"), (30, [np.nan] * 3, "blank")]
)
def test_a_fleet_with_a_total_and_no_ages(total, catch, note):
    stock = read({"a.dat": FILE.replace("40   0 0 0 0", f"40   0 0 0 {total}")})
    np.testing.assert_allclose(stock.catch[1], catch)
    assert said(stock, "fleet 2", "no ages in 2002", note)


@pytest.mark.parametrize("head", ["# ASAP VERSION 4.0", "#ASAP4 input", "# ASAP VERSION 3.0"])
def test_asap4_is_named_when_it_is_refused(head):
    text = FILE.replace("# ASAP VERSION 3.0", head).replace("0 0.25\n", "0 0.25 7 0.3\n")
    with pytest.raises(InputError, match="ASAP4") as refusal:
        read({"run.dat": text})
    assert ("is input of ASAP4" in str(refusal.value)) == ("4" in head)
