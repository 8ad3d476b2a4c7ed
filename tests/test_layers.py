"""Imports point down: pages, spa_app, spa_io, spa_core."""

import ast
import subprocess
import sys

import pytest

from tests.helpers import ROOT, SAMPLES

ALLOWED = {
    "spa_core": {"spa_core", "numpy", "scipy"},
    "spa_io": {
        "spa_core",
        "spa_io",
        "numpy",
        "msgspec",
        "tomli_w",
        "openpyxl",
        "xlrd",
        "charset_normalizer",
    },
    "pages": {"spa_core", "spa_app", "streamlit"},
}


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports_point_down(folder):
    assert set(imports(folder)) - sys.stdlib_module_names <= ALLOWED[folder]


def test_the_core_touches_no_file():
    assert not set(imports("spa_core")) & {"pathlib", "os", "io", "csv", "json", "tomllib"}


def test_spa_run_never_imports_streamlit(tmp_path):
    program = (
        "import sys; from spa_app.cli import main; sys.exit(main() or 'streamlit' in sys.modules)"
    )
    command = [sys.executable, "-c", program, "run", SAMPLES / "simulated", "--out", tmp_path]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0
