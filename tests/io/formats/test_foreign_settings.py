"""The runs that NOAA's and VPA-2BOX's input files describe."""

import json

import numpy as np
import pytest

from spa_app.command.main import main
from spa_core import InputError, assess
from spa_io import read_settings, read_stock
from tests.helpers import fish_forward, read, said
from tests.io.formats.legacy_files import TWO_BOX

PR, PLUS = np.array([0.1, 0.6, 1, 1, 0.8]), np.linspace(0.7, 1.2, 9)


def noaa_file(options="1 0 0 1 0 1 1 1 0 3"):
    """A known stock that obeys NOAA's rules, with exact surveys of ages 2 to 4."""
    rng = np.random.default_rng(2)
    f = np.append(PR, 0) * rng.uniform(0.3, 0.7, (9, 1))
    f[:-1, 2] *= 1.4
    first, recruits = 900 * 0.5 ** np.arange(6), rng.uniform(500, 1500, 9)
    for _ in range(30):
        n = fish_forward(f, np.full(f.shape, 0.25), recruits, first, True)[0]
        f[:-1, 4] = np.log(n[:-1, 2:4].sum(1) / n[1:, 3:5].sum(1)) - 0.25
        f[:, 5] = PLUS * f[:, 4]
    catch = n * f / (f + 0.25) * (1 - np.exp(-f - 0.25))

    def block(table):
        return "\n".join(" ".join(map(str, row)) for row in np.atleast_2d(table))

    text = (
        f"VPA/ADAPT V 3.0\n##\nPARAM\n9 6 3 3 3 2001 1 0 7\nPARTIAL RECRUIT\n{block(PR)}\n"
        f"AGE ESTIMATE\n3 4 5\nSTOCK MIN-MAX\n1 1e6\nF-PLUS\n{block(PLUS)}\nAGES-F\n3-5\n"
        f"AGES-SUMMARY\n2-4\nCATCH AT AGE\n{block(catch)}\nM MATRIX\n0.25*54\nBIOMASS\n1*60\n"
        f"SSB\n1.3*54\nMATURITY\n0.5*54\nOPTIONS\n{options}\nSURVEY INDEX\nA A A\n2 3 4\n"
        f"1-JAN 1-JAN 1-JAN\nNUMBER NUMBER NUMBER\n{block(n[:, 1:4] * [0.1, 0.3, 0.2])}\n0 0 0\n"
    )
    return text, n


def test_noaa_settings_recover_a_stock_that_follows_its_rules(tmp_path):
    text, n = noaa_file()
    (path := tmp_path / "run.dat").write_text(text)
    run = assess(read_stock(path), read_settings(path))
    np.testing.assert_allclose(run.n, n, rtol=1e-5)
    np.testing.assert_allclose(run.summary.ssb, 0.65 * n.sum(1), rtol=1e-5)
    np.testing.assert_allclose(run.summary.total_biomass, n.sum(1), rtol=1e-5)
    np.testing.assert_allclose(assess(run.stock, run.manual_settings).n, n, rtol=1e-5)


def test_options_that_are_not_honoured_are_named(tmp_path, capsys):
    path, out = tmp_path / "run.dat", tmp_path / "out"
    words = ["run", str(path), "--settings", str(path), "--out", str(out)]
    path.write_text(noaa_file()[0])
    assert main(words) == 0
    assert "STOCK MIN-MAX" in " ".join(json.loads((out / "results.json").read_text())["notes"])
    path.write_text(noaa_file("1 1 0 1 0 1 1 1 0 3")[0])
    assert main(words) == 2 and "plus group worked forward" in capsys.readouterr().err


def test_two_box_gives_cvs_partial_catches_and_the_f_ratio_by_year(tmp_path):
    files = TWO_BOX | {"tuna.c1": "# control\n'Tuna'\n'tuna.d1'\n'tuna.p1'\n'a.r1'\n'a.e1'\n1\n1\n"}
    files["tuna.d1"] = files["tuna.d1"].replace(b"-1 -1\n", b"1 2001 0 30 4 1\n-1\n")
    files["tuna.p1"] = files["tuna.p1"].replace(
        "$ 3 0 1 5 0 1", "0 1.25 5 1 1\n0 9 9 -0.1 1\n0 0.8 5 0 1"
    )
    stock = read(files)
    traps, bait = stock.indices
    assert (traps.weights[0], bait.weights[0]) == pytest.approx([1 / np.log(1.09)] * 2)
    assert traps.pooled and traps.partial_catch[0].tolist() == [30, 5]
    assert not said(stock, "tuna.c1")
    for name, data in files.items():
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    for name in files:
        rule = read_settings(tmp_path / name).oldest_age
        assert (rule.treatment, rule.plus_factors) == ("linked_plus_group", (1.25, 1.25, 0.8))
    (tmp_path / "tuna.p1").unlink()
    with pytest.raises(InputError, match="parameter file"):
        read_settings(tmp_path / "tuna.d1")
