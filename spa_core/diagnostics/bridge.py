"""Why one run differs from another: the data and settings changed one at a time, and run again."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from spa_core.advice.options import has_rule
from spa_core.assessment import Assessment, f_ages_text, indices_of, leading_catch_of
from spa_core.data.differences import differences
from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, narrow
from spa_core.diagnostics.refits import with_peels
from spa_core.errors import InputError
from spa_core.fits.method import M_KEYS, is_replaced, method_of
from spa_core.numerics.arrays import Array, relabel
from spa_core.numerics.progress import Progress, no_progress
from spa_core.results.summary import headline_series
from spa_core.run import assess_alone
from spa_core.settings.decisions import flat_settings
from spa_core.settings.moving_on import moved_on
from spa_core.settings.sections import Settings, advice_settings
from spa_core.wording import Phrase, ranges_text

MOST_INDICES = 12  # more are one step
NO_EFFECT = (
    "subset",
    "retrospective",
    "bootstrap",
    "diagnostics",
    "second_area",
    "defaults",
    "interval",
)

BESIDE_THE_CATCH = ("simulation.", "outlook.", "sheet.history", "sheet.reference_rows")
REVISED, OTHER_DATA = Phrase("Revised data"), Phrase("Other data")
NEW_CATCH, INDICES = Phrase("The new catch"), Phrase("The indices")
SETTINGS = Phrase("The method and its settings")
NATURAL_MORTALITY = Phrase("Natural mortality (M)")
ADVICE, OTHER = Phrase("The assumptions of the advice"), Phrase("Other differences")
RHO = Phrase("The adjustment for Mohn's rho")
CAUSES = {  # by the key of a setting
    "advice": ADVICE,
    "blocks": Phrase("The blocks of M and of catch"),
    **dict.fromkeys(M_KEYS, NATURAL_MORTALITY),
}


@dataclass(frozen=True)
class Step:
    """One change on the way. That of a setting has its `key`, and that of an `index` its name."""

    title: str
    cause: Phrase
    key: str | None = None
    index: str | None = None


@dataclass(frozen=True)
class Bridge:
    """Stock size and mean F in `year`, and the leading catch: at first, and after each step.

    The last row of `values` is the second run's, so the steps add up. The ages of mean F and the
    years of the catch are those of the first run and of the second.
    """

    year: int
    size_key: str
    has_rule: bool
    changes: tuple[tuple[Step, ...], ...]  # for each step: one, or several that were joined
    values: Array
    f_ages: tuple[str, ...]
    catch_years: tuple[int, ...]
    lends_sheet: bool  # only one run has a rule, so the first one's catch is by the second's sheet

    @property
    def steps(self) -> tuple[str, ...]:
        return tuple(" and ".join(step.title for step in joined) for joined in self.changes)

    def by_cause(self) -> dict[str, Array]:
        """The changes, with like steps added up. Steps that were joined count as their first."""
        causes: dict[str, Array] = {}
        for joined, change in zip(self.changes, np.diff(self.values, axis=0), strict=True):
            cause = joined[0].cause
            causes[cause] = causes.get(cause, 0) + change
        return causes


def comparable_catch(run: Assessment, other: Assessment) -> float:
    """The run's leading catch by its own advice, if that is of the same kind as the `other`'s.

    If only one of them has a harvest rule, the run takes the other's sheet.
    """
    options, others = advice_settings(run.settings), advice_settings(other.settings)
    if has_rule(options) != has_rule(others):
        options = replace(options, sheet=others.sheet)
    return leading_catch_of(run, options)


def same_advice(first: Settings, second: Settings) -> bool:
    """Whether their sheets and assumptions are the same. What changes no catch does not count."""
    one, other = (
        {key: value for key, value in flat.items() if not key.startswith(BESIDE_THE_CATCH)}
        for flat in (flat_settings(advice_settings(each)) for each in (first, second))
    )
    return one == other


def bridge(old: Assessment, new: Assessment, progress: Progress = no_progress) -> Bridge:
    """The steps from `old` to `new`. A step that cannot be run alone is joined to the next."""
    year = min(old.stock.years[-1], new.stock.years[-1])
    if year < max(old.stock.years[0], new.stock.years[0]):
        raise InputError("The two runs have no year in common.")
    in_both = [key for key in headline_series(new.summary) if key in headline_series(old.summary)]
    size_key = in_both[-1]
    by_rule = has_rule(new.settings.advice)

    def values_of(run: Assessment) -> list[float]:
        row, catch = run.stock.years.index(year), comparable_catch(run, new)
        return [headline_series(run.summary)[size_key][row], run.summary.mean_f[row], catch]

    # The steps between have no retrospective, so rho comes off first and goes on last.
    old, new = (with_peels(run) if _asks_for_rho(run) else run for run in (old, new))
    steps: list[tuple[Step, ...]] = []
    values, waiting = [values_of(old)], []
    if _asks_for_rho(old):
        steps.append((Step("Taking off the rho adjustment", RHO),))
        values.append(values_of(replace(old, peels=None)))
    for step, run in _runs(old, new, progress):
        waiting.append(step)
        if run is not None and year in run.stock.years and size_key in headline_series(run.summary):
            steps.append(tuple(waiting))
            values.append(values_of(run))
            waiting = []
    final = values_of(replace(new, peels=None))
    if waiting or not np.allclose(values[-1], final, rtol=1e-4, atol=0, equal_nan=True):
        steps.append(tuple(waiting or [Step(OTHER, OTHER)]))
        values.append(final)
    else:
        values[-1] = final
    if _asks_for_rho(new):
        steps.append((Step("The rho adjustment", RHO),))
        values.append(values_of(new))
    return Bridge(
        year,
        size_key,
        by_rule,
        tuple(steps),
        np.array(values),
        f_ages=tuple(f_ages_text(run) for run in (old, new)),
        lends_sheet=has_rule(old.settings.advice) != by_rule,
        catch_years=tuple(run.stock.years[-1] + 1 + by_rule for run in (old, new)),
    )


def _asks_for_rho(run: Assessment) -> bool:
    return bool(advice_settings(run.settings).rho_adjusted)


def _runs(
    old: Assessment, new: Assessment, progress: Progress
) -> Iterator[tuple[Step, Assessment | None]]:
    """Each step, and the run after it: the data first, then the settings. None if it fails."""

    def attempt(stock: Stock, settings: Settings) -> Assessment | None:
        with suppress(InputError):
            return assess_alone(stock, settings)
        return None

    named = [name for run in (old, new) for name in indices_of(run) or ()]
    data = list(_data_steps(old.stock, new.stock, named))
    settings = first = replace(old.settings, subset=Subset())
    run: Assessment | None = old
    for done, (step, stock) in enumerate(data):
        progress(0.7 * done / len(data))
        settings = moved_on(first, old.stock, stock)
        if stock.ages == old.stock.ages:
            settings = settings.updated(_held_back(first, new.settings))
        run = attempt(stock, settings)
        yield step, run
        settings = run.settings if run else settings
    if run and run.fit and not new.fit:  # by hand, F_E and PR start from the fit's estimates
        settings = replace(run.manual_settings, subset=Subset(), origin=None)
        yield Step("fit", SETTINGS, key="fit"), attempt(new.stock, settings)
    settings = replace(settings, origin=None)
    keys = _changed_keys(settings, new.settings)
    for done, key in enumerate(keys):
        progress(0.7 + 0.3 * done / len(keys))
        try:
            settings = settings.updated({key: new.settings.get(key)})
        except InputError:  # it goes with others of its section
            section = key.partition(".")[0]
            with suppress(InputError):
                settings = settings.updated({section: new.settings.get(section)})
        yield Step(key, CAUSES.get(key, SETTINGS), key), attempt(new.stock, settings)


def _held_back(old: Settings, new: Settings) -> dict[str, object]:
    """The old ages of mean F and of F_B, to keep while the data change.

    If the defaults choose others, that is then a separate step, and is not put down to the data.
    """
    keys = ["fully_recruited"]
    if old.oldest_age.ages and not old.oldest_age.plus_factors:  # those fit only the old years
        keys.append("oldest_age")
    return {key: old.get(key) for key in keys if old.get(key) != new.get(key)}


def _changed_keys(old: Settings, new: Settings) -> list[str]:
    """Another method is one change, and so is all the advice.

    The method comes first, so that each setting is measured by the method that takes it.
    """
    before, after = flat_settings(old), flat_settings(new)
    whole = {"advice"} if type(old.fit) is type(new.fit) else {"advice", "fit"}
    tuned = any(method and method.tuned_relation for method in map(method_of, (old, new)))
    ignored = NO_EFFECT if tuned else (*NO_EFFECT, "regression")
    keys = []
    for key in after | before:
        differs = before.get(key) != after.get(key)
        if differs and not key.startswith(ignored) and not is_replaced(key, new):
            section = key.partition(".")[0]
            keys.append(section if section in whole else key)
    if same_advice(old, new):
        keys = [key for key in keys if key != "advice"]
    return sorted(dict.fromkeys(keys), key=lambda key: key != "fit")


def _data_steps(old: Stock, new: Stock, named: Sequence[str]) -> Iterator[tuple[Step, Stock]]:
    """Those of the versions that change any data in use."""

    def in_use(stock: Stock) -> Stock:
        return replace(stock, indices=tuple(i for i in stock.indices if i.used or i.name in named))

    before = old
    for step, stock in _versions(old, new):
        if any(differences(in_use(before), in_use(stock))):
            yield step, stock
            before = stock


def _versions(old: Stock, new: Stock) -> Iterator[tuple[Step, Stock]]:
    """The data on the way from old to new: revised, then with the new catch, then each index."""
    later = {index.name: index for index in new.indices}
    if old.ages != new.ages or new.years[-1] < old.years[-1]:
        yield Step("The data", OTHER_DATA), new
        return
    indices = {i.name: _revised(i, later[i.name]) if i.name in later else i for i in old.indices}
    shorter = narrow(new, Subset(years=(new.years[0], old.years[-1])))
    later_years = old.later_years if old.years != new.years else new.later_years
    yield (
        Step("Revised data", REVISED),
        replace(shorter, indices=tuple(indices.values()), later_years=later_years),
    )
    added = set(new.years) - set(old.years) or new.years
    yield (
        Step(f"Catch of {ranges_text(added)}", NEW_CATCH),
        replace(new, indices=tuple(indices.values())),
    )
    names = list(indices | later)
    if len(names) <= MOST_INDICES:
        for name in names:
            if name in later:
                indices[name] = later[name]
            else:
                del indices[name]
            yield (
                Step(f"Index '{name}'", INDICES, index=name),
                replace(new, indices=tuple(indices.values())),
            )
    yield Step("The indices", INDICES), new


def _revised(old: Index, new: Index) -> Index:
    """The new values, in the cells that had one."""
    if (old.ages, old.by_age) != (new.ages, new.by_age):
        return old
    values = relabel(new.values, new.years, old.years)
    return replace(
        old, values=np.where(np.isnan(old.values) | np.isnan(values), old.values, values)
    )
