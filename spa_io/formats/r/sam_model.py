"""The model of a saved fit of SAM, as our settings: its configuration, and what it held fixed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spa_core import FixedParameter, InputError, Settings
from spa_core.fits.state_space.options import SEPARABLE_F
from spa_core.fits.state_space.parameters import KINDS, NAMES, ParameterName
from spa_core.numerics.arrays import Array
from spa_io.formats.r.sam_data import SavedFit
from spa_io.formats.sam_config import Keys
from spa_io.formats.sam_settings import CORRELATIONS, Configuration, sam_settings
from spa_io.sources.r_objects import R

BY_KEY: dict[str, tuple[ParameterName, str]] = {
    "logFpar": ("q", "keyLogFpar"),
    "logQpow": ("power", "keyQpow"),
    "logSdLogFsta": ("f_sd", "keyVarF"),
    "logSdLogN": ("survival_sd", "keyVarLogN"),
    "logSdLogObs": ("sd", "keyVarObs"),
    "transfIRARdist": ("correlation", "keyCorObs"),
    "predVarObs": ("link", "predVarObsLink"),
}
BY_NUMBER: dict[str, ParameterName] = {
    "rec_pars": "recruitment",
    "rec_loga": "recruitment",
    "rec_logb": "recruitment",
    "logXtraSd": "extra_sd",
    "logScale": "catch_scale",
    "sigmaObsParUS": "unstructured",
    "itrans_rho": "f_correlation",
}
# Each of these vectors has the selectivity's values, and last the level's.
OF_SEPARABLE_F: dict[str, tuple[ParameterName, ParameterName]] = {
    "sepFlogSd": ("selectivity_sd", "f_level_sd"),
    "sepFlogitRho": ("selectivity_autocorrelation", "f_level_autocorrelation"),
    "sepFalpha": ("selectivity_intercept", "f_level_intercept"),
}
OF_THE_WALK_OF_F = ("logSdLogFsta", "itrans_rho")


def fit_settings(saved: SavedFit) -> tuple[Settings, list[str]]:
    if saved.fit["data"]["corList"].items:
        raise InputError(
            f"{saved.source} has correlations given with its data, which is not supported."
        )
    keys: Keys = {key: _words(value) for key, value in saved.fit["conf"].items}
    settings, notes = sam_settings(saved.source, keys)
    changes: dict[str, Any] = {"fit.fixed": tuple(_fixed(saved, Configuration(saved.source, keys)))}
    if any(map(saved.is_of_the_catch, range(len(saved.types)))):  # those are switched off
        changes["fit.indices"] = tuple(saved.index_names)
    return settings.updated(changes), notes


def _words(value: R) -> list[list[str]]:
    """A value of the configuration, as the words that each of its lines has in model.cfg."""
    if texts := value.texts:
        return [texts]
    rows = np.atleast_2d(value.numbers).tolist() if value.numbers.size else []
    return [["NA" if np.isnan(number) else f"{number:g}" for number in row] for row in rows]


def _fixed(saved: SavedFit, conf: Configuration) -> Iterator[FixedParameter]:
    """The parameters that the fit held fixed.

    They are those with no standard error. Their count must match the number that the optimiser was
    not given.
    """
    estimated = saved.fit["opt"]["par"].attribute("names").texts
    is_separable = conf.choice("corFlag", CORRELATIONS, 2) == SEPARABLE_F
    idle = OF_THE_WALK_OF_F if is_separable else OF_SEPARABLE_F
    for name in (name for name in (*BY_KEY, *BY_NUMBER, *OF_SEPARABLE_F) if name not in idle):
        values, errors = (saved.fit[part][name].numbers.ravel() for part in ("pl", "plsd"))
        if not estimated or estimated.count(name) == len(values):
            continue
        held = np.flatnonzero(np.isnan(errors) if estimated.count(name) else np.ones(len(values)))
        if estimated.count(name) + len(held) != len(values):
            raise InputError(
                f"{saved.source} ties some of {name} together, or does not show which of them it "
                "fixed. That is not supported."
            )
        for place in held.tolist():
            if name in OF_SEPARABLE_F:
                yield from _of_separable_f(conf, name, place, values)
                continue
            parameter = BY_NUMBER.get(name) or BY_KEY[name][0]
            value = float(KINDS[NAMES[parameter][0]].natural(values[place]))
            if name in BY_KEY:
                yield from _keyed(conf, name, place, value)
            else:
                position = place + 1 if name == "rec_logb" else place  # b follows rec_loga's a
                yield from _numbered(conf, parameter, position, value)


def _keyed(conf: Configuration, name: str, place: int, value: float) -> list[FixedParameter]:
    """Records that fix parameter number `place` of SAM's vector `name`.

    It is named by both its youngest and its oldest age in each fleet that uses it, since a run on
    fewer ages or fleets may lack some of those.
    """
    parameter, key = BY_KEY[name]
    found = []
    # A correlation lies between two ages, so its table has one column fewer.
    width = conf.width - 1 if key == "keyCorObs" else conf.width
    for fleet, row in enumerate(conf.table(key, width)):
        columns = [column for column, number in enumerate(row) if number == place]
        if parameter == "survival_sd" and columns[:1] == [0]:
            found.append(FixedParameter(parameter="recruitment_sd", value=value))
            del columns[0]
        for column in dict.fromkeys(columns[:1] + columns[-1:]):
            age = (conf.first or 0) + column
            found.append(
                FixedParameter(parameter=parameter, value=value, index=fleet or None, age=age)
            )
    return found


def _of_separable_f(
    conf: Configuration, name: str, place: int, values: Array
) -> Iterator[FixedParameter]:
    """The records that fix number `place` of the `values` of SAM's vector `name`."""
    parameter = OF_SEPARABLE_F[name][place == len(values) - 1]
    natural = {"sepFlogSd": np.exp, "sepFlogitRho": np.tanh}.get(name, np.positive)
    value = float(natural(values[place]))
    if parameter == "selectivity_intercept":
        for age, state in enumerate(conf.row("keyLogFsta") or (), conf.first or 0):
            if state == place:
                yield FixedParameter(parameter=parameter, value=value, age=age)
    else:  # SAM subtracts the level's intercept, where we add it
        sign = -1 if parameter == "f_level_intercept" else 1
        yield FixedParameter(parameter=parameter, value=sign * value)


def _numbered(
    conf: Configuration, parameter: ParameterName, place: int, value: float
) -> Iterator[FixedParameter]:
    """The record that fixes a parameter which is known by its number, and not by an age."""
    if parameter == "f_correlation":
        yield FixedParameter(parameter=parameter, value=value)
    elif parameter != "unstructured":
        yield FixedParameter(parameter=parameter, value=value, number=place + 1)
    else:  # they run on from one fleet to the next
        for fleet in (i for i in range(conf.fleets) if conf.errors(i)["unstructured"]):
            ages = sum(key >= 0 for key in conf.row("keyVarObs", fleet) or ())
            if 0 <= place < ages * (ages - 1) // 2:
                yield FixedParameter(
                    parameter=parameter, value=value, index=fleet or None, number=place + 1
                )
            place -= ages * (ages - 1) // 2
