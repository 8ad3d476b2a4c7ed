"""The definition of mean F."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array, Span, divide, known_sum, positions
from spa_core.settings.analyses import MeanFWeighting
from spa_core.vpa.cohorts import Cohorts, MeanOver
from spa_core.wording import Phrase, span_text


@dataclass(frozen=True, eq=False, kw_only=True)
class MeanF:
    """The definition of mean F: the first and last of its `ages`, and their `weighting`.

    `partial_recruitment` has a value for each of the `stock_ages`. Only the weighting of that name
    reads it.
    """

    ages: Span
    weighting: MeanFWeighting
    stock_ages: tuple[int, ...]
    partial_recruitment: Array

    @property
    def is_plain(self) -> bool:
        """Whether it is the unweighted mean, as any mean by numbers of one age is."""
        return self.weighting == "none" or (
            self.weighting == "numbers" and self.ages[0] == self.ages[1]
        )

    @property
    def ages_text(self) -> Phrase:
        """Such as 'ages 3–6', to follow any figure of mean F."""
        if not self.is_plain:
            return Phrase("ages {ages}, weighted", ages=span_text(self.ages))
        if self.ages[0] == self.ages[1]:
            return Phrase("age {age}", age=self.ages[0])
        return Phrase("ages {ages}", ages=span_text(self.ages))

    def same_as(self, other: "MeanF") -> bool:
        alike = self.weighting == other.weighting or (self.is_plain and other.is_plain)
        return alike and self.ages == other.ages

    def of(self, cohorts: Cohorts) -> Array:
        """Mean F, with the shape of F less its last axis, which is age."""
        columns = positions(self.stock_ages, self.ages)
        if self.weighting == "partial_recruitment":  # O'Boyle 1981, eq. 14
            f, pr = cohorts.f[..., columns], self.partial_recruitment[columns]
            return divide(known_sum(f), (pr * ~np.isnan(f)).sum(-1))
        over = MeanOver(columns, by_numbers=self.weighting == "numbers")
        return over.of(cohorts.n, cohorts.f)
