"""Stocks, runs and errors can be copied, cached and sent to other processes."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from spa_app.reports.outputs import Outputs
from spa_core import (
    AdaptFit,
    AdviceSettings,
    BootstrapSettings,
    InputError,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
    assess,
)
from spa_core.fits.registry import METHODS
from spa_io import AmbiguousInput, read_stock
from tests.helpers import SAMPLES, assert_same

STOCK = read_stock(SAMPLES / "simulated")
ADVICE = AdviceSettings(sheet=SheetSettings(f_target=0.27))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_stock_is_equal_and_read_only(duplicate):
    stock = duplicate(replace(STOCK, later_years={"maturity": STOCK.maturity[-1:]}))
    assert_same(stock, STOCK, skip=("later_years",))
    assert not (stock.catch.flags.writeable or stock.indices[0].values.flags.writeable)
    with pytest.raises(TypeError):
        stock.later_years["maturity"] = None


@pytest.mark.parametrize("kind", [None, *METHODS], ids=lambda kind: kind and kind.method)
def test_a_pickled_run_writes_the_same_files(kind):
    settings = Settings(advice=ADVICE)
    if kind:
        analyses = RetrospectiveSettings(peels=1), BootstrapSettings(replicates=4)
        settings = replace(settings, fit=kind(), retrospective=analyses[0], bootstrap=analyses[1])
    run = assess(STOCK, settings)
    twin = pickle.loads(pickle.dumps(copy.deepcopy(run)))
    assert Outputs(twin, STOCK).files() == Outputs(run, STOCK).files()
    assert len(repr(run).splitlines()) == 4 and len(repr(run)) < 700


def test_runs_and_errors_cross_a_process_pool():
    settings = Settings(fit=AdaptFit(), advice=ADVICE)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        run = pool.submit(assess, STOCK, settings).result()
        with pytest.raises(InputError, match="m must be 0 or more"):
            pool.submit(Settings, m=-1).result()
    np.testing.assert_array_equal(run.n, assess(STOCK, settings).n)


def test_a_question_keeps_its_answers():
    error = pickle.loads(pickle.dumps(AmbiguousInput("Which?", "catch", "", ["a", "b"])))
    assert (str(error), error.option, error.choices) == ("Which?", "catch", ("a", "b"))
