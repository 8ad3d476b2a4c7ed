"""The structure that the data support, judged on a VPA before anything is fitted.

The model's own likelihood is no guide: it often prefers a large stock of old fish that nothing
catches and nothing counts.
"""

import numpy as np

from spa_core.data.gaps import with_catch_bridged
from spa_core.errors import InputError
from spa_core.fits.observations import Observations, find_series
from spa_core.fits.peel import latest_years
from spa_core.numerics.arrays import Array, divide
from spa_core.population_model import Model
from spa_core.results.abundance import estimated_cells
from spa_core.results.old_fish import FEWEST_YEARS, bulk_of_the_catch, plus_group_surplus

CLEAR = 2.0  # standard errors that make evidence clear
LEAST_CORRELATION = 0.1
TREND_YEARS, NOISE_SHARES = 40, np.geomspace(0.01, 1000, 16)


def vpa_of(model: Model) -> Model:
    """A manual VPA of the same data and settings, with any blank catches interpolated."""
    return Model(with_catch_bridged(model.stock), model.settings.updated({"fit": None}))


def shows_dome(model: Model, vpa: Model) -> bool:
    """Whether the settings' F_B is below the F before it, or the plus group says that it is.

    Catches that only bridge a gap are no evidence, so then only the years after it count.
    """
    whole = np.asarray(~np.isnan(model.stock.catch).any(-1))
    if vpa.f_b_key == "oldest_age.ratio" and not whole.all():
        years = int(whole[::-1].argmin())
        if years <= FEWEST_YEARS:
            return False
        vpa = latest_years(vpa, years).updated({"oldest_age.ratio": 1.0})
    if vpa.f_b_key == "oldest_age.ratio" and vpa.settings.get("oldest_age.ratio") < 1:
        return True
    return vpa.treatment == "plus_group" and plus_group_surplus(vpa.run()).is_clear


def f_groups(model: Model, level: bool) -> tuple[int, ...]:
    """The group of F at each age, or −1 if it is never fished.

    The last two ages share a group. If `level`, so do all from the last age of the bulk of the
    catch.
    """
    count = len(model.ages_used)
    last = max(count - 2, 0)
    if level:
        last = min(last, max(bulk_of_the_catch(model.removed)[1] - model.stock.ages[0], 1))
    fished = (model.stock.catch[:, :count] > 0).any(0)
    return tuple(np.where(fished, np.minimum(np.arange(count), last), -1).tolist())


def with_year_effects(vpa: Model) -> list[str]:
    """The indices whose residuals go together between the ages of a year."""
    indices = [index for index in vpa.stock.indices if index.by_age and index.unit == "numbers"]
    cohorts = vpa.run()
    try:
        series = find_series(vpa, indices, (), estimated_cells(vpa, cohorts))[0]
    except InputError:
        return []
    observations = Observations(vpa, series)
    residuals, owner = observations.log_residuals(cohorts), observations.owner
    variances = observations.totals(residuals**2) / np.diff(observations.edges)
    scaled = np.nan_to_num(divide(residuals, np.sqrt(variances)[owner]))
    sources, found = np.array([each.source for each in series])[owner], []
    for index in indices:
        rows, of_index = (values[sources == index.name] for values in (observations.rows, scaled))
        counts = np.bincount(rows)
        if pairs := int((counts * (counts - 1)).sum()) // 2:
            correlation = ((np.bincount(rows, of_index) ** 2).sum() - (of_index**2).sum()) / (
                2 * pairs
            )
            if correlation > max(CLEAR / np.sqrt(pairs), LEAST_CORRELATION):
                found.append(index.name)
    return found


def shows_trend(vpa: Model) -> bool:
    """Whether the changes in mean F persist, so that a random walk would lag behind them.

    Two models of log mean F are compared: a random walk, and one whose slope also walks. Each is
    observed with noise, and is judged by the likelihood of the second differences.
    """
    f = vpa.mean_f(vpa.run())[-TREND_YEARS:]
    if len(f) <= FEWEST_YEARS or not (f > 0).all():
        return False
    second_differences, steps = np.diff(np.log(f), 2), np.diff(np.eye(len(f) - 1), axis=0)
    noise, walk = np.diff(np.eye(len(f)), 2, axis=0), steps @ steps.T

    def deviance(process: Array) -> float:
        covariance = process + NOISE_SHARES[:, None, None] * (noise @ noise.T)
        squares = np.linalg.solve(covariance, second_differences) @ second_differences + 1e-12
        return float(
            (len(second_differences) * np.log(squares) + np.linalg.slogdet(covariance)[1]).min()
        )

    return deviance(walk + np.eye(len(second_differences))) + CLEAR**2 < deviance(walk)
