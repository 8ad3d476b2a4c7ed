"""A configuration of SAM, from model.cfg or a saved fit, as our settings."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar

from spa_core import (
    CatchScale,
    ExtraSd,
    InputError,
    OldestAge,
    Settings,
    StateSpaceFit,
    Subset,
    SurveyOptions,
)
from spa_core.fits.state_space.options import (
    SEPARABLE_F,
    FCorrelation,
    Groups,
    Measure,
    Recruitment,
)
from spa_core.validation import MAX_AGES
from spa_io.formats.sam_config import Keys

T = TypeVar("T")
CORRELATIONS: dict[int, FCorrelation] = {0: "none", 1: "equal", 2: "by_distance", 3: SEPARABLE_F}
RECRUITMENT: dict[int, Recruitment | None] = {
    0: None,
    1: "ricker",
    2: "beverton_holt",
    3: "constant",
    61: "hockey_stick",
}
SSB, TOTAL_BIOMASS = 0, 5
MEASURES: dict[int, Measure] = {
    1: "catch_index",
    2: "fishable_biomass",
    3: "catch",
    4: "landings",
    6: "numbers",
}
BY_FLEET_AND_AGE = ("keyLogFsta", "keyLogFpar", "keyVarObs", "keyVarF", "keyQpow")
# What we cannot fit: each key, the values at which it does nothing, and what it is otherwise.
UNSUPPORTED = {
    "obsLikelihoodFlag": ("LN", "errors that are not lognormal"),
    "fracMixF|fracMixN|fracMixObs": ("0", "errors with heavy tails"),
    "logNMeanAssumption": ("0", "process errors about a mean or mode"),
    "initState": ("0", "parameters for the first year"),
    "stockWeightModel|catchWeightModel": ("0", "a model for weights"),
    "matureModel": ("0", "a model for maturity"),
    "mortalityModel|keyScaleMModel": ("0", "a model for M"),
    "keyLogFmu|keyLogFrho|keyLogFbound.*": ("-1", "an F that is not a random walk"),
    "keyLogFseason": ("-1", "seasons"),
    "seasonTimes": ("0 1", "seasons"),
    "isFishingSeason": ("1", "seasons"),
    "seasonFixedEffect": ("0", "seasons"),
    "fecundityScaling": ("1", "fecundity that is not in proportion to weight"),
    "recruitmentAutocorrelation": ("0", "autocorrelated recruitment"),
    "recVarScaleDegree": ("0", "a variance of recruitment that changes with SSB"),
}
READ = (
    *BY_FLEET_AND_AGE,
    "m(in|ax)Age|maxAgePlusGroup|corFlag|keyVarLogN|obsCorStruct|keyCorObs|fbarRange",
    "stockRecruitmentModelCode|constRecBreaks|noScaledYears|keyScaledYears|keyParScaledYA",
    "keyBiomassTreat|fixVarToWeight|predVarObsLink|keyXtraSd",
)
# Keys that are ignored without a note, because they only serve options that we do not fit.
WITHOUT_EFFECT = (
    "hockeyStickCurve|keyVarLogP|seasonFirstYear|mortalityModel.+|key(.*Weight|Mature|Mortality).*"
)


class Configuration:
    """Rows of a key table are the catch, and then the indices. An absent key takes its default."""

    def __init__(self, file: str, keys: Keys) -> None:
        self.file, self.keys = file, keys
        self.with_spare_column: set[str] = set()  # of the tables that have been read
        first, last = (next(iter(self.numbers(key)), None) for key in ("minAge", "maxAge"))
        lines = [len(keys[key][0]) for key in (*BY_FLEET_AND_AGE, "keyVarLogN") if keys.get(key)]
        widest = max(lines, default=1)
        widest -= lines.count(widest - 1) > lines.count(widest)  # a few have a spare column
        self.width = widest if first is None or last is None else last + 1 - first
        if not 0 < self.width <= MAX_AGES:
            raise InputError(f"{file}: $minAge and $maxAge must give 1 to {MAX_AGES} ages.")
        self.first = first if last is None else last + 1 - self.width
        self.has_ages = bool(lines) or None not in (first, last)
        counts = [len(self.table(key)) for key in BY_FLEET_AND_AGE[:3]]
        self.fleets = max(*counts, len(self.words("obsCorStruct")), 1)

    def words(self, key: str) -> list[str]:
        return [word for row in self.keys.get(key, []) for word in row]

    def numbers(self, key: str) -> list[int]:
        words = self.words(key)
        if not all(re.fullmatch(r"-?\d{1,6}|NA", word) for word in words):
            raise InputError(f"{self.file}: ${key} needs whole numbers.")
        return [-1 if word == "NA" else int(word) for word in words]

    def table(self, key: str, width: int | None = None) -> list[tuple[int, ...]]:
        """The rows of a table, less any spare last column, which SAM never reads."""
        values, width = self.numbers(key), max(width or self.width, 1)
        if self._has_spare_column(key, width):
            self.with_spare_column.add(key)
            del values[width :: width + 1]
        if len(values) % width:
            raise InputError(f"{self.file}: ${key} must have {width} values in each row.")
        return [tuple(values[i : i + width]) for i in range(0, len(values), width)]

    def _has_spare_column(self, key: str, width: int) -> bool:
        lines = self.keys.get(key, [])
        # The columns of keyXtraSd are not ages, and two values on one line may be two rows.
        if key == "keyXtraSd" or (width == 1 and len(lines) == 1):
            return False
        return {len(line) for line in lines} == {width + 1}

    def row(self, key: str, fleet: int = 0, width: int | None = None) -> Groups:
        """One fleet's row of a key table, or None if the key is absent."""
        if (rows := self.table(key, width)) and fleet >= len(rows):
            raise InputError(f"{self.file}: ${key} needs a row for each of {self.fleets} fleets.")
        return rows[fleet] if rows else None

    def keyed(self, key: str, fleet: int, width: int | None = None) -> Groups:
        """As `row`, but also None if no age has a parameter."""
        groups = self.row(key, fleet, width)
        return groups if groups and max(groups) >= 0 else None

    def choice(self, key: str, known: dict[int, T], default: int) -> T:
        """What the key's code stands for in `known`. Any other code is refused."""
        if (code := next(iter(self.numbers(key)), default)) not in known:
            raise InputError(f"{self.file} sets ${key} to {code}, which is not supported.")
        return known[code]

    def errors(self, fleet: int) -> dict[str, Any]:
        """The options that the catch and an index have alike."""
        structure = (*self.words("obsCorStruct")[fleet:], "ID")[0]
        if structure not in ("ID", "AR", "US"):
            raise InputError(f"{self.file}: $obsCorStruct is '{structure[:20]}', not ID, AR or US.")
        absolute = self.numbers("fixVarToWeight") or [0]
        gaps = self.keyed("keyCorObs", fleet, self.width - 1) if structure == "AR" else None
        return {
            "variance_groups": self.row("keyVarObs", fleet),
            "correlation_groups": gaps,
            "link_groups": self.keyed("predVarObsLink", fleet),
            "unstructured": structure == "US" or None,
            "absolute_weights": absolute[min(fleet, len(absolute) - 1)] == 1 or None,
        }

    def survey(self, fleet: int) -> SurveyOptions:
        plus, treat = self.numbers("maxAgePlusGroup"), self.numbers("keyBiomassTreat")[fleet:]
        keys = self.row("keyVarObs", fleet) or self.row("keyLogFpar", fleet)
        columns = [i for i, key in enumerate(keys or ()) if key >= 0]
        code = treat[0] if treat and columns in ([], [0]) else -1  # unused for a survey at age
        if code not in (-1, SSB, TOTAL_BIOMASS, *MEASURES):
            raise InputError(
                f"{self.file} sets $keyBiomassTreat to {code}, which is not supported."
            )
        ages = None
        if keys and self.first is not None:
            ages = () if code >= 0 else tuple(self.first + i for i in columns)
        return SurveyOptions(
            index=fleet,
            ages=ages,
            q_groups=self.row("keyLogFpar", fleet),
            power_groups=self.keyed("keyQpow", fleet) if code in (-1, SSB, 2) else None,
            plus_group=bool(plus[fleet]) if fleet < len(plus) else None,
            spawning={SSB: True, TOTAL_BIOMASS: False}.get(code),
            measures=MEASURES.get(code),
            **self.errors(fleet),
        )

    def scales(self) -> Iterator[CatchScale]:
        """A record for each factor that scales the catch, with its years and ages."""
        years = self.numbers("keyScaledYears") if any(self.numbers("noScaledYears")) else []
        rows = self.table("keyParScaledYA") if years else []
        cells: dict[int, list[tuple[int, int]]] = {}
        if len(rows) < len(years) or (years and self.first is None):
            raise InputError(
                f"{self.file}: $keyParScaledYA needs $minAge, and a row for each year."
            )
        for year, row in zip(years, rows, strict=False):
            for age, key in enumerate(row, self.first or 0):
                cells.setdefault(key, []).append((year, age))
        for scaled_cells in (
            scaled_cells for key, scaled_cells in sorted(cells.items()) if key >= 0
        ):
            scaled_years, ages = (
                tuple(sorted(set(labels))) for labels in zip(*scaled_cells, strict=True)
            )
            if len(scaled_cells) != len(scaled_years) * len(ages):
                raise InputError(
                    f"{self.file}: a factor of $keyParScaledYA must cover the same ages "
                    "in each of its years."
                )
            yield CatchScale(years=scaled_years, ages=ages)

    def extra_sds(self) -> Iterator[ExtraSd]:
        """Records of the extra standard deviations.

        Ages that have the same years share a record.
        """
        years: dict[tuple[int, int, int], set[int]] = {}
        for fleet, year, age, key in self.table("keyXtraSd", 4):
            years.setdefault((fleet, key, age), set()).add(year)
        ages: dict[tuple[int, int, tuple[int, ...]], list[int]] = {}
        for (fleet, key, age), years_of_age in sorted(years.items()):
            if age >= 0:  # a yearly index takes none
                ages.setdefault((fleet, key, tuple(sorted(years_of_age))), []).append(age)
        for (fleet, key, labels), shared_ages in ages.items():
            yield ExtraSd(
                index=fleet - 1 or None, years=labels, ages=tuple(shared_ages), group=key + 1
            )


def sam_settings(file: str, keys: Keys) -> tuple[Settings, list[str]]:
    """The settings, and notes on what is ignored."""
    conf = Configuration(file, keys)
    _refuse_unsupported(conf)
    recruitment = conf.choice("stockRecruitmentModelCode", RECRUITMENT, 0)
    correlation = conf.choice("corFlag", CORRELATIONS, 2)
    span, plus = conf.numbers("fbarRange"), conf.numbers("maxAgePlusGroup") or [1]
    if len(span) not in (0, 2):
        raise InputError(f"{file}: $fbarRange needs two ages.")
    ages = (
        (conf.first, conf.first + conf.width - 1)
        if conf.has_ages and conf.first is not None
        else None
    )
    fit = StateSpaceFit(
        structure="sam",
        f_groups=conf.row("keyLogFsta"),
        f_correlation=correlation,
        f_variance_groups=None if correlation == SEPARABLE_F else conf.row("keyVarF"),
        n_variance_groups=conf.row("keyVarLogN"),
        surveys=tuple(map(conf.survey, range(1, conf.fleets))),
        groups_shared=True,
        catch_scales=tuple(conf.scales()),
        recruitment=recruitment,
        recruitment_breaks=tuple(
            conf.numbers("constRecBreaks") if recruitment == "constant" else ()
        ),
        extra_sds=tuple(conf.extra_sds()),
        **{f"catch_{key}": value for key, value in conf.errors(0).items()},
    )
    settings = Settings(
        equation="exact",
        fully_recruited=(span[0], span[1]) if span else None,
        mean_f_weighting="none",
        subset=Subset(ages=ages),
        oldest_age=OldestAge(treatment="plus_group" if plus[0] else "true_age"),
        fit=fit,
    )
    return settings, list(_ignored(conf))


def _ignored(conf: Configuration) -> Iterator[str]:
    """A note on spare columns, and one on the keys that are not known."""
    if spare := [f"${key}" for key in conf.keys if key in conf.with_spare_column]:
        yield (
            f"{conf.file}: the last column of {', '.join(spare)} belongs to no age, and is "
            "ignored, as in SAM."
        )
    known = "|".join((*READ, *UNSUPPORTED, WITHOUT_EFFECT))
    unknown = [
        f"${key}"
        for key in conf.keys
        if not re.fullmatch(known, key) and not _is_at_rest(key, conf.words(key))
    ]
    if unknown:
        yield (
            f"{conf.file}: not known, and so ignored: {', '.join(unknown[:20])}. If your SAM uses "
            "any of them, this is another model."
        )


def _is_at_rest(key: str, words: list[str]) -> bool:
    """Whether a key does nothing: it is a table with no parameter, or a switch that is off."""
    return set(words) <= {"NA", "-1" if key.startswith("key") else "0"}


def _refuse_unsupported(conf: Configuration) -> None:
    if any(max(row) >= 0 for row in conf.table("keyLogFsta")[1:]):
        raise InputError(
            f"{conf.file}: $keyLogFsta has more than one fleet of catch, which is not supported."
        )
    if asked := [
        f"${key} ({meaning})"
        for key in conf.keys
        for pattern, (off_values, meaning) in UNSUPPORTED.items()
        if re.fullmatch(pattern, key) and not set(conf.words(key)) <= {*off_values.split(), "NA"}
    ]:
        raise InputError(f"{conf.file} sets {', '.join(asked)} to something that is not supported.")
