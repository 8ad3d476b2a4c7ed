"""Which parameter file is a VPA-2BOX run's, and which of its parameters are M."""

import pytest

from spa_core import InputError
from spa_io import read_settings, read_stock
from tests.helpers import read, said
from tests.io.formats.legacy_files import TWO_BOX

DATA = TWO_BOX["tuna.d1"]


def parameters(*m, top=""):
    """Two last-year Fs and three F ratios come first, so M is parameters 6 to 8."""
    lines = [f"0 {own} 1" if isinstance(own, str) else f"0 {own} 1 0 1" for own in m]
    return "\n".join([top, "$ 2 0 0.7 5 1 1", "$ 3 0 1.25 5 0 1", *lines, "$ 3 0 0.05 1 0 1"])


def control(data, own, quote="'"):
    names = ("Tuna", data, own, "a.r1", "a.e1", "a.spd", "none")
    return "\n".join(f"{quote}{name}{quote}   A NAME" for name in names) + "\n1\n1\n"


def m_of(stock):
    return stock.natural_mortality[0].tolist()


@pytest.mark.parametrize(
    ("text", "m"),
    [
        (parameters(0.5, 0.4, 0.3, top="# Natural mortality is raised"), [0.5, 0.4, 0.3]),
        (parameters(0.5, "0.4 1 -6", 0.3), [0.5, 0.5, 0.3]),
        (parameters("0.5 1 -7", "0.4 1 -8", 0.3), [0.3, 0.3, 0.3]),
        (parameters(0.5, 0.4, "0.3 1 -9"), [0.5, 0.4, 0.05]),
        (parameters("0.5 1 1", 0.4, "0.3 1 -0.1"), [0.5, 0.4, 0.5]),
    ],
)
def test_parameters_are_counted_from_the_top(text, m):
    assert m_of(read({"tuna.d1": DATA, "tuna.p1": text})) == m


@pytest.mark.parametrize("method", [-7, -99])
def test_a_copy_of_nothing_is_refused(method):
    with pytest.raises(InputError, match=f"parameter 7 copies parameter {-method}"):
        read({"tuna.d1": DATA, "tuna.p1": parameters(0.5, f"0.4 1 {method}", 0.3)})


def test_guesses_and_starting_values_are_noted():
    stock = read({"tuna.dat": DATA, "tuna.par": parameters("0.5 1 1", 0.4, 0)})
    assert said(stock, "tuna.par is taken as", "control file")
    assert said(stock, "estimates M for age 1") and said(stock, "parameters 6 to 8")


@pytest.mark.parametrize("opened", ["", "run.ctl", "tuna.dat", "high.par"])
@pytest.mark.parametrize("quote", "'\"")
def test_the_control_file_names_the_parameters(tmp_path, opened, quote):
    (tmp_path / "tuna.dat").write_bytes(DATA)
    (tmp_path / "tuna.p1").write_text(parameters(0.1, 0.1, 0.1).replace("1.25", "2"))
    (tmp_path / "high.par").write_text(parameters(0.5, 0.4, 0.3))
    (tmp_path / "run.ctl").write_text(control("TUNA.DAT ", r"C:\runs\High.par", quote))
    stock = read_stock(tmp_path / opened)
    assert m_of(stock) == [0.5, 0.4, 0.3] and not said(stock, "Not read")
    if opened:
        assert read_settings(tmp_path / opened).oldest_age.plus_factors == (1.25,) * 3


def test_no_other_file_stands_in_for_the_one_that_is_named():
    stock = read(TWO_BOX | {"tuna.c1": control("tuna.d1", "high.p1")})
    assert stock.natural_mortality is None and said(stock, "high.p1", "not in the set")


def test_of_two_runs_the_one_with_the_name_of_the_data_is_used_and_the_other_named():
    files = TWO_BOX | {
        "high.c1": control("tuna.d1", "high.p1"),
        "high.p1": parameters(0.5, 0.4, 0.3),
        "tuna.c1": control("tuna.d1", "tuna.p1"),
    }
    stock = read(files)
    assert m_of(stock) == [0.38, 0.2, 0.2] and said(stock, "is used, and not", "high.p1")
    assert m_of(read(files, roles={"M of high.p1": "natural_mortality"})) == [0.5, 0.4, 0.3]


def test_a_year_that_an_index_repeats_is_noted():
    stock = read({"tuna.d1": DATA.replace(b"1 2003 6.5", b"1 2003 9 0.3\n1 2003 6.5")})
    assert stock.indices[0].values[-1] == 6.5 and said(stock, "Traps", "2003", "The last is read")
    assert not said(read({"tuna.d1": DATA}), "The last is read")
