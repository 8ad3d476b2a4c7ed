"""What each way of filling the gaps hands back."""

from typing import NamedTuple

from spa_core.population_model import Model


class Reason(NamedTuple):
    """What was made for these keys, and why. It is `noted` in the run if it bears on the result."""

    keys: tuple[str, ...]
    text: str
    noted: bool = True


class Filled(NamedTuple):
    model: Model
    reasons: tuple[Reason, ...]

    @property
    def by_key(self) -> dict[str, str]:
        return {key: reason.text for reason in self.reasons for key in reason.keys}
