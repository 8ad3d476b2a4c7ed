"""How a least-squares fit ended, in plain words."""

from collections.abc import Sequence

import numpy as np

from spa_core.fits.result import Status
from spa_core.numerics.arrays import Array
from spa_core.numerics.solver import MAX_ITERATIONS, SAME_PLACE, Solution

POOR_CV = 0.5


def verdict(
    solution: Solution, best: int, names: Sequence[str], cv: Array, singular: bool
) -> tuple[Status, list[str], list[str]]:
    """How the best of several starts ended: its status, warnings, and notes."""
    findings: list[tuple[Status, str]] = []
    notes = []
    if not solution.converged[best]:
        findings.append(
            ("not converged", f"The fit did not converge in {MAX_ITERATIONS} iterations.")
        )
    if solution.at_bound[best].any():
        stopped = ", ".join(np.compress(solution.at_bound[best], names))
        findings.append(
            ("at a bound", f"The fit stopped at a bound for {stopped}: the data do not set it.")
        )
    if singular:
        findings.append(
            ("poorly determined", "The data do not determine the answer: other values fit as well.")
        )
    elif weak := [
        f"{name} (CV {its_cv:.0%})"
        for name, its_cv in zip(names, cv, strict=True)
        if its_cv > POOR_CV
    ]:
        listed = ", ".join(weak[:6]) + (f" and {len(weak) - 6} more" if len(weak) > 6 else "")
        if is_mostly_weak(cv):
            findings.append(("poorly determined", f"The data say little about {listed}."))
        else:
            notes.append(f"The data say little about {listed}.")
    apart = np.abs(solution.theta - solution.theta[best]).max(-1) > SAME_PLACE
    others = apart & solution.converged
    warnings = [text for _, text in findings]
    if others.any():
        values = ", ".join(f"{value:.5g}" for value in solution.objective[others])
        warnings.append(
            f"The starts disagree: {others.sum()} of {len(others)} ended elsewhere, with objective "
            f"{values} against {solution.objective[best]:.5g}. The best is shown."
        )
    return findings[0][0] if findings else "converged", warnings, notes


def is_mostly_weak(cv: Array) -> bool:
    """Whether most estimates are poorly known. The youngest age's alone makes no fit poor."""
    return bool(2 * (cv > POOR_CV).sum() > np.isfinite(cv).sum())
