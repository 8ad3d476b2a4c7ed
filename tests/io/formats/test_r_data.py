"""R's files. All are invented: tests/data/r/make.R has the numbers of the fit."""

import bz2
import gzip
import lzma
import struct
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rdata

from spa_core import InputError, RetrospectiveSettings, Subset, assess
from spa_core.assessment import stored_of
from spa_core.settings.carrying import adapt_settings
from spa_io import (
    AmbiguousInput,
    Project,
    ReadOptions,
    read_project,
    read_settings,
    read_stock,
    write_project,
)
from spa_io.reading import FileSet, files_at, settings_at
from spa_io.updating.new_files import whole_stock
from spa_io.updating.update import updated
from tests.helpers import ending_in, new_data, said

R = Path(__file__).parents[2] / "data" / "r"
FIT = R / "fit.RData"
HEADER = b"X\n" + struct.pack(">3i", 2, 0x40202, 0x20300)


def read(data, name="stock.rds"):
    return FileSet({name: data}).read().stock


def test_an_flstock_with_its_indices():
    stock = read_stock(R / "assessment.RData")
    assert (stock.years[0], stock.years[-1], stock.ages) == (2001, 2014, (1, 2, 3, 4, 5, 6))
    assert (stock.catch.sum(), stock.catch_weight.sum()) == pytest.approx((427368, 112.9715))
    assert (stock.natural_mortality.mean(), stock.prop_m.mean()) == pytest.approx((0.25, 0.25))
    assert sum(np.nansum(index.values) for index in stock.indices) == pytest.approx(4121.86)
    assert [index.used for index in stock.indices] == [True, True]
    assert 0 < stock.discard_share.max() < 1


def test_landings_stand_for_a_blank_catch():
    stock = read_stock(R / "stock.rds")
    assert (stock.ages[0], stock.catch.sum()) == (0, 558620) and said(stock, "landings.n stands")
    assert stock.catch_weight.sum() == pytest.approx(131.421)


def test_of_two_stocks_one_is_asked_for():
    with pytest.raises(AmbiguousInput) as question:
        read_stock(R / "stocks.RData")
    assert (question.value.option, question.value.choices) == ("catch", ("north", "south"))
    for name, total in (("north", 214289), ("south", 45875)):
        assert read_stock(R / "stocks.RData", ReadOptions(catch=name)).catch.sum() == total


def test_a_whole_fit_trips_the_package_and_not_us():
    with pytest.raises(Exception):  # noqa: B017, as it reads on at a wrong place
        rdata.parser.parse_file(FIT)
    stock = read_stock(FIT)
    assert (stock.years[-1], stock.ages, stock.plus_group) == (2017, (2, 3, 4, 5), True)
    assert stock.catch.sum() == pytest.approx(85760.826939)  # as R prints it
    assert stock.discard_share[0] == pytest.approx([0.4, 0.1, 0, 0])
    assert stock.catch_fit_weight[:4, 0].tolist() == [0.5, 0.5, 0.5, 1]
    assert stock.stored_n[0] == pytest.approx([9000, 6000, 3000, 2500])
    survey, eggs = stock.indices
    assert (survey.name, survey.timing, survey.years[-1]) == ("Relevé d'été", (0.3, 0.3), 2018)
    assert np.argwhere(np.isnan(survey.values)).tolist() == [[2, 1]]
    assert (eggs.unit, eggs.by_age) == ("spawning_biomass", False)
    assert eggs.weights == pytest.approx(1 / 0.04)


def test_a_fit_gives_its_settings_and_lasts_through_a_save_a_peel_and_a_merge(tmp_path):
    stock, settings = read_stock(FIT), read_settings(FIT)
    assert [(own.parameter, own.age, own.value) for own in settings.fit.fixed] == [
        ("survival_sd", age, pytest.approx(0.03)) for age in (3, 5)
    ]
    run = assess(stock, replace(settings, retrospective=RetrospectiveSettings(peels=1)))
    assert run.converged and run.retrospective.runs["2016"].converged
    # The stored result is the truth, which errors of 10% leave within reach.
    assert 0 < abs(stored_of(run).difference) < 0.3 and said(run, "differs from the stored result")
    exact = assess(replace(stock, stored_n=run.n, stored_f=run.f), settings)
    assert said(exact, "repeats the stored result")
    write_project(Project(stock=ending_in(stock, 2015), settings=settings), tmp_path / "old.zip")
    old = read_project(tmp_path / "old.zip")
    new = updated(old, new_data(files_at(FIT), ReadOptions(), old.stock), "fit").project
    bare = replace(stock, indices=tuple(replace(own, weights=None) for own in stock.indices))
    lacking = updated(old, whole_stock(bare), "rows").account["Still lacking 2017"]
    assert lacking == ["Weights of 'Eggs' (the year before is repeated)"]
    np.testing.assert_allclose(assess(new.stock, new.settings).n, run.n, rtol=1e-4)


@pytest.mark.parametrize(
    "name, words",
    [
        ("two_fleets", "2 fleets of catch"),
        ("tagged", "type 5"),
        ("two_areas", "2 areas"),
        ("tied", "ties some of logSdLogN"),
    ],
)
def test_what_we_cannot_hold_is_named(name, words):
    with pytest.raises(InputError, match=words):
        read_stock(R / "refused.RData", ReadOptions(catch=name))
        settings_at(R / "refused.RData", name)


def test_in_a_folder_it_counts_only_where_there_are_no_tables(tmp_path):
    (tmp_path / "stock.rds").write_bytes((R / "stock.rds").read_bytes())
    assert read_stock(tmp_path).catch.sum() == 558620
    (tmp_path / "catch.csv").write_text("year,1,2\n2001,3,4\n2002,5,6\n")
    assert read_stock(tmp_path).catch.sum() == 18


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def symbol(name):
    return integers(1, 0x40009, len(name)) + name


@pytest.mark.parametrize(
    "body, words",
    [
        (integers(14, 1) + struct.pack(">d", 2.5), "holds no FLStock"),
        (integers(14, 2**31 - 1), "holds no FLStock|damaged"),
        (integers(19, 2**31 - 1), "damaged"),
        (integers(21, 2**31 - 1), "more than we read"),
        (integers(19, 1) * 50_000, "nested too deep"),
        (
            integers(238, 2)
            + symbol(b"compact_intseq")
            + integers(254, 14, 3)
            + struct.pack(">3d", 2e9, 1, 1)
            + integers(254),
            "more than we read",
        ),
    ],
    ids=["a number", "a short vector", "a short list", "repeats", "depth", "a sequence"],
)
def test_a_small_file_cannot_swell(body, words):
    with pytest.raises(InputError, match=words):
        read(HEADER + body)


def test_the_limit_on_size_holds_once_unpacked():
    with pytest.raises(InputError, match="more than the limit of 100 MB"):
        read(gzip.compress(HEADER + bytes(101 * 2**20), 1))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_any_compression_and_any_name_but_no_cut(pack):
    data = pack(gzip.decompress((R / "stock.rds").read_bytes()))
    assert read(data, "download").catch.sum() == 558620
    with pytest.raises(InputError, match="damaged"):
        read(data[:-40])


def test_damage_anywhere_is_read_or_refused():
    rng, refused = np.random.default_rng(4), 0
    for whole in (
        bz2.decompress(FIT.read_bytes()),
        gzip.decompress((R / "stock.rds").read_bytes()),
    ):
        for _ in range(40):
            data = np.frombuffer(whole, np.uint8).copy()
            data[rng.integers(len(data), size=2)] = rng.integers(256, size=2)
            try:
                read(data.tobytes())
            except InputError:
                refused += 1
    assert 10 < refused < 80


def test_the_package_is_imported_only_when_needed():
    code = "import sys, spa_io; spa_io.read_stock('sample_data/simulated')"
    code += "; print('rdata' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=R.parents[2]
    )
    assert done.stdout.strip() == "False"


def test_without_its_youngest_age_a_fit_keeps_its_structure():
    stock = read_stock(FIT)
    run = assess(stock, adapt_settings(read_settings(FIT), stock, stock, Subset(ages=(3, 5))))
    found = {own.name: own.value for own in run.fit.estimates}
    assert (
        found["SD of survival, ages 4–5"] == pytest.approx(0.03)
        and found["SD of recruitment"] > 0.2
    )
    assert "q of Eggs" in found and not said(run, "fit.fixed")


def test_slots_that_were_never_filled_and_names_that_repeat():
    stock = read_stock(R / "unfilled.RData")
    assert stock.catch[:, 0].tolist() == [13] * 18 and stock.catch[:, 1:].min() == 10
    assert said(stock, "landings alone") and stock.catch_weight.max() == 1.5
    assert [index.values.max() for index in stock.indices] == [1, 2]
