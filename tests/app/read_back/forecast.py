"""The forecast, the harvest rule and the risks, by docs/advice.md.

A level of fishing is `top`, the F of the most selected age. Numbers may have a first axis of draws.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from tests.app.read_back.truth import Past, before_spawning, mean_over

DRAWS, PRODUCTS_DRAWS = 4000, 1000
MOST_F = 10


def root(function, most=MOST_F):
    """The F from 0 to `most` at which the function is 0, or None."""
    return brentq(function, 0, most, xtol=1e-13) if function(0) * function(most) <= 0 else None


def a_year_older(alive, recruits):
    n = np.roll(alive, 1, axis=-1)
    n[..., -1] += alive[..., -1]
    n[..., 0] = recruits
    return n


@dataclass(frozen=True)
class Row:
    """A year's fishing, with SSB in that year and in the next."""

    top: float
    f: float
    catch: float
    landings: float
    discards: float
    ssb: float
    ssb_next: float


class Forecast(Past):
    def __init__(self, run, sheet, rho_adjusted=False):
        super().__init__(run, sheet)
        self.rho_adjusted = rho_adjusted
        stock = run.stock
        self.fished = fished = np.flatnonzero(stock.catch.sum(1) > 0)[-3:]
        self.closed = not stock.catch[-3:].any()
        f = run.f[fished].mean(0)
        self.selection, self.status_quo = f / f.max(), 0.0 if self.closed else f.max()
        self.m, self.weight, self.maturity = (
            table[-3:].mean(0) for table in (run.m, stock.stock_weight, stock.maturity)
        )
        # The weights landed and discarded for each fish that is caught.
        self.landed, self.discarded = stock.catch_weight[-3:].mean(0), np.zeros_like(f)
        if stock.discard_share is not None:
            share = stock.discard_share
            kept = (stock.catch_weight - share * stock.discard_weight) / (1 - share)
            self.landed = (1 - share[fished].mean(0)) * kept[-3:].mean(0)
            self.discarded = share[fished].mean(0) * stock.discard_weight[-3:].mean(0)
        self.misreporting = np.prod([block.factor for block in run.settings.blocks])
        self.landed = self.landed / self.misreporting  # the case with a block has no discards
        logs = np.log(run.n[-12:-2, 0])
        self.recruits, self.recruits_sd = np.exp(logs.mean()), logs.std()
        alive = (run.n * np.exp(-run.f - run.m))[-1]
        self.survivors = a_year_older(alive, self.recruits)
        self.first = a_year_older(
            alive / (1 + self.rho("ssb") if rho_adjusted else 1), self.recruits
        )
        self.intermediate = self.row(self.first, self.intermediate_top(self.first))
        self.second = self.next_year(self.first, self.intermediate.top, self.recruits)
        self.baseline = self.ssb(self.second, self.status_quo)

    def at_age(self, top):
        return np.multiply.outer(top, self.selection)

    def mean_f(self, n, top):
        return mean_over(self.stock, self.sheet.f_ages, self.weighted, n, self.at_age(top))

    def caught(self, n, top):
        f = self.at_age(top)
        return n * f / (f + self.m) * (1 - np.exp(-f - self.m))

    def catch(self, n, top):
        return self.caught(n, top) @ (self.landed + self.discarded)

    def ssb(self, n, top):
        of_f, of_m = before_spawning(self.stock)
        return n * np.exp(-of_f * self.at_age(top) - of_m * self.m) @ (self.weight * self.maturity)

    def next_year(self, n, top, recruits):
        return a_year_older(n * np.exp(-self.at_age(top) - self.m), recruits)

    def top_for_f(self, n, f):
        return f / self.mean_f(n, 1.0)

    def top_for_catch(self, n, catch):
        """By Newton's steps from 0, which cannot overshoot, as catch is concave in F."""
        top = np.zeros(n.shape[:-1])
        for _ in range(40):
            taken = self.catch(n, top)
            slope = (self.catch(n, top + 1e-6) - taken) / 1e-6
            top, before = np.clip(top + (catch - taken) / slope, 0, MOST_F), top
            if np.abs(top - before).max() < 1e-11:
                return top
        raise AssertionError(f"No F was found for a catch of {catch}")

    def intermediate_top(self, n):
        if self.sheet.intermediate_catch is not None:
            return self.top_for_catch(n, self.sheet.intermediate_catch)
        if self.sheet.intermediate_f is not None:
            return self.top_for_f(n, self.sheet.intermediate_f)
        return self.status_quo

    def row(self, n, top, next_top=None):
        after = self.next_year(n, top, self.recruits)
        caught = self.caught(n, top)
        return Row(
            top=top,
            f=self.mean_f(n, top),
            catch=self.catch(n, top),
            landings=caught @ self.landed,
            discards=caught @ self.discarded,
            ssb=self.ssb(n, top),
            ssb_next=self.ssb(after, self.status_quo if next_top is None else next_top),
        )

    def per_recruit(self, top):
        z = self.at_age(top) + self.m
        alive = np.exp(z - np.cumsum(z))
        alive[-1] /= 1 - np.exp(-z[-1])
        return alive

    @cached_property
    def points(self):
        """The `top` of each reference point that exists."""

        def slope(top):  # by a complex step, which has no rounding error
            top += 1e-20j
            return (self.caught(self.per_recruit(top), top) @ self.landed).imag / 1e-20

        def spr(top):
            return self.ssb(self.per_recruit(top), top)

        lag = self.stock.ages[0]
        survival = np.median(self.series["recruits"][lag:] / self.series["ssb"][:-lag])
        conditions = {
            "F0.1": lambda top: slope(top) - 0.1 * slope(0),
            "Fmax": slope,
            "F40%SPR": lambda top: spr(top) - 0.4 * spr(0),
            "Fmed": lambda top: spr(top) - 1 / survival,
        }
        return {name: top for name, each in conditions.items() if (top := root(each, 5))}

    def at(self, top):
        return None if top is None else self.row(self.second, top)

    def at_f(self, f):
        return self.at(self.top_for_f(self.second, f))

    def at_catch(self, catch):
        return self.at(self.top_for_catch(self.second, catch))

    def at_ssb(self, ssb):
        return self.at(root(lambda top: self.at(top).ssb_next - ssb))

    @property
    def foot(self):
        """The biomass at which the ramp's F is 0."""
        if self.sheet.b_zero is not None:
            return self.sheet.b_zero
        return self.sheet.b_limit if self.sheet.framework == "dfo" else 0

    @property
    def rebuilds(self):
        return self.sheet.framework == "ices" if self.sheet.rebuild is None else self.sheet.rebuild

    @cached_property
    def ramp(self):
        def excess(f):
            share = (self.at_f(f).ssb - self.foot) / (self.sheet.b_trigger - self.foot)
            return f - self.sheet.f_target * np.clip(share, 0, 1)

        return self.at_f(root(excess, self.sheet.f_target))

    @cached_property
    def decision(self):
        """Which rule decides, and its row."""
        sheet = self.sheet
        if sheet.f_target is None:
            return "no_target", None
        rule, row = "ramp", self.ramp
        if sheet.tac and sheet.tac_limit_up:  # the cases set both limits or neither
            if row.catch > (most := sheet.tac * (1 + sheet.tac_limit_up)):
                rule, row = "tac_up", self.at_catch(most)
            elif row.catch < (least := sheet.tac * (1 - sheet.tac_limit_down)):
                rule, row = "tac_down", self.at_catch(least)
        if self.rebuilds and self.ramp.ssb < sheet.b_limit:
            back = self.at_ssb(sheet.b_limit) or self.at(0.0)
            if back.catch < row.catch:
                rule, row = "rebuild", back
        return rule, row

    @cached_property
    def scenarios(self):
        """By a key of `words.scenario_name`. None is a row that no F reaches."""
        sheet, (rule, advised) = self.sheet, self.decision
        rows = {"advised": advised} if advised else {}
        if advised and rule != "ramp":
            rows["ramp"] = self.ramp
        rows |= {"none": self.at(0.0), "status_quo": self.at(self.status_quo)}
        rows |= {
            k: self.at_f(f) for k in ("f_target", "f_limit", "f_pa") if (f := getattr(sheet, k))
        }
        rows |= {name: self.at(top) for name, top in self.points.items()}
        if sheet.tac:
            shares = {"tac_less": 0.85, "tac_same": 1, "tac_more": 1.15}
            rows |= {key: self.at_catch(share * sheet.tac) for key, share in shares.items()}
        rows["stable"] = self.at_ssb(self.baseline)
        levels = {key: getattr(sheet, key) for key in ("b_limit", "b_trigger", "b_pa")}
        return rows | {key: self.at_ssb(level) for key, level in levels.items() if level}

    @property
    def shows_points(self):
        """Whether a report has the rows for F0.1 and its kin."""
        return self.sheet.reference_rows or not self.sheet.f_target

    @property
    def last_advice(self):
        year = self.stock.years[-1] + 1
        return next((each.advice for each in self.sheet.history if each.year == year), None)

    @property
    def is_below_limit(self):
        sizes = self.series["ssb"][-1], self.intermediate.ssb, self.baseline
        return min(sizes) < self.sheet.b_limit

    def drawn_survivors(self, count):
        """N in the year after the data, with any error that the run gives it."""
        run, survivors = self.run, self.first[None]
        if self.log_se:
            survivors = run.fit.survivors
        elif self.replicates:
            cohorts = run.bootstrap.cohorts
            survivors = a_year_older((cohorts.n * np.exp(-cohorts.f - run.m))[:, -1], 1)
        return np.resize(survivors * self.first / np.median(survivors, 0), (count, len(self.m)))

    @cached_property
    def risks(self):
        """The chances at the catch of each scenario. Empty if the survivors have no error."""
        run, sheet, rng = self.run, self.sheet, np.random.default_rng(0)
        if not self.intervals:
            return {}
        sd = run.fit.survival_sd if self.log_se else 0

        def recruits():
            return self.recruits * rng.lognormal(0, self.recruits_sd, DRAWS)

        first = self.drawn_survivors(DRAWS)
        first[:, 0] = recruits()
        errors = np.exp(sd * rng.normal(size=(2, *first.shape)))
        errors[..., 0] = 1  # recruits have their own
        second = self.next_year(first, self.intermediate_top(first), recruits()) * errors[0]
        baseline, last_recruits, found = self.ssb(second, self.status_quo), recruits(), {}
        for key, row in self.scenarios.items():
            if row is None:
                continue
            top = self.top_for_catch(second, row.catch)
            ssb = self.ssb(self.next_year(second, top, last_recruits) * errors[1], self.status_quo)
            f = self.mean_f(second, top)
            found[key] = {
                "b_limit": np.mean(ssb < sheet.b_limit),
                "b_trigger": np.mean(ssb < sheet.b_trigger),
                "falls": np.mean(ssb < baseline),
                "f_target": np.mean(f > sheet.f_target),
                "f_limit": np.mean(f > sheet.f_limit),
            }
        return found


def monte_carlo_error(chance):
    """Four standard errors of the difference between two sets of draws.

    Three draws are added on each side, as a share of 0 or 1 does not mean that it has no error.
    """
    chance = (chance * PRODUCTS_DRAWS + 3) / (PRODUCTS_DRAWS + 6)
    return 4 * np.sqrt(chance * (1 - chance) * (1 / DRAWS + 1 / PRODUCTS_DRAWS))
