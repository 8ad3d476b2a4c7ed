"""Each setting is declared once, and its checks, title and lists follow from that."""

import pickle
import re
from dataclasses import fields, is_dataclass
from typing import get_args

import pytest

import spa_core as spa
from spa_app.views.setting_words import SETTINGS, in_words, setting_text
from spa_core import InputError, Settings
from spa_core.declaration import declaration_of, declared_settings
from spa_core.errors import SettingError
from spa_core.fits.registry import METHODS
from spa_core.settings.analyses import ADVICE_BY_AGE
from spa_core.settings.fit import FitOptions
from spa_core.settings.point_sources import SimulatedPoint
from spa_core.settings.renaming import NAMING_AN_INDEX
from spa_core.settings.sections import BY_AGE, BY_YEAR

REQUIRED = {
    SimulatedPoint: {"point": "f_target", "value": 0.3, "f_ages": (3, 5), "framework": "dfo"},
    spa.Block: {"of": "m", "estimate": True},
    spa.AdviceYear: {"year": 2001},
    spa.SecondArea: {"f": 0.3},
    spa.IndexSplit: {"index": "survey"},
    spa.SurveyOptions: {"index": "survey"},
    spa.FixedParameter: {"parameter": "q", "value": 1.0},
}


def classes_in(annotation):
    if annotation is FitOptions:
        return METHODS
    if is_dataclass(annotation):
        return [annotation]
    return [kind for part in get_args(annotation) for kind in classes_in(part)]


def every_field(kind=Settings, prefix=""):
    for field in fields(kind):
        if field.init and field.name != "origin":
            yield kind, prefix + field.name, field
            for section in classes_in(field.type):
                yield from every_field(section, f"{prefix}{field.name}.")


def refusal(kind, **values):
    with pytest.raises(SettingError) as caught:
        kind(**REQUIRED.get(kind, {}) | values)
    return caught.value


def test_every_setting_has_a_title_and_a_shared_key_has_only_one():
    for kind, key, field in every_field():
        assert declaration_of(field), f"{kind.__name__}.{field.name} is not declared"
        assert SETTINGS[key] == declaration_of(field).title, key
        assert SETTINGS[key][0].isupper() and not re.search("[a-z]_[a-z]", SETTINGS[key]), key


def test_every_range_span_and_choice_is_checked_under_its_key():
    for kind, key, field in every_field():
        declared, wrong = declaration_of(field), []
        if declared.span:
            wrong += [(5, 4), (1, 2, 3)]
        if declared.high is not None:
            too_low = 0 if declared.low is None else declared.low - 0.01
            wrong += [too_low, declared.high * 1.01, float("nan")]
        if "Literal" in str(field.type) and not classes_in(field.type):
            wrong.append(("unknown",) if "tuple" in str(field.type) else "unknown")
        for value in wrong:
            is_table = field.default_factory is dict
            error = refusal(kind, **{field.name: {3: value} if is_table else value})
            assert error.key == key and str(error).startswith(key)
            assert in_words(error).startswith(declared.title)


def test_the_ends_of_a_range_are_allowed():
    assert spa.XsaFit(min_se=0, iterations=100_000).min_se == 0
    assert [spa.LongTermSettings(runs=runs).runs for runs in (20, 10_000)] == [20, 10_000]
    assert spa.Subset(ages=[4, 4]).ages == (4, 4)


@pytest.mark.parametrize(
    ("kind", "values", "in_python", "on_screen"),
    [
        (
            spa.XsaFit,
            {"min_se": -1},
            "fit.min_se must be 0 or more and at most 100, not -1.",
            "The minimum standard error must be 0 or more and at most 100, not -1.",
        ),
        (
            spa.LastYear,
            {"f": 0},
            "last_year.f must be above 0 and at most 10, not 0.",
            "F_E must be above 0 and at most 10, not 0.",
        ),
        (
            spa.LongTermSettings,
            {"runs": 19},
            "advice.simulation.runs must be 20 to 10,000, not 19.",
            "The number of simulated runs must be 20 to 10,000, not 19.",
        ),
        (
            spa.CatchCurve,
            {"by": "{age}"},
            "steps.by must be one of 'year', 'cohort', not '{age}'.",
            "The kind of catch curve must be one of 'year', 'cohort', not '{age}'.",
        ),
        (
            spa.SheetSettings,
            {"f_target": 0.5, "f_limit": 0.4},
            "The target F (f_target, 0.5) is above the limit F (f_limit, 0.4).",
            "The target F (0.5) is above the limit F (0.4).",
        ),
    ],
)
def test_python_names_the_key_and_a_screen_the_title(kind, values, in_python, on_screen):
    error = pickle.loads(pickle.dumps(refusal(kind, **values)))
    assert (str(error), in_words(error)) == (in_python, on_screen)


def test_the_words_of_other_errors_are_not_read():
    assert in_words(InputError("m must wait.")) == "m must wait."


def test_the_lists_that_follow_from_the_declarations():
    assert set(BY_AGE) == {
        "last_year.partial_recruitment",
        "last_year.survivors",
        "m_age_factors",
        "emigration",
        "second_area.partial_recruitment",
    }
    assert set(BY_YEAR) == {
        "oldest_age.f",
        "oldest_age.survivors",
        "oldest_age.plus_factors",
        "m_year_factors",
        "second_area.oldest_f",
    }
    assert ADVICE_BY_AGE == ("selectivity", "catch_weight", "stock_weight")
    assert sorted(NAMING_AN_INDEX) == ["index", "indices", "power", "survey", "year_effects"]
    assert dict(declared_settings(Settings)).keys() == {key for _, key, _ in every_field()}


def test_only_a_span_is_written_with_a_dash():
    assert setting_text("advice.simulation.biology_years", "2001, 2005") == "2001–2005"
    assert setting_text("regression.excluded_years", "2001, 2005") == "2001, 2005"
