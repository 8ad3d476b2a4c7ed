"""The tables that help a meeting to choose among models: their fits, and their consequences."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from spa_app.views.tables.cells import Figures, Rough, Tenths, cell_text
from spa_app.views.tables.run import heading
from spa_app.views.words import catch_title, method_title, with_unit
from spa_core import Assessment, InputError
from spa_core.advice.options import has_rule
from spa_core.assessment import Candidate, Remedies, assessed_stock_of, leading_catch_of, rho_of
from spa_core.diagnostics.consequences import Consequences, consequences
from spa_core.fits.method import method_of
from spa_core.number_formats import estimate_text, number_text, rho_text
from spa_core.results.summary import last_size, size_name, stock_size_key
from spa_core.settings.sections import advice_settings
from spa_core.wording import capitalised
from spa_io.tables.writing import Rows

NO_CHANGE = "No change"
NO_PROOF = (
    "Removing the pattern does not prove the cause: a wrong remedy removes it too, and can leave "
    "the advice far out. Choose on what is known of the stock and the fishery."
)
ON_AIC = (
    "AIC is given for runs that fit the same values, and the lowest is best. It overstates the "
    "evidence, as real errors are not independent."
)


def candidate_name(kind: str, candidate: Candidate) -> str:
    if candidate.factor is None:
        return f"New q from {candidate.year}"
    return f"{'M' if kind == 'm' else 'Catch'} × {candidate.factor:.2g} from {candidate.year}"


def runs_of(found: Remedies) -> dict[str, Assessment]:
    """The run with no change, and then each candidate, by name."""
    changed = {candidate_name(kind, each): each.run for kind, each in found.candidates.items()}
    return {NO_CHANGE: found.unchanged, **changed}


def catches_by_present_advice(
    runs: Mapping[str, Assessment], current: Assessment
) -> dict[str, float]:
    """Each run's catch by the present advice. NaN for one whose data end in another year."""
    return {
        name: leading_catch_of(run, advice_settings(current.settings))
        if run.stock.years[-1] == current.stock.years[-1]
        else np.nan
        for name, run in runs.items()
    }


def candidates(found: Remedies, current: Assessment) -> Rows:
    runs, key = runs_of(found), stock_size_key(current.summary)
    aics = [found.aic, *(each.aic for each in found.candidates.values())]
    sizes = [None, *(each.size for each in found.candidates.values())]
    catches = catches_by_present_advice(runs, current).values()
    return [
        [
            "Candidate",
            "Size",
            "Fall in AIC",
            _rho_heading(current),
            f"{heading(current, key)} in {current.stock.years[-1]}",
            _catch_heading(current),
        ],
        *(
            [
                name,
                size and Figures(f"× {size:.2f}"),
                Tenths(found.aic - aic),
                Figures(_rhos(run)),
                Rough(last_size(run.summary)),
                catch,
            ]
            for (name, run), size, aic, catch in zip(
                runs.items(), sizes, aics, catches, strict=True
            )
        ),
    ]


def finding(found: Remedies) -> str:
    """What the search found, in a sentence."""
    if found.best is None:
        return "No change fits clearly better than none."
    return f"The best fit: {candidate_name(found.best, found.candidates[found.best])}."


def model_choice(runs: Mapping[str, Assessment], current: Assessment) -> Rows:
    """AIC is given for the largest group of runs that fit the same values."""
    criteria = {name: run.fit and run.fit.criterion for name, run in runs.items()}
    shared = Counter(each.basis for each in criteria.values() if each).most_common(1)
    basis = shared[0][0] if shared and shared[0][1] > 1 else None
    rows: Rows = [
        [
            *("Run", "Method", "Criterion", "Value", "Parameters", "AIC"),
            *(_rho_heading(current), "Verdict"),
            _catch_heading(current),
        ]
    ]
    for (name, run), catch in zip(
        runs.items(), catches_by_present_advice(runs, current).values(), strict=True
    ):
        method, criterion = method_of(run.settings), criteria[name]
        rho = _rhos(run) if run.checks or run.peels else "not run"
        if run.peels and run.peels.stand_in:
            rho += f" ({method_title(run.peels.stand_in)})"
        rows.append(
            [
                name,
                method_title(run),
                method.objective_title if method else "",
                run.fit and run.fit.objective,
                criterion.parameters if criterion else run.fit and (len(run.fit.estimates) or None),
                Tenths(criterion.aic) if criterion and criterion.basis == basis else None,
                Figures(rho),
                _verdict(run),
                catch,
            ]
        )
    return rows


def _rho_heading(current: Assessment) -> str:
    return f"Mohn's rho: {size_name(current.summary)}; F"


def _rhos(run: Assessment) -> str:
    """A remedy may take the pattern out of the stock's size, and leave one in F."""
    if (rho := rho_of(run)) is None or run.peels is None:
        return rho_text(None)
    return f"{rho_text(rho)}; {rho_text(run.peels.mohn_rho['mean_f'])}"


def _verdict(run: Assessment) -> str:
    if not run.checks:
        return "not run"
    return "Doubtful" if run.doubtful else "No serious doubt found"


def _catch_heading(current: Assessment) -> str:
    return with_unit(catch_title(current), current.stock.units.biomass)


def consequence_table(
    runs: Mapping[str, Assessment], current: Assessment
) -> tuple[str, Rows] | None:
    """A caption, and a row for each run's catch with a column for each run's stock."""
    catches, outcomes = _consequences(runs, current)
    if len(outcomes) < 2:
        return None
    size, year = size_name(current.summary), _catch_year(current)
    ages = {outcome.f_ages for outcome in outcomes.values()}
    of_f = ages.pop() if len(ages) == 1 else "over each run's ages"
    caption = (
        f"Consequences: mean F in {year} ({of_f}) and "
        f"{with_unit(size, current.stock.units.biomass)} in {year + 1}, "
        "if the stock is as each column has it"
    )

    def cell(outcome: Consequences, row: int) -> Figures:
        if np.isnan(outcome.mean_f[row]):
            return Figures("cannot be taken")
        f, left = estimate_text(outcome.mean_f[row]), cell_text(Rough(outcome.size[row]))
        return Figures(f"F {f}, {size} {left}")

    return caption, [
        ["Catch set by", with_unit("Catch", current.stock.units.biomass), *outcomes],
        *(
            [name, Figures(number_text(catch)), *(cell(each, row) for each in outcomes.values())]
            for row, (name, catch) in enumerate(catches.items())
        ),
    ]


def consequence_rows(runs: Mapping[str, Assessment], current: Assessment) -> Rows:
    """The same with one pair of runs a row, for a workbook or a program."""
    catches, outcomes = _consequences(runs, current)
    unit, year = current.stock.units.biomass, _catch_year(current)
    size = f"{capitalised(size_name(current.summary))} in {year + 1}"
    return [
        [
            "Catch set by",
            "Stock as in",
            with_unit(f"Catch in {year}", unit),
            f"Mean F in {year}",
            with_unit(size, unit),
        ],
        *(
            [name, truth, catch, float(outcome.mean_f[row]), float(outcome.size[row])]
            for row, (name, catch) in enumerate(catches.items())
            for truth, outcome in outcomes.items()
        ),
    ]


def _catch_year(current: Assessment) -> int:
    return current.stock.years[-1] + 1 + has_rule(current.settings.advice)


def _consequences(
    runs: Mapping[str, Assessment], current: Assessment
) -> tuple[dict[str, float], dict[str, Consequences]]:
    """The catch of each run that has one, and what those do to each run's stock."""
    catches = {  # as reported, though a fit that scales the catch advises true removals
        name: catch / assessed_stock_of(runs[name]).catch_scale
        for name, catch in catches_by_present_advice(runs, current).items()
        if np.isfinite(catch)
    }
    outcomes, options = {}, advice_settings(current.settings)
    for name, run in runs.items():
        if catches and run.stock.years[-1] == current.stock.years[-1]:
            with suppress(InputError):  # a run that can give no forecast has no column
                outcomes[name] = consequences(run, np.array([*catches.values()]), options)
    return catches, outcomes
