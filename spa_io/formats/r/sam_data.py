"""The data and the result in a saved fit of SAM."""

from dataclasses import dataclass, replace

import numpy as np

from spa_core import InputError
from spa_core.data.index import IndexUnit
from spa_core.numerics.arrays import Array
from spa_core.validation import not_none
from spa_io.formats.r.tables import labels_from, part_of, parts_of
from spa_io.options import Role
from spa_io.roles.part import IndexFacts, Part
from spa_io.sources.r_objects import R
from spa_io.tables.table import Table, label_range

CATCH, AT_AGE, YEARLY = 0, 2, 3
BIOLOGY: dict[Role, str] = {
    "catch_weight": "catchMeanWeight",
    "stock_weight": "stockMeanWeight",
    "natural_mortality": "natMor",
    "maturity": "propMat",
    "prop_f": "propF",
    "prop_m": "propM",
}
UNITS: dict[int, IndexUnit] = {0: "spawning_biomass", 2: "fishable_biomass", 6: "numbers"}
OF_THE_CATCH = (1, 3, 4)  # kinds of yearly index that say nothing of abundance
NEARLY_1 = np.nextafter(1, 2)  # stands for a stated weight of 1, as exactly 1 means unweighted


@dataclass(frozen=True)
class SavedFit:
    """`source` names it in messages. Fleets count from 0, which is the catch."""

    source: str
    fit: R

    def __post_init__(self) -> None:
        types = self.types
        if types.count(CATCH) != 1 or types[0] != CATCH:
            raise InputError(
                f"{self.source} has {types.count(CATCH)} fleets of catch, and we can hold only "
                "one, which must come first."
            )
        if others := sorted(set(types) - {CATCH, AT_AGE, YEARLY}):
            raise InputError(
                f"{self.source} has a fleet of SAM's type {others[0]:g}. We can hold the catch, "
                "surveys at age and yearly indices; not tags, sums of fleets or proportions."
            )

    @property
    def types(self) -> list[float]:
        return self.fit["data"]["fleetTypes"].numbers.ravel().tolist()

    @property
    def index_names(self) -> list[str]:
        names = self.fit["data"].attribute("fleetNames").texts
        padded = [*names, *[""] * len(self.types)]
        stated = [" ".join(name.split()) for name in padded[1 : len(self.types)]]
        return [
            name if name and stated.count(name) == 1 else f"{name or 'Survey'} {i}"
            for i, name in enumerate(stated, 1)
        ]

    def setting(self, key: str, fleet: int, default: int) -> int:
        """One fleet's value of a key of the configuration, or `default` if it has none."""
        values = self.fit["conf"][key].numbers.ravel()
        if key == "fixVarToWeight":
            fleet = min(fleet, max(len(values) - 1, 0))
        return int(values[fleet]) if fleet < len(values) and values[fleet] >= 0 else default

    def is_of_the_catch(self, fleet: int) -> bool:
        """Whether the fleet is a yearly series of catch or landings, and not of abundance."""
        return (
            self.types[fleet] == YEARLY
            and self.setting("keyBiomassTreat", fleet, 0) in OF_THE_CATCH
        )

    def observed(self, fleet: int) -> tuple[Table, Array | None]:
        """A fleet's observations, and any weights in the same shape.

        The weights are as we use them: they multiply squared residuals.
        """
        data = self.fit["data"]
        aux = data["aux"].numbers  # a row for each observation: year, fleet from 1, and age
        of_fleet = aux[:, 1] == fleet + 1
        if not of_fleet.any():
            raise InputError(f"{self.source}: fleet {fleet + 1} has no observations.")
        year, age = aux[of_fleet, 0].astype(int), aux[of_fleet, 2].astype(int)
        years, ages = (
            label_range(self.source, year.tolist(), "years"),
            label_range(self.source, age.tolist(), "ages"),
        )
        values = np.full((len(years), len(ages)), np.nan)
        weights: Array = values.copy()
        values[year - years[0], age - ages[0]] = np.exp(data["logobs"].numbers.ravel()[of_fleet])
        if data["weight"]:
            weights[year - years[0], age - ages[0]] = data["weight"].numbers.ravel()[of_fleet]
        if self.setting("fixVarToWeight", fleet, 0) == 1:
            weights = 1 / weights
        weights = np.where(weights == 1, NEARLY_1, weights)
        table = Table(values=values, years=years, ages=ages)
        if self.types[fleet] == YEARLY:
            table, weights = Table(values=values[:, 0], years=years), weights[:, 0]
        return table, None if np.isnan(weights).all() else np.nan_to_num(weights, nan=1.0)

    def biology(self, key: str) -> Table | None:
        """One of the data's tables by year and age, or None if the fit lacks it."""
        if not (matrix := self.fit["data"][key]):
            return None
        source, values = f"{self.source}: {key}", matrix.numbers
        years, ages = (
            labels_from(source, *each)
            for each in zip(matrix.labels, ("years", "ages"), strict=False)
        )
        return Table(values=values.reshape(len(years), len(ages)), years=years, ages=ages)

    def result(self) -> tuple[Table, Table]:
        """N and F."""
        first, years = self.setting("minAge", 0, 0), self.fit["data"]["years"].numbers.astype(int)
        n, states = (np.exp(self.fit["pl"][key].numbers.T) for key in ("logN", "logF"))
        keys = self.fit["conf"]["keyLogFsta"].numbers[0, : n.shape[1]].astype(int)
        table = Table(
            values=n, years=tuple(years.tolist()), ages=tuple(range(first, first + n.shape[1]))
        )
        return table, replace(table, values=np.where(keys >= 0, states[:, keys], 0))


def fit_parts(file: str, name: str, fit: R) -> list[Part]:
    """The tables of a saved fit: the catch first, then biology and results, then the indices."""
    saved = SavedFit(f"{file}: {name}", fit)
    (catch, weights), (n, f) = saved.observed(0), saved.result()
    tables: dict[Role, tuple[str, Table | None]] = {
        role: (key, saved.biology(key)) for role, key in BIOLOGY.items()
    }
    if weights is not None:
        tables["catch_fit_weight"] = "weight", replace(catch, values=weights)
    if (landed := saved.biology("landFrac")) and (landed.values < 1).any():
        tables["discard_share"] = (
            "landFrac",
            replace(landed, values=np.clip(1 - landed.values, 0, 1)),
        )
        tables["discard_weight"] = "disMeanWeight", saved.biology("disMeanWeight")
    tables |= {"stored_n": ("logN", n), "stored_f": ("logF", f)}
    # The catch takes the years and ages of SAM's result, less a last year that only a survey has.
    known = not_none(n.years)
    caught = np.compress(~np.isnan(catch.values).all(-1), not_none(catch.years)).tolist()
    years = known if known[-1] in caught else known[:-1]
    ages = not_none(n.ages)
    catch = Table(values=catch.values_on(years, ages), years=years, ages=ages)
    plus_group = saved.setting("maxAgePlusGroup", 0, 1) == 1
    first = part_of(file, name, "catch", "catch", catch, plus_group=plus_group, has_settings=True)
    indices = (_index(file, name, saved, fleet) for fleet in range(1, len(saved.types)))
    return [first, *parts_of(file, name, tables), *indices]


def _index(file: str, name: str, saved: SavedFit, fleet: int) -> Part:
    data, title = saved.fit["data"], saved.index_names[fleet - 1]
    start, end = (
        float((data[key] or data["sampleTimes"]).numbers.ravel()[fleet])
        for key in ("sampleTimesStart", "sampleTimesEnd")
    )
    if start != end:
        raise InputError(
            f"{saved.source}: '{title}' is averaged over part of the year, which is not supported."
        )
    table, weights = saved.observed(fleet)
    facts = IndexFacts(name=title, timing=(start, end), weights=weights)
    if table.is_yearly:
        kind, first = saved.setting("keyBiomassTreat", fleet, 0), saved.setting("minAge", 0, 0)
        facts = replace(
            facts,
            ages=(first, saved.setting("maxAge", 0, first)),
            unit=UNITS.get(kind, "biomass"),
            timing=(start, end) if kind else (0.0, 0.0),  # SSB is at spawning, whatever its date
            used=not saved.is_of_the_catch(fleet),
        )
    else:
        table = replace(table, plus_group=saved.setting("maxAgePlusGroup", fleet, 0) == 1)
    return part_of(file, name, title, "index", table, index=facts)
