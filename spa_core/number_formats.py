"""How a number is written for people, in messages, on screens and in reports.

All of it is in English notation. A report's `Language` converts that to its separators.
"""

import math

from spa_core.numerics.arrays import Array

NO_VALUE = "–"


def rounded(value: float | Array, digits: int) -> float:
    """To significant figures, for a value that people read or edit."""
    return float(f"{value:.{digits}g}")


def number_text(value: float, digits: int = 3) -> str:
    """Any figure in a table: at least `digits` significant figures, and all of its whole part.

    >>> number_text(0.25), number_text(12345.6)
    ('0.250', '12,346')
    """
    if not math.isfinite(value):
        return NO_VALUE
    if value == 0:
        return "0"
    if abs(value) < 10**digits - 0.5:
        text = f"{value:#.{digits}g}".rstrip(".")
    elif abs(value) < 1e13:
        text = f"{value:,.0f}"
    else:
        text = f"{value:.{digits}g}"
    return text.replace("-", "−")


def estimate_text(value: float) -> str:
    """An estimate of biomass, numbers or F, to the three figures that it has at best.

    >>> estimate_text(12345.6)
    '12,300'
    """
    return number_text(rounded(value, 3))


def difference_text(value: float) -> str:
    """A rise or a fall, with its sign."""
    return f"+{number_text(value)}" if value > 0 else number_text(value)


def amount_text(value: float | Array, digits: int = 12) -> str:
    """A catch or a biomass in a message, with no exponent at the sizes that stocks have."""
    return f"{rounded(value, digits):,.12g}"


def agreed_text(value: float) -> str:
    """An agreed reference point or TAC, with all the digits that were entered."""
    return f"{value:,.10g}"


def f_text(f: float) -> str:
    """An F on a mark, a button or a warning: three figures, with no trailing zeros."""
    return f"{f:.3g}"


def parameter_text(value: float) -> str:
    """An input or parameter of a run, such as F_E or M: four figures, with no trailing zeros."""
    return f"{value:.4g}"


def percent_text(share: float, signed: bool = True) -> str:
    """A fraction as a percentage with one decimal.

    >>> percent_text(0.1234), percent_text(0.1234, signed=False)
    ('+12.3%', '12.3%')
    """
    if not math.isfinite(share):
        return NO_VALUE
    return format(share, "+z.1%" if signed else "z.1%").replace("-", "−")


def share_text(share: float) -> str:
    """A part of a whole, as a whole percentage."""
    return f"{share:.0%}"


def relative_change_text(change: float) -> str:
    """A relative change as a whole percentage, which has a sign unless it rounds to 0.

    One of exactly a whole number of tenths, as an agreed limit is, keeps its decimal.

    >>> relative_change_text(0.1234), relative_change_text(0.125)
    ('+12%', '+12.5%')
    """
    if not math.isfinite(change):
        return NO_VALUE
    if (tenths := round(1000 * change)) % 10 and abs(1000 * change - tenths) < 1e-6:
        return f"{tenths / 1000:+.1%}"
    return f"{change:+.0%}" if round(100 * change) else "0%"


def chance_text(probability: float) -> str:
    """A probability as a whole percentage, which never claims certainty. NaN is left blank.

    >>> chance_text(0.0), chance_text(0.42)
    ('<1%', '42%')
    """
    if math.isnan(probability):
        return ""
    if probability <= 0.005:
        return "<1%"
    if probability >= 0.995:
        return ">99%"
    return share_text(probability)


def line_text(intercept: float, slope: float, symbol: str = "x") -> str:
    """The right-hand side of a fitted line, such as '0.107 + 0.00190 E'."""
    if not math.isfinite(slope):
        return "no line"
    sign = "−" if slope < 0 else "+"
    return f"{number_text(intercept)} {sign} {number_text(abs(slope))} {symbol}"


def p_text(p: float) -> str:
    if math.isnan(p):
        return f"p {NO_VALUE}"
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def r_squared_text(value: float) -> str:
    return f"R² = {value:.3f}" if math.isfinite(value) else f"R² {NO_VALUE}"


def rho_text(rho: float | None) -> str:
    """Mohn's rho, with its sign."""
    return "none" if rho is None else f"{round(rho, 2) + 0.0:+.2f}"


def down_to_three_figures(value: float) -> float:
    """For a largest catch or F, which must not be rounded up."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return math.floor(value / step) * step
