"""Widgets that show a value held elsewhere and hand any change to a function.

Streamlit forgets a widget's own state when its page is left, so none is kept there.

The browser sends every widget's value with every message, and Streamlit takes any that differs from
the server's for a change. So a widget's key names the edition of the work that it was drawn for,
and is new whenever anything else changes its value. What the old widget sends then goes nowhere.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

import streamlit as st

from spa_app.ui.session import guarded, workspace
from spa_app.ui.show import message, plain
from spa_app.work.screen_state import DraftValue, WidgetValue
from spa_core.errors import InputError, RangeError
from spa_core.numerics.arrays import Span
from spa_core.questions import Question
from spa_io.cells.typed import typed_list, typed_number
from spa_io.sources.bundle import OF_A_PROJECT

T = TypeVar("T")
OnChange = Callable[[Any], object]


def of_this_work(key: str) -> str:
    """A widget's key, which is another one once other work has been opened."""
    return f"{key}@{workspace().edition}"


def _bound(
    widget: Callable[..., Any],
    label: str,
    current: Any,
    change: OnChange,
    key: str,
    /,
    **options: Any,
) -> None:
    """Draw a widget that shows `current`, and hands what the user makes of it to `change`."""
    space, name = workspace(), f"control-{key or label}"
    held = space.screen.widgets.setdefault(name, WidgetValue(current))
    if held.value != current and held.changed_at != space.revision:
        held.generation += 1
    held.value, held.changed_at = current, None
    widget_key = f"{of_this_work(name)}.{held.generation}"
    generation = held.generation

    def changed() -> None:
        if held.generation != generation:  # Streamlit still calls back for a widget that is gone
            if st.session_state[widget_key] != current:
                raise InputError(f"'{label}' had just been given another value.")
            return
        held.value = st.session_state[widget_key]
        try:
            change(held.value)
        finally:
            held.changed_at = space.revision

    st.session_state[widget_key] = current
    widget(label, key=widget_key, on_change=guarded(changed), **options)


def button(
    label: str,
    action: Callable[..., object] | None,
    *arguments: Any,
    key: str = "",
    any_work: bool = False,
    **more: Any,
) -> None:
    """With `any_work` it outlasts a change of work, and keeps the focus, as Undo must."""
    name = f"button-{key or label}"
    click: Any = action and partial(action, *arguments)
    if any_work:
        st.button(label, key=name, on_click=click, **more)
    else:
        st.button(label, key=of_this_work(name), on_click=click and guarded(click), **more)


def ask(question: Question, answer: Callable[[Question, Any], object]) -> None:
    """A button for each answer."""
    message("warning", question.text)
    with st.container(horizontal=True):
        for place, (choice, effect) in enumerate(question.answers.items()):
            key, kind = f"{question.subject} {choice}", "secondary" if place else "primary"
            button(plain(effect), answer, question, choice, key=key, type=kind)


def submit(label: str, action: Callable[[], object], key: str) -> None:
    """The main button of a form."""
    st.form_submit_button(label, key=of_this_work(key), type="primary", on_click=guarded(action))


def upload(label: str, take: Callable[[list[tuple[str, bytes]]], object], **more: Any) -> None:
    """`take` gets each file's name and content. The next drop zone is a new, empty one."""
    screen = workspace().screen
    name = of_this_work(f"upload-{screen.uploads}-{label}")

    def uploaded() -> None:
        screen.uploads += 1
        if sent := st.session_state[name]:
            files = sent if isinstance(sent, list) else [sent]
            take([(file.name, file.getvalue()) for file in files])

    st.file_uploader(
        label, key=name, on_change=guarded(uploaded), max_upload_size=OF_A_PROJECT.file_mb, **more
    )


def choice(
    label: str,
    options: Mapping[Any, str] | Sequence[Any],
    value: Any,
    change: OnChange,
    key: str = "",
    **more: Any,
) -> None:
    titles = (
        dict(options)
        if isinstance(options, Mapping)
        else {option: str(option) for option in options}
    )
    _bound(
        st.selectbox,
        label,
        value if value in titles else None,
        change,
        key,
        options=list(titles),
        format_func=lambda o: titles.get(o, str(o)),
        **more,
    )


def several(
    label: str,
    options: Sequence[Any],
    value: Sequence[Any],
    change: OnChange,
    key: str = "",
    **more: Any,
) -> None:
    chosen = [option for option in options if option in value]
    more = {"placeholder": "None", "wrap": True} | more
    _bound(
        st.multiselect,
        label,
        chosen,
        lambda picked: change(tuple(o for o in options if o in picked)),
        key,
        options=list(options),
        **more,
    )


def switch(label: str, value: bool, change: OnChange, key: str = "", **more: Any) -> None:
    _bound(st.checkbox, label, value, change, key, **more)


def amount(
    label: str,
    value: float | None,
    change: OnChange,
    key: str = "",
    whole: bool = False,
    **more: Any,
) -> None:
    """A number, in a box for text: the browser's box for numbers drops a decimal comma.

    Only a box with a placeholder may be left blank. The settings say what is out of range.
    """

    def typed(text: str) -> None:
        number = typed_number(text, label)
        if number is None and "placeholder" not in more:
            raise InputError(f"{label} needs a number.")
        if whole and number is not None and not number.is_integer():
            raise InputError(f"{label} needs a whole number, not {number:g}.")
        change(int(number) if whole and number is not None else number)

    words(label, "" if value is None else f"{value:.12g}", typed, key, autocomplete="off", **more)


def per_cent(label: str, share: float | None, change: OnChange, **more: Any) -> None:
    """A share, which is shown, typed and refused in per cent."""

    def typed(text: str) -> None:
        number = typed_number(text.strip().removesuffix("%"), label)
        if number is None and "placeholder" not in more:
            raise InputError(f"{label} needs a number.")
        try:
            change(None if number is None else round(number / 100, 12))
        except RangeError as error:
            raise InputError(error.text(label, scale=100)) from error

    words(label, "" if share is None else f"{100 * share:.10g}", typed, autocomplete="off", **more)


def once(
    label: str, after: str, done: bool, action: Callable[[], object], key: str, main: bool = True
) -> None:
    """A button that shows when its work is `done`. To disable it would drop the focus."""
    button(
        after if done else label,
        None if done else action,
        key=f"once-{key}",
        type="primary" if main else "secondary",
        icon=":material/check:" if done else None,
    )


def words(label: str, value: str, change: OnChange, key: str = "", **more: Any) -> None:
    _bound(st.text_input, label, value, change, key, max_chars=1000, **more)


def paragraphs(label: str, value: str, change: OnChange, key: str = "", **more: Any) -> None:
    _bound(st.text_area, label, value, change, key, max_chars=3500, **more)


def numbers(label: str, values: Sequence[float], change: OnChange, key: str = "") -> None:
    """A short list."""
    words(
        label,
        "; ".join(f"{value:.10g}" for value in values),
        lambda text: change(typed_list(text, label)),
        key,
        placeholder="None, or a list: a; b",
    )


def span(
    label: str, labels: Sequence[int], value: Span, change: OnChange, key: str = "", **more: Any
) -> None:
    """A first and a last year or age."""
    if len(labels) > 1:
        inside = tuple(min(max(end, labels[0]), labels[-1]) for end in value)
        bounds = {"min_value": labels[0], "max_value": labels[-1], "format": "%d"}
        _bound(
            st.slider,
            label,
            inside,
            lambda picked: change(tuple(picked)),
            f"{key or label} {labels[0]} {labels[-1]}",
            **bounds,
            **more,
        )


def scale(
    label: str,
    low: float,
    high: float,
    step: float,
    value: float | tuple[float, float],
    change: OnChange,
    key: str = "",
) -> None:
    _bound(st.slider, label, value, change, key, min_value=low, max_value=high, step=step)


def tabs(key: str, titles: Sequence[str], folded: bool = False) -> str:
    """A row of sections, of which only the chosen one is worked out. If `folded`, it may be ""."""
    choices = workspace().screen.choices
    chosen = choices[key] if choices.get(key) in titles else "" if folded else titles[0]
    _bound(
        st.segmented_control,
        "Section",
        chosen or None,
        lambda title: choices.update({key: title or ""}),
        key,
        options=list(titles),
        required=not folded,
        label_visibility="collapsed",
        format_func=plain,
    )
    return chosen


def picked(
    label: str, options: Mapping[str, str] | Sequence[str], key: str, first: str = "", **more: Any
) -> str:
    """A choice that is only about what to look at."""
    choices = workspace().screen.choices
    chosen = choices[key] if choices.get(key) in options else first or next(iter(options))
    choice(label, options, chosen, lambda option: choices.update({key: option}), key, **more)
    return chosen


class Draft(Generic[T]):
    """Options that are being chosen on a screen.

    They last until the data, their range or anything else that they `rest_on` changes. To switch
    an index leaves them as they are.
    """

    def __init__(self, key: str, first: T, rest_on: object = None) -> None:
        space, self.key = workspace(), f"draft-{key}"
        settings = space.settings
        self.scope = (space.data_id, settings.subset, settings.oldest_age.treatment, rest_on)
        held = space.screen.drafts.get(self.key)
        self.value: T = held.value if held and held.scope == self.scope else first

    def put(self, value: T) -> None:
        self.value = value  # a second change may come before the screen is drawn again
        workspace().screen.drafts[self.key] = DraftValue(self.scope, value)

    def update(self, **changes: Any) -> None:
        self.put(replace(self.value, **changes))  # type: ignore[type-var]

    def setter(self, field: str) -> OnChange:
        return lambda value: self.update(**{field: value})
