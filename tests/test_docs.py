"""The manual's examples run, its links resolve, and it lists every key and public name."""

import json
import re
import shlex
import shutil
import tomllib
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import get_args, get_type_hints
from urllib.parse import unquote

import numpy as np
import pytest

import spa_core
import spa_io
from spa_app.command.main import main
from spa_core import InputError, Settings, Units, assess
from spa_core.fits.registry import METHODS
from spa_core.settings.fit import FitOptions
from spa_io import read_settings, read_stock
from spa_io.options import Role
from spa_io.stored.stock_file import IndexEntry, StockFile
from tests.helpers import ROOT, SAMPLES

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?(?:\S*/)?spa ((?:run|inspect) .*sample_data.*)$", re.MULTILINE)


def text_of(page):
    return page.read_text("utf-8")


def prose(page):
    return FENCE.sub("", text_of(page))


def blocks(page, *languages):
    return [
        re.sub(f"(?m)^{indent}", "", code)
        for indent, language, code in FENCE.findall(text_of(page))
        if language in languages
    ]


def commands(page):
    """Lines that name no sample are about the reader's own files, and cannot be run."""
    script = "".join(blocks(page, "sh", "bash", "shell", "console")).replace("\\\n", " ")
    return [shlex.split(line, comments=True) for line in COMMAND.findall(script)]


def examples(language, wanted=lambda code: True):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page in PAGES
        for number, code in enumerate(blocks(page, language), 1)
        if wanted(code)
    ]


def pages_with(find):
    return [pytest.param(page, id=page.name) for page in PAGES if find(page)]


def describes_a_stock(code):
    return any(field.name in tomllib.loads(code) for field in fields(StockFile))


def on_a_sample(code, attempt):
    """What `attempt` gives on the sample that the example names, or on the first that suits it."""
    samples = sorted(folder for folder in SAMPLES.iterdir() if folder.is_dir())
    refusals = {}
    for sample in [s for s in samples if f"sample_data/{s.name}" in code] or samples:
        try:
            return attempt(sample)
        except InputError as error:
            refusals[sample.name] = str(error)
    pytest.fail(f"No sample accepts this example: {refusals}")


def table_rows(page):
    """The cells of each row, with the heading that it stands under."""
    heading = ""
    for line in prose(page).splitlines():
        if line.startswith("#"):
            heading = line
        elif line.startswith("|"):
            yield heading, [cell.strip() for cell in line.strip("|").split("|")]


def listed(page, under=""):
    """The names in the first column of the tables."""
    cells = (row[0] for heading, row in table_rows(page) if under in heading)
    return {name for cell in cells for name in re.findall(r"`([^`]+)`", cell)}


def records_in(kind):
    if kind is FitOptions:
        return list(METHODS)
    if is_dataclass(kind):
        return [kind]
    return [record for part in get_args(kind) for record in records_in(part)]


def settings_keys(record=Settings, prefix=""):
    """Each key, the method that it belongs to if any, and its default."""
    for field in fields(record):
        if field.name == "origin":  # the program's own record
            continue
        sections = records_in(get_type_hints(record)[field.name])
        for section in sections:
            yield from settings_keys(section, f"{prefix}{field.name}.")
        if field.init and not sections:
            yield prefix + field.name, getattr(record, "method", None), field.default


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.fixture
def beside_the_samples(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


def test_the_examples_are_found():
    assert blocks(DOCS / "python-api.md", "python") and commands(DOCS / "settings.md")
    assert examples("csv") and examples("toml", describes_a_stock)
    fits = [tomllib.loads(code).get("fit", {}) for code in blocks(DOCS / "settings.md", "toml")]
    methods = {record.method for record in records_in(get_type_hints(Settings)["fit"])}
    assert {fit.get("method") for fit in fits} == {None, *methods}


@pytest.mark.parametrize("page", pages_with(lambda page: blocks(page, "python")))
def test_python_examples_run_in_order(page, beside_the_samples):
    names = {}
    for number, code in enumerate(blocks(page, "python"), 1):
        exec(compile(code, f"{page.name}, example {number}", "exec"), names)


@pytest.mark.parametrize("page", pages_with(commands))
def test_commands_run_in_order(page, beside_the_samples, capsys):
    for words in commands(page):
        status, printed = main(words), capsys.readouterr()
        assert status == 0, printed.err
        if words[0] == "inspect":
            assert json.loads(printed.out)["catch"]
        else:
            results = Path(words[words.index("--out") + 1], "results.json")
            assert json.loads(text_of(results))["converged"]


@pytest.mark.parametrize("code", examples("toml", lambda code: not describes_a_stock(code)))
def test_settings_examples_give_what_they_ask_for(code, tmp_path):
    (tmp_path / "settings.toml").write_text(code, "utf-8")
    settings = read_settings(tmp_path / "settings.toml")
    run = on_a_sample(code, lambda sample: assess(read_stock(sample), settings))
    assert run.converged and np.isfinite(run.summary.mean_f).all()
    for section in ("fit", "retrospective", "bootstrap", "advice"):
        assert (getattr(run, section) is None) == (getattr(settings, section) is None), run.notes


@pytest.mark.parametrize("code", examples("toml", describes_a_stock))
def test_stock_examples_describe_a_sample(code, tmp_path):
    def read(sample):
        folder = shutil.copytree(sample, tmp_path / sample.name)
        (folder / "stock.toml").write_text(code, "utf-8")
        return read_stock(folder)

    described = set(tomllib.loads(code).get("indices", {}))
    assert described <= {index.name for index in on_a_sample(code, read).indices}


@pytest.mark.parametrize("code", examples("csv"))
def test_table_examples_read_as_a_whole_catch(code, tmp_path):
    (tmp_path / "catch.csv").write_text(code, "utf-8")
    stock = read_stock(tmp_path / "catch.csv")
    assert np.isfinite(stock.catch).all() and stock.plus_group == ("+" in code)


def test_every_setting_is_listed_with_its_default():
    rows, keys = list(table_rows(DOCS / "settings.md")), list(settings_keys())
    for key, method, default in keys:
        found = [
            cells
            for heading, cells in rows
            if cells[0] == f"`{key}`" and (method is None or f"`{method}`" in heading + cells[1])
        ]
        assert found, f"{key} of {method}" if method else key
        if default not in (None, MISSING, ()):
            assert found[-1][-2] == f"`{json.dumps(default)}`", key
    dotted = {name for name in listed(DOCS / "settings.md") if "." in name}
    files = listed(DOCS / "settings.md", "Output files")
    known = {name for key, _, _ in keys for name in (key, key.rpartition(".")[0])}
    assert dotted - files <= known


def test_every_key_of_a_stock_and_every_role_is_listed():
    keys = {field.name for record in (StockFile, IndexEntry) for field in fields(record)}
    keys |= {"format", *(f"units.{field.name}" for field in fields(Units))}
    assert listed(DOCS / "data.md", "stock.toml") == keys - {"units", "indices"}
    assert listed(DOCS / "data.md", "Roles") == set(get_args(Role))


@pytest.mark.parametrize("package", [spa_core, spa_io], ids=lambda package: package.__name__)
def test_the_public_names_are_those_listed(package):
    assert listed(DOCS / "python-api.md", package.__name__) == set(package.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_resolve(page):
    text, broken = re.sub(r"`[^`\n]*`", "", prose(page)), []
    for link in re.findall(r'(?:\]\(|\b(?:src|href)=")(?!\w+:)([^)"\s]+)', text):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    assert broken == []


def test_the_citation_names_this_version():
    assert f"\nversion: {spa_core.__version__}\n" in text_of(ROOT / "CITATION.cff")
