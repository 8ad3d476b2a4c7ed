"""R's files as people have them: a known stock is written with their quirks, and read back."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from spa_app.work.file_settings import open_offer, take_settings
from spa_app.work.intake import take_in
from spa_app.work.workspace import Workspace
from spa_io import read_settings, read_stock
from spa_io.sources import bundle
from spa_io.tables.writing import csv_bytes, matrix_rows
from tests.app.test_cli import spa
from tests.helpers import DATA, awkward_stock, read, said
from tests.io.formats.r_files import data_frame, flindex, flstock, workspace

TRUE = awkward_stock(years=9, ages=5)
YEARS, AGES, SURVEY = TRUE.years, TRUE.ages, TRUE.indices[0]
SHARE = np.broadcast_to([0.62, 0.31, 0.07, 0, 0], TRUE.catch.shape)
BIOMASS = np.linspace(310, 470, len(YEARS))
EXTENSIONS = ("shares", "landed shares", "copies", "means")
QUIRKS = (
    "subclass",
    "no catch.n",
    "stock.wt in g",
    "discards.n in millions",
    "maturity just above 1",
    "discards just below 0",
    "marks for missing",
    "bycatch",
    "second stock",
    "age -1",
    "partial index",
    "other file",
)


def slots_of():
    return {
        "catch.n": TRUE.catch.copy(),
        "landings.n": TRUE.catch * (1 - SHARE),
        "discards.n": TRUE.catch * SHARE,
        "catch.wt": TRUE.catch_weight,
        "discards.wt": 0.6 * TRUE.catch_weight,
        "stock.wt": TRUE.stock_weight,
        "m": TRUE.natural_mortality,
        "mat": TRUE.maturity.copy(),
    }


def survey():
    return flindex("Spring", SURVEY.values, SURVEY.years, SURVEY.ages)


def files_with(quirks, extension, added):
    slots, years = slots_of(), range(YEARS[0], YEARS[-1] + 1 + added)
    units = {name: "1000" if name.endswith(".n") else "kg" for name in slots if "." in name}
    if "bycatch" in quirks and "no catch.n" not in quirks:
        slots["landings.n"][2] *= 0.7
    if "discards just below 0" in quirks:
        slots["discards.n"][3, -1] = -3e-6
    if "maturity just above 1" in quirks:
        slots["mat"][-1, -1] = 1.0008
    if "stock.wt in g" in quirks:
        slots["stock.wt"], units["stock.wt"] = 1000 * slots["stock.wt"], "g"
    if "discards.n in millions" in quirks:
        slots["discards.n"], units["discards.n"] = slots["discards.n"] / 1000, "10^6"
    if "marks for missing" in quirks:
        for name in ("catch.n", "landings.n", "discards.n"):
            slots[name][1] = [-1, -1, -1, -1, -3]
    if "no catch.n" in quirks:
        slots["catch.n"] *= np.nan
    ahead = {name: table[-1] for name, table in slots.items()} | {"catch.n": np.nan * SHARE[0]}
    if extension == "shares":
        ahead |= {"landings.n": 1 - SHARE[0], "discards.n": SHARE[0]}
    if extension == "landed shares":
        ahead |= {"landings.n": 1 - SHARE[0], "discards.n": np.nan * SHARE[0]}
    if extension == "means":
        ahead |= {name: slots[name][-3:].mean(0) for name in ("landings.n", "discards.n")}
    slots = {name: np.vstack([table, *[ahead[name]] * added]) for name, table in slots.items()}
    kind = "FLStockR" if "subclass" in quirks else "FLStock"
    objects = {"ling_stk": flstock(years, AGES, slots, units, kind), "tun": {"spring": survey()}}
    if "second stock" in quirks:
        objects["high_m"] = flstock(years, AGES, slots | {"m": 0.9}, units)
    if "age -1" in quirks:
        objects["tun"]["eggs"] = flindex("Acoustic", BIOMASS[:, None], YEARS, [-1])
    if "partial index" in quirks:
        objects["tun"]["larvae"] = flindex("Larvae", SHARE[:, :3] + 2, YEARS, [1, 2, 3], "partial")
    others = {"notes.RData": workspace(x=[1.5, 2.5])} if "other file" in quirks else {}
    return {"run.RData": workspace(**objects), **others}


@given(st.sets(st.sampled_from(QUIRKS)), st.sampled_from(EXTENSIONS), st.integers(0, 3))
def test_a_stock_is_read_back_through_any_mix_of_quirks(quirks, extension, added):
    chosen = "ling_stk" if "second stock" in quirks else None
    stock, catch = read(files_with(quirks, extension, added), catch=chosen), TRUE.catch.copy()
    if "marks for missing" in quirks:
        catch[1] = np.nan
    assert (stock.years, stock.ages, stock.plus_group) == (YEARS, AGES, True)
    assert_allclose(stock.catch, catch, rtol=1e-6)
    assert_allclose(stock.discard_share, SHARE + 0 * catch, atol=1e-6)
    for key in ("catch_weight", "stock_weight", "natural_mortality", "maturity"):
        assert_allclose(getattr(stock, key), getattr(TRUE, key), err_msg=key)
    used = {index.name: index for index in stock.indices if index.used}
    assert_allclose(used.pop("Spring").values, SURVEY.values)
    if "age -1" in quirks:
        assert (used["Acoustic"].unit, used["Acoustic"].ages) == ("biomass", AGES)
        assert_allclose(used.pop("Acoustic").values, BIOMASS)
    assert not used
    assert said(stock, "as for a forecast") == bool(added)
    assert said(stock, "differ from catch.n") == (
        "bycatch" in quirks and "no catch.n" not in quirks
    )
    assert said(stock, "notes.RData holds no") == ("other file" in quirks)


def test_a_closed_fishery_is_no_forecast():
    slots = slots_of()
    slots["catch.n"][-2:], slots["landings.n"][-2:], slots["discards.n"][-2:] = np.nan, 0, 0
    stock = read({"s.RData": workspace(ling=flstock(YEARS, AGES, slots))})
    assert stock.years == YEARS and not stock.catch[-2:].any()


@pytest.mark.parametrize("slot", ["catch.n", "discards.n"])
def test_a_wrong_label_converts_nothing_if_the_catch_adds_up(slot):
    units = dict.fromkeys(("catch.n", "landings.n", "discards.n"), "1000") | {slot: "1"}
    stock = read({"s.RData": workspace(ling=flstock(YEARS, AGES, slots_of(), units))})
    assert_allclose([stock.catch, stock.discard_share], [TRUE.catch, SHARE])
    assert said(stock, "Nothing is converted")


def test_the_file_of_a_stock_that_is_not_chosen_lends_nothing():
    whole = {name: table for name, table in slots_of().items() if name in ("catch.n", "m")}
    files = {
        "cod.RData": workspace(cod=flstock(YEARS, AGES, slots_of()), idx=survey()),
        "had.RData": workspace(had=flstock(YEARS, AGES, whole)),
    }
    stock = read(files, catch="had.RData")
    assert not stock.indices and list(stock.tables) == ["catch", "natural_mortality"]


def test_indices_that_are_named_for_another_stock_stay_off():
    stock = flstock(YEARS, AGES, slots_of())
    file = {"two.RData": workspace(cod=stock, ling=stock, codTun={"a": survey()})}
    assert [read(file, catch=name).indices[0].used for name in ("cod", "ling")] == [True, False]


def folder_of(tmp_path, **files):
    for name, data in files.items():
        (tmp_path / name.replace("_", ".")).write_bytes(data)
    return tmp_path


CATCH_CSV = csv_bytes(matrix_rows(YEARS, AGES, 2 * TRUE.catch))
SURVEY_CSV = csv_bytes(matrix_rows(SURVEY.years, SURVEY.ages, SURVEY.values[::-1]))
STOCK_FILE = workspace(ling=flstock(YEARS, AGES, slots_of()))


def test_a_folder_uses_the_r_files_that_serve_and_lists_the_rest(tmp_path):
    stock = read_stock(folder_of(tmp_path, ling_RData=STOCK_FILE, survey_csv=SURVEY_CSV))
    assert_allclose(stock.catch, TRUE.catch)
    assert [index.used for index in stock.indices] == [True]
    stock = read_stock(folder_of(tmp_path, catch_csv=CATCH_CSV, tun_rda=workspace(a=survey())))
    assert_allclose(stock.catch, 2 * TRUE.catch)
    assert said(stock, "ling.RData holds a stock, but") and stock.catch_weight is None
    assert {index.name: index.used for index in stock.indices} == {"Spring": False, "survey": True}
    (tmp_path / "survey.csv").unlink()
    assert read_stock(tmp_path).index("Spring").used


def test_a_huge_result_beside_the_tables_is_listed_and_stops_nothing(tmp_path):
    folder_of(tmp_path, catch_csv=CATCH_CSV, fit_RData=bytes(bundle.USUAL.file_mb * bundle.MB + 1))
    assert said(read_stock(tmp_path), "fit.RData is empty, or over the limit")


def test_a_files_ages_of_mean_f_are_offered_and_taken(tmp_path, capsys):
    space = Workspace()
    take_in(space, [("ling.RData", workspace(ling=flstock(YEARS, AGES, slots_of()), a=survey()))])
    take_settings(space, open_offer(space))
    assert (space.run.settings.fully_recruited, space.settings.mean_f_weighting) == ((3, 5), "none")
    assert open_offer(space) is None
    file = folder_of(tmp_path, ling_RData=STOCK_FILE) / "ling.RData"
    assert read_settings(file).fully_recruited == (3, 5)
    assert spa("run", file, "--out", tmp_path / "out") == 0
    assert (
        f"ages of mean F that ling.RData states, add --settings {file}" in capsys.readouterr().out
    )


def test_a_saved_fit_that_is_run_by_hand_says_how_to_repeat_it(tmp_path, capsys):
    file = DATA / "r" / "fit.RData"
    assert spa("run", file, "--out", tmp_path) == 0
    assert f"describes. For that, add --settings {file}" in capsys.readouterr().out


INDICES = np.column_stack([BIOMASS * factor for factor in (1, 0.3, 7, 0.02)])


def frasyr_data(prefix=""):
    """With a last year that has indices and no catch."""
    years = [f"{prefix}{year}" for year in (*YEARS, YEARS[-1] + 1)]
    tables = {
        "waa": TRUE.stock_weight,
        "waa.catch": TRUE.catch_weight,
        "maa": TRUE.maturity,
        "M": TRUE.natural_mortality,
    }
    tables = {key: np.vstack([table, table[-1]]) for key, table in tables.items()}
    tables["caa"] = np.vstack([TRUE.catch, 0 * TRUE.catch[-1]])
    frames = {key: data_frame(table, years, AGES) for key, table in tables.items()}
    rows = ["1", "eggs", "3", "4"]
    return frames | {"index": data_frame(np.vstack([INDICES, 1.1 * INDICES[-1]]), years, rows)}


def test_frasyrs_list_of_data():
    stock = read({"dat.rda": workspace(dat=frasyr_data("X"))})
    assert (stock.years, stock.ages, stock.unmarked) == (YEARS, AGES, True)
    for key in ("catch", "catch_weight", "stock_weight", "natural_mortality", "maturity"):
        assert_allclose(getattr(stock, key), getattr(TRUE, key), err_msg=key)
    assert stock.index("eggs").years[-1] == YEARS[-1] + 1
    assert_allclose(stock.index("Index 3").values[:-1], INDICES[:, 2])


def frasyr_result(rows):
    """Its options describe these `rows` of the indices."""
    options = {
        "abund": np.array(["Nm", "SSB", "B", "Bs"])[rows],
        "min.age": np.array([1, 0, 2, 0])[rows],
        "max.age": np.array([3, 0, 4, 0])[rows],
        "use.index": [1, 2, 4] if len(rows) == 3 else [-3],
        "p.m": 0.25,
        "plus.group": True,
        "tune": True,
    }
    n, f = (data_frame(table, YEARS, AGES) for table in (TRUE.true_n, TRUE.true_f))
    result = {"input": {"dat": frasyr_data(), **options}, "naa": n, "faa": f}
    return workspace(res=result)


@pytest.mark.parametrize("rows", [[0, 1, 2, 3], [0, 1, 3]])
def test_frasyrs_result_gives_each_index_its_kind_and_ages(rows):
    stock = read({"res.rda": frasyr_result(rows)})
    assert stock.plus_group and [index.used for index in stock.indices] == [1, 1, 0, 0]
    assert [(index.unit, index.ages, index.timing) for index in stock.indices[:2]] == [
        ("numbers", (3, 4, 5), (0.25, 0.25)),
        ("spawning_biomass", AGES, (0, 0)),
    ]
    assert said(stock, "kind 'Bs'") and said(stock, "'Index 1' is taken to cover ages 3–5")
    assert_allclose([stock.stored_n, stock.stored_f], [TRUE.true_n, TRUE.true_f])
