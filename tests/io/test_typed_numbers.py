"""One reading of typed numbers, for every box and grid."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spa_core import InputError
from spa_io.cells.typed import AmbiguousNumber, shared_decimal_mark, typed_list, typed_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(("0,2", 0.2), ("0.2", 0.2), (",35", 0.35), (" 21,2 ", 21.2), ("0,234", 0.234)),
        *(("1.234", 1.234), ("1234,567", 1234.567), ("1,2345", 1.2345), ("2,5e-3", 0.0025)),
        *(("120 000", 120_000), ("120\u202f000,5", 120_000.5), ("1\u00a0234,567", 1234.567)),
        *(("1,234,567", 1_234_567), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("−0,7", -0.7)),
        *(("", None), ("  ", None), ("NA", None)),
    ],
)
def test_a_point_or_a_comma_and_spaces_between_thousands(text, value):
    assert typed_number(text, "M") == value


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"), [("1,234", 1234, 1.234), ("120.000", 120, 120_000)]
)
def test_what_can_be_read_in_two_ways_is_never_guessed(text, with_point, with_comma):
    with pytest.raises(AmbiguousNumber, match=f"TAC: '{text}' could be") as doubt:
        typed_number(text, "TAC")
    assert doubt.value.readings == {"point": with_point, "comma": with_comma}
    assert typed_number(text, "TAC", "comma") == with_comma


@pytest.mark.parametrize("text", ["12o4", "1,2,3", "12 34", "0,2.5", "1e999", "inf"])
def test_other_text_is_refused_by_name(text):
    with pytest.raises(InputError, match=f"M: '{text}' is"):
        typed_number(text, "M")


@given(st.floats(0, 1e12), st.sampled_from([".", ","]), st.sampled_from(["", " ", "\u202f"]))
def test_no_number_is_misread(value, mark, space):
    for decimals in range(6):
        plain = f"{value:.{decimals}f}"
        text = f"{value:_.{decimals}f}".replace(".", mark).replace("_", space)
        try:
            assert typed_number(text, "x") == float(plain)
        except AmbiguousNumber as doubt:
            assert decimals == 3 and float(plain) in doubt.readings.values()


def test_numbers_that_come_together_show_their_mark():
    assert shared_decimal_mark(["123,992", "21,2", "40"]) == "comma"
    assert shared_decimal_mark(["123,992", "21.2"]) == "point"
    assert shared_decimal_mark(["123,992", "40", "1 200"]) is None
    assert shared_decimal_mark(["0,5", "21.2"]) is None


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("120 000", (120_000,)),
        ("120 000; 95 500,5", (120_000, 95_500.5)),
        ("0,15 0,3", (0.15, 0.3)),
        ("0.15, 0.3", (0.15, 0.3)),
        ("8000 9500", (8000, 9500)),
        ("1,234; 0,5", (1.234, 0.5)),
        ("1 200 000", (1_200_000,)),
        ("1 234 567;", (1_234_567,)),
        ("", ()),
    ],
)
def test_lists(text, values):
    assert typed_list(text, "Rows") == values


@pytest.mark.parametrize(
    "text", ["120 000 9500", "80 100 120", "120 000 150 000", "500 750", "10000,20000"]
)
def test_a_list_in_which_spaces_may_do_two_jobs_is_refused(text):
    with pytest.raises(InputError, match="Put ; after"):
        typed_list(text, "Rows")
