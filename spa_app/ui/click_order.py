"""Make Streamlit carry out each click whole, and in the order in which the clicks came.

It starts a new thread for every click and stops the last one at its next use of the session, even
in the middle of a callback. A value typed just before a click could so be lost, or applied after
the next page had been drawn. No setting prevents that.
"""

import threading
from functools import cache
from typing import Any

from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state.safe_session_state import SafeSessionState

CANCEL_KEY = "cancel-fit-"  # how the key of a button that must not wait its turn begins

_cancelled: set[int] = set()  # sessions
_guard = threading.Lock()
_latest: dict[int, threading.Event] = {}  # by session: set when its latest callbacks have run


@cache
def keep_clicks_in_order() -> None:
    run_callbacks = SafeSessionState.on_script_will_rerun

    def in_turn(self: SafeSessionState, *arguments: Any, **more: Any) -> None:
        session, finished = id(self._state), threading.Event()
        runner = getattr(self._yield_callback, "__self__", None)
        if runner is None:
            return run_callbacks(self, *arguments, **more)
        if any(
            widget.trigger_value and f"-{CANCEL_KEY}" in widget.id
            for widget in getattr(arguments[0], "widgets", ())
        ):
            _cancelled.add(session)
        with _guard:
            self._yield_callback()  # overtaken before it began: its values are the older ones
            earlier, _latest[session] = _latest.get(session), finished
        runner._execing = False  # while this is so, nothing stops the thread
        try:
            if earlier:
                earlier.wait()
            run_callbacks(self, *arguments, **more)
        finally:
            runner._execing = True
            with _guard:
                if _latest[session] is finished:
                    del _latest[session]
            finished.set()

    SafeSessionState.on_script_will_rerun = in_turn  # type: ignore[method-assign]


def is_cancelled() -> bool:
    """Whether Cancel was pressed since the screen was last drawn to its end."""
    return _session() in _cancelled


def clear_cancel() -> None:
    _cancelled.discard(_session())


def _session() -> int:
    context = get_script_run_ctx()
    return id(context.session_state._state) if context else 0
