"""Programs written against a release keep working, whatever today's manual says."""

import importlib
import inspect
import json
import re
import shlex
import shutil
import tomllib
from functools import reduce
from pathlib import Path

import pytest

from spa_app.command import launcher
from spa_app.command.main import main
from spa_core.lab.contests import pope_experiment
from tests.helpers import DATA, SAMPLES

RELEASES = {
    commit: tomllib.loads((DATA / f"release-{commit}.toml").read_text("utf-8"))
    for commit in ("2b05376", "f343658", "1f02b29")
}


def each(part):
    """Each item of that part of every release, as its name or number and its content."""
    for commit, release in RELEASES.items():
        found = release[part]
        for key, item in found.items() if isinstance(found, dict) else enumerate(found):
            yield pytest.param(key, item, id=f"{commit}-{key}")


def figures_out(heading):
    """A few headings quote a result."""
    return re.sub(r"(?<=from )[\d,.]+", "", heading)


@pytest.fixture(autouse=True)
def beside_the_samples(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("page", "code"), list(each("python")))
def test_its_python_examples_run(page, code):
    names = {}
    exec(compile(code, page, "exec"), names)
    assert len(names) > 1


@pytest.mark.parametrize(("name", "arguments"), list(each("arguments")))
def test_its_names_take_the_same_arguments(name, arguments):
    package, _, own = name.partition(".")
    found, old = getattr(importlib.import_module(package), own), arguments.split()
    now = inspect.signature(found).parameters if old else {}
    assert set(old) <= set(now)
    in_order = [key for key, each in now.items() if each.kind is not each.KEYWORD_ONLY]
    assert in_order[: len(old)] == old[: len(in_order)]
    assert all(each.default is not each.empty for key, each in now.items() if key not in old)


@pytest.mark.parametrize("commit", RELEASES)
def test_its_commands_run(commit):
    assert {main(shlex.split(line)) for line in RELEASES[commit]["commands"]} == {0}


@pytest.mark.parametrize(("number", "run"), list(each("runs")))
def test_its_settings_give_the_same_files_headings_and_keys(number, run):
    Path("own.toml").write_text(run["settings"], "utf-8")
    assert main(["run", run["stock"], "--settings", "own.toml", "--out", "out"]) == 0
    for name, heading in run["files"].items():
        written = Path("out", name).read_text("utf-8-sig")
        assert figures_out(written[:2000]).startswith(figures_out(heading)), name
    results = json.loads(Path("out/results.json").read_text("utf-8"))
    for key in run["keys"].split():
        reduce(dict.__getitem__, key.split("."), results)


def test_its_reading_flags(capsys):
    Path("set").mkdir()
    Path("set/a.txt").write_text(";1;2;3\n1;1,250;2,500;3,750\n2;4,125;5,500;6,750\n")
    Path("set/b.txt").write_text("year;trawl\n1;7\n2;8\n3;9\n")
    flags = "--catch a.txt --role b.txt=effort --orientation a.txt=ages_in_rows --decimal comma"
    assert main(["inspect", "set", *flags.split()]) == 0
    stock = json.loads(capsys.readouterr().out)
    assert stock["catch"] == [[1.25, 4.125], [2.5, 5.5], [3.75, 6.75]]
    assert stock["effort"] == ["trawl"]
    assert {"name", "years", "ages", "plus_group", "tables", "cpue", "indices"} < set(stock)
    assert {"checksum", "notes"} < set(stock)
    assert main(["inspect", "nowhere"]) == 2


def test_its_dashboard_flags(monkeypatch):
    served = []
    monkeypatch.setattr(launcher, "serve", lambda *given, **more: served.append((*given, more)))
    main(["sample_data/opeongo-trout", "--port", "8777", "--host", "127.0.0.1", "--no-browser"])
    ((project, *rest),) = served
    assert "Opeongo" in project.stock.name
    assert rest == ["127.0.0.1", 8777, {"open_browser": False}]
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])


def test_the_experiment_that_its_manual_names():
    assert pope_experiment(0.1, runs=3).f.shape == (3, 10)
