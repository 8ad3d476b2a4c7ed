"""Tables by length are refused as such, and stop nothing beside a catch."""

import pytest

from spa_core import InputError
from tests.helpers import read, said

CATCH = "year,1,2\n2020,310,42\n2021,520,61\n"


def rows(header, pattern, sizes=(18, 20, 22, 24)):
    lines = (
        pattern.format(year=year, size=size, n=size * 7 + year % 5, age=size // 11)
        for year in (2020, 2021)
        for size in sizes
    )
    return "\n".join([header, *lines])


BY_LENGTH = {
    "long": rows("year,length,number", "{year},{size},{n}"),
    "with a unit": rows("Year;Length_cm;N", "{year};{size},5;{n}"),
    "by gear": rows("gear,year,LngtClass,number", "trawl,{year},{size}0,{n}"),
    "by sex": rows("year length males females", "{year} {size} {n} 1{n}"),
    "in classes": rows("year,length class,number", "{year},{size}-{size}.9,{n}"),
    "sizes": rows("year,size,count", "{year},{size},{n}"),
    "keys by age": rows("year,age,18,20,22", "{year},{size},{n},4,0", (1, 2)),
    "keys by age, with units": rows("year,age,18cm,20cm,22cm", "{year},{size},{n},4,0", (1, 2)),
    "keys": rows("year,length,1,2,3", "{year},{size},{n},4,0"),
    "keys with words": rows("Year,Length (cm),Age 1,Age 2", "{year},{size}-{size}.9,0.3,0.7"),
    "single fish": rows("year,age,length", "{year},{age},{size}"),
    "one key": "length,1,2,3\n18,9,1,0\n20,4,7,1\n22,0,3,8",
    "years across": "Length,2020,2021\n18,310,42\n19,520,61\n20,470,83",
    "classes down": "Length class,2020,2021\n15-19,310,42\n20-24,520,61\n25-29,470,83",
    "lengths across": "Catch at length\nyear,18,20,22\n2020,310,42,7\n2021,520,61,9",
    "named classes": "year,18cm,20cm,22cm\n2020,310,42,7\n2021,520,61,9",
    "half classes": "year/length,8.5,9.5,10.5\n2020,310,42,7\n2021,520,61,9",
}


@pytest.mark.parametrize("text", BY_LENGTH.values(), ids=BY_LENGTH)
def test_a_table_by_length_must_first_be_raised_to_ages(text):
    with pytest.raises(InputError, match=r"catch 2\.csv is by length.*raised to numbers at age"):
        read({"catch 2.csv": text, "weca.csv": "year,1,2\n2020,0.3,0.7\n2021,0.4,0.8"})
    stock = read({"catch 2.csv": text, "catch.csv": CATCH})
    assert stock.catch.tolist() == [[310, 42], [520, 61]] and said(stock, "Not read", "by length")


def test_the_name_of_the_file_may_be_the_only_sign():
    text = "year,18,19,20\n2020,310,42,7\n2021,520,61,9"
    with pytest.raises(InputError, match="by length"):
        read({"length_frequencies.csv": text})
    assert read({"roughy.csv": text}).ages == (18, 19, 20)


@pytest.mark.parametrize("length", ["length", "length_cm"])
def test_samples_serve_beside_a_catch_but_not_for_one(length):
    samples = {"alk.csv": rows(f"year,age,{length},number", "{year},{age},{size},{n}")}
    assert read(samples | {"catch.csv": CATCH}).age_length["all gears"][0].tolist() == [
        2020,
        1,
        18,
        126,
    ]
    with pytest.raises(InputError, match=r"age-length samples.*raised to numbers at age"):
        read(samples | {"weca.csv": "year,1,2\n2020,0.3,0.7\n2021,0.4,0.8"})


def test_a_catch_with_mean_lengths_keeps_its_own_faults():
    text = "year,1,2,length\n2020,310,42,31.5\n2021,520,61,28.2\n2022,470,83,30.1\n2023,9,8,27.7"
    assert read({"catch.csv": text}).ages == (1, 2)
    with pytest.raises(InputError, match="2020 appears twice"):
        read({"catch.csv": text.replace("2021", "2020")})


@pytest.mark.parametrize(
    "head", ["Raised by age-length key\nyear,5,6,7", "Fish over 30 cm\nyear,Age 5,Age 6,Age 7"]
)
def test_a_catch_of_old_fish_may_speak_of_lengths(head):
    stock = read({"length/catch.csv": f"{head}\n2020,310,42,7\n2021,520,61,9"})
    assert stock.ages == (5, 6, 7)


def test_effort_may_go_by_the_length_of_the_vessels():
    effort = rows("year,length,days", "{year},{size}-{size}.9,{n}")
    assert len(read({"catch.csv": CATCH, "effort.csv": effort}).effort) == 4


def test_mean_lengths_by_fleet_are_no_samples():
    text = "year,age,fleet,catch,mean_length\n" + "\n".join(
        f"{year},{age},{fleet},{age * 70 + year % 5},{age * 11.5}"
        for fleet in "AB"
        for year in (2020, 2021)
        for age in (1, 2)
    )
    assert read({"a.csv": text}, catch="B catch").catch.tolist() == [[70, 140], [71, 141]]
