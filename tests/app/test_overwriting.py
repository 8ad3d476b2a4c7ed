"""The command never replaces a file of the user's, and says what it leaves beside its own."""

import errno
import io
import json
import shutil
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from spa_app.command import terminal
from spa_core import Decision
from spa_io import Project, read_project, read_stock, write_project
from tests.app.test_cli import spa
from tests.helpers import SAMPLES, assert_same, awkward_stock, ending_in, rows_from

WHOLE, HADDOCK = awkward_stock(), SAMPLES / "haddock-1981"


@pytest.fixture
def update(tmp_path):
    write_project(Project(stock=ending_in(WHOLE, 2002)), tmp_path / "last.spa.zip")
    (tmp_path / "new").mkdir()
    for name, data in rows_from(WHOLE, 2003).items():
        (tmp_path / "new" / name).write_bytes(data)
    return lambda out, *flags: spa(
        "update", tmp_path / "last.spa.zip", tmp_path / "new", "--out", tmp_path / out, *flags
    )


def test_an_update_replaces_only_its_own_untouched_result(update, tmp_path):
    assert update("this.spa.zip") == update("this.spa.zip") == 0
    done = read_project(tmp_path / "this.spa.zip")
    tuned = replace(done, log=(*done.log, Decision(action="Moved M")))
    write_project(tuned, tmp_path / "tuned.spa.zip")
    write_project(replace(read_project(HADDOCK), log=done.log), tmp_path / "other.spa.zip")
    (tmp_path / "report.docx").write_bytes(b"PK months of writing")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    for out in (
        "tuned.spa.zip",
        "other.spa.zip",
        "report.docx",
        "nothere/../last.spa.zip",
        "nothere/../new/catch.csv",
    ):
        assert update(out) == 2, out
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before
    assert not (tmp_path / "nothere").exists()


def test_a_doubt_is_refused_with_a_flag_for_each_answer(update, tmp_path, capsys):
    in_fish = rows_from(replace(WHOLE, catch=WHOLE.catch * 1000), 2003)
    (tmp_path / "new" / "catch.csv").write_bytes(in_fish["catch.csv"])
    assert update("this.spa.zip") == 2 and not (tmp_path / "this.spa.zip").exists()
    assert '--answer "Catch=convert"  Divide the new values by 1,000' in capsys.readouterr().err
    assert update("this.spa.zip", "--answer", "Catch=convert") == 0
    project = read_project(tmp_path / "this.spa.zip")
    assert project.stock.catch == pytest.approx(WHOLE.catch)
    assert project.log[-1].changes[0].after == "Divide the new values by 1,000"


@pytest.mark.parametrize("names", [("catch.csv", "settings.toml"), ("settings.toml",)])
def test_another_stocks_settings_stay_though_it_has_no_description(tmp_path, capsys, names):
    for name in names:
        shutil.copy(SAMPLES / "opeongo-trout" / name, tmp_path)
    before = (tmp_path / "settings.toml").read_bytes()
    for out in (tmp_path, tmp_path / "nothere" / ".."):
        assert spa("run", HADDOCK, "--out", out) == 0
        assert "settings.toml is kept as it was" in capsys.readouterr().out
    assert (tmp_path / "settings.toml").read_bytes() == before


def test_its_own_settings_are_replaced(tmp_path):
    (tmp_path / "minutes.txt").write_text("The meeting agreed on the second run.")
    assert spa("run", HADDOCK, "--out", tmp_path) == 0
    before = (tmp_path / "settings.toml").read_bytes()
    assert spa("run", SAMPLES / "opeongo-trout", "--out", tmp_path) == 0
    assert (tmp_path / "settings.toml").read_bytes() != before


def test_an_earlier_runs_files_are_named_and_never_read_as_data(tmp_path, capsys):
    own = shutil.copytree(SAMPLES / "simulated", tmp_path / "own")
    (tmp_path / "fit.toml").write_text('[fit]\nmethod = "adapt"\n[advice]\n')
    assert spa("run", own / "stock.toml", "--settings", tmp_path / "fit.toml", "--out", own) == 0
    (own / "report.docx").write_bytes(b"PK")
    for _ in range(2):
        assert spa("run", own / "stock.toml", "--out", own) == 0
    note = next(
        line for line in capsys.readouterr().out.splitlines()[::-1] if "not of this" in line
    )
    assert "report.docx" in note and "projection.csv" in note and "maturity.csv" not in note
    assert "projection.csv" in json.loads((own / "results.json").read_text())["other_files"]
    assert_same(read_stock(own), read_stock(SAMPLES / "simulated"))


def test_the_cause_of_a_failed_write_is_named(tmp_path, capsys, monkeypatch):
    def cause(out):
        assert spa("run", HADDOCK, "--out", out) == 2
        return capsys.readouterr().err

    (tmp_path / "a" / "N.csv").mkdir(parents=True)
    (tmp_path / "b").touch()
    assert "N.csv cannot be written: a folder of that name is in the way." in cause(tmp_path / "a")
    assert "b is a file, where a folder is needed." in cause(tmp_path / "b" / "c")

    def full(file, data):
        raise OSError(errno.ENOSPC, "No space left on device", str(file))

    monkeypatch.setattr(Path, "write_bytes", full)
    assert cause(tmp_path / "c").endswith("N.csv cannot be written: the disk is full.\n")


def test_a_windows_pipe_gets_no_question_marks(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", pipe)
    terminal.print_in_any_encoding()
    print("Þorskur ł: 3 → −4", end="", flush=True)
    assert pipe.buffer.getvalue().decode("cp1252") == "Þorskur \\u0142: 3 -> -4"


def test_long_work_shows_on_a_terminal_and_is_wiped_after(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setattr(terminal, "QUIET", 0.01)
    with terminal.ticking() as ticker:
        ticker.start("Bootstrap")(0.37)
        while "Bootstrap, 37%" not in screen.getvalue():
            time.sleep(0.01)
    assert screen.getvalue().endswith(" \r")
