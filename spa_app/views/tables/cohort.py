"""One cohort's back-calculation, written out beside the catch table."""

import math

from spa_core import Stock
from spa_core.lab.worked_example import Cohort


def starting_equation(cohort: Cohort) -> str:
    """Baranov's equation solved for N (O'Boyle 1981, eq. 8), with the last year's numbers."""
    catch, f = cohort.catch[-1], cohort.f[-1]
    z = f + cohort.m
    return (
        f"N = C × Z ÷ (F × (1 − e<sup>−Z</sup>)) = {catch:.0f} × {z:.2f} ÷ "
        f"({f:.2f} × (1 − e<sup>−{z:.2f}</sup>)) = <b>{cohort.n[-1]:.0f}</b>"
    )


def cohort_table(stock: Stock, cohort: Cohort) -> str:
    """HTML: the catch with the cohort marked, and on each year's row the sum that gives its N."""
    whole_year, half_year = math.exp(cohort.m), math.exp(cohort.m / 2)
    # Pope's step (O'Boyle 1981, eq. 7).
    sums = [
        f"{survivors:.0f} × {whole_year:.4f} + {catch:.0f} × {half_year:.4f} ="
        for survivors, catch in zip(cohort.n[1:], cohort.catch[:-1], strict=True)
    ]
    sums.append(f"Start here, from F = {cohort.f[-1]:.2f}:")
    rows = [
        f"<th></th><th colspan={len(stock.ages)}>Catch at age</th><th colspan=3>The cohort</th>",
        f"<th>Year</th>{''.join(f'<th>{age}</th>' for age in stock.ages)}"
        "<th>Next year’s N × e<sup>M</sup> + C × e<sup>M/2</sup></th><th>N</th><th>F</th>",
    ]
    for row, year in enumerate(stock.years):
        catches = "".join(
            f"<td{' class=spa-marked' if age == cohort.ages[row] else ''}>{catch:.0f}</td>"
            for age, catch in zip(stock.ages, stock.catch[row], strict=True)
        )
        rows.append(
            f"<th>{year}</th>{catches}<td>{sums[row]}</td>"
            f"<td class=spa-marked>{cohort.n[row]:.0f}</td><td>{cohort.f[row]:.3f}</td>"
        )
    return (
        "<div class=spa-scroll tabindex=0><table class='spa-table spa-cohort'>"
        f"<tr>{'</tr><tr>'.join(rows)}</tr></table></div>"
    )
