"""A folder of results holds one run, whatever interrupts the writing, or says that it does not."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from spa_app.reports import pictures
from spa_app.reports.document import Panel
from spa_core import InputError
from spa_io import read_stock
from spa_io.sources.writing import MIXED, sole_writer, write_files
from tests.app.test_cli import spa
from tests.helpers import ROOT, SAMPLES

OLD = {"N.csv": b"old N", "F.csv": b"old F", "notes.txt": b"the user's"}
NEW = {"N.csv": b"new N", "risk.csv": b"new risk", "F.csv": b"new F"}
KILLED = """
import os, pathlib, sys
from spa_io.sources.writing import sole_writer, write_files
folder, move = pathlib.Path(sys.argv[1]), pathlib.Path.replace
pathlib.Path.replace = lambda a, b: os._exit(9) if b.name == "F.csv" else move(a, b)
with sole_writer(folder):
    write_files(%r, folder)
"""


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def write(files, folder):
    with sole_writer(folder):
        write_files(files, folder)


@pytest.fixture
def folder(tmp_path):
    write(OLD, tmp_path)
    return tmp_path


def test_a_write_leaves_nothing_but_its_files(folder):
    write(NEW, folder)
    assert contents(folder) == OLD | NEW


@pytest.mark.parametrize("error", [PermissionError(13, "Denied"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing", range(5))
def test_a_failure_at_any_move_puts_the_old_results_back(folder, monkeypatch, error, failing):
    moves, move = iter(range(99)), Path.replace

    def fail_once(source, target):
        if next(moves) == failing:
            raise error
        return move(source, target)

    monkeypatch.setattr(Path, "replace", fail_once)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write(NEW, folder)
    assert contents(folder) == OLD


def test_a_kill_leaves_a_warning_until_the_next_write_has_undone_it(folder):
    killed = subprocess.run([sys.executable, "-c", KILLED % NEW, folder], cwd=ROOT, check=False)
    assert killed.returncode == 9 and "two different runs" in (folder / MIXED).read_text()
    with pytest.raises(InputError, match="was interrupted"):
        read_stock(folder)
    write({"summary.csv": b"third"}, folder)
    assert contents(folder) == OLD | {"summary.csv": b"third"}


def test_a_second_writer_is_refused(folder, capsys):
    with sole_writer(folder):
        assert spa("run", SAMPLES / "haddock-1981", "--out", folder) == 2
    assert "Another program is writing" in capsys.readouterr().err and contents(folder) == OLD


def test_a_pipe_that_nobody_reads_is_no_failure(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "spa_app", "run", SAMPLES / "haddock-1981", "--out", tmp_path]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=ROOT, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"") and (tmp_path / "N.csv").is_file()


def test_a_failure_stays_one_though_nobody_reads_its_message(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "spa_app", "run", tmp_path / "absent", "--out", tmp_path]
    done = subprocess.run(command, stdout=writer, stderr=writer, cwd=ROOT, check=False)
    os.close(writer)
    assert done.returncode == 2


@pytest.mark.parametrize(
    "error, reason",
    [(subprocess.TimeoutExpired("browser", 120), "took too long"), (OSError(), "failed to draw")],
)
def test_the_figures_that_were_drawn_are_kept_and_the_reason_is_true(monkeypatch, error, reason):
    def draw(browser, panels):
        if panels[0].caption == "5":
            raise error
        return [panel.caption.encode() for panel in panels]

    monkeypatch.setattr(pictures, "find_browser", lambda: "browser")
    monkeypatch.setattr(pictures, "_drawn_by", draw)
    found = pictures.pictures([Panel(str(number), []) for number in range(12)])
    assert found.drawn == [b"0", b"1", b"2", b"3", b"4", *[None] * 5, b"10", b"11"]
    assert reason in found.problem and "Install" not in found.problem
