"""SAM's model.cfg, as our own settings for the state-space model."""

import re
from collections.abc import Sequence

from spa_core import (
    CatchScale,
    InputError,
    OldestAge,
    Settings,
    StateSpaceFit,
    Subset,
    SurveyOptions,
)
from spa_core.fits.state_space.options import FCorrelation
from spa_io.formats.free_format import tokens

CORRELATIONS: dict[int, FCorrelation] = {0: "none", 1: "equal", 2: "by_distance"}
DEFAULT_CORRELATION = 2
SSB, TOTAL_BIOMASS = 0, 5
READ = (
    "minAge",
    "maxAge",
    "maxAgePlusGroup",
    "keyLogFsta",
    "keyLogFpar",
    "keyVarF",
    "keyVarLogN",
    "keyVarObs",
    "keyCorObs",
    "noScaledYears",
    "keyScaledYears",
    "keyParScaledYA",
    "fbarRange",
)
# The values that we honour. Any other key must be at rest: no parameter, or a switch that is off.
ALLOWED = {
    "corFlag": ("0", "1", "2"),
    "obsCorStruct": ("ID", "AR"),
    "obsLikelihoodFlag": ("LN",),
    "keyBiomassTreat": ("-1", "0", "5", "NA"),
}
NO_PARAMETER, OFF = ("-1", "NA"), ("0", "NA")


def is_sam_config(lines: Sequence[str]) -> bool:
    return sum(line.strip() in ("$minAge", "$maxAge", "$keyLogFsta") for line in lines[:200]) > 1


def sam_settings(file: str, lines: Sequence[str]) -> Settings:
    """Rows of a key table are the catch, and then the indices in their order."""
    keys = _keys(lines)
    _refuse_unsupported(file, keys)

    def numbers(key: str, least: int = 0) -> list[int]:
        words = keys.get(key, [])
        if len(words) < least or not all(re.fullmatch(r"-?\d{1,6}|NA", word) for word in words):
            raise InputError(f"{file}: ${key} needs {max(least, 1)} or more whole numbers.")
        return [-1 if word == "NA" else int(word) for word in words]

    def table(key: str, width: int, rows: int = 1) -> list[tuple[int, ...]]:
        values = numbers(key, rows * width)
        if width < 1 or len(values) % width:
            raise InputError(f"{file}: ${key} must have {width} values in each row.")
        return [tuple(values[i : i + width]) for i in range(0, len(values), width)]

    first, last = numbers("minAge", 1)[0], numbers("maxAge", 1)[0]
    width = last + 1 - first
    f, *other_fleets = table("keyLogFsta", width)
    if any(key >= 0 for row in other_fleets for key in row):
        raise InputError(
            f"{file}: $keyLogFsta has more than one fleet of catch, which is not supported."
        )
    fleets = len(other_fleets) + 1
    q, variance = (table(key, width, fleets) for key in ("keyLogFpar", "keyVarObs"))
    correlated = [word == "AR" for word in keys.get("obsCorStruct", [])] + [False] * fleets
    if correlated[0]:
        raise InputError(f"{file}: $obsCorStruct correlates the catch, which is not supported.")
    gaps = table("keyCorObs", width - 1, fleets) if any(correlated) else []
    plus, biomass = numbers("maxAgePlusGroup", 1), numbers("keyBiomassTreat") + [-1] * fleets
    surveys = (
        SurveyOptions(
            index=i,
            q_groups=q[i],
            variance_groups=variance[i],
            correlation_groups=gaps[i] if correlated[i] else None,
            plus_group=bool(plus[i]) if i < len(plus) else None,
            spawning={SSB: True, TOTAL_BIOMASS: False}.get(biomass[i]),
        )
        for i in range(1, fleets)
    )
    years = numbers("keyScaledYears") if any(numbers("noScaledYears")) else []
    scaled = table("keyParScaledYA", width, len(years)) if years else []
    low, high = numbers("fbarRange", 2)[:2]
    return Settings(
        equation="exact",
        fully_recruited=(low, high),
        mean_f_weighting="none",
        subset=Subset(ages=(first, last)),
        oldest_age=OldestAge(treatment="plus_group" if plus[0] else "true_age"),
        fit=StateSpaceFit(
            structure="sam",
            f_groups=f,
            f_correlation=CORRELATIONS[next(iter(numbers("corFlag")), DEFAULT_CORRELATION)],
            f_variance_groups=table("keyVarF", width)[0],
            n_variance_groups=table("keyVarLogN", width)[0],
            catch_variance_groups=variance[0],
            surveys=tuple(surveys),
            groups_shared=True,
            catch_scales=_scales(file, years, first, scaled),
        ),
    )


def _keys(lines: Sequence[str]) -> dict[str, list[str]]:
    keys: dict[str, list[str]] = {}
    words: list[str] = []
    for line in lines:
        if line.strip().startswith("$"):
            words = keys.setdefault(line.strip()[1:61], [])
        else:
            words += tokens(line)
    return keys


def _refuse_unsupported(file: str, keys: dict[str, list[str]]) -> None:
    def is_set(key: str, words: list[str]) -> bool:
        at_rest = NO_PARAMETER if key.startswith(("key", "predVar")) else OFF
        return not set(words) <= set(ALLOWED.get(key, at_rest))

    # The keys of a model for weights, maturity or M mean nothing while that model is off.
    idle = re.compile("key(StockWeight|CatchWeight|Mature|Mortality)")
    if unsupported := [
        f"${key}"
        for key, words in keys.items()
        if key not in READ and not idle.match(key) and is_set(key, words)
    ]:
        raise InputError(
            f"{file} sets {', '.join(unsupported)} to something that is not supported."
        )


def _scales(
    file: str, years: list[int], first_age: int, rows: list[tuple[int, ...]]
) -> tuple[CatchScale, ...]:
    cells: dict[int, list[tuple[int, int]]] = {}
    for year, row in zip(years, rows, strict=False):
        for age, key in enumerate(row, first_age):
            cells.setdefault(key, []).append((year, age))
    scales = []
    for own in (own for key, own in cells.items() if key >= 0):
        own_years, ages = (tuple(sorted(set(labels))) for labels in zip(*own, strict=True))
        if len(own) != len(own_years) * len(ages):
            raise InputError(
                f"{file}: a factor of $keyParScaledYA must cover the same ages "
                "in each of its years."
            )
        scales.append(CatchScale(years=own_years, ages=ages))
    return tuple(scales)
