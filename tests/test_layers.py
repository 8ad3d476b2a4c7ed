"""Imports point down: pages, spa_app, spa_io, spa_core; and within those, stage by stage."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from spa_core.fits.registry import METHODS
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
        "rdata",
        "charset_normalizer",
    },
    "pages": {"spa_core", "spa_app", "streamlit"},
}


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCE = {
    module_name(file): ast.parse(file.read_text("utf-8"))
    for folder in ("spa_core", "spa_io", "spa_app", "pages")
    for file in (ROOT / folder).rglob("*.py")
}


def imports_of(module):
    """Every import: those inside functions, and those for types only, too."""
    for node in ast.walk(SOURCE[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in SOURCE else node.module


def modules_imported_by(folder):
    return {name for module in SOURCE if module.startswith(folder) for name in imports_of(module)}


def imports(folder):
    return {name.partition(".")[0] for name in modules_imported_by(folder)}


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports_point_down(folder):
    assert imports(folder) - sys.stdlib_module_names <= ALLOWED[folder]


def test_no_modules_import_each_other_in_a_circle():
    order = list(TopologicalSorter({m: set(imports_of(m)) for m in SOURCE}).static_order())
    assert order.index("spa_core.population_model") < order.index("spa_core.assessment")


@pytest.mark.parametrize("package", ["spa_core", "spa_io", "spa_app"])
def test_no_folders_do_either(package):
    def stage(module):
        return ".".join(module.split(".")[:2])

    graph = {}
    for module in (module for module in SOURCE if module.startswith(package)):
        graph.setdefault(stage(module), set()).update(
            set(map(stage, imports_of(module))) - {stage(module)}
        )
    assert list(TopologicalSorter(graph).static_order())[-1].startswith(package)


@pytest.mark.parametrize("folder", ["fits", "tuning"])
def test_fitting_and_tuning_know_nothing_of_advice(folder):
    imported = modules_imported_by(f"spa_core.{folder}")
    assert [name for name in imported if name.startswith("spa_core.advice")] == []


def test_advice_has_no_model_to_run():
    imported = modules_imported_by("spa_core.advice")
    assert "spa_core.results.assessed" in imported
    assert not imported & {"spa_core.population_model", "spa_core.model"}


def test_only_a_method_and_its_controls_know_which_one_it_is():
    classes, names = {kind.__name__ for kind in METHODS}, {kind.method for kind in METHODS}

    def asks(node):
        if isinstance(node, ast.Compare):
            return any(getattr(part, "value", None) in names for part in ast.walk(node))
        tested = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance"
        return tested and any(getattr(part, "id", "") in classes for part in ast.walk(node))

    assert [module for module, tree in SOURCE.items() if any(map(asks, ast.walk(tree)))] == []


def test_the_core_touches_no_file():
    assert not imports("spa_core") & {"pathlib", "io", "csv", "json", "tomllib"}
    with_os = [name for name in SOURCE if name.startswith("spa_core") and "os" in imports(name)]
    assert set(with_os) <= {
        "spa_core",
        "spa_core.numerics",
        "spa_core.numerics.chunks",
    }  # for cores


def test_spa_run_never_imports_streamlit(tmp_path):
    program = (
        "import sys; from spa_app.command.main import main; "
        "sys.exit(main() or 'streamlit' in sys.modules)"
    )
    command = [sys.executable, "-c", program, "run", SAMPLES / "simulated", "--out", tmp_path]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0


@pytest.mark.parametrize("name", ["speed", "interval_coverage", "dashboard", "doubts"])
def test_the_benchmarks_still_import(name):
    assert callable(import_module(f"benchmarks.{name}").main)


def test_only_the_controls_bind_a_widget_to_an_action():
    """They tie each action to the work that it was drawn for. A download has no action."""

    def binds(node):
        return (
            isinstance(node, ast.keyword)
            and node.arg in ("on_click", "on_change")
            and getattr(node.value, "value", None) != "ignore"
        )

    found = [module for module, tree in SOURCE.items() if any(map(binds, ast.walk(tree)))]
    assert sorted(found) == ["spa_app.ui.controls"]


@pytest.mark.parametrize("folder", ["views", "reports", "work"])
def test_these_folders_of_the_app_need_no_streamlit(folder):
    assert "streamlit" not in imports(f"spa_app.{folder}")


def test_only_the_frozen_defaults_know_an_earlier_release():
    def asks(node):
        return isinstance(node, ast.Attribute) and node.attr == "defaults"

    found = {m for m, tree in SOURCE.items() if any(map(asks, ast.walk(tree)))}
    assert found == {"spa_core.defaults.releases", "spa_core.settings.sections"}
