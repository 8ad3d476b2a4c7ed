"""Truths for the tests, worked out without the code under test."""

import math
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from spa_core import Index, LastYear, OldestAge, Settings, Simulation, Stock, Subset, simulate
from spa_core.data.subset import narrow
from spa_io import ReadOptions
from spa_io.reading import FileSet
from spa_io.sources.bundle import unpack
from spa_io.tables.writing import column_rows, csv_bytes, matrix_rows
from spa_io.updating.new_files import data_for_a_merge

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
DATA = ROOT / "tests" / "data"
PR = (0.05, 0.3, 0.7, 1.0, 1.0, 1.0, 1.0, 1.0)


def matrix(path):
    return np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2)[:, 1:]


def fish_forward(f, m, recruits, first_year, plus_group=False, timing=None):
    """N and catch, cell by cell. With `timing`, the catch is taken at that fraction of the year."""
    m = np.broadcast_to(m, f.shape)
    n, catch = np.zeros((2, *f.shape))
    n[0], n[1:, 0] = first_year, recruits[1:]
    for y, a in np.ndindex(f.shape):
        z = f[y, a] + m[y, a]
        if timing is None:
            catch[y, a] = n[y, a] * f[y, a] / z * -math.expm1(-z) if z else 0
        else:
            catch[y, a] = n[y, a] * math.exp(-timing * m[y, a]) * -math.expm1(-f[y, a])
        if y + 1 < len(f) and (a + 1 < f.shape[1] or plus_group):
            n[y + 1, min(a + 1, f.shape[1] - 1)] += n[y, a] * math.exp(-z)
    return n, catch


def stock_of(catch, **more):
    catch = np.array(catch, dtype=float)
    return Stock(
        years=range(2001, 2001 + len(catch)), ages=range(1, 1 + catch.shape[1]), catch=catch, **more
    )


def exact_stock(**plan):
    """Simulated without noise. F is flat from age 4, so F_B = mean F holds."""
    quiet = {
        "years": 16,
        "ages": 8,
        "partial_recruitment": PR,
        "catchability_cv": 0,
        "survey_cv": 0,
    }
    return simulate(Simulation(**quiet | plan))


def true_settings(stock, **more):
    level = stock.true_f[-1].max()
    return Settings(
        equation="exact",
        fully_recruited=(4, 6),
        last_year=LastYear(f=level, partial_recruitment=stock.true_f[-1] / level),
        oldest_age=OldestAge(ratio=1.0, ages=(4, 6)),
    ).updated(more)


def with_cells(stock, cells, key="catch"):
    table = getattr(stock, key).copy()
    for cell, value in cells.items():
        table[cell] = value
    return replace(stock, **{key: table})


def read(files, **options):
    """A stock from {name: text or bytes}."""
    uploads = [
        (name, data.encode() if isinstance(data, str) else data) for name, data in files.items()
    ]
    return FileSet(unpack(uploads), ReadOptions(**options)).read().stock


def new_data(files, options, stock):
    """What a merge into the stock would take from these files."""
    return data_for_a_merge(FileSet(files, options), stock)[0]


def said(run, *words):
    return any(all(word in note for word in words) for note in run.notes)


def assert_same(a, b, skip=()):
    """Two stocks or two indices, field by field."""
    for field in fields(a):
        x, y = getattr(a, field.name), getattr(b, field.name)
        if field.name == "indices":
            for one, other in zip(x, y, strict=True):
                assert_same(one, other, skip)
        elif field.name not in skip:
            np.testing.assert_equal(
                *(dict(v) if hasattr(v, "keys") else v for v in (x, y)), err_msg=field.name
            )


def awkward_stock(seed=5, first_age=2, years=17, ages=8, cv=0.2, plus_ratio=0.7):
    """A stock in which nothing is 0, 1 or equal to its neighbour. Its last age is a plus group."""
    rng, shape = np.random.default_rng(seed), (years, ages)
    selection = np.interp(range(ages), [0, 3, ages - 2], [0.13, 1.0, 0.8])
    f = np.outer(rng.uniform(0.25, 0.75, years), selection) * rng.uniform(0.9, 1.1, shape)
    f[:, -1] = plus_ratio * f[:, -2]
    m = np.linspace(0.37, 0.16, ages) * rng.uniform(0.9, 1.1, (years, 1))
    first = 6e4 * np.exp(-0.55 * np.arange(ages))
    n, catch = fish_forward(f, m, rng.lognormal(11, 0.5, years), first, plus_group=True)
    weight = np.linspace(0.3, 4.1, ages) * rng.uniform(0.9, 1.1, shape)

    def survey(name, rows, columns, start, end):
        z = (f + m)[rows, columns]
        alive = n[rows, columns] * (np.exp(-start * z) - np.exp(-end * z)) / ((end - start) * z)
        q = rng.uniform(0.002, 0.004, alive.shape[1])
        return Index(
            name=name,
            years=range(1987, 1987 + years)[rows],
            ages=range(first_age, first_age + ages)[columns],
            values=q * alive * rng.lognormal(0, cv, alive.shape),
            timing=(start, end),
        )

    return Stock(
        years=range(1987, 1987 + years),
        ages=range(first_age, first_age + ages),
        plus_group=True,
        catch=catch,
        natural_mortality=m,
        catch_weight=weight * 1.17,
        stock_weight=weight,
        maturity=np.clip(np.linspace(0.05, 1.5, ages) * rng.uniform(0.9, 1.1, shape), 0, 1),
        prop_f=np.array(0.15),
        prop_m=np.array(0.4),
        indices=(
            survey("Spring", slice(None), slice(ages - 1), 0.2, 0.35),
            survey("Autumn", slice(4, None), slice(1, ages - 2), 0.7, 0.9),
        ),
        true_n=n,
        true_f=f,
    )


def awkward_truth(stock, **more):
    """The settings that give back an `awkward_stock`."""
    return Settings(
        fully_recruited=(4, 7),
        last_year=LastYear(f=0.5, partial_recruitment=stock.true_f[-1] / 0.5),
        oldest_age=OldestAge(treatment="linked_plus_group", plus_ratio=0.7),
    ).updated(more)


def ending_in(stock, year):
    """The data as they were then."""

    def cut(index):
        count = year + 1 - index.years[0]
        weights = None if index.weights is None else index.weights[:count]
        return replace(
            index, years=index.years[:count], values=index.values[:count], weights=weights
        )

    return replace(
        narrow(stock, Subset(years=(stock.years[0], year))),
        indices=tuple(map(cut, stock.indices)),
        notes=(),
    )


def rows_from(stock, first):
    """Plain CSV files of the years from `first`, with nothing that describes them."""
    tables = {
        key: matrix_rows(stock.years, stock.ages, t)
        for key, t in stock.tables.items()
        if "true" not in key
    }
    tables |= {
        f"index_{i.name}": matrix_rows(i.years, i.ages, i.values)
        if i.by_age
        else column_rows("year", i.years, {"index": i.values})
        for i in stock.indices
    }
    tables |= {
        key: column_rows("year", stock.years, dict(getattr(stock, key)))
        for key in ("effort", "cpue")
        if getattr(stock, key)
    }
    kept = {
        name: [header, *(row for row in rows if row[0] >= first)]
        for name, (header, *rows) in tables.items()
    }
    return {f"{name}.csv": csv_bytes(rows) for name, rows in kept.items() if rows[1:]}
