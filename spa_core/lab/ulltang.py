"""Ulltang's (1977) sources of error, each on one cohort. The defaults are the paper's values."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array, divide
from spa_core.numerics.line import Line, fit_line
from spa_core.numerics.noise import lognormal
from spa_core.results.two_areas import step_in_second_area, year_in_second_area
from spa_core.vpa.catch_equation import (
    STEPS,
    Equation,
    catch_from_numbers,
    exact_step,
    numbers_from_catch,
    pope_step,
)
from spa_core.vpa.seasons import equivalent_timing

AGES = 10
RECRUITS = 1000.0


@dataclass(frozen=True)
class History:
    """One cohort, age by age."""

    n: Array
    f: Array
    m: Array

    @property
    def z(self) -> Array:
        return self.f + self.m

    @property
    def catch(self) -> Array:
        return catch_from_numbers(self.n, self.f, self.m)


def true_cohort(
    f: Array | float, m: Array | float, recruits: float = RECRUITS, ages: int = AGES
) -> History:
    """A cohort followed forward from its recruits, at F and M that are constant or by age."""
    fishing, natural = np.full(ages, f), np.full(ages, m)
    z = fishing + natural
    return History(recruits * np.exp(z - np.cumsum(z)), fishing, natural)


def worked_back(
    catch: Array, m: Array | float, survivors: float, equation: Equation = "exact"
) -> History:
    """The VPA of one cohort's catches, from its survivors after the last age."""
    natural, left = np.full(len(catch), m), np.array(survivors)
    n, f = np.zeros((2, len(catch)))
    for age in reversed(range(len(catch))):
        left, f[age] = STEPS[equation](catch[age], left, natural[age])
        n[age] = left
    return History(n, f, natural)


def from_last_f(truth: History, m: float, last_f: float) -> History:
    """The VPA of the true catches, with an assumed M and an assumed F at the last age."""
    n = numbers_from_catch(truth.catch[-1], np.array(last_f), np.array(m))
    return worked_back(truth.catch, m, float(n * np.exp(-last_f - m)))


def from_true_z(truth: History, assumed_m: float) -> History:
    """Section 4: the last Z is known, as from catch rates, so a wrong M gives a wrong last F."""
    return from_last_f(truth, assumed_m, max(float(truth.z[-1]) - assumed_m, 0.01))


def wrong_start(true_f: float = 0.4, assumed_f: float = 0.8) -> tuple[History, History]:
    """The truth, and the VPA that starts from a wrong last F."""
    truth = true_cohort(true_f, 0.2)
    return truth, from_last_f(truth, 0.2, assumed_f)


def wrong_m(
    assumed_m: float = 0.1, swing_scale: float = 1.0, seed: int = 1
) -> tuple[History, History, Line]:
    """Figures 1 to 3: F swings between 0.42 and 0.83, times `swing_scale` about its mean."""
    swings = np.random.default_rng(seed).permutation(np.linspace(-0.205, 0.205, 2 * AGES))
    truth = true_cohort(0.625 + swing_scale * swings, 0.2, ages=2 * AGES)
    estimate = from_true_z(truth, assumed_m)
    return truth, estimate, fit_line(truth.f, estimate.f)


def random_m(cv: float = 0.25, f: float = 0.2, seed: int = 1) -> tuple[History, History]:
    """Figure 4: the truth with M varying at random about 0.2, and the VPA that assumes 0.2."""
    m = 0.2 * lognormal(np.random.default_rng(seed), cv, 2 * AGES)
    truth = true_cohort(f, m, ages=2 * AGES)
    return truth, from_true_z(truth, 0.2)


def falling_m(first: float = 0.3) -> Array:
    """Figure 5a: M(i+1) = M(i) (1 − (M(i) − 0.1))."""
    m = [first]
    while len(m) < AGES:
        m.append(m[-1] * (1 - (m[-1] - 0.1)))
    return np.array(m)


def m_by_age(
    assumed_m: float = 0.1, f: float = 0.2, first_m: float = 0.3
) -> tuple[History, History]:
    """The truth with M falling with age, and the VPA that assumes a constant M."""
    truth = true_cohort(f, falling_m(first_m))
    return truth, from_true_z(truth, assumed_m)


def m_by_strength(strong_m: float = 0.3, f: float = 0.2) -> tuple[Array, Array, Line]:
    """Figure 6: M is 0.1 in a normal year class, and starts at `strong_m` in a threefold one."""
    strength = np.linspace(1, 3, 9)
    truths = [true_cohort(f, falling_m(0.1 + (s - 1) / 2 * (strong_m - 0.1)), s) for s in strength]
    estimate = np.array([from_true_z(truth, 0.1).n[0] for truth in truths])
    return strength, estimate, fit_line(strength, estimate)


def seasonal_error(f: Array, m: float, quarter: int) -> Array:
    """Figure 7: the relative error in N when the whole catch is taken in one quarter."""
    natural = np.array(m)
    catch = catch_from_numbers(np.exp(-natural * (quarter - 1) / 4), f, natural / 4)
    return exact_step(catch, np.exp(-f - m), natural)[0] - 1


def mean_catch_time(f: Array, m: float) -> Array:
    """Figure 8: the k of N(i) = C e^(kM) + N(i+1) e^M, when fishing goes on all year."""
    one, natural = np.ones_like(f), np.array(m)
    return equivalent_timing(one, np.exp(-f - m), catch_from_numbers(one, f, natural), natural)


def pope_error(f: Array, m: float) -> Array:
    """The relative error in N of one step of Pope's approximation."""
    natural = np.array(m)
    catch = catch_from_numbers(np.ones_like(f), f, natural)
    return pope_step(catch, np.exp(-f - m), natural)[0] - 1


@dataclass(frozen=True)
class Migration:
    """Section 6, for ages 1 to 8. Each VPA starts from the true N at age 9."""

    true_a: History
    true_b: History
    ordinary_a: History
    ordinary_b: History
    corrected_b: History
    true_total: Array
    combined: Array


def migration(
    emigration: float = 0.2, f_a: float = 0.3, f_b: float = 0.6, parts: int = 1
) -> Migration:
    """Fish move from A to B from age 3. The VPA of both together takes `parts` steps a year."""
    steps = 8 * parts
    m = np.full(steps, 0.2 / parts)
    leaving = np.where(np.arange(steps) < 2 * parts, 0, emigration / parts)
    a = true_cohort(f_a / parts, m + leaving, 6000.0, steps)
    fishing, inflow = np.array(f_b / parts), leaving * a.n
    b, catch_b = np.full(steps + 1, 3000.0), np.zeros(steps)
    for i in range(steps):
        b[i + 1], catch_b[i] = year_in_second_area(b[i], fishing, m[i], inflow[i], a.z[i])
    corrected, (n, f) = np.array(b[-1]), np.zeros((2, steps))
    for i in reversed(range(steps)):
        corrected, f[i] = step_in_second_area(catch_b[i], corrected, m[i], inflow[i], a.z[i])
        n[i] = corrected
    left_a = float(a.n[-1] * np.exp(-a.z[-1]))
    return Migration(
        true_a=a,
        true_b=History(b[:-1], np.full(steps, fishing), m),
        ordinary_a=worked_back(a.catch, m, left_a),
        ordinary_b=worked_back(catch_b, m, b[-1]),
        corrected_b=History(n, f, m),
        true_total=(a.n + b[:-1])[::parts],
        combined=worked_back(a.catch + catch_b, m, left_a + b[-1]).n[::parts],
    )


def relative_error(estimate: Array, truth: Array) -> Array:
    return divide(estimate, truth) - 1
