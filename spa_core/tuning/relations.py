"""The three tuning regressions of O'Boyle (1981, section 3.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spa_core.data.checks import catch_in_weight
from spa_core.data.index import Index, in_use
from spa_core.errors import InputError
from spa_core.numerics.arrays import (
    Array,
    Mask,
    Span,
    divide,
    known_sum,
    overlap,
    positions,
    positive,
    span_of,
)
from spa_core.numerics.line import FEWEST_POINTS, Line, fit_line
from spa_core.population_model import Model
from spa_core.results.abundance import (
    abundance,
    estimated_cells,
    has_younger_plus_group,
    lacking_for,
    observed,
    whole_totals,
)
from spa_core.results.summary import Summary, fishable_numbers
from spa_core.settings.steps import Relation
from spa_core.validation import check_inside, not_none
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import choices_text, count_text, ranges_text, span_text

RELATION_TITLES: dict[Relation, str] = {
    "f_effort": "F on effort",
    "cpue_biomass": "CPUE on fishable stock",
    "survey_numbers": "Survey on SPA",
}
SHARED_CATCH = (
    "The same catch then enters both sides of that regression, which builds in some correlation "
    "(O'Boyle 1981, section 3.3.1)."
)


@dataclass(frozen=True, kw_only=True)
class Regression:
    """One point for each catch year, and the line through those marked `used`.

    `series` names the effort, CPUE or survey. `measure` is what the SPA's side is counted in.
    `derived` is true when the series was worked out from the catch.
    """

    relation: Relation
    series: str
    measure: str
    derived: bool
    x: Array
    y: Array
    used: Mask
    line: Line

    @property
    def intercept(self) -> float:
        return float(self.line.intercept)

    @property
    def slope(self) -> float:
        return float(self.line.slope)

    @property
    def r_squared(self) -> float:
        return float(self.line.r_squared)

    @property
    def p_value(self) -> float:
        return float(self.line.p_value)

    @property
    def fitted(self) -> Array:
        return self.line.at(self.x)

    @property
    def residuals(self) -> Array:
        return self.y - self.fitted

    @property
    def predicted_last_year(self) -> float:
        return float(self.fitted[-1])


@dataclass(frozen=True)
class _Series:
    name: str
    values: Array
    derived: bool = False


class Relations:
    """The observed side of each regression, chosen once for any number of runs."""

    def __init__(self, model: Model, fitted: Sequence[str] | None = None) -> None:
        """Where a fit names its indices, the survey is one of those `fitted`."""
        self.model, self.fitted, self.notes = model, fitted, list[str]()
        stock, choice = model.stock, model.settings.regression
        self.in_weight = stock.weight_in_catch is not None and stock.units.cpue == "biomass"
        self.effort = _pick("effort", stock.effort, choice.effort)
        partner = self.effort.name if self.effort and self.effort.name in stock.cpue else None
        self.cpue = _pick("cpue", stock.cpue, choice.cpue or partner)
        self._derive_the_other()
        self.survey = self._pick_survey()
        self.survey_ages = self._survey_ages(self.survey) if self.survey else None
        self.chosen = ~np.isin(stock.years, choice.excluded_years)
        if not self.chosen.all():
            left_out = ranges_text(np.compress(~self.chosen, stock.years))
            self.notes.append(f"Left out of the regressions by choice: {left_out}.")

    @property
    def available(self) -> list[Relation]:
        sources = (self.effort, self.cpue, self.survey)
        return [key for key, source in zip(RELATION_TITLES, sources, strict=True) if source]

    def fit(
        self,
        relation: Relation,
        cohorts: Cohorts,
        summary: Summary | None = None,
        include_last_year: bool | None = None,
    ) -> Regression:
        """Without the run's `summary`, only the one series that is needed is worked out."""
        if relation not in self.available:
            raise InputError(f"{RELATION_TITLES[relation]} needs {self._lack(relation)}")
        if relation == "f_effort":
            series, measure = not_none(self.effort), "f"
            x, y = series.values, summary.mean_f if summary else self.model.mean_f(cohorts)
        elif relation == "cpue_biomass":
            series, measure = not_none(self.cpue), "biomass" if self.in_weight else "numbers"
            x, y = self._fishable(cohorts, summary), series.values
        else:
            index = not_none(self.survey)
            x, y = self._survey_points(index, cohorts)
            series, measure = _Series(index.name, y), index.unit
        use = self.chosen.copy()
        if include_last_year is None:
            include_last_year = self.model.settings.regression.include_last_year
        use[-1] &= include_last_year
        x, y = np.broadcast_arrays(x, y)
        return Regression(
            relation=relation,
            series=series.name,
            measure=measure,
            derived=series.derived,
            x=x,
            y=y,
            used=use & np.isfinite(x) & np.isfinite(y),
            line=fit_line(x, y, use),
        )

    def fit_all(self, cohorts: Cohorts, summary: Summary) -> dict[Relation, Regression]:
        return {relation: self.fit(relation, cohorts, summary) for relation in self.available}

    def _lack(self, relation: Relation) -> str:
        if relation != "survey_numbers":
            return "effort or CPUE, and the stock has none."
        reasons = [
            f"'{i.name}' {_objection(self.model, i) or 'is not in use'}"
            for i in self.model.stock.indices
        ]
        return f"an index of abundance, and {'; '.join(reasons) or 'the stock has none'}."

    def _fishable(self, cohorts: Cohorts, summary: Summary | None) -> Array:
        if summary:
            return (
                not_none(summary.fishable_biomass) if self.in_weight else summary.fishable_numbers
            )
        weight = not_none(self.model.stock.weight_in_catch) if self.in_weight else 1.0
        return known_sum(fishable_numbers(cohorts) * weight)

    def _derive_the_other(self) -> None:
        """Work out CPUE from effort, or effort from CPUE, if the stock has only one."""
        stock = self.model.stock
        for title, series in (("Effort", self.effort), ("CPUE", self.cpue)):
            if series and np.isnan(series.values).any():
                years = ranges_text(np.compress(np.isnan(series.values), stock.years))
                self.notes.append(
                    f"{title} '{series.name}' is zero or missing in {years}: no point."
                )
        removed = self.model.removed
        total = not_none(catch_in_weight(removed)) if self.in_weight else removed.catch.sum(-1)
        catch = f"total catch in {'weight' if self.in_weight else 'numbers'}"
        if self.effort and not self.cpue:
            self.cpue = _Series(self.effort.name, divide(total, self.effort.values), derived=True)
            self.notes.append(f"CPUE is derived, as {catch} ÷ effort. {SHARED_CATCH}")
        elif self.cpue and not self.effort:
            self.effort = _Series(self.cpue.name, divide(total, self.cpue.values), derived=True)
            self.notes.append(f"Effort is derived, as {catch} ÷ CPUE. {SHARED_CATCH}")
        if self.cpue and stock.weight_in_catch is None:
            self.notes.append("With no weights at age, CPUE is compared with fishable numbers.")

    def _pick_survey(self) -> Index | None:
        model, name = self.model, self.model.settings.regression.survey
        if name is not None:
            return model.stock.index(name)

        def merit(index: Index) -> tuple[bool, bool, bool, int]:
            """Best: seen in the last year, not a commercial fleet, by age, and long."""
            seen = ~np.isnan(observed(model.stock, index)).reshape(len(model.stock.years), -1)
            survey = index.name not in model.stock.effort
            return bool(seen[-1].any()), survey, index.by_age, int(seen.sum())

        return max(surveys_in_use(model, self.fitted), key=merit, default=None)

    def _survey_ages(self, index: Index) -> Span:
        shared = overlap(span_of(index.ages), span_of(self.model.ages_used))
        if shared is None:
            raise InputError(f"Index '{index.name}' shares no age with the run.")
        ages = self.model.settings.regression.survey_ages
        if not index.by_age:
            return shared
        if ages is None:
            ages = overlap(shared, self.model.fully_recruited) or shared
        check_inside("regression.survey_ages", ages, shared, f"usable ages of '{index.name}'")
        gaps = np.isnan(self._seen(index)[:, positions(self.model.stock.ages, ages)])
        if partial := int(gaps[~gaps.all(axis=1)].sum()):
            self.notes.append(
                f"Index '{index.name}' has {count_text(partial, 'zero or missing value')} at ages "
                f"{span_text(ages)}. Those cells are left out of both sides of its regression."
            )
        return ages

    def _seen(self, index: Index) -> Array:
        """The observed index. Its plus group is kept, to be set against the sum of those ages."""
        return observed(
            self.model.stock, replace(index, plus_group=False) if index.plus_group else index
        )

    def _survey_points(self, index: Index, cohorts: Cohorts) -> tuple[Array, Array]:
        """SPA and survey totals over the same cells (section 3.3.3)."""
        stock = self.model.stock
        # A year and an age later, a cohort's N is what was alive at the end of the survey's year.
        timings = {"same": (0.0, 0.0), "shifted": (1.0, 1.0), "aged": index.timing}
        timing = timings[self.model.settings.regression.survey_timing]
        columns = positions(stock.ages, not_none(self.survey_ages))
        spa, survey = abundance(stock, cohorts, index, timing), self._seen(index)
        if not index.by_age:
            whole = whole_totals(
                self.model, estimated_cells(self.model, cohorts), index.unit, columns
            )
            return positive(np.nansum(spa[..., columns], -1) * whole[:-1]), survey
        if has_younger_plus_group(stock, index) and (plus := index.ages[-1] - stock.ages[0]) >= 0:
            spa = spa.copy()
            spa[..., plus] = known_sum(spa[..., plus:])
        spa, survey = spa[..., columns], survey[:, columns]
        both = ~np.isnan(spa + survey)
        return positive(np.where(both, spa, 0).sum(-1)), positive(np.where(both, survey, 0).sum(-1))


def cpue_as_index(model: Model) -> Index | None:
    """The run's CPUE, given or derived, as an index over the fully recruited ages and older."""
    relations, stock = Relations(model), model.stock
    if relations.cpue is None:
        return None
    first = stock.ages[0] if relations.in_weight else model.fully_recruited[0]
    return Index(
        name="CPUE",
        years=stock.years,
        ages=tuple(range(first, stock.ages[-1] + 1)),
        values=relations.cpue.values,
        unit="fishable_biomass" if relations.in_weight else "numbers",
    )


def usable_surveys(model: Model) -> list[Index]:
    """The indices that can be set against this run."""
    return [index for index in model.stock.indices if not _objection(model, index)]


def surveys_in_use(model: Model, fitted: Sequence[str] | None) -> list[Index]:
    return in_use(usable_surveys(model), fitted)


def _objection(model: Model, index: Index) -> str | None:
    """Why the index cannot be set against this run, if it cannot."""
    if lacking := lacking_for(model.stock, index.unit):
        return f"is a biomass, but the stock has no {lacking}"
    if not overlap(span_of(index.ages), span_of(model.ages_used)):
        return "shares no age with the run"
    years = len(set(index.years) & set(model.stock.years))
    few = (
        f"has only {count_text(years, 'year')} within the catch's, where a line takes "
        f"{FEWEST_POINTS}"
    )
    return few if years < FEWEST_POINTS else None


def _pick(key: str, series: Mapping[str, Array], name: str | None) -> _Series | None:
    """The named series; or else the longest of those that reach the last year."""
    if name is None:
        if not series:
            return None
        name = max(series, key=lambda n: (series[n][-1] > 0, (series[n] > 0).sum()))
    if name not in series:
        raise InputError(
            f"regression.{key} is '{name}', but the stock has: {choices_text(series)}."
        )
    return _Series(name, positive(series[name]))
