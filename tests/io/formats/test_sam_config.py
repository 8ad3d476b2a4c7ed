"""An invented model.cfg of three ages and two surveys."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import CatchScale, ExtraSd, Index, InputError, SurveyOptions
from spa_io.reading import settings_at
from tests.helpers import stock_of

KEYS = {
    "minAge": "1",
    "maxAge": "3",
    "maxAgePlusGroup": "1 1 0",
    "keyLogFsta": "0 1 1\n-1 -1 -1\n-1 -1 -1",
    "corFlag": "1",
    "keyLogFpar": "-1 -1 -1\n0 1 -1\n2 -1 -1",
    "keyQpow": "-1 " * 9,
    "keyVarF": "0 0 0" + " -1" * 6,
    "keyVarLogN": "0 1 1",
    "keyVarObs": "0 1 1\n1 1 -1\n2 -1 -1",
    "obsCorStruct": '"ID" "AR" "ID"',
    "keyCorObs": "NA NA\n0 -1\n-1 -1",
    "noScaledYears": "2",
    "keyScaledYears": "2002 2003",
    "keyParScaledYA": "-1 0 0\n-1 0 0",
    "fbarRange": "2 3",
    "keyBiomassTreat": "-1 -1 0",
    "stockRecruitmentModelCode": "0",
    "keyXtraSd": "",
}


def config(**changes):
    return "".join(
        f"${key}\n# What it means, in 1 or 2 lines\n{text}\n\n"
        for key, text in (KEYS | changes).items()
    )


def read(tmp_path, text):
    (path := tmp_path / "model.cfg").write_text(text)
    return settings_at(path)


def test_keys_become_options(tmp_path):
    settings = read(tmp_path, config())[0]
    fit = settings.fit
    assert (settings.fully_recruited, settings.mean_f_weighting) == ((2, 3), "none")
    assert (fit.f_groups, fit.f_correlation) == ((0, 1, 1), "equal")
    assert fit.catch_variance_groups == (0, 1, 1)
    assert fit.surveys[0] == SurveyOptions(
        index=1,
        ages=(1, 2),
        q_groups=(0, 1, -1),
        variance_groups=(1, 1, -1),
        correlation_groups=(0, -1),
        plus_group=True,
    )
    assert fit.surveys[1].spawning and fit.groups_shared
    assert fit.catch_scales == (CatchScale(years=(2002, 2003), ages=(2, 3)),)


@pytest.mark.parametrize(
    "key, text",
    [
        ("corFlag", "4"),
        ("obsCorStruct", "ID XX ID"),
        ("stockRecruitmentModelCode", "63"),
        ("keyBiomassTreat", "-1 -1 10"),
        ("fracMixN", "0 0.1 0"),
        ("mortalityModel", "1"),
        ("stockWeightModel", "1"),
        ("obsLikelihoodFlag", "LN ALN LN"),
        ("keyLogFmu", "0 0 0"),
        ("keyVarLogN", "0 1"),
        ("keyVarObs", "0 1 1 1\n1 1 -1\n2 -1 -1"),
        ("keyXtraSd", "1 2001 2 0 0"),
        ("keyLogFsta", "0 1 1 2 2 2 -1 -1 -1"),
    ],
)
def test_what_is_set_and_not_supported_is_named(tmp_path, key, text):
    with pytest.raises(InputError, match=key):
        read(tmp_path, config(**{key: text}))


def test_the_further_keys(tmp_path):
    fit = read(
        tmp_path,
        config(
            obsCorStruct="AR US ID",
            keyCorObs="0 1\nNA -1\n-1 -1",
            keyQpow="-1 -1 -1\n0 -1 -1\n1 -1 -1",
            predVarObsLink="-1 0 0\n-1 -1 NA\nNA NA NA",
            fixVarToWeight="0 1 0",
            keyBiomassTreat="-1 4 2",
            stockRecruitmentModelCode="3",
            constRecBreaks="2002",
            keyXtraSd="1 2001 2 0\n1 2001 3 0\n2 2003 1 1\n2 2004 1 1",
        ),
    )[0].fit
    assert (fit.catch_correlation_groups, fit.catch_link_groups) == ((0, 1), (-1, 0, 0))
    assert (fit.recruitment, fit.recruitment_breaks) == ("constant", (2002,))
    at_age, yearly = fit.surveys
    assert (at_age.unstructured, at_age.absolute_weights, at_age.measures) == (True, True, None)
    assert (at_age.power_groups, at_age.link_groups) == ((0, -1, -1), None)
    assert (yearly.measures, yearly.power_groups) == ("fishable_biomass", (1, -1, -1))
    assert fit.extra_sds == (
        ExtraSd(years=(2001,), ages=(2, 3), group=1),
        ExtraSd(index=1, years=(2003, 2004), ages=(1,), group=2),
    )


def test_separable_f_leaves_out_the_variances_of_the_walk(tmp_path):
    fit = read(tmp_path, config(corFlag="3"))[0].fit
    assert (fit.f_correlation, fit.f_variance_groups) == ("separable", None)


@pytest.mark.parametrize(
    "key", ["keyLogFsta", "keyVarObs", "keyVarLogN", "keyCorObs", "keyParScaledYA"]
)
@pytest.mark.parametrize("first_age", ["1", ""])
def test_a_spare_last_column_is_ignored_with_a_note(tmp_path, key, first_age):
    """Three rows of four values could also be cut into four rows of three."""
    tables = {"keyQpow": "-1 -1 -1\n" * 3, "keyVarF": "0 0 0" + "\n-1 -1 -1" * 2}
    usual = tables | {"minAge": first_age}
    wider = "\n".join(f"{row} 7" for row in KEYS[key].split("\n"))
    settings, notes = read(tmp_path, config(**usual, **{key: wider}))
    assert (settings, []) == read(tmp_path, config(**usual))
    assert f"last column of ${key} " in notes[0]


def test_what_sam_ignores_changes_nothing(tmp_path):
    text = config(hockeyStickCurve="20", constRecBreaks="2002", seasonTimes="0 1", newSwitch="0")
    usual = read(tmp_path, config())
    assert read(tmp_path, text.replace("$corFlag", "$corFlag independent")) == usual
    settings, notes = read(tmp_path, config(newSwitch="1"))
    assert settings == usual[0] and "$newSwitch" in notes[0]


def test_an_absent_or_repeated_key_takes_its_default(tmp_path):
    fit = read(tmp_path, "$maxAge\n3\n$keyLogFsta\n0 1 1\n")[0].fit
    assert (fit.f_groups, fit.n_variance_groups, fit.surveys) == ((0, 1, 1), None, ())
    settings, notes = read(tmp_path, config() + "$corFlag\n0\n")
    assert settings.fit.f_correlation == "by_distance" and "twice" in notes[0]


def test_the_form_before_2017(tmp_path):
    old = """# Min Age (should not be modified)\n1\n# Max Age\n3\n# Plus\n1
    1 2 2\n0 0 0\n0 0 0\n 1\n 0 0 0\n1 2 0\n3 0 0\n 0 0 0\n0 0 0\n0 0 0\n 1 1 1\n0 0 0\n0 0 0
    1 2 2\n 1 2 2\n2 2 0\n3 0 0\n 0\n 2\n2002 2003\n0 1 1\n0 1 1\n# Define Fbar range\n2 3"""
    new = config(maxAgePlusGroup="1", obsCorStruct="", keyBiomassTreat="")
    assert read(tmp_path, old)[0] == read(tmp_path, new)[0]
    with pytest.raises(InputError, match="before 2017"):
        read(tmp_path, old + " 4")


def survey(name, ages, **more):
    shape = (3, len(ages)) if ages else 3
    return Index(
        name=name, years=(2001, 2002, 2003), ages=ages or (1, 2, 3), values=np.ones(shape), **more
    )


@pytest.mark.parametrize(
    "indices, places",
    [
        ([survey("Trawl", (1, 2)), survey("Eggs", ())], {1: "Trawl", 2: "Eggs"}),
        ([survey("Eggs", ()), survey("Trawl", (1, 2))], {1: "Trawl", 2: "Eggs"}),
        ([survey("Eggs", ())], {2: "Eggs"}),
        (
            [survey("Old", (1, 2), used=False), survey("Trawl", (1, 2)), survey("Eggs", ())],
            {1: "Trawl", 2: "Eggs"},
        ),
        (
            [survey("Nets", (2, 3)), survey("Trawl", (1, 2)), survey("Eggs", ())],
            {2: "Eggs", 1: "Trawl"},
        ),
        ([survey("Trawl", (1, 2, 3)), survey("Eggs", ())], None),
        ([survey("One", (1, 2)), survey("Other", (1, 2)), survey("Eggs", ())], None),
    ],
)
def test_fleets_are_matched_by_their_ages_or_refused(tmp_path, indices, places):
    fit, stock = read(tmp_path, config())[0].fit, stock_of(np.ones((3, 3)), indices=indices)
    if places is None:
        with pytest.raises(InputError, match=r"model\.cfg.*same order"):
            fit.places(stock)
        return
    assert fit.places(stock) == places
    assert fit.survey("Eggs", stock).spawning
    # Once the indices change, each keeps the options that it had.
    later = replace(stock, indices=(survey("New", ()), *stock.indices))
    carried = fit.carried(stock, later, 3)
    assert carried.survey("Eggs", later).spawning and not carried.survey("New", later).spawning
