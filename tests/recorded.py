"""Every number that `spa run` writes, for each sample under each method.

Words are left out, so that they can be changed freely. `python -m tests.recorded` records the
numbers again: do that only for a corrected result, and list it in docs/upgrading.md.
"""

import csv
import io
import json
import lzma
import tomllib
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from spa_app.command.main import main
from spa_core import (
    AdviceSettings,
    BootstrapSettings,
    RetrospectiveSettings,
    Settings,
    SheetSettings,
)
from spa_core.fits.registry import METHODS
from spa_io import read_project
from spa_io.stored.settings_file import settings_text
from tests.helpers import DATA, SAMPLES

RECORD = DATA / "recorded-outputs.json.xz"
CASES = [
    f"{sample} {method}"
    for sample in ("haddock-1981", "opeongo-trout", "simulated")
    for method in ("as_stored", "defaults", *(kind.method for kind in METHODS))
]
SHEET = SheetSettings(framework="ices", f_target=0.27, intermediate_f=0.33, own_f=(0.12,))


def outputs(case):
    """The exit status, and the numbers of each file in their order."""
    sample, method = case.split()
    project = read_project(SAMPLES / sample)
    settings = project.settings
    if method != "as_stored":
        has_weights = project.stock.weight_in_catch is not None
        settings = Settings(
            m=settings.m, advice=AdviceSettings(sheet=SHEET) if has_weights else None
        )
    for kind in (kind for kind in METHODS if kind.method == method):
        settings = replace(
            settings,
            fit=kind(),
            retrospective=RetrospectiveSettings(peels=2),
            bootstrap=BootstrapSettings(replicates=12, seed=7),
        )
    if method == "state_space":
        # Its draws follow the signs of eigenvectors, which change with the number of threads.
        settings = replace(settings, bootstrap=None)
    with TemporaryDirectory() as scratch, redirect_stdout(None), redirect_stderr(io.StringIO()):
        asked, out = Path(scratch, "asked.toml"), Path(scratch, "out")
        asked.write_text(settings_text(settings), "utf-8")
        status = main(["run", str(SAMPLES / sample), "--settings", str(asked), "--out", str(out)])
        files = sorted(out.iterdir()) if out.exists() else []
        return {"status": [status]} | {file.name: list(_numbers_in(file)) for file in files}


def _numbers_in(file):
    text = file.read_text("utf-8-sig")
    if file.suffix == ".csv":
        for cell in (cell for row in csv.reader(io.StringIO(text)) for cell in row):
            with suppress(ValueError):
                yield float(cell)
    elif file.suffix in (".json", ".toml"):
        yield from _leaves(json.loads(text) if file.suffix == ".json" else tomllib.loads(text))


def _leaves(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    elif isinstance(value, int | float):
        yield float(value)


def recorded():
    return json.loads(lzma.decompress(RECORD.read_bytes()))


if __name__ == "__main__":
    record = {
        case: {
            name: [float(f"{n:.9g}") for n in numbers] for name, numbers in outputs(case).items()
        }
        for case in CASES
    }
    RECORD.write_bytes(lzma.compress(json.dumps(record).encode()))
