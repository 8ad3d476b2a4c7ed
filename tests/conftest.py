import gc
import os

# The tests run in parallel, and threads for linear algebra would only fight over the same cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from spa_core import Simulation, simulate
from spa_io import read_project
from tests.helpers import SAMPLES

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers():
    """One more than there are cores, as a browser test often waits."""
    return min((os.cpu_count() or 1) + 1, 8)


def pytest_collection_finish():
    """The libraries are loaded by now, and the garbage collector need not search them again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def haddock():
    return read_project(SAMPLES / "haddock-1981")


@pytest.fixture(scope="session")
def trout():
    return read_project(SAMPLES / "opeongo-trout")


@pytest.fixture(scope="session")
def noisy():
    return simulate(Simulation(years=20, ages=8, catch_cv=0.05, seed=3))
