"""The model of a saved fit with separable F. The fit is invented, and has only what is read."""

from types import SimpleNamespace

import numpy as np
import pytest

from spa_io.formats.r.sam_data import SavedFit
from spa_io.formats.r.sam_model import fit_settings
from spa_io.sources.r_objects import R


def node(kind, value, **attributes):
    """One of R's objects, as the parser gives it."""
    pairs = None
    for name, attribute in attributes.items():
        pairs = node("LIST", (attribute, pairs))
        pairs.tag = SimpleNamespace(referenced_object=None, value=node("CHAR", name.encode()))
    info = SimpleNamespace(type=SimpleNamespace(name=kind), gp=0)
    return SimpleNamespace(info=info, value=value, attributes=pairs)


def texts(words):
    return node("STR", [node("CHAR", word.encode()) for word in words])


def numbers(values, **attributes):
    return node("REAL", np.array(values, float), **attributes)


def named(**items):
    values = [numbers(item) if isinstance(item, list) else item for item in items.values()]
    return node("VEC", values, names=texts(items))


def test_separable_f_and_what_it_held_fixed():
    estimated = ["sepFalpha", "sepFlogitRho", "sepFlogSd"]
    fit = named(
        data=named(fleetTypes=[0, 2]),
        conf=named(minAge=[2], maxAge=[5], corFlag=[3], keyLogFsta=[0, 1, 2, 2], keyVarF=[0] * 4),
        pl=named(
            logSdLogFsta=[-0.7],
            itrans_rho=[0.5],
            sepFalpha=[-0.4, 0.15, 0.3],
            sepFlogitRho=[np.arctanh(0.6), 1.3],
            sepFlogSd=[-1.2, np.log(0.25)],
        ),
        plsd=named(
            sepFalpha=[0.1, np.nan, np.nan], sepFlogitRho=[np.nan, 0.2], sepFlogSd=[0.1, np.nan]
        ),
        opt=named(par=numbers([-0.4, 1.3, -1.2], names=texts(estimated))),
    )
    options = fit_settings(SavedFit("fit", R(fit)))[0].fit
    assert options.f_correlation == "separable"
    assert {(held.parameter, held.age): held.value for held in options.fixed} == pytest.approx(
        {
            ("selectivity_intercept", 3): 0.15,
            ("f_level_intercept", None): -0.3,
            ("selectivity_autocorrelation", None): 0.6,
            ("f_level_sd", None): 0.25,
        }
    )
