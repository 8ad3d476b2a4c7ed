"""The same rule on other data: fewer years, one index fewer, or another M."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spa_core.adaptation import ending_in
from spa_core.arrays import Array, divide, known_mean
from spa_core.assessment import Assessment, model_of
from spa_core.errors import InputError
from spa_core.fit_settings import LeastSquaresFit
from spa_core.fits.result import Progress, no_progress
from spa_core.model import Model
from spa_core.single_run import run_model
from spa_core.summary import headline_series

NO_RULE = (
    "A manual run has no rule to repeat on other data. Use automatic tuning or a fit "
    "(fit.method) for a retrospective, a bootstrap or a profile."
)
M_FACTORS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
FEWEST_YEARS = 3


@dataclass(frozen=True)
class Alternatives:
    """Runs under their labels, and the reason for each that failed."""

    runs: Mapping[str, Assessment]
    failures: Mapping[str, str]

    def notes(self, title: str) -> list[str]:
        if not self.failures:
            return []
        reasons = " ".join(f"{label}: {why}" for label, why in self.failures.items())
        return [
            f"{title}: {len(self.failures)} of {len(self.runs) + len(self.failures)} runs failed. "
            f"{reasons}"
        ]


@dataclass(frozen=True)
class Retrospective(Alternatives):
    """Peels are labelled by their last year. `peeled` and `full` are the two runs' values then."""

    peeled: Mapping[str, Array]
    full: Mapping[str, Array]

    @property
    def relative(self) -> dict[str, Array]:
        return {
            key: divide(values - self.full[key], self.full[key])
            for key, values in self.peeled.items()
        }

    @property
    def mohn_rho(self) -> dict[str, float]:
        return {key: float(known_mean(values)) for key, values in self.relative.items()}


def rule_of(run: Assessment) -> Model:
    if run.settings.fit is None:
        raise InputError(NO_RULE)
    return model_of(run)


def retrospective(run: Assessment, peels: int, progress: Progress = no_progress) -> Retrospective:
    model, years = rule_of(run), run.stock.years

    def peel(year: int) -> Model:
        if year - years[0] + 1 < FEWEST_YEARS:
            raise InputError("Too few years are left.")
        return ending_in(model, year)

    found = _run_all(
        {str(years[-1] - k): partial(peel, years[-1] - k) for k in range(1, peels + 1)}, progress
    )
    rows = [int(year) - years[0] for year in found.runs]
    full = headline_series(run.summary)
    peeled = {
        key: np.array([headline_series(r.summary)[key][-1] for r in found.runs.values()])
        for key in full
    }
    return Retrospective(
        found.runs, found.failures, peeled, {key: values[rows] for key, values in full.items()}
    )


def leave_one_out(run: Assessment, progress: Progress = no_progress) -> Alternatives:
    model, fit = rule_of(run), run.fit
    names = list(dict.fromkeys(series.source for series in fit.series)) if fit else []
    if len(names) < 2:
        raise InputError("Leaving one index out needs a fit to two or more indices.")
    return _run_all(
        {
            f"without {name}": partial(
                model.updated, {"fit.indices": [n for n in names if n != name]}
            )
            for name in names
        },
        progress,
    )


def m_profile(run: Assessment, progress: Progress = no_progress) -> Alternatives:
    """The fit at fixed values of M, or of its multiplier, which label the runs."""
    model = rule_of(run)
    fit, centre = model.settings.fit, run.manual_settings.get(model.m_key) or 0.2
    if isinstance(fit, LeastSquaresFit):
        model = model.updated({"fit": replace(fit, estimate=("f",), m_years=(), m_ages=())})
    values = [float(f"{centre * factor:.3g}") for factor in M_FACTORS]
    return _run_all({f"{m:g}": partial(model.updated, {model.m_key: m}) for m in values}, progress)


def _run_all(models: Mapping[str, Callable[[], Model]], progress: Progress) -> Alternatives:
    runs, failures = {}, {}
    for i, (label, make) in enumerate(models.items()):
        progress(i / len(models))
        try:
            run = run_model(make(), progress=partial(_part_of, progress, i, len(models)))
        except InputError as error:
            failures[label] = str(error)
            continue
        # A run that is told when to stop, as a historical XSA is, has done what was asked.
        if run.fit and not run.converged and not getattr(run.settings.fit, "iterations", None):
            failures[label] = run.fit.warnings[0]
        else:
            runs[label] = run
    return Alternatives(runs, failures)


def _part_of(progress: Progress, part: int, parts: int, done: float) -> None:
    progress((part + done) / parts)
