"""Names and settings that are awkward to store."""

from spa_core import (
    AdaptFit,
    AdviceSettings,
    BootstrapSettings,
    Cafsac,
    HistoricalPR,
    IndexSplit,
    LeastSquaresFit,
    RegressionFit,
    SecondArea,
    SeparableFit,
    Settings,
)
from spa_core.fits.xsa.method import XsaFit

AWKWARD = [
    "=cmd|' /C calc'!A0",
    "total",
    "1990",
    "Age 3",
    "<b>x</b>",
    "a,b;c",
    'say "hi"',
    "Âge é 魚",
    "-1",
    "../x",
    "# 5",
    "effort",
    "NA",
    "'x",
]
ALL_SETTINGS = [
    Settings(),
    Settings(
        fit=RegressionFit(criterion="prediction"),
        steps=(HistoricalPR(years=(1, 2), older_pr=(0.5,)), Cafsac()),
    ),
    Settings(
        fit=LeastSquaresFit(
            estimate=("m",), m_ages=(3,), splits=(IndexSplit(index='a "b"', years=(1990,)),)
        ),
        m=0.1 + 0.2,
    ),
    Settings(
        fit=AdaptFit(indices=()), bootstrap=BootstrapSettings(seed=0), advice=AdviceSettings(f=0.0)
    ),
    Settings(
        fit=XsaFit(iterations=30),
        equation="seasonal",
        catch_timing=0.0,
        second_area=SecondArea(f=1e-9, oldest_f=(1.0, 2.0)),
    ),
    Settings(fit=SeparableFit(fixed_f={1990: 0.3}, fixed_selectivity={0: 1.0})),
]
