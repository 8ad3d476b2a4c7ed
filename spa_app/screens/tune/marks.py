"""The answers of automatic tuning, which are marked on the F_E slider."""

from dataclasses import dataclass

from spa_app.views.charts.base import ORANGE, RED, SKY
from spa_app.work.workspace import Workspace
from spa_core import InputError, RegressionFit, Settings
from spa_core.fits.method import method_of
from spa_core.settings.steps import Criterion, Relation
from spa_core.tuning.search import Search, Tuning, tune_by_rules
from spa_core.tuning.series import best_relation


@dataclass(frozen=True)
class Rule:
    label: str
    title: str
    colour: str
    criterion: Criterion
    include_last_year: bool


RULES = {
    "in": Rule("Best R²", "Highest R², last year in", ORANGE, "r_squared", True),
    "out": Rule("Without {}", "Highest R², last year out", SKY, "r_squared", False),
    "line": Rule(
        "{} on the line", "Last point on the line through the others", RED, "prediction", False
    ),
}


def tuned_relation(space: Workspace) -> Relation | None:
    """The regression that automatic tuning uses: the one chosen, the fit's, or that of most use.

    The last is judged once for these data, so that the marks do not change sides during tuning.
    """
    regressions, fit = space.run.regressions, method_of(space.settings)
    wanted = space.screen.choices.get("relation", fit.tuned_relation if fit else None)
    if chosen := next((relation for relation in regressions if relation == wanted), None):
        return chosen
    series = {relation: points.series for relation, points in regressions.items()}
    return space.cache.remember(
        "relation", (space.stock, series), lambda: best_relation(regressions)
    )


def answers(space: Workspace) -> dict[str, Tuning | InputError]:
    """The F_E that each of the `RULES` finds, or why it finds none.

    The answers do not depend on the present F_E, so they stay in the cache when that slider moves.
    """
    relation, model = tuned_relation(space), space.manual_model
    if relation is None:
        return {}

    def search() -> dict[str, Tuning | InputError]:
        rules = [(rule.criterion, rule.include_last_year) for rule in RULES.values()]
        try:
            found = tune_by_rules(model, Search(relation), rules, zooms=2)
        except InputError as error:
            return dict.fromkeys(RULES, error)
        return dict(zip(RULES, found, strict=True))

    others = model.settings.updated(
        {"last_year.f": 1.0, "regression.include_last_year": True, "advice": None, "origin": None}
    )
    return space.cache.remember("answers", (space.stock, others, relation), search)


def tuned_settings(space: Workspace, name: str) -> Settings:
    rule, relation = RULES[name], tuned_relation(space)
    fit = RegressionFit(relation=relation or "f_effort", criterion=rule.criterion)
    return space.run.manual_settings.updated(
        {"fit": fit, "regression.include_last_year": rule.include_last_year}
    )


def apply_rule(space: Workspace, name: str) -> None:
    space.change(f"Automatic tuning: {RULES[name].title}", tuned_settings(space, name))
