"""The results worked out so far, each kept in a slot until its inputs change."""

from collections.abc import Callable, Collection, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

from spa_core import Assessment, InputError, Settings, Stock
from spa_core.numerics.progress import Progress, no_progress
from spa_core.run import assess_alone
from spa_core.settings.sections import WITHOUT_LATER_PARTS
from spa_io import KeptRun

K = TypeVar("K")
T = TypeVar("T")
Watch: TypeAlias = Callable[[], AbstractContextManager[Progress]]  # shows one piece of long work

TRIAL = "trial"  # the slot of a change that may yet be refused


class Cancel(Exception):
    """Raised by a Progress. The core would take an InputError for one failed refit, and go on."""


class Cancelled(InputError):
    """What stands in a slot in place of the result."""


def unwatched() -> AbstractContextManager[Progress]:
    return nullcontext(no_progress)


class Cache:
    def __init__(self, watch: Watch = unwatched) -> None:
        self._watch = watch
        self._slots: dict[str, tuple[Any, Any]] = {}

    def remember(self, slot: str, key: object, work: Callable[[], T]) -> T:
        """The result of `work`, or its InputError, kept for as long as `key` stays the same."""
        if not self.has_tried(slot, key):
            try:
                self._slots[slot] = (key, work())
            except InputError as error:
                if slot == TRIAL and isinstance(error, Cancelled):
                    raise
                self._slots[slot] = (key, error)
        result = self._slots[slot][1]
        if isinstance(result, InputError):
            raise result.with_traceback(None)
        return result

    def remember_long(self, slot: str, key: object, work: Callable[[Progress], T]) -> T:
        """The same, for work that the visitor can watch and cancel."""

        def watched() -> T:
            try:
                with self._watch() as progress:
                    return work(progress)
            except Cancel:
                raise Cancelled("The fit was cancelled.") from None

        return self.remember(slot, key, watched)

    def remember_each(self, slot: str, keys: Iterable[K], work: Callable[[K], T]) -> dict[K, T]:
        """The result of `work` for each key. Those of any other keys are forgotten."""
        held = self._slots.get(slot, (None, {}))[1]
        results = {key: held[key] if key in held else work(key) for key in dict.fromkeys(keys)}
        self._slots[slot] = (None, results)
        return results

    def has_tried(self, slot: str, key: object) -> bool:
        return slot in self._slots and self._slots[slot][0] == key

    def recall(self, slot: str, key: object) -> Any:
        """What is held for this key, or None."""
        held_key, result = self._slots.get(slot, (None, None))
        return result if held_key == key and not isinstance(result, InputError) else None

    def failure(self, slot: str, key: object) -> InputError | None:
        """Why the work for this key failed, if it did."""
        held_key, result = self._slots.get(slot, (None, None))
        return result if held_key == key and isinstance(result, InputError) else None

    def assess(self, stock: Stock, settings: Settings, slot: str = "run") -> Assessment:
        """A run without its analyses. Slots share the runs that they hold."""
        key = (stock, settings.updated(WITHOUT_LATER_PARTS))
        for held_key, held in list(self._slots.values()):
            if isinstance(held, Assessment) and key in (held_key, (held_key[0], held.settings)):
                self._slots[slot] = (key, held)
                break
        else:
            if self.has_tried(TRIAL, key):  # it failed just now, and would only fail again
                self._slots[slot] = self._slots[TRIAL]
        run = self.remember_long(slot, key, lambda progress: assess_alone(*key, progress))
        requests = {name: settings.get(name) for name in WITHOUT_LATER_PARTS}
        manual = replace(run.manual_settings, advice=settings.advice, interval=settings.interval)
        return replace(run, settings=run.settings.updated(requests), manual_settings=manual)

    def kept_run(self, kept: KeptRun) -> Assessment:
        return self.assess(kept.stock, kept.settings, slot=f"kept {kept.name}")

    def forget_kept_runs_but(self, names: Collection[str]) -> None:
        self._slots = {
            slot: held
            for slot, held in self._slots.items()
            if "kept " not in slot or slot.partition("kept ")[2] in names
        }

    @property
    def cancelled(self) -> list[str]:
        return [slot for slot, held in list(self._slots.items()) if isinstance(held[1], Cancelled)]

    def forget_cancelled(self) -> None:
        for slot in self.cancelled:
            del self._slots[slot]
