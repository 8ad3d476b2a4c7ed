import json
import re
import shutil
import socket
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spa_app.command.launcher import server_flags
from spa_app.command.main import main
from spa_app.network import stay_offline
from spa_io import KeptRun, read_project, read_settings, read_stock, write_project
from tests.helpers import DATA, SAMPLES, assert_same, matrix

EVERYTHING = """
[fit]
method = "adapt"
[retrospective]
peels = 2
[bootstrap]
replicates = 20
[diagnostics]
leave_one_out = true
m_profile = true
[advice]
"""


def spa(*words):
    return main([str(word) for word in words])


def test_inspect_prints_what_was_read(tmp_path, capsys):
    (tmp_path / "catch.csv").write_text("year,1,2+\n2001,5,\n2002,6,3\n")
    assert spa("inspect", tmp_path) == 0
    stock = json.loads(capsys.readouterr().out)
    assert (stock["years"], stock["ages"], stock["plus_group"]) == ([2001, 2002], [1, 2], True)
    assert stock["catch"] == [[5, None], [6, 3]] and "2001, age 2" in stock["notes"][0]


def test_run_writes_every_file_and_its_settings_repeat_it(tmp_path):
    (tmp_path / "all.toml").write_text(EVERYTHING)
    first, second = tmp_path / "first", tmp_path / "second"
    assert (
        spa("run", SAMPLES / "simulated", "--settings", tmp_path / "all.toml", "--out", first) == 0
    )
    results = json.loads((first / "results.json").read_text())
    stock, (young, old) = (
        read_stock(SAMPLES / "simulated"),
        read_settings(first / "settings.toml").fully_recruited,
    )
    truth = np.average(stock.true_f[-1, young - 1 : old], weights=stock.true_n[-1, young - 1 : old])
    assert results["converged"] and results["last_year_f"] == pytest.approx(truth, abs=0.03)
    assert results["doubtful"] is False
    assert {"ssb", "mean_f", "recruitment"} <= set(results["mohn_rho"])
    assert {"f01", "fmax", "f_spr40"} <= set(results["reference_points"])
    assert sorted(results["bootstrap"]["last_year_f"]) == results["bootstrap"]["last_year_f"]
    assert_allclose(
        matrix(first / "N.csv"), matrix(SAMPLES / "simulated" / "true_n.csv"), rtol=0.35
    )
    report = (first / "report.html").read_text("utf-8")
    for title in (
        "Methods",
        "Fit: ADAPT",
        "Retrospective",
        "Bootstrap",
        "One index left out",
        "Profile over M",
        "Advice",
        "Decision log",
    ):
        assert f" {title}</h" in report
    (tmp_path / "again.toml").write_text(
        unescape(re.search(r'<pre id="settings">(.*?)</pre>', report, re.S)[1])
    )
    assert (
        spa("run", SAMPLES / "simulated", "--settings", tmp_path / "again.toml", "--out", second)
        == 0
    )
    for name in (
        "N.csv",
        "F.csv",
        "survivors.csv",
        "summary.csv",
        "replicates.csv",
        "settings.toml",
    ):
        assert (first / name).read_bytes() == (second / name).read_bytes()


def test_a_project_runs_with_its_own_settings_log_and_kept_runs(tmp_path, capsys):
    project = read_project(DATA / "project-format-1.spa.zip")
    higher = KeptRun(
        name="Higher M", stock=project.stock, settings=replace(project.settings, m=0.3)
    )
    write_project(replace(project, runs=(*project.runs, higher)), tmp_path / "p.zip")
    assert spa("run", tmp_path / "p.zip", "--out", tmp_path / "out") == 0
    assert_array_equal(matrix(tmp_path / "out" / "F.csv")[-1, 5], 0.3)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "As in section 4.3.4" in report and "Higher M" in report
    # Its base is a run of the trout, which is no earlier run of the haddock.
    assert "Parrack, trial 6" not in report and not (tmp_path / "out" / "bridge.csv").exists()
    assert "another stock, 'Lake Opeongo lake trout" in capsys.readouterr().out


def test_names_stay_text_in_the_report(tmp_path):
    name = "</script><img src=x onerror=alert(1)>"
    (tmp_path / "catch.csv").write_bytes((SAMPLES / "haddock-1981" / "catch.csv").read_bytes())
    (tmp_path / "effort.csv").write_text(f"year,{name},b\n1986,1,1\n1987,2,1\n1988,4,1\n")
    (tmp_path / "stock.toml").write_text(f'name = "{name}"')
    assert spa("run", tmp_path, "--out", tmp_path / "out") == 0
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<img src=x" not in report and "&lt;img src=x" in report


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"catch.csv": "year,1,2\n2001,5,x\n2002,6,3\n"},
            "catch.csv, 2001, age 2: 'x' is not a number.",
        ),
        ({"catch.csv": "year,1,2\n2001,5,4\n2003,6,3\n2004,6,3\n"}, "missing for 2002"),
        (
            {"a.csv": "year,1,2\n2001,5,4\n2002,6,3\n", "b.csv": "year,1,2\n2001,5,4\n2002,6,3\n"},
            '--catch "a.csv"\n  --catch "b.csv"',
        ),
        (
            {"catch.csv": "year,1,2\n2001,5,4\n2002,6,3\n", "settings.toml": "mm = 1"},
            "Did you mean 'm'?",
        ),
        ({}, "no data files"),
    ],
)
def test_bad_input_is_status_2_and_no_output(tmp_path, capsys, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert spa("run", tmp_path, "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_file_that_cannot_be_written_leaves_no_partial_output(tmp_path, capsys):
    (tmp_path / "summary.csv").mkdir()
    assert spa("run", SAMPLES / "haddock-1981", "--out", tmp_path) == 2
    assert "summary.csv cannot be written" in capsys.readouterr().err
    assert [file.name for file in tmp_path.iterdir()] == ["summary.csv"]


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert spa("--port", taken.getsockname()[1], "--no-browser") == 2
    assert "Try another --port" in capsys.readouterr().err


def test_the_server_never_looks_up_its_own_address(monkeypatch):
    from streamlit import net_util
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: asked.append(True))
    stay_offline()
    assert not is_url_from_allowed_origins("http://elsewhere.invalid") and not asked
    assert "--server.allowedHosts=*" not in server_flags("127.0.0.1", 1)


@pytest.fixture
def own(tmp_path):
    """A user's own copy of a stock folder."""
    return shutil.copytree(SAMPLES / "haddock-1981", tmp_path / "h")


@pytest.mark.parametrize(
    "words",
    [
        "{0}/stock.toml --out {0}",
        "{0}/catch.csv --out {0}/../h/.",
        "{1}/haddock-1981 --settings {0}/settings.toml --out {0}",
        "{1}/opeongo-trout --out {0}",
    ],
)
def test_the_users_settings_are_kept_and_the_results_written(own, capsys, words):
    before = {file: file.read_bytes() for file in own.iterdir()}
    for _ in range(2):
        assert spa("run", *(word.format(own, SAMPLES) for word in words.split())) == 0
        assert "settings.toml is kept as it was" in capsys.readouterr().out
    assert {file: file.read_bytes() for file in before} == before and (own / "N.csv").exists()
    assert_same(read_stock(own), read_stock(SAMPLES / "haddock-1981"))


def test_data_are_never_replaced_under_any_name(own, tmp_path, capsys):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "N.csv").hardlink_to(own / "catch.csv")
    shutil.copy(own / "catch.csv", tmp_path / "summary.csv")
    for path, out in ((own, tmp_path / "out"), (tmp_path / "summary.csv", tmp_path)):
        assert (
            spa("run", path, "--catch", "catch.csv" if path == own else path.name, "--out", out)
            == 2
        )
        assert "which belongs to the data" in capsys.readouterr().err
        assert not (out / "F.csv").exists()


def test_the_long_term_simulation_is_in_the_files_and_the_report(tmp_path):
    (settings := tmp_path / "s.toml").write_text(
        "[advice.sheet]\nb_limit = 25000\nb_trigger = 35000\n[advice.simulation]\nruns = 40\n"
    )
    out = tmp_path / "out"
    assert (
        main(["run", str(SAMPLES / "simulated"), "--settings", str(settings), "--out", str(out)])
        == 0
    )
    found = json.loads((out / "results.json").read_text())["simulation"]
    table = np.genfromtxt(out / "simulation.csv", delimiter=",", skip_header=1, usecols=(0, 3))
    assert np.interp(found["fmsy"], *table.T) == pytest.approx(found["msy"], rel=0.02)
    assert "Long-term reference points" in (out / "report.html").read_text("utf-8")
