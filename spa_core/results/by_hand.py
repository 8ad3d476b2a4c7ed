"""The manual settings that give a fitted stock, so that tuning can go on from it."""

import numpy as np

from spa_core.numerics.arrays import Array, known_mean, positive
from spa_core.numerics.roots import bisect
from spa_core.population_model import Model, Trials
from spa_core.validation import MAX_F, MAX_RATIO, not_none
from spa_core.vpa.catch_equation import share_caught
from spa_core.vpa.cohorts import Cohorts, Start, used_once
from spa_core.wording import Phrase

EVERY_YEAR = slice(None)


def starting_f(
    model: Model, cohorts: Cohorts, years: slice = EVERY_YEAR, trials: Trials | None = None
) -> Array:
    """The F that, in a starting cell, turns each catch into this N. NaN where there is none."""
    f = cohorts.f[..., years, :]
    if model.settings.equation != "pope":
        return np.where(f > 0, np.minimum(f, MAX_F), np.nan)
    return np.where(f > 0, f_that_takes_the_catch(model, cohorts, years, trials), np.nan)


def f_that_takes_the_catch(
    model: Model, cohorts: Cohorts, years: slice = EVERY_YEAR, trials: Trials | None = None
) -> Array:
    """The F at which Baranov's equation gives each catch from this N."""
    catch, n, m = (table[..., years, :] for table in (model.catch(trials), cohorts.n, cohorts.m))
    return bisect(
        lambda f: n * share_caught(f, m) < catch, np.zeros_like(n), np.full_like(n, MAX_F)
    )


def as_f_e_and_pr(model: Model, f: Array) -> dict[str, Array]:
    """F at age as F_E × PR, where F_E is its mean over the fully recruited ages. For any batch."""
    columns = model.mean_over(model.fully_recruited, "none").columns
    level = np.nan_to_num(known_mean(f[..., columns]), nan=not_none(model.settings.last_year.f))
    level = np.minimum(np.maximum(level, np.nanmax(f, axis=-1, initial=0) / MAX_RATIO), MAX_F)
    pr = np.where(np.isnan(f), model.partial_recruitment, f / level[..., None])
    return {"last_year.f": level, "last_year.partial_recruitment": np.minimum(pr, MAX_RATIO)}


def with_last_year_f(model: Model, f: Array) -> Model:
    """The manual model whose F_E × PR is this F at age."""
    return model.updated({"fit": None, "last_year.survivors": None, **as_f_e_and_pr(model, f)})


def with_oldest_f(model: Model, f: Array) -> Model:
    """F_B by year. A year with none takes the mean of the others; a plus group is used once."""
    values = np.nan_to_num(
        f, nan=float(np.nan_to_num(known_mean(f), nan=not_none(model.settings.last_year.f)))
    )
    rule = model.settings.oldest_age.with_rule(f=tuple(np.minimum(values, MAX_F).tolist()))
    return model.updated({"oldest_age": rule, "oldest_age.treatment": used_once(model.treatment)})


def from_last_year_f(model: Model, cohorts: Cohorts, start: Start) -> Model:
    """The manual model for a fit that started its last year from F."""
    return _with_unfished(with_last_year_f(model, positive(cohorts.f[-1])), cohorts, start)


def from_survivors(model: Model, cohorts: Cohorts, start: Start) -> Model:
    """The manual model for a run that was started from survivors."""
    f = starting_f(model, cohorts)
    model = _with_unfished(with_last_year_f(model, f[-1]), cohorts, start)
    return with_oldest_f(model, f[:, model.oldest]) if start.oldest_survivors is not None else model


def _with_unfished(model: Model, cohorts: Cohorts, start: Start) -> Model:
    """No F can start a cohort with no catch in the last year, so its survivors are kept."""
    if start.last_survivors is None:
        return model
    survivors = np.where(cohorts.f[-1] == 0, np.nan_to_num(start.last_survivors), 0.0)
    return model.updated({"last_year.survivors": survivors}) if survivors.any() else model


def with_higher_f_b(model: Model) -> tuple[Model, str] | None:
    """The model with F_B 30% higher, and words for that. None if no setting moves F_B."""
    if (key := model.f_b_key) is None:
        return None
    higher = model.updated({key: 1.3 * model.settings.get(key)})
    return higher, Phrase("F at the oldest age 30% higher")
