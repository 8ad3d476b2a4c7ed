"""The past of a stock, from N, F, M and the data, by docs/methods.md and docs/reports.md."""

import numpy as np
from scipy.stats import norm


def mean_over(stock, ages, weighted, n, f):
    chosen = [ages[0] <= age <= ages[1] for age in stock.ages]
    weights = (n if weighted else np.ones_like(n)) * chosen
    return (weights * f).sum(-1) / weights.sum(-1)


def before_spawning(stock):
    """The shares of F and of M. The cases keep them the same in every year and at every age."""
    return [
        0.0 if share is None else float(np.mean(share)) for share in (stock.prop_f, stock.prop_m)
    ]


class Past:
    """Yearly series, and their intervals. `sheet` gives the ages of the agreed F."""

    def __init__(self, run, sheet):
        self.run, self.stock, self.sheet = run, run.stock, sheet
        self.weighted = sheet.f_weighting == "numbers"
        self.level = run.settings.interval or 90
        self.z = norm.ppf(0.5 + self.level / 200)
        self.series = self.totals(run.n, run.f)
        stock = run.stock
        self.series["catch"] = (stock.catch * stock.catch_weight).sum(1)
        if stock.discard_share is not None:
            discards = (stock.catch * stock.discard_share * stock.discard_weight).sum(1)
            self.series |= {"discards": discards, "landings": self.series["catch"] - discards}
        self.replicates, self.log_se, self.log_sd, self.intervals = None, {}, {}, {}
        if run.fit and (errors := run.fit.state_errors):
            for key, values in self.totals(errors.nudged.n, errors.nudged.f).items():
                slopes = (np.log(values[1:]) - np.log(values[0])).T / errors.step
                pairs = zip(slopes, errors.covariance, strict=True)
                self.log_se[key] = np.sqrt([slope @ matrix @ slope for slope, matrix in pairs])
            factors = {key: np.exp(self.z * se) for key, se in self.log_se.items()}
        elif run.bootstrap:
            cohorts = run.bootstrap.cohorts
            self.replicates = self.totals(cohorts.n.astype(float), cohorts.f.astype(float))
            factors = {}
            for key, values in self.replicates.items():
                distance = np.abs(np.log(values / self.series[key]))
                spread = np.quantile(distance, [self.level / 100, 0.9], axis=0, method="weibull")
                factors[key], self.log_sd[key] = np.exp(spread[0]), spread[1] / norm.ppf(0.95)
        else:
            factors = {}
        for key, factor in factors.items():
            self.intervals[key] = self.series[key] / factor, self.series[key] * factor

    def totals(self, n, f):
        stock, m, own_ages = self.stock, self.run.m, self.run.settings.fully_recruited
        of_f, of_m = before_spawning(stock)
        spawners = n * np.exp(-of_f * f - of_m * m) * stock.maturity
        with np.errstate(invalid="ignore"):  # nothing is fishable in a closed year
            fishable = n * np.exp(-(f + m) / 2) * f / f.max(-1, keepdims=True)
        return {
            "f": mean_over(stock, self.sheet.f_ages, self.weighted, n, f),
            "own_f": mean_over(stock, own_ages, False, n, f),
            "own_f_by_numbers": mean_over(stock, own_ages, True, n, f),
            "recruits": n[..., 0],
            "numbers": n.sum(-1),
            "fishable_numbers": fishable.sum(-1),
            "biomass": (n * stock.stock_weight).sum(-1),
            "fishable_biomass": (fishable * stock.catch_weight).sum(-1),
            "ssb": (spawners * stock.stock_weight).sum(-1),
        }

    def chance_of_its_side(self, key, level, estimate):
        """That the last year is on the side of `level` where its estimate is."""
        return norm.cdf(abs(np.log(estimate / level)) / (self.log_se or self.log_sd)[key][-1])

    @property
    def zone(self):
        ssb = self.series["ssb"][-1]
        if ssb < self.sheet.b_limit:
            return "critical"
        return "cautious" if ssb < self.sheet.b_trigger else "healthy"

    def peels(self, key):
        """For each peel, its last year, its figure then, and the full run's."""
        whole = Past(self.run.peels.stand_in, self.sheet) if self.run.peels.stand_in else self
        for peel in self.run.peels.runs.values():
            values = Past(peel, self.sheet).series[key]
            yield peel.stock.years[-1], values[-1], whole.series[key][len(values) - 1]

    def rho(self, key):
        return np.mean([peel / full - 1 for _, peel, full in self.peels(key)])
