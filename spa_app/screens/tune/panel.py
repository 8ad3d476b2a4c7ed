"""Mount the Tune panel."""

from secrets import token_hex
from typing import Any

import numpy as np

from spa_app.screens.tune import indices
from spa_app.screens.tune.at_rest import at_rest
from spa_app.screens.tune.frames import fitted_frames, frames_by_hand, model_on_show
from spa_app.screens.tune.marks import RULES, answers, tuned_relation
from spa_app.screens.tune.sliders import Slider, follows, is_set_by_fit, role_of, sliders
from spa_app.ui.assets import mount
from spa_app.ui.session import send_last
from spa_app.views.words import method_title
from spa_app.work import blocks
from spa_app.work.workspace import Workspace
from spa_core import Assessment, InputError
from spa_core.assessment import gap_by_hand, model_of, refits
from spa_core.defaults.dome import evidence_on_f_b
from spa_core.fits.method import method_of
from spa_core.number_formats import f_text, share_text
from spa_core.validation import not_none

NO_REGRESSION = (
    "There is no regression to tune on: add effort, CPUE or a survey on the Data screen."
)
ON_THE_CARDS = "Click a chart of an index to enlarge it, or untick it to tune without it."
TOO_OLD = "The series in use ends too early to tell F_E. Tick or add one that has the last years."
RECENT_YEARS = 5
KEY = "panel"


def live_panel(space: Workspace, truth: bool, read_only: bool = False) -> None:
    run, evidence = space.run, indices.evidence_on_show(space)
    data = space.cache.remember(
        "panel",
        (space.stock, run.settings, space.base, truth, evidence),
        lambda: at_rest(run, truth, _base(space), evidence),
    )
    shown = sliders(space.manual_model, blocks.in_hand(space))
    controls = [_slider(space, run, slider, read_only) for slider in shown]
    left = None if read_only else space.history.last_fit(space.project)
    state = {
        "sliders": controls,
        "ticks": indices.ticks(space, evidence),
        "hint": "" if read_only else _hint(space),
        "instructions": "" if read_only else _instructions(space),
        "back": left and f"Back to the fit: {not_none(method_of(left)).title}",
        "read_only": read_only,
        "data": space.data_id,
        "confirmed": space.screen.confirmation,
    }
    mount("tune/panel.js", data | state, f"{KEY}-followed" if read_only else KEY)

    def later() -> None:
        frames = {
            control["frames"]: _frames(space, run, slider, control["frames"])
            for control, slider in zip(controls, shown, strict=True)
            if control["frames"]
        }
        f_e = next(control for control in controls if control["key"] == "last_year.f")
        marks = _marks(space, f_e, frames.get(f_e["frames"]))
        mount("tune/later.js", {"frames": frames, "marks": marks}, "later")

    if not read_only:  # the frames are slow to make, so the rest of the page is sent first
        send_last(later)


def _slider(space: Workspace, run: Assessment, slider: Slider, read_only: bool) -> dict[str, Any]:
    """What panel.js needs to draw one slider."""
    steps = slider.steps
    return vars(slider) | {
        "steps": None,
        "low": steps[0],
        "high": steps[-1],
        "step": round(steps[1] - steps[0], 6),
        "count": len(steps),
        "role": "" if read_only else role_of(run, slider.key),
        "set_by_fit": is_set_by_fit(run, slider.key),
        "evidence": _evidence(space) if slider.key == space.manual_model.f_b_key else "",
        "frames": None if read_only else _frames_id(space, run, slider),
        "refused": space.screen.refused,
    }


def _evidence(space: Workspace) -> str:
    """What the data say about the ratio that sets F_B, if a ratio sets it."""
    model = space.manual_model
    if model.f_b_key != "oldest_age.ratio":
        return ""
    others = model.settings.updated({"oldest_age.ratio": 1.0, "advice": None})
    return space.cache.remember("evidence", (space.stock, others), lambda: evidence_on_f_b(model))


def _frames_id(space: Workspace, run: Assessment, slider: Slider) -> str | None:
    """A token that changes when the slider's frames do, or None if it can have no frames.

    The frames do not depend on the slider's present value, so the token survives a move of it.
    """
    fitted = refits(run, slider.key)
    if fitted and not follows(run, slider.key):
        return None
    settings = run.settings if fitted else model_on_show(run).settings
    others = settings.updated({slider.key: 1.0, "origin": None})
    inputs = space.stock, others, slider.key, slider.steps[-1], indices.evidence_on_show(space)
    return space.cache.remember(f"id of frames {slider.symbol}", inputs, lambda: token_hex(4))


def _frames(space: Workspace, run: Assessment, slider: Slider, known_as: str) -> dict[str, Any]:
    make = fitted_frames if refits(run, slider.key) else frames_by_hand
    evidence = indices.evidence_on_show(space)
    return space.cache.remember(
        f"frames {slider.symbol}", known_as, lambda: make(run, slider, evidence)
    )


def _base(space: Workspace) -> tuple[str, Assessment] | None:
    """The name and run of the base, if there is one that can be run."""
    try:
        return (space.base.name, space.cache.kept_run(space.base)) if space.base else None
    except InputError:
        return None  # Compare says why


def _marks(space: Workspace, slider: dict[str, Any], frames: Any) -> list[dict[str, Any]]:
    if evidence := indices.evidence_on_show(space):
        return indices.marks(evidence, frames["best"], (slider["low"], slider["high"]))
    marks, year = [], space.run.stock.years[-1]
    if not _tells_last_year(space):
        return []
    for name, answer in answers(space).items():
        if not isinstance(answer, InputError):
            rule = RULES[name]
            text = f_text(answer.f)
            if not answer.converged:
                text += ", a limit"
            elif answer.warnings:
                text += ", unsure"
            help = " ".join([f"{rule.title}. Click to set F_E to it.", *answer.warnings])
            marks.append(
                {
                    "name": name,
                    "value": answer.f,
                    "label": rule.label.format(year),
                    "text": text,
                    "colour": rule.colour,
                    "help": help,
                }
            )
    return marks


def _tells_last_year(space: Workspace) -> bool:
    """Whether the tuning regression has a point late enough to depend on F_E."""
    relation = tuned_relation(space)
    if relation is None:
        return False
    points = space.run.regressions[relation]
    return bool(np.isfinite(points.x + points.y)[-RECENT_YEARS:].any())


def _hint(space: Workspace) -> str:
    """What everyone who looks at the panel should know about the run."""
    run = space.run
    sentences = []
    if run.fit:
        sentences.append(f"{method_title(run)} is in use ({run.fit.status}).")
    elif model_of(run).starts_from_survivors or run.settings.oldest_age.survivors:
        sentences.append(
            "The run starts from assumed survivors. "
            "Moving a slider goes on from the F that they imply."
        )
    if indices.evidence_on_show(space):
        return " ".join(sentences)
    if tuned_relation(space) is None:
        lack = "No index is ticked, so nothing tells F_E." if space.stock.indices else NO_REGRESSION
        sentences.append(lack)
    elif not _tells_last_year(space):
        sentences.append(TOO_OLD)
    elif any(fit.derived for fit in run.regressions.values()):
        sentences.append("A derived series shares the catch with the SPA, which flatters R².")
    return " ".join(sentences)


def _instructions(space: Workspace) -> str:
    """How to work the panel. They are for whoever has the mouse, so a projector leaves them out."""
    run = space.run
    if run.fit:
        gap = space.cache.remember("gap", (space.stock, run.settings), lambda: gap_by_hand(run))
        differs = f" N then differs by up to {share_text(gap)}." if gap >= 0.01 else ""
        controls = sliders(space.manual_model)
        kept = [slider.symbol for slider in controls if refits(run, slider.key)]
        others = [*(slider.symbol for slider in controls if slider.symbol not in kept), "PR"]
        refitted = f"Moving {' or '.join(kept)} refits it. " if kept else ""
        return f"{refitted}Moving {' or '.join(others)} goes on by hand.{differs}"
    if indices.evidence_on_show(space):
        return ON_THE_CARDS
    relation = tuned_relation(space)
    if relation is None or not _tells_last_year(space):
        return ""
    return (
        "Click a point to leave its year out. The marks under F_E rest on "
        f"'{run.regressions[relation].series}' alone. More options are below."
    )
