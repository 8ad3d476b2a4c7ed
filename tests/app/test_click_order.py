"""A click that comes while the last one is being carried out."""

import threading

from streamlit.runtime.state.safe_session_state import SafeSessionState

from spa_app.ui.click_order import keep_clicks_in_order


class Runner:
    _execing, stopped = True, False

    def yield_point(self):
        if self._execing and self.stopped:
            raise InterruptedError


def test_a_callback_is_finished_before_the_next_click_begins():
    keep_clicks_in_order()
    done, begun, overtaken = [], threading.Event(), threading.Event()

    class State:
        def on_script_will_rerun(self, callback, **_):
            callback()

    def slow():
        begun.set()
        overtaken.wait(0.3)
        first.yield_point()
        done.append("typed")

    def quick():
        overtaken.set()
        done.append("clicked")

    state, first, second = State(), Runner(), Runner()
    thread = threading.Thread(
        target=SafeSessionState(state, first.yield_point).on_script_will_rerun, args=[slow]
    )
    thread.start()
    begun.wait()
    first.stopped = True
    SafeSessionState(state, second.yield_point).on_script_will_rerun(quick)
    thread.join()
    assert done == ["typed", "clicked"]
