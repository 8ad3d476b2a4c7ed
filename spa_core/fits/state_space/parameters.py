"""The model's parameters: their kinds, who shares each, and their names."""

from typing import Literal, TypeAlias

import numpy as np

from spa_core.wording import ages_text

Kind: TypeAlias = Literal["q", "scale", "sd", "gap", "rho"]


class Parameters:
    """Each is made when its group is first met, and named by all that share it."""

    def __init__(self) -> None:
        self.keys: dict[tuple[object, ...], int] = {}
        self.kinds: list[Kind] = []
        self.users: list[dict[str, list[int]]] = []

    def take(self, kind: Kind, key: tuple[object, ...], title: str, age: int | None = None) -> int:
        """The parameter's place in θ. `title` and `age` are added to its name."""
        place = self.keys.setdefault((kind, *key), len(self.keys))
        if place == len(self.kinds):
            self.kinds.append(kind)
            self.users.append({})
        self.users[place].setdefault(title, []).extend([] if age is None else [age])
        return place

    @property
    def names(self) -> list[str]:
        return [
            " and ".join(
                f"{title}, {ages_text(ages)}" if ages else title for title, ages in users.items()
            )
            for users in self.users
        ]

    def of_kind(self, *kinds: Kind) -> np.ndarray:
        return np.isin(self.kinds, kinds)
