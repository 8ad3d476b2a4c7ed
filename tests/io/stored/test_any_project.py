"""Whatever the constructors accept is saved, and comes back equal."""

from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from spa_core import (
    AdviceYear,
    Block,
    CatchScale,
    Change,
    Decision,
    ExtraSd,
    FixedParameter,
    Index,
    IndexSplit,
    InputError,
    SecondArea,
    Settings,
    Stock,
    SurveyOptions,
    Units,
)
from spa_core.data.index import INDEX_TABLES, IndexUnit
from spa_core.data.stock import AGE_TABLES, BIOLOGY, NAMED_SERIES
from spa_core.fits.registry import METHODS
from spa_core.settings.fit import FitOptions
from spa_core.settings.point_sources import SimulatedPoint
from spa_core.settings.sections import Origin
from spa_io import KeptRun, Project, read_project, write_project
from spa_io.reading import parse_project
from spa_io.sources.bundle import unpack
from spa_io.stored import project as project_file
from spa_io.stored.project import project_bytes
from spa_io.stored.stock_folder import stock_files
from tests.helpers import DATA, assert_same, read, stock_of
from tests.io.stored.examples import ALL_SETTINGS, AWKWARD

ODD = [
    "",
    " ",
    "a\r\nb",
    "\0",
    "\ufeff",
    "\udce9t\udce9",
    "'",
    "index",
    "year",
    "a.b." * 20,
    '"""',
    "１２",
]
texts = st.sampled_from(AWKWARD + ODD) | st.text(max_size=8)


@st.composite
def any_stock(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))

    def labels(*firsts):
        first = draw(st.sampled_from(firsts))
        return range(first, first + draw(st.integers(1, 4)))

    def values(*shape, high=1e30):
        table = np.minimum(rng.choice([0, 1e-300, 1 / 3, 1.234, 1993, 1e22], shape), high)
        return np.where(rng.random(shape) < draw(st.sampled_from([0, 0.5, 1])), np.nan, table)

    def index(name):
        own_years, own_ages = labels(1, 1993), labels(0, 1, 200)
        shape = (len(own_years), len(own_ages))[: draw(st.integers(1, 2))]
        return Index(
            name=name,
            years=own_years,
            ages=own_ages,
            values=values(*shape) * draw(st.sampled_from([1, -1])),
            unit=draw(st.sampled_from(get_args(IndexUnit))),
            timing=sorted(rng.random(2)),
            weights=values(*shape) if draw(st.booleans()) else None,
            used=draw(st.booleans()),
            plus_group=draw(st.booleans()),
            pooled=draw(st.booleans()),
            **{
                key: values(len(own_years), len(own_ages))
                for key in INDEX_TABLES
                if len(shape) == 1 and draw(st.booleans())
            },
        )

    def names():
        return draw(st.lists(texts, max_size=2))

    years, ages = labels(-1, 1, 1993, 30_000), labels(-1, 0, 3, 1993)
    shape, sizes = (len(years), len(ages)), {"years": len(years), "ages": len(ages)}
    parts = {key: values(*shape, high=high) for key, (_, high) in AGE_TABLES.items()}
    parts |= {
        key: {name: values(sizes[axis]) for name in names()}
        for key, (_, axis) in NAMED_SERIES.items()
    }
    parts |= {
        "landings": values(len(years)),
        "season_catch": values(draw(st.integers(0, 11)), *shape),
        "age_length": {name: rng.random((draw(st.integers(0, 2)), 4)) for name in names()},
        "indices": tuple(map(index, names())),
        "units": Units(catch="fish", effort=draw(texts), cpue="numbers"),
        "plus_group": draw(st.sampled_from([np.True_, False])),
        "later_years": {
            key: values(draw(st.integers(1, 3)), len(ages), high=1) for key in BIOLOGY[::2]
        },
        "notes": names(),
        "name": draw(texts),
    }
    chosen = {key: part for key, part in parts.items() if key == "catch" or draw(st.booleans())}
    try:
        return Stock(years=years, ages=ages, **chosen)
    except InputError:  # two names that are the same
        assume(False)


def any_record(kind):
    """Each field from its annotation, or left out. Values that the class refuses are left out."""

    def of_type(hint):
        arguments = get_args(hint)
        if hint is FitOptions:
            return st.one_of(*map(any_record, METHODS))
        if is_dataclass(hint):
            return any_record(hint)
        if get_origin(hint) is Literal:
            return st.sampled_from(arguments)
        if get_origin(hint) is tuple:
            items = st.lists(of_type(arguments[0]), max_size=3).map(tuple)
            return items if arguments[1] is ... else st.tuples(*map(of_type, arguments))
        if get_origin(hint) is dict:
            return st.dictionaries(
                texts if arguments[0] is str else st.integers(-1, 2020),
                of_type(arguments[1]),
                max_size=2,
            )
        return st.one_of(*map(of_type, arguments)) if arguments else PLAIN[hint]

    @st.composite
    def record(draw):
        made, hints = kind(**REQUIRED.get(kind, {})), get_type_hints(kind)
        for field in fields(kind):
            if field.init and draw(st.booleans()):
                with suppress(InputError):
                    made = replace(made, **{field.name: draw(of_type(hints[field.name]))})
        return made

    return record()


PLAIN = {
    int: st.sampled_from([-1, 0, 3, 5.0, np.int64(7), 1993]),
    float: st.sampled_from([0.0, 1e-12, 0.1 + 0.2, np.float32(0.7), 1, 2.5]),
    bool: st.booleans(),
    str: texts,
    type(None): st.none(),
}
REQUIRED = {
    SimulatedPoint: {"point": "f_target", "value": 0.3, "f_ages": (3, 5), "framework": "dfo"},
    Origin: {"year": 2001},
    Block: {"of": "m", "factor": 1.7},
    AdviceYear: {"year": 2001},
    SecondArea: {"f": 0.3},
    IndexSplit: {"index": "a"},
    SurveyOptions: {"index": "a"},
    CatchScale: {"years": (2001,)},
    ExtraSd: {"years": (2001,)},
    FixedParameter: {"parameter": "q", "value": 0.3},
}
changes = st.lists(st.builds(Change, texts, texts, texts), max_size=2).map(tuple)
logs = st.lists(
    st.builds(Decision, action=texts, changes=changes, reason=texts, time=texts), max_size=2
)
runs = st.lists(
    st.builds(
        KeptRun,
        name=texts,
        stock=any_stock(),
        settings=st.sampled_from(ALL_SETTINGS),
        base=st.booleans(),
    ),
    max_size=2,
)


def reopened(project):
    return parse_project(unpack([("p.zip", project_bytes(project))]))


@settings(max_examples=150)
@given(any_stock(), any_record(Settings), runs, logs)
def test_a_project(stock, chosen, runs, log):
    again = reopened(Project(stock=stock, settings=chosen, runs=tuple(runs), log=tuple(log)))
    assert (again.settings, again.log) == (chosen, tuple(log))
    assert_same(again.stock, stock)
    assert_same(read(stock_files(stock)), stock)
    for one, other in zip(again.runs, runs, strict=True):
        assert (one.name, one.settings, one.base) == (other.name, other.settings, other.base)
        assert_same(one.stock, other.stock)


def test_a_project_that_the_first_release_wrote_and_could_not_open():
    stock = read_project(DATA / "project-format-1-gaps.spa.zip").stock
    np.testing.assert_array_equal(stock.index("Young").values, [[np.nan], [4.5], [6]])
    assert np.isnan(stock.index("Blank").values).all() and np.isnan(stock.maturity[-1]).all()
    assert stock.notes == ()


def test_160_indices_with_30_kept_runs_of_other_data():
    index = Index(name="i", years=(2001, 2002), ages=(1,), values=[[3.0], [4.0]])
    indices = tuple(replace(index, name=f"i{number}") for number in range(160))
    stocks = [stock_of([[9 + k, 4], [8, 5]], indices=indices) for k in range(31)]
    kept = tuple(
        KeptRun(name=str(k), stock=s, settings=Settings()) for k, s in enumerate(stocks[1:])
    )
    again = reopened(Project(stock=stocks[0], runs=kept))
    assert [run.stock.catch[0, 0] for run in again.runs] == list(range(10, 40))


def test_a_project_whose_table_was_saved_again_by_excel_still_opens():
    young = Index(name="Young", years=(2001, 2002), ages=(1,), values=[[np.nan], [4.0]])
    project = Project(stock=stock_of([[9, 4], [8, 5]], indices=(young,)))
    files = unpack([("p.zip", project_bytes(project))])
    files["stock/catch.csv"] = b"year;1;2\r\n2001;9,5;4\r\n2002;8;5\r\n"
    stock = parse_project(files).stock
    assert stock.catch.tolist() == [[9.5, 4], [8, 5]] and stock.indices[0].values[1, 0] == 4


def test_what_could_not_be_reopened_is_not_written_over_an_earlier_file(tmp_path, monkeypatch):
    monkeypatch.setattr(project_file, "MAX_VALUES", 3)
    (tmp_path / "p.zip").write_text("earlier")
    with pytest.raises(InputError, match="limit of 3 values"):
        write_project(Project(stock=stock_of([[9, 4], [8, 5]])), tmp_path / "p.zip")
    assert (tmp_path / "p.zip").read_text() == "earlier"
