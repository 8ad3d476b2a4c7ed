"""Mount the Tune panel, and carry out what the user does in it."""

from typing import Any

import streamlit as st

from spa_app.live.frames import panel_data
from spa_app.live.marks import RULES, answers, apply_rule, tuned_relation
from spa_app.live.sliders import sliders
from spa_app.ui.assets import mount
from spa_app.ui.session import refuse, session_id, workspace
from spa_app.words import method_title, regression_title
from spa_app.workspace import Workspace
from spa_core import Assessment, InputError
from spa_core.assessment import gap_by_hand, model_of
from spa_core.fits.method import method_of
from spa_io.stored.stock_folder import checksum

NO_REGRESSION = (
    "There is no regression to tune on: add effort, CPUE or a survey on the Data screen."
)
KEY = "panel"


def live_panel(space: Workspace, read_only: bool = False) -> None:
    run = space.run
    base, truth = _base(space), bool(st.session_state.get("truth"))
    data = space.remember(
        "frames",
        (space.stock, run.settings, space.base, truth, read_only),
        lambda: panel_data(run, truth, base, not read_only),
    )
    controls = [
        slider | {"refused": bool(space.drafts.get("refused"))} for slider in data["sliders"]
    ]
    if not read_only:
        controls[-1]["marks"] = _marks(space)
    state = {
        "sliders": controls,
        "hint": "" if read_only else _hint(space),
        "read_only": read_only,
        "session": session_id(),
        "data": _data_token(space),
        "confirmed": space.drafts.get("confirmed", {}),
    }
    space.drafts.pop("refused", None)
    mount(
        "panel.js",
        data | state,
        KEY + "-followed" * read_only,
        **({} if read_only else {"on_actions_change": _receive}),
    )


def carry_out(space: Workspace, action: dict[str, Any]) -> None:
    model = space.manual_model
    settings, stock = model.settings, model.stock
    if action["kind"] == "set":
        slider = {slider.key: slider for slider in sliders(model)}[action["key"]]
        space.by_hand(f"Moved {slider.symbol}", {slider.key: float(action["value"])})
    elif action["kind"] == "pr":
        pr = model.partial_recruitment.copy()
        pr[action["column"]] = float(action["value"])
        space.by_hand(
            f"Moved PR at age {stock.ages[action['column']]}", {"last_year.partial_recruitment": pr}
        )
    elif action["kind"] == "tune":
        apply_rule(space, action["name"])
    else:
        year, choice = int(action["year"]), settings.regression
        if year == stock.years[-1] and year not in choice.excluded_years:
            back = not choice.include_last_year
            changes: dict[str, Any] = {"regression.include_last_year": back}
        else:
            back = year in choice.excluded_years
            changes = {"regression.excluded_years": sorted({*choice.excluded_years} ^ {year})}
        change_regression(
            space,
            f"Put {year} back in the regressions"
            if back
            else f"Left {year} out of the regressions",
            changes,
        )


def change_regression(space: Workspace, action: str, changes: dict[str, Any]) -> None:
    """A fit to the indices does not depend on the regressions, so it stays."""
    if (method := method_of(space.settings)) and method.tuned_relation:
        space.by_hand(action, changes)
    else:
        space.change(action, space.settings.updated(changes))


def _receive() -> None:
    space, message = workspace(), st.session_state[KEY].get("actions")
    if not message or not st.session_state.get("restored"):
        return  # the panel sends it again once the tab's copy of the work is back
    confirmed = space.drafts.get("confirmed", {})
    done = confirmed.get("number", 0) if confirmed.get("panel") == message["panel"] else 0
    for action in (action for action in message["actions"] if action["number"] > done):
        space.drafts["confirmed"] = {"panel": message["panel"], "number": action["number"]}
        try:
            if action["data"] == _data_token(space):
                carry_out(space, action)
        except InputError as error:
            refuse(error)
            space.drafts["refused"] = True
        except LookupError:
            pass  # it was meant for a slider that an undo has since replaced


def _data_token(space: Workspace) -> str:
    return space.remember("checksum", space.stock, lambda: checksum(space.stock))


def _base(space: Workspace) -> tuple[str, Assessment] | None:
    try:
        return (space.base.name, space.kept_run(space.base)) if space.base else None
    except InputError:
        return None  # Compare says why


def _marks(space: Workspace) -> list[dict[str, Any]]:
    marks = []
    for name, answer in answers(space).items():
        if not isinstance(answer, InputError):
            rule = RULES[name]
            doubt = " (bound)" if not answer.converged else " (doubt)" * bool(answer.warnings)
            help = " ".join([f"{answer.description}. Click to apply.", *answer.warnings])
            marks.append(
                {
                    "name": name,
                    "value": answer.f,
                    "label": rule.label,
                    "text": f"{answer.f:.3g}{doubt}",
                    "colour": rule.colour,
                    "help": help,
                }
            )
    return marks


def _hint(space: Workspace) -> str:
    run, relation = space.run, tuned_relation(space)
    sentences = []
    if run.fit:
        gap = space.remember("gap", (space.stock, run.settings), lambda: gap_by_hand(run))
        differs = f", where N differs by up to {gap:.0%}" * (gap >= 0.01)
        sentences.append(
            f"{method_title(run)} set these values ({run.fit.status}). "
            f"Moving one goes on by hand{differs}."
        )
    elif model_of(run).starts_from_survivors or run.settings.oldest_age.survivors:
        sentences.append(
            "The run starts from assumed survivors. "
            "Moving a slider goes on from the F that they imply."
        )
    if relation is None:
        return " ".join([*sentences, NO_REGRESSION])
    if any(fit.derived for fit in run.regressions.values()):
        sentences.append("A derived series shares the catch with the SPA, which flatters R².")
    if not run.fit:
        sentences.append(
            "Click a point to leave its year out. The marks tune "
            f"{regression_title(run.regressions[relation])}. More options are below."
        )
    return " ".join(sentences)
