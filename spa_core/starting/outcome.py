"""What every way of choosing a starting value hands back."""

from dataclasses import dataclass

from spa_core.population_model import Model
from spa_core.settings.decisions import Decision


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The model with the method applied. Each method adds its working in a subclass."""

    model: Model
    action: str
    warnings: tuple[str, ...] = ()

    def decisions(self, before: Model) -> list[Decision]:
        return [Decision.between(self.action, before.settings, self.model.settings)]
