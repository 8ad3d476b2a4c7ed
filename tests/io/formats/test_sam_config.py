"""An invented model.cfg of three ages and two surveys."""

import pytest

from spa_core import CatchScale, InputError, SurveyOptions
from spa_io import read_settings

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


def test_keys_become_options(tmp_path):
    (path := tmp_path / "model.cfg").write_text(config())
    settings = read_settings(path)
    fit = settings.fit
    assert (settings.fully_recruited, settings.mean_f_weighting) == ((2, 3), "none")
    assert (fit.f_groups, fit.f_correlation) == ((0, 1, 1), "equal")
    assert fit.catch_variance_groups == (0, 1, 1)
    assert fit.surveys[0] == SurveyOptions(
        index=1,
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
        ("keyQpow", "-1 -1 -1 0" + " -1" * 5),
        ("corFlag", "3"),
        ("obsCorStruct", "ID US ID"),
        ("stockRecruitmentModelCode", "2"),
        ("keyBiomassTreat", "-1 -1 2"),
        ("someNewSwitch", "1"),
        ("keyVarLogN", "0 1"),
        ("keyLogFsta", "0 1 1 2 2 2 -1 -1 -1"),
    ],
)
def test_what_is_set_and_not_supported_is_named(tmp_path, key, text):
    (path := tmp_path / "model.cfg").write_text(config(**{key: text}))
    with pytest.raises(InputError, match=key):
        read_settings(path)
