"""A stock and its settings, checked against each other and ready to run in batches."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spa_core.block_effects import going_on, listed_as_blocks, under_blocks, with_true_catch
from spa_core.data.stock import Stock
from spa_core.errors import InputError, MissingMortality, SettingError
from spa_core.numerics.arrays import Array, Span, divide, known_sum, positions, positive
from spa_core.settings.blocks import Block
from spa_core.settings.mean_f import MeanF
from spa_core.settings.sections import BY_AGE, BY_YEAR, Settings
from spa_core.validation import MAX_M, check_inside, not_none
from spa_core.vpa.back_calculation import back_calculate
from spa_core.vpa.cohorts import Cohorts, MeanOver, Start, Treatment, oldest_true_column
from spa_core.vpa.seasons import check_seasons, run_by_season, seasonal_run
from spa_core.wording import cells_text

Trials: TypeAlias = Mapping[str, ArrayLike]


@dataclass(frozen=True)
class Model:
    """`stock` is already narrowed, and `settings` have no gaps. defaults/ makes them.

    `warm_start` is the state of a similar fit, from which a method may start its search.
    """

    stock: Stock
    settings: Settings
    warm_start: object = None

    def __post_init__(self) -> None:
        _check_settings_suit_stock(self)

    def updated(self, changes: dict[str, Any]) -> "Model":
        return Model(self.stock, self.settings.updated(changes), self.warm_start)

    @property
    def treatment(self) -> Treatment:
        return not_none(self.settings.oldest_age.treatment)

    @property
    def oldest(self) -> int:
        """The column of the oldest true age."""
        return oldest_true_column(self.treatment, len(self.stock.ages))

    @property
    def true_ages(self) -> tuple[int, ...]:
        return self.stock.ages[: self.oldest + 1]

    @property
    def ages_used(self) -> tuple[int, ...]:
        return self.true_ages if self.treatment == "dropped" else self.stock.ages

    @property
    def fully_recruited(self) -> Span:
        return not_none(self.settings.fully_recruited)

    @property
    def partial_recruitment(self) -> Array:
        return self.by_age(not_none(self.settings.last_year.partial_recruitment))

    def run(self, trials: Trials | None = None) -> Cohorts:
        """Back-calculate. `trials` puts batches of values in place of settings, by their keys.

        Three more keys are known: "catch", as it is reported; "m_scale", which multiplies the table
        of M; and "m_level", which is the setting that moves M, by year and age.
        """
        return self.run_from(self.start(trials), trials) if trials else self._run_of_the_settings

    @cached_property
    def _run_of_the_settings(self) -> Cohorts:
        """The run with no trial values. It is shared by all callers, so its arrays are read-
        only.
        """
        cohorts = self.run_from(self.start())
        cohorts.n.flags.writeable = cohorts.f.flags.writeable = False
        return cohorts

    def run_from(self, start: Start, trials: Trials | None = None) -> Cohorts:
        """Back-calculate from `start`. Of the `trials`, only those of the catch and M are used."""
        catch, m, equation = self.catch(trials), self.m(trials), self.settings.equation
        if equation == "seasonal":
            return seasonal_run(catch, m, start, np.asarray(self.settings.catch_timing))
        if equation == "by_season":
            return run_by_season(catch, m, start, not_none(self.stock.season_catch))
        return back_calculate(catch, m, start, not_none(equation))

    def catch(self, trials: Trials | None = None) -> Array:
        """What was truly removed: the reported catch, under any blocks."""
        reported = np.asarray((trials or {}).get("catch", self.stock.catch), dtype=float)
        return under_blocks(reported, "catch", self.settings.blocks, self.stock, trials)

    @cached_property
    def removed(self) -> Stock:
        """The stock with that catch, for work that reads the data and runs no model from them."""
        return with_true_catch(self.stock, self.settings.blocks)

    def m(self, trials: Trials | None = None) -> Array:
        """All losses but fishing, by year and age: M, and any emigration."""
        m = under_blocks(
            self._m_before_blocks(trials), "m", self.settings.blocks, self.stock, trials
        )
        if trials and "m_scale" in trials:
            m = m * np.asarray(trials["m_scale"])
        if self.settings.emigration is not None:
            m = m + self._emigration
        return np.broadcast_to(m, (*m.shape[:-2], *self.stock.catch.shape))

    def _m_before_blocks(self, trials: Trials | None = None) -> Array:
        if trials and "m_level" in trials:
            m = np.asarray(trials["m_level"], dtype=float)
        else:
            m = self._value(self.m_key, trials)[..., None, None]
        if self.settings.m is None:
            m = m * not_none(self.stock.natural_mortality)
        return m * self._listed_factors

    @cached_property
    def _listed_factors(self) -> Array:
        """The factors on M that are set as lists by year and by age."""
        listed = listed_as_blocks(self.settings, self.stock)
        return under_blocks(np.ones((1, 1)), "m", listed, self.stock)

    @property
    def _emigration(self) -> Array:
        return self.by_age(self.settings.emigration or np.zeros(len(self.stock.ages)))

    def is_changed_by(self, block: Block) -> bool:
        """Whether the block covers any cell in use that it can change."""
        table = self.stock.catch if block.of == "catch" else self.m()
        cells = block.cells(self.stock) & ((table > 0) | (block.value is not None))
        return bool(cells[:, : len(self.ages_used)].any())

    def m_going_on(self, m: Array) -> Array:
        """A run's M, (..., year, age), as each year would have it under the last year's blocks.

        A forecast averages this. Those blocks then go on in full however new they are, and one
        that has ended counts for nothing.
        """
        if not any(block.of == "m" for block in self.settings.blocks):
            return m
        plain = np.broadcast_to(self._m_before_blocks(), self.stock.catch.shape)
        return self._like_last_year(m, plain, plain[-1])

    def later_m(self, m: Array, years: int = 1) -> Array | None:
        """M and emigration by age, `years` after the last year. None if the data have no M then.

        `m` is a run's table, (..., year, age). Whatever multiplied the data's M in its last year
        goes on doing so.
        """
        settings, stock = self.settings, self.stock
        if settings.m is not None or len(stock.later_years.get("natural_mortality", ())) < years:
            return None
        table = not_none(stock.a_year_on("natural_mortality", years))[[len(stock.years) - 1, -1]]
        before, after = table * self.by_age(settings.m_age_factors or np.ones(len(stock.ages)))
        if any(block.of == "m" for block in settings.blocks):
            return self._like_last_year(m, after[None], before)[..., 0, :]
        level = divide(known_sum(m[..., -1, :] - self._emigration), known_sum(before))
        return np.nan_to_num(level, nan=settings.m_multiplier)[..., None] * after + self._emigration

    def _like_last_year(self, m: Array, plain: Array, plain_last: Array) -> Array:
        """The years of `plain` M, each age changed as the run changed it in its last year.

        The change is read from the run's `m`, since in a batch each run has its own.
        """
        last = m[..., -1:, :] - self._emigration
        is_set = plain_last == 0
        for block in going_on(self.settings.blocks, self.stock):
            if block.value is not None:
                is_set = is_set | block.cells(self.stock)[-1]
        return np.where(is_set, last, plain * divide(last, plain_last)) + self._emigration

    def catch_factor(self, trials: Trials | None = None) -> Array | None:
        """True over reported catch in the last year, (..., age). None if no block goes on."""
        blocks = self.settings.blocks
        if not any(block.of == "catch" for block in going_on(blocks, self.stock)):
            return None
        ones = np.ones(self.stock.catch.shape)
        return under_blocks(ones, "catch", blocks, self.stock, trials)[..., -1, :]

    @property
    def m_key(self) -> str:
        """The setting that moves M."""
        return "m_multiplier" if self.settings.m is None else "m"

    @property
    def f_b_key(self) -> str | None:
        """The setting that moves F_B, unless assumed survivors stand in for it."""
        rule = self.settings.oldest_age
        if self.treatment == "linked_plus_group":
            return "oldest_age.plus_ratio"
        if rule.f is not None:
            return "oldest_age.multiplier" if isinstance(rule.f, tuple) else "oldest_age.f"
        return None if rule.ratio is None else "oldest_age.ratio"

    @property
    def starts_from_survivors(self) -> bool:
        """Whether assumed survivors stand in for F_E, and not just for cells with no catch."""
        survivors = self.settings.last_year.survivors
        return survivors is not None and bool(
            (self.by_age(survivors) * self.stock.catch[-1] > 0).any()
        )

    @property
    def has_plus_group(self) -> bool:
        return self.treatment in ("plus_group", "linked_plus_group")

    @property
    def last_plus_ratio(self) -> float:
        """F of a linked plus group over F of the age below, in the last year."""
        rule = self.settings.oldest_age
        return rule.plus_ratio * (rule.plus_factors or (1.0,))[-1]

    def start(self, trials: Trials | None = None) -> Start:
        """What starts each cohort, in the last year and at the oldest age, with any `trials`."""
        settings, rule = self.settings, self.settings.oldest_age
        linked = self.treatment == "linked_plus_group"
        ratio_mean = f_b = oldest_survivors = None
        if linked:
            ratio = self._value("oldest_age.plus_ratio", trials)
        elif rule.ratio is not None:
            ratio = self._value("oldest_age.ratio", trials)
            ratio_mean = self.mean_over(not_none(rule.ages), not_none(rule.weighting))
        elif rule.f is not None:
            ratio = np.ones(())
            f_b = self._by_year("oldest_age.f", trials)
            f_b = f_b * self._value("oldest_age.multiplier", trials)[..., None]
        else:
            ratio = np.ones(())
            oldest_survivors = self._by_year("oldest_age.survivors", trials)
        survivors = settings.last_year.survivors
        return Start(
            treatment=self.treatment,
            f_e=self._value("last_year.f", trials),
            partial_recruitment=self.by_age(self._value("last_year.partial_recruitment", trials)),
            fully_recruited=self.mean_over(self.fully_recruited, settings.mean_f_weighting),
            ratio=ratio,
            ratio_mean=ratio_mean,
            last_by_pr=ratio_mean is not None and rule.last_year == "partial_recruitment",
            plus_factors=None if rule.plus_factors is None else np.array(rule.plus_factors),
            f_b=f_b,
            last_survivors=None if survivors is None else positive(self.by_age(survivors)),
            oldest_survivors=oldest_survivors,
        )

    def mean_over(self, ages: Span, weighting: str) -> MeanOver:
        return MeanOver(
            positions(self.stock.ages, ages), weighting == "numbers", weighting == "heinke"
        )

    @property
    def mean_f_definition(self) -> MeanF:
        return MeanF(
            ages=self.fully_recruited,
            weighting=self.settings.mean_f_weighting,
            stock_ages=self.stock.ages,
            partial_recruitment=self.partial_recruitment,
        )

    def mean_f(self, cohorts: Cohorts) -> Array:
        """Mean F over the fully recruited ages, weighted as the settings say."""
        return self.mean_f_definition.of(cohorts)

    def _value(self, key: str, trials: Trials | None) -> Array:
        return np.asarray((trials or {}).get(key, self.settings.get(key)), dtype=float)

    def _by_year(self, key: str, trials: Trials | None) -> Array:
        """The setting as (..., year), whether it is one value or one a year."""
        value = self._value(key, trials)
        if isinstance(self.settings.get(key), tuple):
            return value
        return value[..., None] * np.ones(len(self.stock.years))

    def by_age(self, values: ArrayLike) -> Array:
        """One value an age. A dropped age or a plus group that has none repeats the one below."""
        row = np.asarray(values, dtype=float)
        lacking = len(self.stock.ages) - row.shape[-1]
        return np.concatenate([row, row[..., -1:]], axis=-1) if lacking else row


def rows_of(trials: Trials, rows: np.ndarray | slice) -> dict[str, Array]:
    """Some of a batch of data sets, with an axis added for the points tried on each."""
    return {key: np.asarray(value)[rows, None] for key, value in trials.items()}


def some_of(trials: Trials, rows: np.ndarray | int) -> dict[str, Array]:
    """The chosen rows of each batch of trial values."""
    return {key: np.asarray(value)[rows] for key, value in trials.items()}


def batch_size(trials: Trials) -> int:
    return len(np.asarray(next(iter(trials.values()))))


def _check_settings_suit_stock(model: Model) -> None:
    stock, settings, rule = model.stock, model.settings, model.settings.oldest_age
    if len(stock.years) < 2 or len(stock.ages) < 2:
        raise InputError("A run needs at least two years and two ages, to follow a cohort.")
    check_inside("fully_recruited", model.fully_recruited, model.ages_used, "ages in use")
    if rule.ratio is not None and model.treatment != "linked_plus_group":
        below = model.true_ages[:-1]
        check_inside("oldest_age.ages", not_none(rule.ages), below or (0,), "ages below the oldest")
    if settings.equation == "by_season":
        check_seasons(stock)
    for key in BY_AGE:
        _check_length(settings, key, "ages", len(stock.ages), len(model.ages_used))
    for key in BY_YEAR:
        _check_length(settings, key, "years", len(stock.years))
    if not model.partial_recruitment.any():
        raise SettingError(
            "{0} is 0 at every age, so no cohort can start.", "last_year.partial_recruitment"
        )
    by_pr = rule.ratio is not None and rule.last_year == "partial_recruitment"
    if by_pr and not model.partial_recruitment[model.oldest]:
        raise SettingError("{0} needs a PR above 0 at the oldest true age.", "oldest_age.last_year")
    if settings.blocks:
        _check_m_of_blocks(model)
    if settings.m is None:
        gaps = np.isnan(not_none(stock.natural_mortality))[:, : len(model.ages_used)]
        if gaps.any():
            raise MissingMortality(
                f"Natural mortality is missing for {cells_text(gaps, stock.years, model.ages_used)}"
                ". Fill it in, or set one value of M for all cells."
            )


def _check_m_of_blocks(model: Model) -> None:
    for block in (block for block in model.settings.blocks if block.of == "m" and block.size > 1):
        if (largest := np.fmax.reduce(model.m()[block.cells(model.stock)], initial=0)) > MAX_M:
            raise InputError(
                f"The block '{block.words}' makes M {largest:.3g} a year, and the limit is "
                f"{MAX_M:g}. Give it a smaller factor."
            )


def _check_length(settings: Settings, key: str, noun: str, *lengths: int) -> None:
    values = settings.get(key)
    if isinstance(values, tuple) and len(values) not in lengths:
        raise SettingError(
            "{0} has {count} values, but the run has {needed} {noun}.",
            key,
            on_screen="There are {count} values for {0}, but the run has {needed} {noun}.",
            count=len(values),
            needed=lengths[0],
            noun=noun,
        )
