"""An old tuning file that lies beside the current one."""

import numpy as np
import pytest

from tests.helpers import read, said

RANDOM = np.random.default_rng(8)
BTS, SNS, REVISED, OTHER, CATCH = RANDOM.integers(20, 900, (5, 6, 3))


def tuning(years, **fleets):
    lines = ["Title", str(100 + len(fleets))]
    for name, values in fleets.items():
        lines += [name, f"2001 {2000 + years}", "1 1 0.5 0.6", "1 3"]
        lines += [" ".join(map(str, [1, *row])) for row in values[:years]]
    return "\n".join(lines)


FILES = {
    "cn.dat": "Title\n1 2\n2001 2006\n1 3\n1\n" + "\n".join(str(row)[1:-1] for row in CATCH),
    "fleet.txt": tuning(6, BTS=BTS, SNS=REVISED),
}
LIST = {"list.txt": "Title\n1\n****\ncn.dat\n" + "****\n" * 8 + "fleet.txt"}


def in_use(stock):
    return {index.name: index.values.tolist() for index in stock.indices if index.used}


@pytest.mark.parametrize("listed", [{}, LIST])
@pytest.mark.parametrize("old_name", ["SNS", "Sole_net"])
def test_a_revised_survey_is_not_used_twice(old_name, listed):
    stock = read({"a.txt": tuning(4, **{"BTS": BTS, old_name: SNS})} | FILES | listed)
    assert in_use(stock) == {"BTS": BTS.tolist(), "SNS": REVISED.tolist()}
    assert said(stock, f"a.txt: {old_name}", "fleet.txt")
    assert said(stock, "superseded") == (old_name != "SNS")


@pytest.mark.parametrize(
    ("name", "text", "still_used"),
    [
        ("more.txt", tuning(6, BTS=BTS, Lines=OTHER), True),
        ("fleet_old.txt", tuning(6, BTS=BTS, Lines=OTHER), False),
        ("more.txt", tuning(4, Lines=OTHER), True),
        ("more.txt", tuning(4, BTS=BTS, Lines=OTHER, Nets=SNS), True),
    ],
    ids=["as recent", "named as old", "no copies", "mostly its own"],
)
def test_a_second_file_need_not_be_old(name, text, still_used):
    assert ("Lines" in in_use(read(FILES | {name: text}))) == still_used


def test_the_user_may_keep_a_survey_of_an_old_file():
    files = FILES | {"a.txt": tuning(4, BTS=BTS, Lines=OTHER)}
    assert "Lines" in in_use(read(files, roles={"Lines": "index"}))
