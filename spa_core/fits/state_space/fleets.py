"""The rows that observe the states: the catch at each age, and each index at each of its ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spa_core.data.index import Index
from spa_core.errors import InputError
from spa_core.fits.state_space import equations
from spa_core.fits.state_space.builder import LEAST_PART, Fleet, ModelBuilder, Row, Sum
from spa_core.fits.state_space.options import Groups, SurveyOptions
from spa_core.fits.state_space.parameters import NONE, ParameterName, Use
from spa_core.fits.state_space.terms import Term
from spa_core.fits.state_space.yearly import catch_weights, from_the_catch, part_of
from spa_core.numerics.arrays import Array, positive, relabel
from spa_core.wording import count_text

FEW_AGES = 3  # too few to tell a correlation that fades from one that does not
ANCHOR_WEIGHT = 0.02
CATCH = "Catch"
GROUP_KEYS: dict[ParameterName, str] = {
    "q": "q_groups",
    "sd": "variance_groups",
    "correlation": "correlation_groups",
    "power": "power_groups",
    "link": "link_groups",
}


@dataclass(frozen=True)
class _Source:
    """An index, or the catch if that is None. Its rows have `ages`, and take keys at `columns`.

    `logs` and `weights` are by year and row, and blank outside its own years.
    """

    builder: ModelBuilder
    index: str | None
    options: SurveyOptions
    columns: Sequence[int]
    ages: tuple[int | None, ...]
    logs: Array
    weights: Array

    def take(self, name: ParameterName, row: int, usual: Sequence[int] | int) -> int:
        """The place in θ of this parameter for one of its rows, or NONE if the row has none.

        Groups that the settings give may be shared between fleets. The `usual` ones never are.
        """
        builder, column = self.builder, self.columns[row]
        requested: Groups = getattr(self.options, GROUP_KEYS[name])
        prefix = "catch_" if self.index is None else "surveys."
        key = prefix + GROUP_KEYS[name]
        usual_by_age = [usual] * len(builder.ages) if isinstance(usual, int) else usual
        # A correlation is with the next age, so the last age needs no group for it.
        group = builder.groups(key, requested, usual_by_age, spare=name == "correlation")[column]
        if group < 0 and name in ("sd", "correlation") and self.index is not None:
            raise InputError(
                f"fit.{key} of '{self.index}' has no group for age {builder.ages[column]}."
            )
        if group < 0 and name not in ("sd", "correlation"):
            return NONE
        shared = builder.options.groups_shared and requested is not None
        owner = "all fleets" if shared else ("fleet", self.index)
        return builder.parameters.take(Use(name, self.index, self.ages[row]), owner, group)

    @property
    def weighted(self) -> np.ndarray:
        """By (year, row), whether an observation has a weight other than 1."""
        return np.nan_to_num(self.weights, nan=1.0) != 1

    def sd(self, row: int) -> int:
        """The place in θ of a row's SD, or NONE if the weights give every variance."""
        if self.options.absolute_weights and self.weighted[np.isfinite(self.logs)].all():
            return NONE
        return self.take("sd", row, 0)

    def finish(self, first: int, by_year: bool = False) -> Term | None:
        """Record the fleet, whose rows have been added from row `first` on.

        `by_year` gives it year effects. Returns the Term that its options need, if they need one.
        """
        builder, options, count = self.builder, self.options, len(self.ages)
        take, rows = builder.parameters.take, range(first, first + count)
        by_distance = options.correlation_groups or (by_year and count > FEW_AGES)
        pairs = count * (count - 1) // 2 if options.unstructured else 0
        fleet = Fleet(
            CATCH if self.index is None else self.index,
            slice(first, first + count),
            self.ages,
            gaps=tuple(self.take("correlation", i, 0) for i in range(count - 1) if by_distance),
            year_effect=take(Use("year_effect", self.index), "year", self.index)
            if by_year
            else None,
            factors=tuple(
                take(Use("unstructured", self.index, number=i + 1), self.index, i)
                for i in range(pairs)
            ),
            powers=tuple(self.take("power", i, NONE) for i in range(count)),
        )
        builder.fleets.append(fleet)
        links = np.array([self.take("link", i, NONE) for i in range(count)])
        extra = self._extra_sd_places()
        absolute = self.weighted & bool(options.absolute_weights)
        if options.absolute_weights and (plain := np.isfinite(self.logs) & ~self.weighted).any():
            builder.notes.append(
                f"Of {fleet.name}, {count_text(int(plain.sum()), 'value')} with a weight of "
                "exactly 1 count as having none, and take an estimated variance."
            )
        linked = (links != NONE) & (extra == NONE) & ~self.weighted & ~np.isnan(self.weights)
        if self.index is None:
            linked &= builder.open[:, None]
        sds = np.array([builder.rows[row].sd for row in rows])
        varies = linked.any() or (extra != NONE).any() or (absolute & (sds != NONE)).any()
        if not (varies or max(fleet.powers) != NONE or options.measures == "fishable_biomass"):
            return None
        return Term(
            rows,
            [[row] for row in rows],
            {"power": np.array(fleet.powers), "link": links, "extra": extra, "sd": sds},
            equations.power_curve,
            partial(equations.observation_sd, absolute, linked),
            missing=linked & np.isnan(self.logs),
        )

    def _extra_sd_places(self) -> np.ndarray:
        """By (year, row), the place in θ of each observation's extra SD, or NONE."""
        builder, places = self.builder, np.full(self.logs.shape, NONE)
        for extra_sd in builder.options.extra_sds:
            if builder.options.name_of(extra_sd.index, builder.model.stock) != self.index:
                continue
            at_age = [
                age is None or extra_sd.ages is None or age in extra_sd.ages for age in self.ages
            ]
            cells = np.isin(builder.years, extra_sd.years)[:, None] & at_age & ~self.weighted
            if (cells & np.isfinite(self.logs)).any():
                places[cells] = builder.parameters.take(
                    Use("extra_sd", number=extra_sd.group), extra_sd.group
                )
            else:
                builder.notes.append(
                    f"An extra SD of group {extra_sd.group} is not used: it covers no value that "
                    "is fitted and has no weight."
                )
        return places


def add_catch(builder: ModelBuilder, anchored: bool) -> None:
    """Add a row for the catch at each fished age.

    If `anchored`, a catch that the first year lacks is filled in, with a low weight: a blank by
    that age's first known catch, and a 0 by its smallest.
    """
    stock, fished = builder.model.stock, np.flatnonzero(builder.f_state >= 0).tolist()
    fit_weights = stock.catch_fit_weight
    weights = (
        np.ones(stock.catch.shape) if fit_weights is None else np.nan_to_num(fit_weights, nan=1.0)
    )
    logs, weights = np.log(builder.catch[:, fished]), builder.in_all_years(weights)[:, fished]
    ages = tuple(builder.ages[a] for a in fished)
    source = _Source(builder, None, builder.options.of_the_catch, fished, ages, logs, weights)
    first = len(builder.rows)
    for i, a in enumerate(fished):
        observed, weight = logs[:, i], weights[:, i].copy()
        if anchored and np.isnan(observed[0]) and (known := observed[~np.isnan(observed)]).size:
            observed[0] = known[0] if np.isnan(stock.catch[0, a]) else known.min()
            weight[0] = ANCHOR_WEIGHT
        builder.add(Row(Sum(slice(a, a + 1)), observed, source.sd(i), weight=weight))
    if term := source.finish(first):
        builder.terms.append(term)


def add_index(builder: ModelBuilder, index: Index, options: SurveyOptions) -> None:
    """Add a row for each age of an index, or one row if it has one value a year."""
    if options.measures and index.by_age:
        builder.notes.append(
            f"fit.surveys.measures is not used for '{index.name}', which has ages."
        )
        options = replace(options, measures=None)
    over_all_ages = part_of(builder, index, options)
    columns = [a for a, age in enumerate(builder.ages) if age in index.ages]
    index_weights = (
        np.ones_like(index.values) if index.weights is None else np.nan_to_num(index.weights)
    )
    values, weights = (
        relabel(table.reshape(len(table), -1), index.years, builder.years)
        for table in (positive(index.values), index_weights)
    )
    if not columns or not (values > 0).any():
        builder.notes.append(
            f"Index '{index.name}' has no values within the years and ages of the run."
        )
        return
    spans = _counted_columns(index, options, columns)
    if builder.model.treatment == "dropped" and spans[-1].stop is None:
        builder.notes.append(
            f"The plus group of '{index.name}' is fitted without the oldest fish, which the run "
            "drops. Its q must make up for them."
        )
    ages = tuple(builder.ages[span.start] if index.by_age else None for span in spans)
    index_columns = [0 if age is None else age - index.ages[0] for age in ages]
    known = np.column_stack(
        [np.max(np.asarray(over_all_ages.part)[:, span], -1) > LEAST_PART for span in spans]
    )
    logs = np.log(np.where(known, values[:, index_columns], np.nan))
    weights = np.where(known, weights[:, index_columns], np.nan)
    source = _Source(
        builder, index.name, options, [span.start for span in spans], ages, logs, weights
    )
    if options.measures in ("catch", "landings"):
        return _add_total_catch(source, over_all_ages._replace(columns=spans[0]))
    # Usually an index has one SD, and its last two ages share a q.
    usual_q = np.minimum(np.arange(len(builder.ages)), spans[-1].start - 1).clip(0).tolist()
    first = len(builder.rows)
    for i, span in enumerate(spans):
        q = source.take("q", i, usual_q) if (values[:, index_columns[i]] > 0).any() else NONE
        builder.add(
            Row(over_all_ages._replace(columns=span), logs[:, i], source.sd(i), q, weights[:, i])
        )
    by_year = index.name in (builder.options.year_effects or ()) and not options.unstructured
    term = source.finish(first, by_year and len(spans) > 1)
    if options.measures:
        term = _of_the_fishery(source, first, term, over_all_ages._replace(columns=spans[0]))
    if term:
        builder.terms.append(term)


def _of_the_fishery(source: _Source, row: int, term: Term | None, prediction: Sum) -> Term | None:
    """The term of a yearly index that follows the catch, or the fish that it selects."""
    builder = source.builder
    if source.options.measures == "catch_index":
        return from_the_catch(builder, row, term, catch_weights(builder, prediction))
    if term is None or source.options.measures != "fishable_biomass":
        return term
    states = [builder.add(Row({k: 1.0})) for k in range(builder.of_f.start, builder.of_f.stop)]
    sharing = np.bincount(builder.f_state[builder.f_state >= 0]).astype(float)
    equation = partial(equations.fishable_biomass, sharing)
    return replace(term, inputs=[[row, *states]], predicted=equation)


def _add_total_catch(source: _Source, prediction: Sum) -> None:
    """Add an index that is the total catch in weight.

    It has no q, and its variance follows from that of the catch at age.
    """
    builder, weights = source.builder, catch_weights(source.builder, prediction)
    row = builder.add(Row({}, source.logs[:, 0]))
    builder.fleets.append(Fleet(str(source.index), slice(row, row + 1), (None,), powers=(NONE,)))
    sds = {
        f"sd {i}": np.array([catch_row.sd])
        for i, catch_row in enumerate(builder.rows[builder.fleets[0].rows])
    }
    log_sd = partial(equations.sd_of_catch_in_weight, weights)
    builder.terms.append(
        replace(from_the_catch(builder, row, None, weights), parameters=sds, log_factor=log_sd)
    )
    if source.weighted.any():
        builder.notes.append(
            f"The weights of '{source.index}' are not used, as it is a total catch."
        )


def _counted_columns(index: Index, options: SurveyOptions, columns: list[int]) -> list[slice]:
    """The ages that each row of an index sums, out of the `columns` that it shares with the run."""
    if not index.by_age:
        return [slice(columns[0], columns[-1] + 1)]
    plus = index.plus_group if options.plus_group is None else options.plus_group
    return [slice(a, None if plus and a == columns[-1] else a + 1) for a in columns]
