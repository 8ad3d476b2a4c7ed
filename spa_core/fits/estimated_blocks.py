"""The factors of blocks as parameters of a fit. They follow the method's own parameters."""

import numpy as np

from spa_core.fits.parameter import Parameter
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model, Trials
from spa_core.settings.blocks import block_key
from spa_core.validation import MAX_M

BOUNDS = (0.05, 20.0)
STARTS = np.array([1.0, 1.0, 2.0, 0.7])  # one for each start of the fit


class EstimatedBlocks:
    """The model's blocks that ask to be estimated, and cover some of its cells."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.positions = [
            position
            for position, block in enumerate(model.settings.blocks)
            if block.estimate and model.is_changed_by(block)
        ]

    def __len__(self) -> int:
        return len(self.positions)

    def parameters(self) -> list[Parameter]:
        parameters = []
        for block in (self.model.settings.blocks[position] for position in self.positions):
            name, highest = "Factor on the catch", BOUNDS[1]
            if block.of == "m":
                largest_m = np.nanmax(self.model.m()[block.cells(self.model.stock)])
                name, highest = "Factor on M", min(highest, 0.999 * MAX_M / largest_m)
            parameters.append(Parameter(f"{name} in {block.place}", STARTS, (BOUNDS[0], highest)))
        return parameters

    def others(self, values: Array) -> Array:
        """The values of the method's own parameters."""
        return values[..., : values.shape[-1] - len(self)]

    def factors(self, values: Array) -> dict[str, Array]:
        """Those of the blocks, by their keys."""
        return {
            block_key(position): values[..., column]
            for column, position in enumerate(self.positions, -len(self))
        }

    def trials(self, values: Array, data: Trials) -> Trials:
        """The `data`, with these factors. One that the data set, as a slider does, is held."""
        return {**self.factors(values), **data}

    def held(self, values: Array) -> Model:
        """The model with each block given at its estimate."""
        sizes = {key: float(factor) for key, factor in self.factors(values).items()}
        return self.model.updated(sizes) if sizes else self.model
